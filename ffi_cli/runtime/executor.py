"""Runs a function on workers: in threads of this process here, and with Dask in `cluster`."""

from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Sized
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from threading import Thread
from time import monotonic
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from ffi_cli.errors import ComputationError
from ffi_cli.runtime.keys import spelt
from ffi_cli.runtime.progress import Stage

if TYPE_CHECKING:
    from ffi_cli.runtime.store import JobStore

T = TypeVar("T")
Timed = tuple[Any, float]  # a result, and the seconds that it took

_POLL = 0.25  # seconds between looks for new workers


class WorkerTask(NamedTuple):
    """One call of the function, which occupies some threads of a worker."""

    worker: str
    threads: int
    arguments: tuple[Any, ...]
    accept: Callable[[Any, float], None]  # takes the result and its seconds, in the calling thread


Starter = Callable[[WorkerTask], Future[Timed]]
# Takes tasks out of a backlog, given the idle threads of each worker.
_Assigner = Callable[[Counter[str]], Iterable[WorkerTask]]


class Executor:
    """Starts tasks on named workers. This one has threads, so that signals are still answered."""

    def __init__(self, threads: int) -> None:
        self._workers = {"local": threads}

    def workers(self) -> Mapping[str, int]:
        """Return the workers that are there now, by name, with the threads of each."""
        return self._workers

    def starter(self, function: Callable[..., Any]) -> Starter:
        """Return what starts this function's tasks. Each worker gets the function only once."""
        return lambda task: in_thread(partial(timed, function, task.arguments))

    def run_tasks(self, start: Starter, backlog: Sized, assign: _Assigner) -> None:
        """Work off a backlog, or raise the error of the earliest task that has one.

        After an error no task is started, but those that run are awaited: their results are kept,
        and exiting while a thread is in native code can crash Python.
        """
        running: dict[Future[Timed], tuple[int, WorkerTask]] = {}
        errors: dict[int, Exception] = {}
        started = 0
        while running or (backlog and not errors):
            idle = Counter(self.workers())  # This also notices a lost scheduler.
            for _, task in running.values():
                idle[task.worker] -= task.threads
            number = started  # the task that an error below is put down to
            try:
                for task in () if errors else assign(+idle):
                    running[start(task)] = number, task
                    number = started = started + 1
                # Without a worker, we wait on a future that never ends, and then look again.
                for future in wait(running or [Future()], _POLL, FIRST_COMPLETED).done:
                    number, task = running.pop(future)
                    task.accept(*future.result())
            except Exception as error:
                errors[number] = error
        if errors:
            raise errors[min(errors)]

    def map_jobs(
        self, work: Callable[..., Any], jobs: Sequence[Any], store: "JobStore | None", stage: Stage
    ) -> list[Any]:
        """Give each job one thread of a worker; see `Runtime.map`."""
        results: list[Any] = [None] * len(jobs)
        texts, start = [spelt(job) for job in jobs], self.starter(work)
        backlog: deque[int] = deque()

        def assign(idle: Counter[str]) -> Iterator[WorkerTask]:
            while backlog and idle.total():
                k, worker = backlog.popleft(), max(idle, key=idle.__getitem__)
                idle[worker] -= 1
                yield WorkerTask(worker, 1, (jobs[k],), partial(accept, k))

        def accept(k: int, result: Any, _: float) -> None:
            results[k] = result
            if store:
                store.add_result(texts[k], result)
            stage.add_samples(1)

        def compute(positions: Sequence[int]) -> None:
            backlog.extend(positions)
            with stage.sampling(len(positions)):
                self.run_tasks(start, backlog, assign)

        if store:
            store.refresh()
            compute(store.recall(texts, results.__setitem__, compute, stage))
        else:
            compute(range(len(jobs)))
        return results


def timed(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Timed:
    start = monotonic()
    return function(*arguments), monotonic() - start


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


class Lookahead(Iterator[T]):
    """An iterator whose next item, never None, can be made while other threads are busy in C++."""

    def __init__(self, items: Iterator[T]) -> None:
        self._items = items
        self._started: Future[T | None] | None = None

    def start_next(self) -> None:
        self._started = in_thread(lambda: next(self._items, None))

    def __next__(self) -> T:
        started, self._started = self._started, None
        item = started.result() if started else next(self._items, None)
        if item is None:
            raise StopIteration
        return item
