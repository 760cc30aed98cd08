"""Writes the commands' results to files, standard output and pipes, always in UTF-8."""

import errno
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from itertools import chain, islice
from pathlib import Path
from typing import BinaryIO

from ffi_cli.errors import FfiError, InputError
from ffi_cli.runtime.display import clear_terminal
from ffi_cli.runtime.files import replacing


def check_writable(path: Path) -> None:
    """Refuse a target that `write_pieces` could not write, and leave it untouched."""
    try:
        if path.is_dir():
            raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
        if path.exists() and not os.access(path, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        if not is_stream(path):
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
    with _naming(output), _opened(output, whole) as file:
        for piece in chain(first, remaining):
            _send(piece.encode(errors="backslashreplace"), file)


def with_last_newline(pieces: Iterable[str]) -> Iterator[str]:
    last = "\n"
    for last in filter(None, pieces):
        yield last
    if not last.endswith("\n"):
        yield "\n"


def is_stream(path: Path) -> bool:
    """Tell whether the path is something to write into rather than to replace."""
    descriptor = str(path.parent) in ("/dev", "/dev/fd", "/proc/self/fd")
    return path.exists() and (descriptor or not path.is_file())


def _opened(output: Path | None, whole: bool) -> AbstractContextManager[BinaryIO]:
    if output is None:
        return nullcontext(sys.stdout.buffer)
    if is_stream(output):
        return output.open("ab", buffering=0)
    return replacing(Path(os.path.realpath(output))) if whole else output.open("wb", buffering=0)


def _send(data: bytes, file: BinaryIO) -> None:
    with clear_terminal() if file.isatty() else nullcontext():
        rest = memoryview(data)
        while rest:  # an unbuffered file may take only a part
            rest = rest[file.write(rest) :]
        file.flush()


@contextmanager
def _naming(output: Path | None) -> Iterator[None]:
    """Turn a failure to write into a message that names the target."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        name = output or "standard output"
        raise FfiError(f"{name}: cannot write it: {error.strerror}") from None
