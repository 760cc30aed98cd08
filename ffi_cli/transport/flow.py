"""The components of a system at a point, by auxiliary mass flow.

This differs from `ffi evaluate` in one respect. That prints a vanishing order as 0, so it confirms
it to as many digits as the longest number in the sum has. Here a bound on its error is enough.
Canonical masters have long numbers and many vanishing orders, so this can be ten times faster.
"""

from collections.abc import Sequence
from typing import NamedTuple

from flint import acb, arb

from ffi_cli.algebra.laurent import leading_order
from ffi_cli.algebra.precision import precision, precision_released
from ffi_cli.algebra.rational import EPS, Point, Rational, spell_point, symbols_of, to_fmpq
from ffi_cli.algebra.sums import row_at
from ffi_cli.analytic.solving.pure_system import bits_for
from ffi_cli.errors import ComputationError
from ffi_cli.family.identity import content_key
from ffi_cli.family.model import Family, Master
from ffi_cli.numerics.accuracy import coefficients
from ffi_cli.numerics.boundary import FamilyIntegral
from ffi_cli.numerics.deformation import with_values
from ffi_cli.numerics.effort import smallness_of_sum
from ffi_cli.numerics.goal import Estimate, EstimatedSeries, Goal
from ffi_cli.numerics.planner import Planner
from ffi_cli.numerics.runs import SumSampler
from ffi_cli.numerics.steps import FlowPlan
from ffi_cli.numerics.weights import WeightedSum
from ffi_cli.runtime import Runtime
from ffi_cli.runtime.keys import make_key
from ffi_cli.singularities.rapidity import check_regulated


class FlowUnknown(NamedTuple):
    """A master times the principal roots of some squares, and the orders that are wanted of it."""

    master: Master
    squares: Sequence[Rational]
    first: int
    last: int


class _Flow(NamedTuple):
    """What is known at one point. More digits need no new plan."""

    plan: FlowPlan
    integrals: Sequence[FamilyIntegral]  # the plan's results
    digits: int = 0
    components: Sequence[Estimate] = ()


class FlowNumbers:
    """`TransportSystem.numbers` for one number of loops. It remembers what it has computed."""

    def __init__(
        self,
        families: Sequence[Family],
        unknowns: Sequence[FlowUnknown],
        normalization: str,
        runtime: Runtime,
    ) -> None:
        self._integrals = [*dict.fromkeys(x for each in unknowns for x, _ in each.master.terms)]
        used = {integral.family for integral in self._integrals}
        self._families = {family.name: family for family in families if family.name in used}
        self._unknowns, self._normalization, self._runtime = unknowns, normalization, runtime
        weights = (weight for each in unknowns for _, weight in each.master.terms)
        squares = (square for each in unknowns for square in each.squares)
        self._symbols = sorted(symbols_of([*self._families.values(), *weights, *squares]) - {EPS})
        self._flows: dict[str, _Flow] = {}  # by the point

    def __call__(self, point: Point, digits: int) -> list[Estimate]:
        if not self._unknowns:
            return []
        point = {name: point[name] for name in self._symbols}
        key = spell_point(point)
        if key not in self._flows or self._flows[key].digits < digits:
            with precision_released():  # The caller may have set one, and the workers need theirs.
                level, sums = self._sums(point)
                flow = self._flows.get(key) or self._planned(point)
                series = self._solved(flow, sums, point, Goal(level, digits, self._normalization))
            components = self._components(series, level, point, digits)
            self._flows[key] = flow._replace(digits=digits, components=components)
        return list(self._flows[key].components)

    def _sums(self, point: Point) -> tuple[int, list[WeightedSum]]:
        """Mass flow has one level for all sums, so each is shifted until its last order is that."""
        level = max(
            each.last - min(leading_order(weight) for _, weight in each.master.terms)
            for each in self._unknowns
        )
        place, eps = {x: k for k, x in enumerate(self._integrals)}, Rational.symbol(EPS)
        loops, sums = max(family.loops for family in self._families.values()), []
        for each in self._unknowns:
            try:
                weights = row_at(dict(each.master.terms), point)
            except ZeroDivisionError:
                raise ComputationError(
                    f"the master {each.master.name} has a pole at {spell_point(point)}"
                ) from None
            terms = [(place[x], c * eps ** (level - each.last)) for x, c in weights.items()]
            sums.append(WeightedSum(terms, loops, {}))
        return level, sums

    def _planned(self, point: Point) -> _Flow:
        with self._runtime.stage("deriving the differential equations") as stage:
            planner = Planner(self._runtime, stage)
            there = {x: planner.register(with_values(f, point)) for x, f in self._families.items()}
            for name, indices in self._integrals:
                check_regulated(self._families[name], there[name], indices)
            wanted = [(there[name], indices) for name, indices in self._integrals]
            return _Flow(planner.plan(wanted), wanted)

    def _solved(
        self, flow: _Flow, sums: Sequence[WeightedSum], point: Point, goal: Goal
    ) -> list[EstimatedSeries]:
        content = content_key([*self._families.values()])
        key = make_key("unknowns", content, [*map(str, self._integrals)], point)
        sizes = [smallness_of_sum(each, flow.integrals, goal.dimension) for each in sums]
        with self._runtime.stage("solving them at values of ε") as stage:
            sampler = SumSampler(flow.plan, sums, goal, self._runtime, key)
            return coefficients(sampler, [size._replace(leading=0) for size in sizes], stage)

    def _components(
        self, results: Sequence[EstimatedSeries], level: int, point: Point, digits: int
    ) -> list[Estimate]:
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
