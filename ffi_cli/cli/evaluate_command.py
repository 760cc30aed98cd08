"""`ffi evaluate`: the ε-coefficients of integrals as numbers."""

from fractions import Fraction
from pathlib import Path
from typing import TypeVar

import click
from click.core import ParameterSource

from ffi_cli.amplitudes.expansion import AmplitudeValues, ExpandedSums
from ffi_cli.cli import common, scans, solver_options
from ffi_cli.cli.plot_option import plot_option
from ffi_cli.evaluation.saved import result_symbols, saved_values
from ffi_cli.formats.points import check_point
from ffi_cli.formats.saved import families_or_result
from ffi_cli.formats.sums.targets import given_integrals
from ffi_cli.formats.textfiles import source_name
from ffi_cli.formats.writers import render_amplitude_values, render_values
from ffi_cli.numerics.family_values import FamilyValues, family_values
from ffi_cli.numerics.goal import Goal
from ffi_cli.reduction.masters import symbols_with_radicands
from ffi_cli.runtime import Runtime

_Value = TypeVar("_Value")


@click.command(cls=solver_options.CommandWithIndices)
@click.argument("words", metavar="FAMILY... [INDICES]... | RESULT", nargs=-1, required=True)
@solver_options.targets_option
@common.point_option
@scans.points_option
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
@solver_options.dimension_option(2)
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

    The method is auxiliary mass flow. Each number comes with a bound on its error. A named
    master may stand in place of INDICES.

    RESULT is the JSON of `ffi expand`, whose orders are then computed, or that of `ffi reduce`,
    which gives its masters and counterterms. Both bring their own level and normalisation.

    \b
    Examples:
      ffi evaluate doublebox --point s=3,t=-1 --digits 30
      ffi evaluate box 1,1,1,1 2,1,1,1 --point s=-2,t=-3/7 --level 2 --format json
      ffi evaluate kite_massive --points scan.txt --point msq=1 --plot scan.svg
      ffi evaluate box.json --point s=-2,t=-3/7 --format json
    """
    common.one_from_stdin(*words, *targets, points)
    if plot and not points:
        raise click.UsageError("--plot draws a scan, so it needs --points FILE.")
    given, listed = solver_options.files_and_targets(words, families_or_result)
    symbols = symbols_with_radicands(given) if isinstance(given, list) else result_symbols(given)
    check_point(point, symbols)
    if isinstance(given, list):
        integrals, families = given_integrals(listed, targets, given, dimension)
    elif listed or targets or dimension != 4:
        raise click.UsageError(
            "a saved result says what is computed, so it takes no integrals and no --dimension."
        )
    elif plot and isinstance(given, ExpandedSums):
        raise click.UsageError("--plot draws integrals, and this is an expansion.")
    values: FamilyValues | AmplitudeValues
    with scans.given_points(points, point, symbols) as whole:
        if isinstance(given, list):
            goal = Goal(level, digits, normalization, dimension)
            values = family_values(families, integrals, whole, goal, runtime)
        else:
            chosen = _if_typed("level", level), _if_typed("normalization", normalization)
            values = saved_values(given, source_name(words[0]), whole, runtime, digits, *chosen)
    if values.failures and not points:
        raise values.failures[0]
    if isinstance(values, AmplitudeValues):
        common.write_result(render_amplitude_values(values, output_format), output)
    else:
        common.write_result(render_values(values, output_format), output)
        if plot:
            from ffi_cli.formats.pictures.plot import plot_scan

            plot_scan(values, plot)
    scans.check_scan(values.failures, len(whole))


def _if_typed(option: str, value: _Value) -> _Value | None:
    source = click.get_current_context().get_parameter_source(option)
    return None if source is ParameterSource.DEFAULT else value
