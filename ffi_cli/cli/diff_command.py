"""`ffi diff`: compare two tables by value."""

from fractions import Fraction
from pathlib import Path

import click

from ffi_cli.cli.common import format_option, output_option, point_option
from ffi_cli.cli.streams import write_result
from ffi_cli.errors import InputError, located
from ffi_cli.formats.json.table_reader import load_table
from ffi_cli.formats.text.differences import render_differences
from ffi_cli.formats.textfiles import source_name
from ffi_cli.table.at_point import at_point
from ffi_cli.table.compare import compare_tables


@click.command()
@click.argument("paths", metavar="TABLE TABLE", nargs=2, type=click.Path(allow_dash=True))
@point_option
@format_option("text", "json")
@output_option
def command(
    paths: tuple[str, str], point: dict[str, Fraction], output_format: str, output: Path | None
) -> None:
    """Compare two tables by value, and print the rows that differ.

    Tables are equal if they imply the same relations, whatever their spelling, their labels and
    their choice of master coefficients. The exit status is 0 if they are equal, 1 if they differ
    and 2 if they cannot be compared. A TABLE is a JSON file that `ffi reduce` wrote, or -.

    \b
    Example:
      ffi reduce box --basis minimal --format json | ffi diff box.json -
    """
    if paths == ("-", "-"):
        raise InputError("only one of the two tables can come from standard input")
    names = [source_name(path) for path in paths]
    tables = [at_point(load_table(path), point, source_name(path)) for path in paths]
    with located(f"cannot compare {names[0]} and {names[1]}"):
        comparison = compare_tables(*tables)
    write_result(render_differences(comparison, tables, names, output_format), output)
    if not comparison.equal:
        raise SystemExit(1)
