"""A map over independent jobs. Each takes one thread of a worker; see `Runtime.map`."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from ffi_cli.runtime.executor import Executor, WorkerPool
from ffi_cli.runtime.keys import spelt
from ffi_cli.runtime.progress import Stage

if TYPE_CHECKING:
    from ffi_cli.runtime.layouts import JobStore


def map_jobs(
    function: Callable[[Any], Any],
    jobs: Sequence[Any],
    executor: Executor,
    store: JobStore | None,
    stage: Stage,
) -> list[Any]:
    results: list[Any] = [None] * len(jobs)
    texts = [spelt(job) for job in jobs]
    pool: WorkerPool[int] = WorkerPool(executor, executor.starter(function))

    def compute(positions: Sequence[int]) -> None:
        waiting, errors, k = deque(positions), {}, 0
        with stage.sampling(len(waiting)) as add_samples:
            while waiting or pool.running:
                idle = pool.idle_threads()  # This also notices a lost scheduler.
                try:
                    while waiting and idle.total():
                        k, worker = waiting.popleft(), max(idle, key=idle.__getitem__)
                        pool.start(worker, 1, [(jobs[k],)], k)
                        idle[worker] -= 1
                    for _, k, outcome in pool.finished():
                        (results[k],) = outcome.result().results
                        if store:
                            store.add_result(texts[k], results[k])
                        add_samples(1)
                except Exception as error:
                    # Start no more jobs, but wait for those that run: their results are kept,
                    # and exiting while a thread is in native code can crash Python.
                    errors[k] = error
                    waiting.clear()
        if errors:
            raise errors[min(errors)]

    missing: Sequence[int] = range(len(jobs))
    if store:
        store.refresh()
        missing = store.recall(texts, results.__setitem__, compute, stage)
    compute(missing)
    return results
