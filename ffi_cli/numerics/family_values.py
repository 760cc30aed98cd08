"""The values of one family's integrals or masters at some points, as `ffi evaluate` prints them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ffi_cli.algebra.points import Point
from ffi_cli.errors import ComputationError
from ffi_cli.family.model import Family, Integral, Master
from ffi_cli.ibp.service import ReductionService
from ffi_cli.numerics.evaluation import evaluate_at_points
from ffi_cli.numerics.goal import EstimatedSeries, Goal
from ffi_cli.runtime import Runtime


@dataclass(frozen=True)
class PointValues:
    point: Point
    series: Mapping[str, EstimatedSeries]  # by the name of an integral or of a named master
    error: ComputationError | None = None  # why there are none


@dataclass(frozen=True)
class FamilyValues:
    family: Family
    asked: tuple[Master, ...]
    integrals: tuple[Integral, ...]  # those asked for, and those in the named masters
    goal: Goal
    points: tuple[PointValues, ...]

    @property
    def failures(self) -> list[ComputationError]:
        return [each.error for each in self.points if each.error]


def family_values(
    family: Family,
    integrals: Sequence[Integral],
    points: Sequence[Point],
    goal: Goal,
    runtime: Runtime,
) -> FamilyValues:
    """Evaluate the integrals, or all masters if none is given."""
    asked = tuple(map(Master.of, dict.fromkeys(integrals)))
    if not asked:
        with runtime.stage("finding the masters") as stage:
            asked = ReductionService([family], runtime).masters
            stage.count("masters", len(asked))
    plain = tuple(dict.fromkeys(integral for master in asked for integral, _ in master.terms))
    every = list(dict.fromkeys([*asked, *map(Master.of, plain)]))
    names, sums = [master.name for master in every], [dict(master.terms) for master in every]
    results = evaluate_at_points([family], sums, points, goal, runtime)
    found = [
        PointValues(point, {}, result)
        if isinstance(result, ComputationError)
        else PointValues(point, dict(zip(names, result, strict=True)))
        for point, result in zip(points, results, strict=True)
    ]
    return FamilyValues(family, asked, plain, goal, tuple(found))
