"""`ffi ibp`: integrals in terms of the masters."""

from fractions import Fraction
from pathlib import Path

import click

from ffi_cli.cli import common, solver_options
from ffi_cli.cli.program_options import program_options
from ffi_cli.cli.streams import write_pieces
from ffi_cli.external.settings import ProgramSettings
from ffi_cli.formats.family_file.reader import load_families
from ffi_cli.formats.ibp_tables import WRITERS, check_format
from ffi_cli.formats.sums.targets import given_integrals
from ffi_cli.formats.text.reductions import IbpTable
from ffi_cli.reduction.masters import all_symbols
from ffi_cli.reduction.tables import start_reduction, target_sums
from ffi_cli.runtime import Runtime


@click.command(cls=solver_options.CommandWithIndices)
@click.argument("words", metavar="FAMILY... [INDICES]...", nargs=-1, required=True)
@solver_options.targets_option
@solver_options.dimension_option(2)
@common.point_option
@solver_options.ibp_option
@common.format_option(*WRITERS)
@common.output_option
@common.runtime_options
@program_options("kira", "fermat", "fire")
def command(
    words: tuple[str, ...],
    targets: tuple[str, ...],
    dimension: int,
    point: dict[str, Fraction],
    ibp: str,
    output_format: str,
    output: Path | None,
    runtime: Runtime,
    programs: ProgramSettings,
) -> None:
    """Reduce integrals to the masters in 4 - 2ε dimensions.

    With several families, or for a crossed one, name the family: 'boxx12(2,1,1,1)'. An integral in
    another dimension is written 'box(1,1,1,1)@6', and a named master by its name.

    \b
    Examples:
      ffi ibp box.yaml 2,1,1,1 1,1,1,-1
      ffi ibp doublebox.yaml 1,1,1,1,1,1,2,0,0 --dimension 6
    """
    common.one_from_stdin(*words, *targets)
    families, listed = solver_options.files_and_targets(words, load_families)
    if not listed and not targets:
        raise click.UsageError("name some integrals, such as 1,1,2,0, or give --targets FILE.")
    common.check_point(point, all_symbols(families))
    integrals, families = given_integrals(listed, targets, families, dimension)
    check_format(output_format, integrals)
    backend = solver_options.choose_backend(ibp, programs, point)
    sums = target_sums(integrals, families, point)
    reduction = start_reduction(families, sums, 4, point, runtime, backend)
    table = IbpTable(families, integrals, dimension, point, reduction)
    write_pieces(WRITERS[output_format](table), output)
