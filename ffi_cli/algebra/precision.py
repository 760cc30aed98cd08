"""The precision of FLINT's real and complex numbers, and the length of its power series.

python-flint keeps both once for the whole process. So only one thread at a time may have them
changed, and nothing but this module changes them.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from threading import Lock, local

from flint import ctx  # noqa: TID251


class _Thread(local):
    usual: tuple[int, int] | None = None  # While it holds the lock, the settings that it found.


_LOCK, _THREAD = Lock(), _Thread()


def precision(bits: int) -> AbstractContextManager[None]:
    """Compute with so many bits for a while. Other threads that set a precision wait meanwhile."""
    return _setting("prec", bits)


def current_precision() -> int:
    """Return the number of bits with which FLINT computes now."""
    return int(ctx.prec)


def series_length(length: int) -> AbstractContextManager[None]:
    """Truncate power series after so many terms for a while."""
    return _setting("cap", length)


@contextmanager
def precision_released() -> Iterator[None]:
    """Let other threads set the precision for a while. Waiting for them without it would hang."""
    if (usual := _THREAD.usual) is None:
        yield
        return
    own = ctx.prec, ctx.cap
    ctx.prec, ctx.cap = usual
    _release()
    try:
        yield
    finally:
        _acquire()
        ctx.prec, ctx.cap = own


@contextmanager
def _setting(name: str, value: int) -> Iterator[None]:
    with ExitStack() as stack:
        if _THREAD.usual is None:
            _acquire()
            stack.callback(_release)
        stack.callback(setattr, ctx, name, getattr(ctx, name))
        setattr(ctx, name, value)
        yield


def _acquire() -> None:
    _LOCK.acquire()
    _THREAD.usual = ctx.prec, ctx.cap


def _release() -> None:
    if _THREAD.usual is not None:  # An interrupt may have ended the wait for the lock.
        _THREAD.usual = None
        _LOCK.release()
