"""The ε-coefficients of integrals as numbers, by auxiliary mass flow (arXiv:2201.11669).

Some lines get an auxiliary squared mass x. At large x the integrals are sums of simpler ones, and
their differential equations in x lead from there to x = -i0, where they are the integrals that were
asked for. Neither a table of relations nor the R̄ operation is used, so the numbers can test both.

1. `planner.py` does all that is exact: reductions, equations and boundary terms. It gives a plan.
2. `steps.py` runs the plan at small numbers ε, with series solutions in long arithmetic.
3. `accuracy.py` interpolates in ε, measures the errors, and adds effort until they are small.
"""

from collections.abc import Iterator, Sequence
from itertools import product

from ffi_cli.algebra.points import Point, spell_point
from ffi_cli.algebra.precision import precision_released
from ffi_cli.algebra.rational import EPS, Rational, Scalar
from ffi_cli.errors import ComputationError, InputError
from ffi_cli.family.identity import content_key, point_key
from ffi_cli.family.model import Family, Indices, Integral, sector_of
from ffi_cli.family.roots import all_roots, root_sign, roots_at, slopes_of_roots
from ffi_cli.numerics.accuracy import coefficients
from ffi_cli.numerics.deformation import with_values
from ffi_cli.numerics.goal import EstimatedSeries, Goal
from ffi_cli.numerics.planner import Planner
from ffi_cli.numerics.scan import Scan
from ffi_cli.numerics.weights import WeightedSum
from ffi_cli.numerics.zeros import smallness_of_sum
from ffi_cli.reduction.service import IntegralSum
from ffi_cli.runtime import Runtime
from ffi_cli.singularities.rapidity import check_regulated

_POINTS_PER_PLAN = 128


class MissingValuesError(InputError):
    """A point leaves out symbols on which the numbers depend."""

    def __init__(self, symbols: Sequence[str]) -> None:
        super().__init__(symbols)
        self.symbols = symbols

    def __str__(self) -> str:
        example = spell_point(dict.fromkeys(self.symbols, "..."))
        return f"numbers need a value for each symbol: add {example} to --point"


def evaluate(
    families: Sequence[Family],
    sums: Sequence[IntegralSum],
    point: Point,
    goal: Goal,
    runtime: Runtime | None = None,
) -> list[EstimatedSeries]:
    """Return each sum's coefficients, from its lowest possible order through the goal's level.

    The families may have different numbers of loops. A sum's weights may hold ε, symbols to which
    the point gives values, and the families' square roots.

    >>> from ffi_cli import load_family
    >>> from ffi_cli.algebra.rational import ONE
    >>> bubble = load_family("bubble")
    >>> sums = [{bubble.integral((1, 1)): ONE}]
    >>> [series] = evaluate([bubble], sums, {"s": 1}, Goal(level=0))
    >>> print(f"{complex(series[0].value):.6f}")
    1.422784+3.141593j
    """
    [found] = evaluate_at_points(families, sums, [point], goal, runtime)
    if isinstance(found, ComputationError):
        raise found
    return found


def evaluate_at_points(
    families: Sequence[Family],
    sums: Sequence[IntegralSum],
    points: Sequence[Point],
    goal: Goal,
    runtime: Runtime | None = None,
) -> Iterator[list[EstimatedSeries] | ComputationError]:
    """Yield the result at each point in turn, or the reason why there is none."""
    lowest = -2 * max(family.loops for family in families)
    if goal.level < lowest:
        raise InputError(f"--level {goal.level} is below {lowest}, where the integrals start")
    job = _Job(families, sums, goal, runtime or Runtime())
    for point in points:
        job.check(point)
    job.prepare(points)
    for first in range(0, len(points), _POINTS_PER_PLAN):
        yield from job.halving(points[first : first + _POINTS_PER_PLAN])


def needed_symbols(families: Sequence[Family], sums: Sequence[IntegralSum]) -> list[str]:
    """List the symbols to which a point must give values."""
    used = {integral.family for each in sums for integral in each}
    roots = all_roots(families)
    names = {name for each in sums for weight in each.values() for name in weight.symbols}
    names = {x for name in names for x in (roots[name].symbols if name in roots else [name])}
    names.update(name for family in families if family.name in used for name in family.symbols)
    return sorted(names - {EPS})


