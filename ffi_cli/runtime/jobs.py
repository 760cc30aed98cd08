"""A map over independent jobs. Each takes one thread of a worker; see `Runtime.map`."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from ffi_cli.runtime.executor import Executor, WorkerTask, run_tasks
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
    texts, start = [spelt(job) for job in jobs], executor.starter(function)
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
            run_tasks(executor, start, backlog, assign)

    if store:
        store.refresh()
    compute(store.recall(texts, results.__setitem__, compute, stage) if store else range(len(jobs)))
    return results
