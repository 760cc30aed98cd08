"""`ffi export`: write a table in another format, or draw it."""

import logging
from fractions import Fraction
from pathlib import Path

import click

from ffi_cli.amplitudes.explicit import changed
from ffi_cli.cli.common import format_option, output_option, point_option
from ffi_cli.cli.plot_option import plot_option
from ffi_cli.cli.streams import write_result
from ffi_cli.errors import located
from ffi_cli.formats.json.expansion_reader import expansion_from_data, is_expansion
from ffi_cli.formats.json.table_reader import decode_result, table_from_data
from ffi_cli.formats.pictures.plot import plot_table
from ffi_cli.formats.textfiles import read_text, source_name
from ffi_cli.formats.writers import FORMATS, render_expansion, render_table
from ffi_cli.table.at_point import at_point
from ffi_cli.table.closed_values import with_closed_forms
from ffi_cli.table.model import Table


@click.command()
@click.argument("path", metavar="TABLE", type=click.Path(allow_dash=True))
@format_option(*FORMATS)
@point_option
@click.option("--closed-forms", is_flag=True, help="Add the closed forms that are known.")
@plot_option()
@output_option
def command(
    path: str,
    output_format: str,
    point: dict[str, Fraction],
    closed_forms: bool,
    plot: Path | None,
    output: Path | None,
) -> None:
    """Write a table or an expansion again, for another program, or list what is left to compute.

    TABLE is a JSON file that `ffi reduce` or `ffi expand` wrote, or -. The format `todo` lists
    the integrals without a closed form, each with its highest order; `todo-pysecdec` and
    `todo-amflow` are scripts that compute them.

    \b
    Example:
      ffi reduce box --level 0 --format json -o box.json
      ffi export box.json --format mathematica -o box.m --plot box.svg
    """
    source = source_name(path)
    data = decode_result(read_text(path), source)
    if is_expansion(data):
        if plot is not None:
            raise click.UsageError("--plot draws a table, and this is an expansion.")
        expansion = expansion_from_data(data, source)
        with located(source):
            text = render_expansion(changed(expansion, point, closed_forms), output_format)
        write_result(text, output)
        return
    table = at_point(table_from_data(data, source), point, source)
    with located(source):
        if closed_forms:
            table = with_closed_forms(table)
            _warn_of_eliminated(table, source)
        text = render_table(table, output_format)
    if plot is not None:
        plot_table(table, plot)
    write_result(text, output)


def _warn_of_eliminated(table: Table, source: str) -> None:
    from ffi_cli.relations.product_masters import eliminated_products  # it loads the solver

    for integral in eliminated_products(table):
        logging.getLogger("ffi").warning(
            "%s: %s is a product of Γ functions, but no master of this table; `ffi reduce"
            " --closed-forms` makes it one, if that leaves fewer MCs to compute",
            source,
            integral,
        )
