"""What a black box needs of the place where samples are computed, and the local such place."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from functools import partial
from threading import Thread
from time import monotonic
from typing import NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from ffi_cli.errors import ComputationError

T = TypeVar("T")
Points = NDArray[np.uint32]  # [point, variable]
Samples = tuple[NDArray[np.uint32], NDArray[np.bool_]]  # values [point, function], ok [point]
Sampler = Callable[[Points, int, int], Samples]


class Call(NamedTuple):
    """The arguments of a sampler."""

    points: Points
    prime: int
    threads: int


class Outcome(NamedTuple):
    samples: list[Samples]  # one for each call
    seconds: float


Job = Sequence[Call]  # calls that one worker makes side by side
Starter = Callable[[str, Job], Future[Outcome]]  # starts a job on the worker of that name


class Executor(Protocol):
    def workers(self) -> Mapping[str, int]:
        """Return the workers that are there now, by name, with the threads of each."""

    def starter(self, sampler: Sampler) -> Starter:
        """Return the function that starts this sampler's jobs."""

    def close(self) -> None: ...


class LocalExecutor:
    """One worker, this process. Jobs leave the main thread free to answer signals."""

    def __init__(self, threads: int) -> None:
        self._threads = threads

    def workers(self) -> Mapping[str, int]:
        return {"local": self._threads}

    def starter(self, sampler: Sampler) -> Starter:
        return lambda _, job: in_thread(partial(run_job, sampler, job))

    def close(self) -> None:
        pass


def run_job(sampler: Sampler, job: Job) -> Outcome:
    start = monotonic()
    others = [in_thread(partial(sampler, *call)) for call in job[1:]]
    try:
        first = sampler(*job[0])
    finally:
        for other in others:
            other.exception()  # Wait: exiting while a thread is in native code can crash Python.
    return Outcome([first, *(other.result() for other in others)], monotonic() - start)


def in_thread(function: Callable[[], T]) -> Future[T]:
    """Unlike a thread pool, this does not hold up the exit of an interrupted process."""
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
