"""`equations`: differential equations of the masters, or of the master coefficients."""

from typing import Unpack

from ffi_cli.family.model import all_symbols
from ffi_cli.systems.masters import master_systems
from ffi_cli.table.equations import DifferentialEquations
from ffi_cli.workflows.inputs import FamiliesLike, read_families, read_point
from ffi_cli.workflows.keywords import ExactValue, PointLike, Running, Texts
from ffi_cli.workflows.method import read_uv_mass
from ffi_cli.workflows.running import Answer, Setting, workflow


@workflow("equations")
def equations(
    setting: Setting,
    families: FamiliesLike,
    *,
    variable: Texts = (),
    level: int | None = None,
    point: PointLike | None = None,
    uv_mass_squared: ExactValue = "1",
    **_: Unpack[Running],
) -> Answer:
    mass, given, runtime = read_uv_mass(uv_mass_squared), read_families(families), setting.runtime
    values = read_point(point, all_symbols(given))
    names = [name.strip() for text in variable for name in text.split(",")]
    if level is None:
        systems = master_systems(given, names, values, runtime)
        return Answer("equations", (DifferentialEquations.of(given, values, systems),))
    from ffi_cli.relations.equations import coefficient_equations
    from ffi_cli.relations.options import Options

    options = Options(level=level, uv_mass_squared=mass)
    return Answer("equations", (coefficient_equations(given, names, values, options, runtime),))
