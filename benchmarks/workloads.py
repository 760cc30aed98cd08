"""The inputs that are measured."""

import random
from itertools import combinations_with_replacement

from ffi_cli.family.scaleless import nonzero_sectors
from ffi_cli.formats.family_file.reader import load_family
from ffi_cli.resources import FAMILIES

PENTAGON_POINT = "s12=-3,s23=-13,s34=-29,s45=-71,s51=-167"
DOUBLE_PENTAGON = "reduce", "doublepentagon", "--level", "0", "--point", PENTAGON_POINT


def bundled(name):
    return load_family(FAMILIES / f"{name}.yaml")


def integrals(family, sector, rank, dots):
    """Return the indices of a sector's integrals, up to these many numerators and dots."""
    lines = [i for i in range(family.size) if sector >> i & 1]
    others = [i for i in range(family.size) if i not in lines]
    return [
        tuple((i in lines) + raised.count(i) - lowered.count(i) for i in range(family.size))
        for raised in _multisets(lines, dots)
        for lowered in _multisets(others, rank)
    ]


def _multisets(items, most):
    return [each for n in range(most + 1) for each in combinations_with_replacement(items, n)]


def top_integrals(family, rank=2, dots=2):
    """By default, the double box has 216."""
    return integrals(family, family.top_sectors[0], rank, dots)


def all_integrals(family, rank=2, dots=2):
    return [i for sector in nonzero_sectors(family) for i in integrals(family, sector, rank, dots)]


def spelt(indices):
    return ",".join(map(str, indices))


def ibp_command(bench, name, rank=2, dots=2, point="s=1"):
    """Return the arguments that reduce a family's top integrals on one thread."""
    targets = map(spelt, top_integrals(bundled(name), rank, dots))
    path = bench.write(f"{name}-{rank}-{dots}.txt", targets)
    fixed = ("--point", point) if point else ()
    return "ibp", name, "--targets", path, *fixed, "--jobs", "1", "--format", "json"


def amplitude(family, terms):
    """Yield terms with distinct integrals, and coefficients in d, s, t and a colour factor."""
    rng = random.Random(1)
    for indices in rng.sample(all_integrals(family), terms):
        a, b, c = (rng.randint(1, 99) for _ in range(3))
        top = f"({a}*s-{b}*t)*({c}*d-{rng.randint(1, 9)})*Nc^{rng.randint(0, 2)}"
        bottom = f"{rng.choice(['s', 't', '(s+t)'])}*{rng.choice(['(d-2)', '(d-3)', '(d-4)'])}"
        yield f"+{top}/({bottom})*{family.name}({spelt(indices)})"
