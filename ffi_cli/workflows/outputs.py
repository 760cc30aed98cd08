"""Writes the commands' results to files, standard output and pipes, always in UTF-8.

It keeps a command from writing over one of its inputs, or two results into one file.
"""

import errno
import os
import stat
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from itertools import chain, combinations, islice
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from ffi_cli.errors import FfiError, InputError
from ffi_cli.formats.textfiles import source_name
from ffi_cli.resources import FAMILIES
from ffi_cli.runtime.display import clear_terminal
from ffi_cli.runtime.files import replacing

_STDIN, _STDOUT = 0, 1
_FileId = tuple[int, int] | str  # device and inode, or the real path of a file yet to be made

OUTPUTS = {"output": "-o", "stats": "--stats", "plot": "--plot"}
# The arguments and options that may name files to read, besides the paths of outside programs.
INPUTS = (
    *("families", "family", "amplitude", "table", "first", "second", "file", "config_dir"),
    *("targets", "points", "values", "scheduler"),
)
_KIRA_FILES = ("integralfamilies.yaml", "kinematics.yaml")


def check_writable(path: Path) -> None:
    """Refuse a target that `write_pieces` could not write, and leave it untouched."""
    try:
        if path.is_dir():
            raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
        if path.exists() and not os.access(path, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        if not _is_stream(path):
            from tempfile import TemporaryFile

            TemporaryFile(dir=Path(os.path.realpath(path)).parent).close()
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None


def write_pieces(pieces: Iterable[str], output: Path | None, whole: bool = True) -> None:
    """Write a text that need not fit in memory, to standard output or to a file.

    A file is written whole or not at all. Without `whole`, it gets each piece as soon as that is
    there, and is left alone until the first one is.
    """
    remaining = with_last_newline(pieces)
    first = list(islice(remaining, 1))
    try:
        with _opened(output, whole) as file:
            for piece in chain(first, remaining):
                _send(piece.encode(errors="backslashreplace"), file)
    except BrokenPipeError:
        raise
    except OSError as error:
        name = output or "standard output"
        raise FfiError(f"{name}: cannot write it: {error.strerror}") from None


def with_last_newline(pieces: Iterable[str]) -> Iterator[str]:
    last = "\n"
    for last in filter(None, pieces):
        yield last
    if not last.endswith("\n"):
        yield "\n"


def _is_stream(path: Path) -> bool:
    """Tell whether the path is something to write into rather than to replace."""
    descriptor = str(path.parent) in ("/dev", "/dev/fd", "/proc/self/fd")
    return path.exists() and (descriptor or not path.is_file())


def _opened(output: Path | None, whole: bool) -> AbstractContextManager[BinaryIO]:
    if output is None:
        return nullcontext(sys.stdout.buffer)
    if _is_stream(output):
        return output.open("ab", buffering=0)
    return replacing(Path(os.path.realpath(output))) if whole else output.open("wb", buffering=0)


def _send(data: bytes, file: BinaryIO) -> None:
    with clear_terminal() if file.isatty() else nullcontext():
        rest = memoryview(data)
        while rest:  # an unbuffered file may take only a part
            rest = rest[file.write(rest) :]
        file.flush()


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
            yield _Output(f"{flag} {path}", identity, _is_stream(path))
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
            if name == "families":  # It may be a folder of `ffi compile`.
                yield from (f"{path}/{x}" for x in ("manifest.json", "data.bin"))
            if name == "config_dir":
                yield from (f"{path}/{inner}{x}" for inner in ("", "config/") for x in _KIRA_FILES)


def _existing(file: str | Path | int) -> _FileId | None:
    """Identify a regular file. Devices and pipes lose nothing by being shared."""
    try:
        status = os.stat(file)  # noqa: PTH116
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None
