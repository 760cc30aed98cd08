"""`ffi import`: write a family file from another program's input."""

import json
from pathlib import Path

import click

from ffi_cli.cli.common import format_option, output_option
from ffi_cli.cli.overwriting import refuse_overwriting
from ffi_cli.cli.streams import write_result
from ffi_cli.formats.family_file.writer import family_file
from ffi_cli.formats.kira.config import import_kira


@click.group()
def command() -> None:
    """Write a family file from another program's input.

    \b
    Example:
      ffi import kira config --family doublebox -o doublebox.yaml
    """


@command.command()
@click.argument("config_dir", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--family", "name", metavar="NAME", help="The family to take, if there are several.")
@format_option("text", "json")
@output_option
def kira(config_dir: Path, name: str | None, output_format: str, output: Path | None) -> None:
    """Convert Kira's integralfamilies.yaml and kinematics.yaml.

    CONFIG_DIR holds the two files, or a folder `config` that does. Index order and signs are
    kept, so an integral has the same indices and the same value in both programs.

    \b
    Example:
      ffi import kira config --family doublebox | ffi reduce -
    """
    names = "integralfamilies.yaml", "kinematics.yaml"
    refuse_overwriting(config_dir / inner / file for inner in ("", "config") for file in names)
    family, notes = import_kira(config_dir, name)
    if output_format == "json":
        write_result(json.dumps(family.definition, indent=2), output)
    else:
        write_result(family_file(family, ["Imported from Kira.", *notes]), output)
