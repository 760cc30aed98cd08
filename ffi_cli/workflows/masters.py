"""`masters`: the master integrals of some families."""

from typing import Unpack

from ffi_cli.family.model import all_symbols
from ffi_cli.reduction.tables import find_masters
from ffi_cli.workflows.inputs import FamiliesLike, read_families, read_point
from ffi_cli.workflows.keywords import IbpProgram, PointLike, WithSolvers
from ffi_cli.workflows.method import choose_backend
from ffi_cli.workflows.running import Answer, Setting, workflow


@workflow("masters")
def masters(
    setting: Setting,
    families: FamiliesLike,
    *,
    point: PointLike | None = None,
    ibp: IbpProgram = "builtin",
    **_: Unpack[WithSolvers],
) -> Answer:
    given = read_families(families)
    values = read_point(point, all_symbols(given))
    backend = choose_backend(ibp, setting.programs, values)
    return Answer("masters", (given, find_masters(given, values, setting.runtime, backend)))
