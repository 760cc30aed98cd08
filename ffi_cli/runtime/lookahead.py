"""Lets the interpreter prepare the next piece of work while other threads are busy in C++."""

from collections.abc import Iterator
from concurrent.futures import Future
from typing import TypeVar

from ffi_cli.runtime.executor import in_thread

Item = TypeVar("Item")


class Lookahead(Iterator[Item]):
    """An iterator whose next item can be started early. No item may be None."""

    def __init__(self, items: Iterator[Item]) -> None:
        self._items = items
        self._started: Future[Item | None] | None = None

    def start_next(self) -> None:
        self._started = in_thread(lambda: next(self._items, None))

    def __next__(self) -> Item:
        started, self._started = self._started, None
        item = started.result() if started else next(self._items, None)
        if item is None:
            raise StopIteration
        return item
