"""Threads for work that runs in C++, outside the interpreter's lock."""

from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_Task = TypeVar("_Task")
_Answer = TypeVar("_Answer")


def thread_map(
    work: Callable[[_Task], _Answer], items: Sequence[_Task], threads: int
) -> list[_Answer]:
    """Return the answers in order, or raise the error of the first item that has one.

    Each thread fetches its own items, since a future for each would cost more than most of them.
    """
    if (threads := min(threads, len(items))) <= 1:
        return [work(item) for item in items]
    waiting = iter(list(enumerate(items)))
    answers: dict[int, _Answer] = {}
    errors: dict[int, Exception] = {}

    def drain() -> None:
        for k, item in waiting:
            try:
                answers[k] = work(item)
            except Exception as error:
                errors[k] = error
                deque(waiting, maxlen=0)

    pool = ThreadPoolExecutor(threads)
    try:
        for future in [pool.submit(drain) for _ in range(threads)]:
            future.result()
    finally:
        deque(waiting, maxlen=0)
        pool.shutdown(wait=False)
    if errors:
        raise errors[min(errors)]
    return [answers[k] for k in range(len(items))]
