"""`ffi reduce`: the table of relations."""

import json
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import click

from ffi_cli.algebra.points import Point
from ffi_cli.cli import common, solver_options
from ffi_cli.cli.plot_option import plot_option
from ffi_cli.cli.program_options import program_options
from ffi_cli.errors import ComputationError
from ffi_cli.external.settings import ProgramSettings
from ffi_cli.formats.family_file.reader import load_families
from ffi_cli.formats.writers import FORMATS, render_table
from ffi_cli.relations.method import Reduction
from ffi_cli.relations.options import Options
from ffi_cli.runtime import Runtime


@click.command()
@click.argument("paths", metavar="FAMILY...", nargs=-1, required=True)
@solver_options.level_option
@solver_options.basis_option
@solver_options.approach_option
@solver_options.seeds_option
@solver_options.uv_mass_option
@solver_options.closed_forms_option
@solver_options.normalization_option
@common.point_option
@common.points_option
@solver_options.ibp_option
@click.option(
    "--regions",
    type=click.Choice(["builtin", "asy2"]),
    default="builtin",
    show_default=True,
    help="With asy2, its IR regions must agree with the built-in ones.",
)
@common.format_option(*FORMATS)
@common.output_option
@plot_option()
@common.runtime_options
@program_options("kira", "fermat", "fire", "wolfram", "asy2")
def command(
    paths: tuple[str, ...],
    point: dict[str, Fraction],
    points: str | None,
    regions: str,
    output_format: str,
    output: Path | None,
    plot: Path | None,
    runtime: Runtime,
    programs: ProgramSettings,
    **options: Any,
) -> None:
    """Write each ε-coefficient of the masters in terms of a few master coefficients.

    FAMILY is a family file, the name of a bundled one, or - for standard input. Several families
    share one table.

    \b
    Examples:
      ffi reduce doublebox.yaml --level 0
      ffi reduce pentagon.yaml --point s12=-3,s23=-13 --format json -o pentagon.json
    """
    if points and plot:
        raise click.UsageError("--plot draws one table, so it cannot go with --points.")
    families = load_families(paths)
    chosen = Options(**options)
    backend = None
    if chosen.ibp != "builtin" or regions == "builtin":
        backend = solver_options.choose_backend(chosen.ibp, programs, point)
    reduction = Reduction(families, chosen, runtime, backend, point if backend else {})
    common.check_point(point, reduction.symbols)
    listed = common.read_points(points, set(reduction.symbols) - set(point)) if points else []
    if regions == "asy2":
        from ffi_cli.external.asy2 import compare_regions

        for family in families:
            compare_regions(family, programs)
    if points:
        _write_points(reduction, [point | each for each in listed], output, runtime)
        return
    table = reduction.table(point)
    common.write_result(render_table(table, output_format), output)
    if plot:
        from ffi_cli.formats.pictures.plot import plot_table

        plot_table(table, plot)


def _write_points(
    reduction: Reduction, points: Sequence[Point], output: Path | None, runtime: Runtime
) -> None:
    """Write one line for each point: its table, or its `point` and an `error`."""
    from ffi_cli.formats.json.table import table_to_json

    errors: list[ComputationError] = []

    def lines() -> Iterator[str]:
        with runtime.stage("computing the points") as stage:
            for done, (point, table) in enumerate(
                zip(points, reduction.tables(points), strict=True)
            ):
                stage.report(done + 1, len(points), final=True)
                if isinstance(table, ComputationError):
                    errors.append(table)
                    given = {name: str(value) for name, value in point.items()}
                    yield json.dumps({"point": given, "error": str(table)}, ensure_ascii=False)
                    continue
                yield json.dumps(table_to_json(table), ensure_ascii=False)

    reduction.prepare()
    common.write_lines(lines(), output)
    if errors:
        raise ComputationError(f"{len(errors)} of {len(points)} points failed; first: {errors[0]}")
