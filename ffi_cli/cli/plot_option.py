"""The option `--plot`, whose file is checked before any work is done."""

from collections.abc import Callable
from pathlib import Path

import click

from ffi_cli.cli.common import Command
from ffi_cli.cli.overwriting import WrittenFile
from ffi_cli.cli.streams import check_writable
from ffi_cli.formats.pictures.plot import plot_format


def plot_option(
    help: str = "Also draw the masters by order of ε, each with its graph.",
) -> Callable[[Command], Command]:
    """Add `--plot` as `plot`: None, or a path to which a picture can be written."""
    return click.option(
        "--plot", type=WrittenFile(), metavar="FILE.svg|png|pdf", callback=_target, help=help
    )


def _target(context: click.Context, _: click.Parameter, name: str | None) -> Path | None:
    if name is None or context.resilient_parsing:
        return None
    plot_format(path := Path(name))
    check_writable(path)
    return path
