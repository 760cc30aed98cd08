"""The values of some integrals or masters at some points, as `ffi evaluate` prints them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ffi_cli.algebra.rational import Point
from ffi_cli.errors import ComputationError, InputError
from ffi_cli.family.apart import independent_families
from ffi_cli.family.model import Family, Integral, Master, Target, as_master
from ffi_cli.numerics.evaluation import evaluate_at_points
from ffi_cli.numerics.goal import EstimatedSeries, Goal
from ffi_cli.reduction.tables import find_masters
from ffi_cli.runtime import Runtime
from ffi_cli.runtime.streams import Streamed


@dataclass(frozen=True)
class PointValues:
    point: Point
    series: Mapping[str, EstimatedSeries]  # by the name of an integral or of a named master
    error: ComputationError | None = None  # why there are none


@dataclass(frozen=True)
class FamilyValues:
    families: tuple[Family, ...]  # the given ones, then others that the integrals belong to
    asked: tuple[Master, ...]  # any integrals, each wrapped as a `Master`, and named masters
    integrals: tuple[Integral, ...]  # those asked for, and those in the named masters
    goal: Goal
    points: Sequence[PointValues]  # Those of a long scan are `Streamed`.

    @property
    def family(self) -> Family:
        return self.families[0]


def family_values(
    families: Sequence[Family],
    integrals: Sequence[Target],
    points: Sequence[Point],
    goal: Goal,
    runtime: Runtime,
) -> FamilyValues:
    """Evaluate the integrals, or all masters for generic kinematics if none is given."""
    families, asked, dimension = asked_masters(families, integrals, goal.dimension, runtime)
    return values_of(families, asked, points, replace(goal, dimension=dimension), runtime)


def asked_masters(
    families: Sequence[Family], integrals: Sequence[Target], dimension: int, runtime: Runtime
) -> tuple[tuple[Family, ...], tuple[Master, ...], int]:
    """Return the families, the integrals or else all masters, and the dimension that they share."""
    if len(raises := {each.raises for each in integrals}) > 1:
        raise InputError(
            "the integrals have different dimensions; evaluate each in a run of its own"
        )
    dimension = 4 + 2 * raises.pop() if raises else dimension
    asked = tuple(map(as_master, dict.fromkeys(integrals)))
    if asked:
        independent_families(families)  # only for its note on partial fractions, and its refusal
    else:
        found = find_masters(families, {}, runtime)
        asked, families = found.masters, (*families, *found.families)
        if dimension != 4 and (named := [x.name for x in asked if x.is_combination]):
            raise InputError(
                f"{named[0]} is a named master, and has the dimension of its definition; name the "
                f"integrals that you want in {dimension} dimensions"
            )
    return tuple({each.name: each for each in families}.values()), asked, dimension


def values_of(
    families: Sequence[Family],
    asked: Sequence[Master],
    points: Sequence[Point],
    goal: Goal,
    runtime: Runtime,
) -> FamilyValues:
    """Evaluate the masters, and each integral in the named ones."""
    plain = tuple(dict.fromkeys(integral for master in asked for integral, _ in master.terms))
    every = list(dict.fromkeys([*asked, *map(Master.of, plain)]))
    names, sums = [master.name for master in every], [dict(master.terms) for master in every]
    results = evaluate_at_points(families, sums, points, goal, runtime)
    values = (
        PointValues(point, {}, result)
        if isinstance(result, ComputationError)
        else PointValues(point, dict(zip(names, result, strict=True)))
        for point, result in zip(points, results, strict=True)
    )
    return FamilyValues(tuple(families), tuple(asked), plain, goal, Streamed(values, len(points)))
