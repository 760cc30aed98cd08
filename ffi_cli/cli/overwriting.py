"""Keeps a command from writing over one of its inputs, or two results into one file."""

import os
import stat
from collections.abc import Iterable, Iterator
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import click

from ffi_cli.cli.streams import is_stream
from ffi_cli.errors import InputError
from ffi_cli.formats.textfiles import source_name
from ffi_cli.resources import FAMILIES

_STDIN, _STDOUT = 0, 1
_FileId = tuple[int, int] | str  # device and inode, or the real path of a file yet to be made


class WrittenFile(click.Path):
    """The type of an option that names a file to write. Any other `click.Path` is an input."""

    def __init__(self, allow_dash: bool = False) -> None:
        super().__init__(dir_okay=False, readable=False, allow_dash=allow_dash)


class _Output(NamedTuple):
    name: str
    identity: _FileId | None
    appended: bool


def refuse_overwriting(further_inputs: Iterable[Path] = ()) -> None:
    """Compare the files that the running command's arguments and options name."""
    context = click.get_current_context()
    outputs = list(_outputs(context))
    for first, second in combinations(outputs, 2):
        both_appended = first.appended and second.appended
        if first.identity and first.identity == second.identity and not both_appended:
            raise InputError(f"{first.name} and {second.name} are the same file; give each its own")
    written = {each.identity: each for each in outputs if each.name != "standard output"}
    for path in (*_inputs(context), *further_inputs):
        identity = _existing(_STDIN if str(path) == "-" else path)
        if identity and identity in written:
            raise InputError(
                f"{written[identity].name} would overwrite an input, {source_name(path)};"
                " write to another file"
            )


def _outputs(context: click.Context) -> Iterator[_Output]:
    for option in context.command.params:
        if isinstance(option.type, WrittenFile) and (path := context.params[option.name]):
            identity = _existing(path) if path.exists() else os.path.realpath(path)
            yield _Output(f"{option.opts[0]} {path}", identity, is_stream(path))
    if context.params.get("output") is None:
        yield _Output("standard output", _existing(_STDOUT), True)


def _inputs(context: click.Context) -> Iterator[str | Path]:
    for parameter in context.command.params:
        is_argument = isinstance(parameter, click.Argument)
        if is_argument or type(parameter.type) is click.Path:
            given = context.params.get(parameter.name or "")
            for path in given if isinstance(given, tuple) else (given,):
                if isinstance(path, str | Path):
                    yield path
                    if is_argument and not _existing(path):
                        yield FAMILIES / f"{str(path).removesuffix('.yaml')}.yaml"


def _existing(file: str | Path | int) -> _FileId | None:
    """Identify a regular file. Devices and pipes lose nothing by being shared."""
    try:
        status = os.stat(file)  # noqa: PTH116
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None
