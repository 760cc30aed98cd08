"""Files that appear whole or not at all."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ffi_cli.native import _stops

DRAFTS = ".ffi-*.tmp"


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Open a new file that takes the place of `path` once the block has succeeded."""
    draft = path.with_name(DRAFTS.replace("*", os.urandom(8).hex()))
    _stops.add_draft(bytes(draft))  # `finally` does not run if the process is ended by force
    try:
        with draft.open("xb") as file:
            with suppress(OSError):  # there is no old file, or its file system has no modes
                draft.chmod(stat.S_IMODE(path.stat().st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())  # network file systems report a full disk only now
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
        _stops.forget_draft(bytes(draft))
