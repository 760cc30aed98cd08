"""`ibp`: integrals in terms of the masters."""

from typing import Unpack

from ffi_cli.errors import InputError
from ffi_cli.family.model import all_symbols
from ffi_cli.formats.ibp_tables import IbpTable
from ffi_cli.formats.sums.targets import given_integrals
from ffi_cli.formats.writers import check_format
from ffi_cli.reduction.tables import start_reduction, target_sums
from ffi_cli.workflows import inputs
from ffi_cli.workflows.keywords import FilePaths, IbpProgram, PointLike, WithSolvers, listed
from ffi_cli.workflows.method import choose_backend
from ffi_cli.workflows.running import Answer, Setting, workflow


@workflow("ibp")
def ibp(
    setting: Setting,
    families: inputs.FamiliesLike,
    integrals: inputs.IntegralsLike = (),
    *,
    targets: FilePaths = (),
    dimension: int = 4,
    point: PointLike | None = None,
    ibp: IbpProgram = "builtin",
    **_: Unpack[WithSolvers],
) -> Answer:
    """The rows of a large table are finished as they are read."""
    given, texts = inputs.families_and_integrals(families, integrals, inputs.read_families)
    if not texts and not targets:
        raise InputError("name some integrals, such as 1,1,2,0, or give --targets FILE")
    values = inputs.read_point(point, all_symbols(given))
    asked, given = given_integrals(texts, listed(targets), given, dimension)
    check_format("ibp", setting.format, asked)
    backend = choose_backend(ibp, setting.programs, values)
    sums = target_sums(asked, given, values)
    reduction = start_reduction(given, sums, 4, values, setting.runtime, backend)
    return Answer("ibp", (IbpTable(given, asked, dimension, values, reduction),))
