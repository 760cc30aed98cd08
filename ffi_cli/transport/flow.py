"""The components of a system at a point, by auxiliary mass flow."""

from collections.abc import Sequence
from fractions import Fraction
from math import gcd, lcm
from typing import NamedTuple

from flint import acb, arb

from ffi_cli.algebra.laurent import leading_order
from ffi_cli.algebra.precision import precision
from ffi_cli.algebra.rational import EPS, Point, Rational, spell_point, to_fmpq
from ffi_cli.analytic.solving.pure_system import bits_for, mass_flow
from ffi_cli.family.model import Family, Master
from ffi_cli.numerics.goal import Estimate, Goal
from ffi_cli.runtime import Runtime


class FlowUnknown(NamedTuple):
    """A master times the principal roots of some squares, and the orders that are wanted of it."""

    master: Master
    squares: Sequence[Rational]
    first: int
    last: int


class FlowNumbers:
    """`TransportSystem.numbers` for one number of loops. It remembers what it has computed."""

    def __init__(
        self,
        families: Sequence[Family],
        unknowns: Sequence[FlowUnknown],
        normalization: str,
        runtime: Runtime,
    ) -> None:
        used = {x.family for each in unknowns for x, _ in each.master.terms}
        self._families = [family for family in families if family.name in used]
        self._unknowns, self._normalization, self._runtime = unknowns, normalization, runtime
        self._known: dict[str, tuple[int, list[Estimate]]] = {}  # by the point, with their digits

    def __call__(self, point: Point, digits: int) -> list[Estimate]:
        if not self._unknowns:
            return []
        key = spell_point(dict(sorted(point.items())))
        if self._known.get(key, (0,))[0] < digits:
            self._known[key] = digits, self._computed(point, digits)
        return list(self._known[key][1])

    def _computed(self, point: Point, digits: int) -> list[Estimate]:
        """Mass flow has one level for all sums, so each is shifted until its last order is that."""
        level = max(
            each.last - min(leading_order(weight) for _, weight in each.master.terms)
            for each in self._unknowns
        )
        eps = Rational.symbol(EPS)
        # Long numbers in a sum would make mass flow confirm its vanishing orders to as many digits.
        units = [_common_number(each.master, point) for each in self._unknowns]
        sums = [
            {x: weight * eps ** (level - each.last) / unit for x, weight in each.master.terms}
            for each, unit in zip(self._unknowns, units, strict=True)
        ]
        goal = Goal(level, digits, self._normalization)
        results = mass_flow(self._families, sums, point, goal, self._runtime)
        found = []
        with precision(bits_for(digits)):
            for each, unit, series in zip(self._unknowns, units, results, strict=True):
                factor = acb(to_fmpq(unit))
                for square in each.squares:
                    factor *= acb(to_fmpq(square.substitute(point).fraction())).sqrt()
                orders = range(level - each.last + each.first, level + 1)
                found += [_times(series[order], factor) for order in orders]
        return found


def _common_number(master: Master, point: Point) -> Fraction:
    """Return the largest number of which each weight's numerical factor is a whole multiple."""
    try:
        weights = [weight.substitute(point) for _, weight in master.terms]
    except ZeroDivisionError:  # Mass flow will name the cause.
        return Fraction(1)
    numbers = [weight.factors()[0] for weight in weights if weight] or [Fraction(1)]
    return Fraction(gcd(*(x.numerator for x in numbers)), lcm(*(x.denominator for x in numbers)))


def _times(estimate: Estimate, factor: acb) -> Estimate:
    product = estimate.value * factor
    error: arb = estimate.error * abs(factor) + product.real.rad() + product.imag.rad()
    return Estimate(product.mid(), error.upper())
