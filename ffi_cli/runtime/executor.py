"""The places where samples are computed.

An executor has named workers and starts jobs on them. The local executor's only worker is this
process; `cluster` has the executor for Dask.
"""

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
SamplePoints = NDArray[np.uint32]  # [point, variable]
Samples = tuple[NDArray[np.uint32], NDArray[np.bool_]]  # values [point, function], ok [point]
ThreadedSampler = Callable[[SamplePoints, int, int], Samples]


class Call(NamedTuple):
    """The arguments of a sampler."""

    points: SamplePoints
    prime: int
    threads: int


class Outcome(NamedTuple):
    samples: list[Samples]  # one for each call
    seconds: float


SamplingJob = Sequence[Call]  # calls that one worker makes side by side
Starter = Callable[[str, SamplingJob], Future[Outcome]]  # starts a job on the worker of that name


class Executor(Protocol):
    def workers(self) -> Mapping[str, int]:
        """Return the workers that are there now, by name, with the threads of each."""

    def starter(self, sampler: ThreadedSampler) -> Starter:
        """Return the function that starts this sampler's jobs."""

    def close(self) -> None: ...


class LocalExecutor:
    """Runs jobs in threads of this process, so that the main thread can answer signals."""

    def __init__(self, threads: int) -> None:
        self._threads = threads

    def workers(self) -> Mapping[str, int]:
        return {"local": self._threads}

    def starter(self, sampler: ThreadedSampler) -> Starter:
        return lambda _, job: in_thread(partial(run_job, sampler, job))

    def close(self) -> None:
        pass


def run_job(sampler: ThreadedSampler, job: SamplingJob) -> Outcome:
    start = monotonic()
    others = [in_thread(partial(sampler, *call)) for call in job[1:]]
    try:
        first = sampler(*job[0])
    finally:
        for other in others:
            other.exception()  # Wait: exiting while a thread is in native code can crash Python.
    return Outcome([first, *(other.result() for other in others)], monotonic() - start)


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
