"""Reads the user's input files."""

import os
import re
import sys
from pathlib import Path
from typing import BinaryIO

from ffi_cli.errors import InputError

MAX_TABLE_SIZE = 1_000_000_000  # bytes; no input may be larger
MAX_VALUES_SIZE = 100_000_000
MAX_POINTS_SIZE = 20_000_000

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
    source = source_name(path)
    try:
        if str(path) != "-":
            with Path(path).open("rb") as file:
                data = None if os.fstat(file.fileno()).st_size > limit else _at_most(file, limit)
        elif sys.stdin is None:
            raise InputError(f"{source}: cannot read it: it is closed")
        else:
            data = _at_most(sys.stdin.buffer, limit)
        if data is None:
            raise InputError(f"{source}: the file's size is beyond the limit of {limit:,} bytes")
        return data.decode("utf-8-sig")
    except OSError as error:
        raise InputError(f"{source}: cannot read it: {error.strerror}") from None
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{source}, line {line}: the file's encoding is not UTF-8; save it as UTF-8 text"
        ) from None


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
