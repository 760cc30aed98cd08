"""The families and labels under which counterterm masters are shown.

The counterterms of Sec. III C of arXiv:2504.16766 bring masters that no family of the user has.
Each such graph is a family of its own, with nothing but its lines. Its name and the order of its
lines come from its canonical form, so the same integral has the same label in every table.
"""

import re
from dataclasses import dataclass, replace
from hashlib import blake2b

from ffi_cli.algebra.rational import ZERO, Rational, symbols_of
from ffi_cli.family.canonical import graphs
from ffi_cli.family.definition import defined
from ffi_cli.family.derivation import family_of_lines
from ffi_cli.family.model import Family, Integral, Line, sector_of
from ffi_cli.relations.space import Factors


@dataclass(frozen=True)
class CountertermGraph:
    """A counterterm master's lines and kinematics. Only those that a table names need a family."""

    loop_momenta: tuple[str, ...]
    external_momenta: tuple[str, ...]
    gram: tuple[tuple[Rational, ...], ...]
    lines: tuple[Line, ...]

    def family(self, name: str) -> Family:
        momenta = self.loop_momenta, self.external_momenta
        bare = family_of_lines(None, dict(enumerate(self.lines)), name, momenta, self.gram)
        family = defined(bare, self.external_momenta, len(self.lines))
        # A table lists the lines alone, and its reader completes them in the same way.
        return replace(family, definition={**family.definition, "isps": []})


def counterterm_integral(factors: Factors) -> tuple[Integral, CountertermGraph]:
    """Return a product's label and its graph."""
    parts = []
    for number, (family, indices) in enumerate(factors):
        for graph in graphs(family, sector_of(indices)):
            order = graph.order_for(indices)
            parts.append((graph.key, [indices[i] for i in order], number, order))
    parts.sort(key=lambda part: (len(part[1]), part[:2]))

    # Factors can only differ in their kinematics if they stem from different families.
    with_legs = [f for f, n in factors if any(any(x.shift) for i, x in f.lines.items() if n[i] > 0)]
    kinematics = list(dict.fromkeys((f.external_momenta, f.gram) for f in with_legs))
    legs = [name + "x" * k for k, (names, _) in enumerate(kinematics) for name in names]
    entries = [(k, i) for k, (names, _) in enumerate(kinematics) for i in range(len(names))]
    gram = [[kinematics[k][1][i][j] if k == m else ZERO for m, j in entries] for k, i in entries]
    taken = {*legs, *symbols_of(family for family, _ in factors)}
    loops = [f"l{i + 1}" for i in range(sum(family.loops for family, _ in factors))]
    while taken.intersection(loops):
        loops = [f"l{name}" for name in loops]

    lines = []
    for _, _, number, order in parts:
        family = factors[number][0]
        first = sum(earlier.loops for earlier, _ in factors[:number])
        own = (family.external_momenta, family.gram)
        for line in (family.lines[i] for i in order):
            shift = tuple(line.shift[i] if kinematics[k] == own else ZERO for k, i in entries)
            loop = (0,) * first + line.loop + (0,) * (len(loops) - first - family.loops)
            lines.append(replace(line, loop=loop, shift=shift))
    digest = blake2b(" ".join(key for key, *_ in parts).encode(), digest_size=4).hexdigest()
    name = f"uv{len(loops)}_{digest}"
    whole = CountertermGraph(tuple(loops), tuple(legs), tuple(map(tuple, gram)), tuple(lines))
    return Integral(name, tuple(n for _, indices, _, _ in parts for n in indices)), whole


def is_counterterm_name(name: str) -> bool:
    """Tell whether a family has a name that `counterterm_integral` gives."""
    return re.fullmatch(r"uv\d+_[0-9a-f]{8}", name) is not None
