"""The components of a system at a point, by auxiliary mass flow."""

from collections.abc import Sequence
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
        sums = [
            {x: weight * eps ** (level - each.last) for x, weight in each.master.terms}
            for each in self._unknowns
        ]
        goal = Goal(level, digits, self._normalization)
        results = mass_flow(self._families, sums, point, goal, self._runtime)
        found = []
        with precision(bits_for(digits)):
            for each, series in zip(self._unknowns, results, strict=True):
                factor = acb(1)
                for square in each.squares:
                    factor *= acb(to_fmpq(square.substitute(point).fraction())).sqrt()
                orders = range(level - each.last + each.first, level + 1)
                found += [_times(series[order], factor) for order in orders]
        return found


def _times(estimate: Estimate, factor: acb) -> Estimate:
    product = estimate.value * factor
    error: arb = estimate.error * abs(factor) + product.real.rad() + product.imag.rad()
    return Estimate(product.mid(), error.upper())
