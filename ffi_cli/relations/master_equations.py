"""The masters' equations, for callers that do not use `master_systems` yet."""

from collections.abc import Sequence

from ffi_cli.algebra.points import Point
from ffi_cli.family.model import Family
from ffi_cli.runtime import Runtime
from ffi_cli.systems.masters import master_systems
from ffi_cli.table.equations import DifferentialEquations


def master_equations(
    families: Sequence[Family], variables: Sequence[str], point: Point, runtime: Runtime
) -> DifferentialEquations:
    parts = master_systems(families, variables, point, runtime)
    return DifferentialEquations.of(families, point, parts)
