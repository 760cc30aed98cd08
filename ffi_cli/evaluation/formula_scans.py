"""`ffi expand --solve --points`: one solution for each region that holds a point."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

from ffi_cli.algebra.rational import Point
from ffi_cli.amplitudes.expansion import AmplitudeValues, ExpandedSums, Numbers, PointNumbers
from ffi_cli.amplitudes.solved_at_point import solved_at
from ffi_cli.amplitudes.solving import AmplitudeProblem
from ffi_cli.errors import ComputationError, InputError
from ffi_cli.evaluation.amplitudes import ValueFiles
from ffi_cli.evaluation.digits import numbers_at
from ffi_cli.evaluation.orders import check_complete
from ffi_cli.evaluation.saved import fault_at
from ffi_cli.family.special import SpecialPointError


class _SolvedRegions:
    """Solves a region when its first point comes up. With `near`, only that region counts."""

    def __init__(self, problem: AmplitudeProblem, shared: Point, near: Point) -> None:
        self._problem, self._shared, self._near = problem, shared, near
        self.found = [solved_at(problem, shared, near)] if near else []

    def holding_at(self, point: Point) -> ExpandedSums:
        if self._problem.dependent & point.keys() - self._shared.keys():
            return self.only_at(point)
        for expansion in self.found:
            if not (fault := fault_at(expansion, point)):
                return expansion
            if self._near:
                raise ComputationError(f"the solution for --near does not hold here: {fault}")
        with suppress(ComputationError, InputError):  # The point may be a special one.
            self.found.append(solved_at(self._problem, self._shared, point))
            if not fault_at(self.found[-1], point):
                return self.found[-1]
        return self.only_at(point)

    def only_at(self, point: Point) -> ExpandedSums:
        return solved_at(self._problem, point, {})


def scanned_by_formulas(
    problem: AmplitudeProblem,
    points: Sequence[Point],
    near: Point,
    digits: int | None,
    files: ValueFiles,
) -> AmplitudeValues:
    """Evaluate at each point, or say why there are no numbers at it."""
    if not points:
        return AmplitudeValues(solved_at(problem, {}, near), ())
    shared = {x: v for x, v in points[0].items() if all(each.get(x) == v for each in points)}
    regions, runtime = _SolvedRegions(problem, shared, near), problem.runtime
    chosen: dict[int, ExpandedSums] = {}
    found: dict[int, Numbers | ComputationError] = {}

    def evaluate(which: Iterable[int], choose: Callable[[Point], ExpandedSums]) -> None:
        pairs = {}
        for k in which:
            try:
                chosen[k] = choose(points[k])
            except ComputationError as error:
                found[k] = error
            else:
                check_complete(chosen[k], points[k])
                pairs[k] = chosen[k], points[k]
        cases = files.cases([*pairs.values()], shared, runtime) if pairs else []
        found.update(zip(pairs, numbers_at(cases, digits, runtime), strict=True))

    evaluate(range(len(points)), regions.holding_at)
    # A rational function in the formulas can have a pole where the amplitude has none.
    evaluate([k for k in chosen if isinstance(found[k], SpecialPointError)], regions.only_at)
    if not (expansions := [*chosen.values(), *regions.found]):
        raise next(x for x in found.values() if isinstance(x, ComputationError))
    results = tuple(PointNumbers(point, found[k]) for k, point in enumerate(points))
    return AmplitudeValues(expansions[0], results)
