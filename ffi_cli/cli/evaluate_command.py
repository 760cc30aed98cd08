"""`ffi evaluate`: the ε-coefficients of integrals as numbers."""

from fractions import Fraction
from pathlib import Path

import click

from ffi_cli.cli import common, solver_options
from ffi_cli.cli.plot_option import plot_option
from ffi_cli.errors import ComputationError, InputError
from ffi_cli.formats.family_file.reader import load_families
from ffi_cli.formats.points import check_point, points_by_place
from ffi_cli.formats.sums.targets import given_integrals
from ffi_cli.formats.writers import render_values
from ffi_cli.ibp.masters import all_symbols
from ffi_cli.numerics.evaluation import MissingValuesError
from ffi_cli.numerics.family_values import family_values
from ffi_cli.numerics.goal import Goal
from ffi_cli.runtime import Runtime


@click.command(cls=solver_options.CommandWithIndices)
@click.argument("words", metavar="FAMILY... [INDICES]...", nargs=-1, required=True)
@solver_options.targets_option
@common.point_option
@click.option(
    "--points",
    type=click.Path(dir_okay=False, allow_dash=True),
    help="Evaluate at each point of this file, one a line. --point gives the other symbols.",
)
@click.option(
    "--level",
    type=click.IntRange(-100, 100),
    default=0,
    show_default=True,
    metavar="N",
    help="The highest order of ε.",
)
@solver_options.digits_option(16)
@solver_options.normalization_option
@solver_options.dimension_option
@common.format_option()
@common.output_option
@plot_option("Also draw the values against the symbol that the points vary.")
@common.runtime_options
def command(
    words: tuple[str, ...],
    targets: tuple[str, ...],
    point: dict[str, Fraction],
    points: str | None,
    level: int,
    digits: int,
    normalization: str,
    dimension: int,
    output_format: str,
    output: Path | None,
    plot: Path | None,
    runtime: Runtime,
) -> None:
    """Compute the ε-coefficients of integrals as numbers, by default those of all masters.

    The method is auxiliary mass flow. Each number comes with a bound on its error.

    \b
    Examples:
      ffi evaluate doublebox --point s=3,t=-1 --digits 30
      ffi evaluate box 1,1,1,1 2,1,1,1 --point s=-2,t=-3/7 --level 2 --format json
      ffi evaluate kite_massive --points scan.txt --point msq=1 --plot scan.svg
    """
    paths, listed = solver_options.families_and_indices(words)
    common.one_from_stdin(*paths, *targets, points)
    if plot and not points:
        raise click.UsageError("--plot draws a scan, so it needs --points FILE.")
    families = load_families(paths)
    symbols = all_symbols(families)
    check_point(point, symbols)
    given, families = given_integrals(listed, targets, families, dimension)
    others = points_by_place(points, set(symbols) - set(point)) if points else {"": {}}
    whole = {place: dict(sorted((point | each).items())) for place, each in others.items()}
    goal = Goal(level, digits, normalization, dimension)
    try:
        values = family_values(families, given, list(whole.values()), goal, runtime)
    except MissingValuesError as error:
        if not points:
            raise
        name = error.symbols[0]
        place = next(place for place, each in whole.items() if name not in each)
        raise InputError(f"{place}: {name} has no value; give it here or with --point") from None
    if values.failures and not points:
        raise values.failures[0]
    common.write_result(render_values(values, output_format), output)
    if plot:
        from ffi_cli.formats.pictures.plot import plot_scan

        plot_scan(values, plot)
    if failures := values.failures:
        raise ComputationError(
            f"{len(failures)} of {len(whole)} points failed; first: {failures[0]}"
        )
