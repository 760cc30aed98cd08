"""Lets runs that share a work folder take turns at a piece of work."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path

Waiting = Callable[[], AbstractContextManager[object]]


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
