"""A family's names and coefficients as Kira, FIRE, asy2 and Singular get them.

The user's names never reach these programs. Some of them hang or misread the input if a name has
a capital, a `_` or a `d`, or is part of another name. So we number the names, with a fixed width.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import combinations_with_replacement
from math import lcm

from ffi_cli.algebra.rational import Rational, ring
from ffi_cli.errors import ComputationError, FfiError, OutputError
from ffi_cli.family.identity import permanent_text
from ffi_cli.family.model import Family, Propagator
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.formats.names import renamed
from ffi_cli.reduction.identities import DIMENSION

# Our parser also takes what people type, such as 0.333 or `2 3`. From a program, that is a fault.
_NOT_EXACT = re.compile(r"[^0-9a-z+*/^() -]|[0-9)] *[a-z(]|[0-9a-z)] +[0-9a-z]|\)[0-9]")


@dataclass(frozen=True)
class ProgramNames:
    family: Family
    point: Mapping[str, Fraction]

    @cached_property
    def symbols(self) -> dict[str, str]:
        """The program's name for each symbol that the point leaves free."""
        free = [name for name in self.family.symbols if name not in self.point]
        return dict(zip(free, _numbered("zv", len(free)), strict=True))

    @property
    def loops(self) -> list[str]:
        return _numbered("zk", self.family.loops)

    @property
    def legs(self) -> list[str]:
        return _numbered("zp", self.family.legs)

    def at_point(self, value: Rational) -> Rational:
        try:
            return value.substitute(self.point)
        except ZeroDivisionError:
            raise ComputationError(f"{self.family.name} is singular at this point") from None

    def write(self, value: Rational) -> str:
        """Return the value at the point: an expanded polynomial over Z, or a quotient of two."""
        names = self.symbols | {DIMENSION: DIMENSION}
        value = self.at_point(value)
        multiple = lcm(*(int(c.q) for part in (value.num, value.den) for c in part.coeffs()))
        parts = (permanent_text(Rational(part * multiple)) for part in (value.num, value.den))
        top, bottom = (renamed(text, names).replace(" ", "") for text in parts)
        return top if bottom == "1" else f"({top})/({bottom})"

    def read(self, text: str) -> Rational:
        """Return a program's coefficient in the family's symbols and `d`."""
        if _NOT_EXACT.search(text):
            raise OutputError(f"a coefficient is no exact rational function: {text[:60]!r}")
        try:
            value = parse_rational(text)
        except FfiError as error:
            raise OutputError(f"a coefficient cannot be read: {error}") from None
        theirs = {ours: name for name, ours in self.symbols.items()} | {DIMENSION: DIMENSION}
        names = value.symbols
        if unknown := [name for name in names if name not in theirs]:
            raise OutputError(f"a coefficient holds {unknown[0][:40]}, no symbol of this input")
        ours: dict[str | int, str | int] = {name: theirs[name] for name in names}
        target = ring(theirs[name] for name in names)
        return Rational(*(p.project_to_context(target, ours) for p in (value.num, value.den)))

    def gram(self) -> list[tuple[str, str, str]]:
        """Return each pair of external momenta with its product."""
        pairs = combinations_with_replacement(enumerate(self.legs), 2)
        return [(p, q, self.write(self.family.gram[i][j])) for (i, p), (j, q) in pairs]

    def products(self, propagator: Propagator) -> str:
        """Return a propagator less its constant, as a sum of products of two momenta."""
        momenta = self.loops + self.legs
        names = [f"{momenta[i]}*{momenta[j]}" for i, j in self.family.products]
        return self.combination(dict(zip(names, propagator.products, strict=True)))

    def combination(self, weights: Mapping[str, Rational]) -> str:
        texts = {name: self.write(weight) for name, weight in weights.items()}
        short = {"1": "+", "-1": "-"}
        terms = [short.get(text, f"+({text})*") + x for x, text in texts.items() if text != "0"]
        return "".join(terms).removeprefix("+") or "0"


def _numbered(stem: str, count: int) -> list[str]:
    width = max(2, len(str(count)))
    return [f"{stem}{number:0{width}}" for number in range(1, count + 1)]
