"""Reads the user's input files."""

import codecs
import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ffi_cli.errors import InputError

MAX_TABLE_SIZE = 1_000_000_000  # bytes; no input may be larger
MAX_VALUES_SIZE = 100_000_000

_BLOCK = 1 << 18  # bytes

_SPREADSHEET_ERROR = re.compile(
    r"#(?:(?:REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|ERROR|BEZUG|WERT|ZAHL|VALEUR|NOMBRE|RIF|VALORE)!"
    r"|(?:NAME|NOM|NOME)\?|[¡¿][A-Z/0]+[!?]|(?:N/[ABD]|NV)(?=[\s\",;]|$))"
    # The same in any language, and a column that is too narrow, if another cell follows.
    r"|#(?:[^\W\da-z]+[!?]|##+)(?=\"?[,;\t]\s*\"?(?:[-+]?\d|\w+=))"
)


def source_name(path: str | Path) -> str:
    """Return what messages call this input."""
    return "standard input" if str(path) == "-" else str(path)


def is_file(path: str) -> bool:
    """Tell whether this is standard input or anything on disk but a folder, such as a pipe."""
    return path == "-" or (os.path.lexists(path) and not os.path.isdir(path))  # noqa: PTH112


def read_text(path: str | Path, limit: int = MAX_TABLE_SIZE) -> str:
    """Return the text of a UTF-8 file of at most `limit` bytes, or of standard input for `-`."""
    with _opened(path) as file:
        is_large = str(path) != "-" and os.fstat(file.fileno()).st_size > limit
        data = None if is_large else _at_most(file, limit)
    if data is None:
        cause = f"the file's size is beyond the limit of {limit:,} bytes"
        raise InputError(f"{source_name(path)}: {cause}")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        raise _not_utf8(path, 1, error) from None


def text_blocks(path: str | Path) -> Iterator[str]:
    """Yield the text of such a file of any size in parts, and then "". Lines end in a line feed."""
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder("utf-8-sig")(), True)
    line, is_last = 1, False
    with _opened(path) as file:
        while not is_last:
            is_last = not (data := file.read(_BLOCK))
            try:
                text = decoder.decode(data, is_last)
            except UnicodeDecodeError as error:
                raise _not_utf8(path, line, error) from None
            line += text.count("\n")
            yield from filter(None, [text])
    yield ""


@contextmanager
def _opened(path: str | Path) -> Iterator[BinaryIO]:
    try:
        if str(path) != "-":
            with Path(path).open("rb") as file:
                yield file
        elif sys.stdin is None:
            raise InputError(f"{source_name(path)}: cannot read it: it is closed")
        else:
            yield sys.stdin.buffer
    except OSError as error:
        raise InputError(f"{source_name(path)}: cannot read it: {error.strerror}") from None


def _not_utf8(path: str | Path, first_line: int, error: UnicodeDecodeError) -> InputError:
    line = first_line + error.object.count(b"\n", 0, error.start)
    cause = "the file's encoding is not UTF-8; save it as UTF-8 text"
    return InputError(f"{source_name(path)}, line {line}: {cause}")


def _at_most(file: BinaryIO, limit: int) -> bytearray | None:
    """Read in blocks, since one call would claim memory for the whole limit."""
    data = bytearray()
    while len(data) <= limit and (block := file.read(1 << 20)):
        data += block
    return data if len(data) <= limit else None


def comment_fault(comment: str) -> str | None:
    """Say why this rest of a line, from its `#` on, must not be skipped as a comment.

    >>> comment_fault("#REF!,2,1,1")
    "#REF! is a spreadsheet's error, where a value was lost; mend that cell"
    >>> comment_fault("# sector 15")
    """
    if match := _SPREADSHEET_ERROR.match(comment):
        return f"{match[0]} is a spreadsheet's error, where a value was lost; mend that cell"
    if comment.startswith("#include"):
        return "#include is not followed; put the other file's text here"
    return None
