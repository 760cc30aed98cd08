"""Files that several runs can share: each appears whole or not at all, and runs take turns."""

import os
import stat
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import BinaryIO

from ffi_cli.native import _stops

DRAFTS = ".ffi-*.tmp"
Waiting = Callable[[], AbstractContextManager[object]]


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


@contextmanager
def locked(path: Path, waiting: Waiting = nullcontext) -> Iterator[None]:
    """Hold the lock, and be inside `waiting` for as long as another run has it.

    The system unlocks when a run is killed. Some cluster file systems have no locks, and there
    both runs do the work. A mere marker file would be worse, since it outlives a killed run.
    """
    from filelock import FileLock, Timeout

    lock = FileLock(path, fallback_to_soft=False)
    with suppress(OSError, NotImplementedError):
        try:
            lock.acquire(blocking=False)
        except Timeout:
            with waiting():
                lock.acquire()
    try:
        yield
    finally:
        lock.release()
