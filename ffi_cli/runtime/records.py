"""The unit in which the work folder stores anything: a mark, a length, a checksum and a body.

The checksum also covers the identity of the input, so a sound record that was written for
other input fails it just as a damaged one does.
"""

import os
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from typing import BinaryIO

from ffi_cli.errors import ComputationError

Bytes = bytes | memoryview

FORMAT = 2  # of the folder. Its records have been the same since format 1.
_MARK = b"ffi-001\n"
_HEAD = struct.Struct("<8sQ32s")


def identity_of(kind: str, key: str) -> str:
    """Return the hash under which the result for this input is kept."""
    return short_hash(FORMAT, kind, key)


def short_hash(*parts: int | str) -> str:
    return sha256(ascii(parts).encode()).hexdigest()[:32]


@contextmanager
def saving(path: Path) -> Iterator[None]:
    """Make the folder for a file, and explain a failure to write the file."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise ComputationError(
            f"cannot write to the work folder, at {path.parent}: {error.strerror}. "
            "The work saved so far is intact: mend this and run the same command again"
        ) from None


def write_record(file: BinaryIO, identity: str, pieces: Sequence[Bytes]) -> None:
    file.write(_HEAD.pack(_MARK, sum(map(len, pieces)), _checksum(identity, pieces)))
    file.writelines(pieces)


def read_record(file: BinaryIO, identity: str) -> memoryview | None:
    """Return the body of the record at the file's position, or None if there is no sound one."""
    head = file.read(_HEAD.size)
    if len(head) < _HEAD.size:
        return None
    mark, length, checksum = _HEAD.unpack(head)
    if mark != _MARK or length > os.fstat(file.fileno()).st_size - file.tell():
        return None
    body = memoryview(bytearray(length))
    file.readinto(body)  # type: ignore[attr-defined]
    return body if _checksum(identity, [body]) == checksum else None


def _checksum(identity: str, pieces: Sequence[Bytes]) -> bytes:
    digest = sha256(identity.encode())
    for piece in pieces:
        digest.update(piece)
    return digest.digest()
