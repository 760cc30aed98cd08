"""Keeps a command from writing over one of its inputs, or two results into one file."""

import os
import stat
from collections.abc import Iterator, Mapping
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

from ffi_cli.errors import InputError
from ffi_cli.formats.textfiles import source_name
from ffi_cli.resources import FAMILIES
from ffi_cli.workflows.outputs import check_writable, is_stream

_STDIN, _STDOUT = 0, 1
_FileId = tuple[int, int] | str  # device and inode, or the real path of a file yet to be made

OUTPUTS = {"output": "-o", "stats": "--stats", "plot": "--plot"}
# The arguments and options that may name files to read, besides the paths of outside programs.
INPUTS = (
    *("families", "family", "amplitude", "table", "first", "second", "file", "config_dir"),
    *("targets", "points", "values", "scheduler"),
)
_KIRA_FILES = ("integralfamilies.yaml", "kinematics.yaml")


class _Output(NamedTuple):
    name: str
    identity: _FileId | None
    appended: bool


def check_files(options: Mapping[str, Any]) -> None:
    """Find out, before any work is done, whether the results can be written without harm."""
    if options.get("plot") is not None:
        from ffi_cli.formats.pictures.plot import plot_format

        plot_format(Path(options["plot"]))
    inputs, outputs = list(_inputs(options)), list(_outputs(options))
    for first, second in combinations(outputs, 2):
        both_appended = first.appended and second.appended
        if first.identity and first.identity == second.identity and not both_appended:
            raise InputError(f"{first.name} and {second.name} are the same file; give each its own")
    written = {each.identity: each for each in outputs if each.name != "standard output"}
    for path in inputs:
        identity = _existing(_STDIN if path == "-" else path)
        if identity and identity in written:
            raise InputError(
                f"{written[identity].name} would overwrite an input, {source_name(path)};"
                " write to another file"
            )
    if inputs.count("-") > 1:
        raise InputError("only one input can come from standard input")


def _outputs(options: Mapping[str, Any]) -> Iterator[_Output]:
    for name, flag in OUTPUTS.items():
        if options.get(name):
            check_writable(path := Path(options[name]))
            identity = _existing(path) if path.exists() else os.path.realpath(path)
            yield _Output(f"{flag} {path}", identity, is_stream(path))
    if options["output"] is None:
        yield _Output("standard output", _existing(_STDOUT), True)


def _inputs(options: Mapping[str, Any]) -> Iterator[str]:
    for name, given in options.items():
        if name not in INPUTS and not name.endswith("_path"):
            continue
        entries = given if isinstance(given, list | tuple) else [given]
        for path in (str(os.fspath(x)) for x in entries if isinstance(x, str | os.PathLike)):
            yield path
            if name in ("families", "family") and not _existing(path):
                yield str(FAMILIES / f"{path.removesuffix('.yaml')}.yaml")
            if name == "config_dir":
                yield from (f"{path}/{inner}{x}" for inner in ("", "config/") for x in _KIRA_FILES)


def _existing(file: str | Path | int) -> _FileId | None:
    """Identify a regular file. Devices and pipes lose nothing by being shared."""
    try:
        status = os.stat(file)  # noqa: PTH116
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None