class _Job:
    def __init__(
        self, families: Sequence[Family], sums: Sequence[IntegralSum], goal: Goal, runtime: Runtime
    ) -> None:
        self._sums, self._goal, self._runtime = sums, goal, runtime
        self._symbols, self._roots = needed_symbols(families, sums), all_roots(families)
        self._slopes = slopes_of_roots(families)
        self._families = {family.name: family for family in families}
        self._integrals = list(dict.fromkeys(integral for each in sums for integral in each))
        self._targets: dict[str, list[Indices]] = {}
        for integral in self._integrals:
            _check_sector(self._families[integral.family], integral)
            self._targets.setdefault(integral.family, []).append(integral.indices)
        self._scans: dict[str, Scan] = {}

    def check(self, point: Point) -> None:
        if missing := [name for name in self._symbols if name not in point]:
            raise MissingValuesError(missing)
        roots_at(list(self._families.values()), point)

    def prepare(self, points: Sequence[Point]) -> None:
        for name, targets in self._targets.items():
            if len(points) > 1:
                self._scans[name] = Scan(self._families[name], targets, points, self._runtime)

    def halving(
        self, points: Sequence[Point]
    ) -> Iterator[list[EstimatedSeries] | ComputationError]:
        """Compute the points together. If that fails, find out which of them are to blame."""
        try:
            with precision_released():  # The caller may have set one, and the workers need theirs.
                found = self._together(points)
        except ComputationError as error:
            if len(points) == 1:
                yield error
            else:
                yield from self.halving(points[: len(points) // 2])
                yield from self.halving(points[len(points) // 2 :])
        else:
            yield from found

    def _together(self, points: Sequence[Point]) -> list[list[EstimatedSeries]]:
        sums = [each for k, point in enumerate(points) for each in self._weighted(point, k)]
        with self._runtime.stage("deriving the differential equations") as stage:
            planner = Planner(self._runtime, stage)
            there = {name: self._plan(planner, name, points) for name in self._targets}
            wanted = [(there[x][k], n) for k in range(len(points)) for x, n in self._integrals]
            plan = planner.plan(wanted)
        content = content_key([self._families[name] for name in self._targets])
        integrals = [*map(str, self._integrals)]
        key = repr(("values", content, integrals, [*map(point_key, points)]))
        with self._runtime.stage("solving them at values of ε") as stage:
            sizes = [smallness_of_sum(each, wanted, self._goal.dimension) for each in sums]
            series = coefficients(plan, sums, sizes, self._goal, self._runtime, stage, key)
        size = len(self._sums)
        return [series[k * size : (k + 1) * size] for k in range(len(points))]

    def _plan(self, planner: Planner, name: str, points: Sequence[Point]) -> list[Family]:
        there = [planner.register(with_values(self._families[name], point)) for point in points]
        for family, indices in product(there, self._targets[name]):
            check_regulated(self._families[name], family, indices)
        return self._scans[name].plan(planner, points) if len(points) > 1 else there

    def _weighted(self, point: Point, number: int) -> list[WeightedSum]:
        """Return the sums at a point, which is the given one among those of a plan."""
        place = {i: k for k, i in enumerate(self._integrals, number * len(self._integrals))}
        used = {name for each in self._sums for weight in each.values() for name in weight.symbols}
        try:
            roots = {x: self._roots[x].substitute(point) for x in used - {EPS, *point}}
            values: dict[str, Scalar] = dict(point)
            for name, square in roots.items():  # The sums take each root at its square + i0.
                sign = root_sign(square, self._slopes[name], point) if square else 0
                values[name] = sign * Rational.symbol(name)
            return [
                WeightedSum(
                    [(place[i], weight.substitute(values)) for i, weight in each.items()],
                    max((self._families[i.family].loops for i in each), default=0),
                    roots,
                )
                for each in self._sums
            ]
        except ZeroDivisionError:
            raise ComputationError(
                f"the weight of an integral has a pole at {spell_point(point)}"
            ) from None


def _check_sector(family: Family, integral: Integral) -> None:
    if not family.covers(sector_of(integral.indices)):
        raise InputError(f"{integral} lies outside the top sectors of {family.source}")
