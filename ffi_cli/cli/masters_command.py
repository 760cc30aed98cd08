"""`ffi masters`: the master integrals of some families."""

from fractions import Fraction
from pathlib import Path

import click

from ffi_cli.cli import common, solver_options
from ffi_cli.cli.program_options import program_options
from ffi_cli.external.settings import ProgramSettings
from ffi_cli.formats.family_file.reader import load_families
from ffi_cli.formats.text.reductions import render_masters
from ffi_cli.reduction.masters import all_symbols
from ffi_cli.reduction.tables import find_masters
from ffi_cli.runtime import Runtime


@click.command()
@click.argument("paths", metavar="FAMILY...", nargs=-1, required=True)
@common.point_option
@solver_options.ibp_option
@common.format_option()
@common.output_option
@common.runtime_options
@program_options("kira", "fermat", "fire")
def command(
    paths: tuple[str, ...],
    point: dict[str, Fraction],
    ibp: str,
    output_format: str,
    output: Path | None,
    runtime: Runtime,
    programs: ProgramSettings,
) -> None:
    """List the master integrals, hardest first.

    With --ibp kira or fire, that program reduces them and the corner of every sector. Its masters
    are mapped to these, and must agree with them.

    \b
    Example:
      ffi masters doublebox.yaml
    """
    families = load_families(paths)
    common.check_point(point, all_symbols(families))
    backend = solver_options.choose_backend(ibp, programs, point)
    found = find_masters(families, point, runtime, backend)
    common.write_result(render_masters(families, found, output_format), output)
