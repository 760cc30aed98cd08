"""Runs a function on workers. Sampling and `Runtime.map` both go through a `WorkerPool`.

An executor has named workers and starts tasks on them. The local executor's only worker is this
process; `cluster` has the executor for Dask.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from threading import Thread
from time import monotonic
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from ffi_cli.errors import ComputationError

T = TypeVar("T")
Calls = Sequence[tuple[Any, ...]]  # a task: the arguments of calls that a worker makes side by side

_POLL = 0.25  # seconds between looks for new workers


class TimedResults(NamedTuple):
    results: list[Any]  # one for each call
    seconds: float


Starter = Callable[[str, Calls], Future[TimedResults]]  # starts a task on the worker of that name


class Executor(Protocol):
    def workers(self) -> Mapping[str, int]:
        """Return the workers that are there now, by name, with the threads of each."""

    def starter(self, function: Callable[..., Any]) -> Starter:
        """Return what starts this function's tasks. Each worker gets the function only once."""


class LocalExecutor:
    """Runs tasks in threads of this process, so that the main thread can answer signals."""

    def __init__(self, threads: int) -> None:
        self._threads = threads

    def workers(self) -> Mapping[str, int]:
        return {"local": self._threads}

    def starter(self, function: Callable[..., Any]) -> Starter:
        return lambda _, calls: in_thread(partial(run_task, function, calls))


class WorkerPool(Generic[T]):
    """The tasks that are running. Each has a tag, by which the caller knows it again."""

    def __init__(self, executor: Executor, start: Starter) -> None:
        self._executor, self._start = executor, start
        self.running: dict[Future[TimedResults], tuple[str, int, T]] = {}

    def idle_threads(self) -> Counter[str]:
        """Return the workers that have threads to spare, with the number of those."""
        idle = Counter(self._executor.workers())
        for worker, threads, _ in self.running.values():
            idle[worker] -= threads
        return +idle

    def start(self, worker: str, threads: int, calls: Calls, tag: T) -> None:
        self.running[self._start(worker, calls)] = worker, threads, tag

    def finished(self) -> Iterator[tuple[str, T, Future[TimedResults]]]:
        """Wait a moment, and yield the worker, tag and outcome of each task that has ended."""
        # While no worker is there, we wait on a future that never ends, and then look again.
        for future in wait(self.running or [Future()], _POLL, FIRST_COMPLETED).done:
            worker, _, tag = self.running.pop(future)
            yield worker, tag, future


def run_task(function: Callable[..., Any], calls: Calls) -> TimedResults:
    start = monotonic()
    others = [in_thread(partial(function, *call)) for call in calls[1:]]
    try:
        first = function(*calls[0])
    finally:
        wait(others)  # Exiting while a thread is in native code can crash Python.
    return TimedResults([first, *(other.result() for other in others)], monotonic() - start)


def in_thread(function: Callable[[], T]) -> Future[T]:
    """Start a function in a thread that, unlike a pool's, lets an interrupted process exit."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(function())
        except BaseException as error:
            future.set_exception(error)

    try:
        Thread(target=run, daemon=True).start()
    except RuntimeError:
        raise ComputationError(
            "cannot start a thread. Raise the limit on memory (ulimit -v) "
            "or on processes (ulimit -u)"
        ) from None
    return future
