"""Whether named masters are still a basis at a point.

A named master is a sum of integrals, whose weights can vanish or diverge at a point where the
integrals themselves are regular.
"""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NoReturn

from ffi_cli.algebra.rational import EPS, ZERO, Point, Rational, spell_point
from ffi_cli.errors import ComputationError
from ffi_cli.family.model import Family, Master
from ffi_cli.family.propagators import independent_rows


def check_weights(masters: Sequence[Master], families: Iterable[Family], point: Point) -> None:
    """Refuse a point at which a master has a pole or vanishes term by term."""
    values = _with_roots(families, point)
    for master in masters:
        try:
            weights = [weight.substitute(values) for _, weight in master.terms]
        except ZeroDivisionError:
            _refuse(master, "has a pole", point)
        if not any(weights):
            _refuse(master, "vanishes", point)


def check_expansions(masters: Sequence[Master], families: Sequence[Family], point: Point) -> None:
    """Also refuse a point that cannot be put into the masters' coefficients in ε.

    The weight ε/(s + ε) starts at order ε in general, and is 1 at s = 0.
    """
    check_weights(masters, families, point)
    values = _with_roots(families, point)
    for master in masters:
        for _, weight in master.terms:
            without_eps = Rational(weight.den / weight.den.term_content()).substitute({EPS: 0})
            if not without_eps.substitute(values):
                _refuse(master, "has another expansion in ε than in general", point)


def check_independent(
    masters: Sequence[Master], rows: Sequence[Mapping[str, Rational]], point: Point
) -> None:
    """Refuse a point at which the masters are dependent. `rows` holds their reductions there."""
    columns = sorted({name for row in rows for name in row})
    independent = independent_rows([[row.get(name, ZERO) for name in columns] for row in rows])
    for i, master in enumerate(masters):
        if i not in independent:
            _refuse(master, "depends on the other masters" if rows[i] else "vanishes", point)


def _with_roots(families: Iterable[Family], point: Point) -> Point:
    """Add the value zero for each square root whose square vanishes at the point."""
    values = dict(point)
    for name, square in (root for family in families for root in family.roots.items()):
        if not Rational(square.den).substitute(point):
            place = f"the singular point {spell_point(point)}"
            raise ComputationError(f"{name}, the root of {square}, is infinite at {place}")
        if not square.substitute(point):
            values.setdefault(name, Fraction(0))
    return values


def _refuse(master: Master, cause: str, point: Point) -> NoReturn:
    raise ComputationError(
        f"the master {master.name} {cause} at the singular point {spell_point(point)}; choose"
        " another point or other preferred_masters"
    ) from None
