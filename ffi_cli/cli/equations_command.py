"""`ffi equations`: differential equations of the masters, or of the master coefficients."""

from fractions import Fraction
from pathlib import Path

import click

from ffi_cli.algebra.rational import Rational
from ffi_cli.cli import common, solver_options
from ffi_cli.formats.family_file.reader import load_families
from ffi_cli.formats.writers import EQUATION_FORMATS, render_equations
from ffi_cli.reduction.masters import all_symbols
from ffi_cli.relations.master_equations import master_equations
from ffi_cli.runtime import Runtime


@click.command()
@click.argument("paths", metavar="FAMILY...", nargs=-1, required=True)
@click.option(
    "--variable",
    "variables",
    multiple=True,
    metavar="SYMBOL",
    help="Differentiate by this symbol. Repeat it for several.  [default: every free symbol]",
)
@click.option(
    "--level",
    type=click.IntRange(-100, 100),
    metavar="N",
    help="Give a closed system without ε for the master coefficients of the table at this level.",
)
@solver_options.uv_mass_option
@common.point_option
@common.format_option(*EQUATION_FORMATS)
@common.output_option
@common.runtime_options
def command(
    paths: tuple[str, ...],
    variables: tuple[str, ...],
    level: int | None,
    uv_mass_squared: Rational,
    point: dict[str, Fraction],
    output_format: str,
    output: Path | None,
    runtime: Runtime,
) -> None:
    """Give the differential equations of the masters, or of the master coefficients.

    The values of --point are put in after differentiating.

    \b
    Examples:
      ffi equations doublebox_canonical --variable t --point s=-1
      ffi equations box --level 0 --format mathematica
    """
    families = load_families(paths)
    common.check_point(point, all_symbols(families))
    names = [name.strip() for text in variables for name in text.split(",")]
    if level is None:
        equations = master_equations(families, names, point, runtime)
    else:
        from ffi_cli.relations.equations import coefficient_equations
        from ffi_cli.relations.options import Options

        options = Options(level=level, uv_mass_squared=uv_mass_squared)
        equations = coefficient_equations(families, names, point, options, runtime)
    common.write_result(render_equations(equations, output_format), output)
