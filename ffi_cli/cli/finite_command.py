"""`ffi finite`: the finite integrals behind the table."""

from fractions import Fraction
from pathlib import Path
from typing import Any

import click

from ffi_cli.cli import common, solver_options
from ffi_cli.formats.family_file.reader import load_families
from ffi_cli.formats.text.integrands import finite_text, list_finite
from ffi_cli.formats.text.reductions import as_json
from ffi_cli.reduction.points import check_masters_at
from ffi_cli.relations.method import Reduction
from ffi_cli.relations.options import Options
from ffi_cli.runtime import Runtime


@click.command()
@click.argument("paths", metavar="FAMILY...", nargs=-1, required=True)
@solver_options.approach_option
@solver_options.seeds_option
@solver_options.uv_mass_option
@common.point_option
@common.format_option()
@common.output_option
@common.runtime_options
def command(
    paths: tuple[str, ...],
    point: dict[str, Fraction],
    output_format: str,
    output: Path | None,
    runtime: Runtime,
    **options: Any,
) -> None:
    """List the locally finite integrals that generate all relations.

    Each is IR-finite in its dimension, and UV-finite with the counterterms that ffi subtract
    prints. Products of finite integrals of the counterterms' own graphs complete the list.

    \b
    Examples:
      ffi finite doublebox.yaml
      ffi finite pentagon.yaml --approach 4d
    """
    reduction = Reduction(load_families(paths), Options(**options), runtime)
    common.check_point(point, reduction.symbols)
    reduction.check(point)
    if point:
        check_masters_at(reduction.service.basis, point)
    listing: dict[str, Any] = list_finite(reduction, point) | {"assumptions": []}
    text = as_json(listing) if output_format == "json" else finite_text(listing)
    common.write_result(text, output)
