"""Runs a sampler on the cores of this machine or of a cluster, and keeps its samples.

The points of a request are cut into jobs. Each worker has one job at a time and spends all its
threads on it. A job is long enough to hide the fixed cost of a call, and short enough that little
is lost when the run is killed.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from math import ceil
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ffi_cli.runtime.executor import Call, Executor, Outcome, SamplePoints, Samples, ThreadedSampler
from ffi_cli.runtime.progress import Meter, Stage

if TYPE_CHECKING:
    from ffi_cli.runtime.samples import InheritedFile, SampleStore

__all__ = ["ScheduledSampler", "SamplePoints", "ThreadedSampler", "Samples"]

LONGEST_JOB = 10.0  # seconds, unless one point for each thread takes longer
SHORTEST_JOB = 0.1  # seconds; a shorter job is not worth sharing between workers
_POLL = 0.25  # seconds between looks for new workers


class _Request:
    """The points at one prime, and their samples as they come in."""

    def __init__(self, points: SamplePoints, prime: int) -> None:
        self.points, self.prime = np.ascontiguousarray(points, np.uint32), int(prime)
        self.unsent = np.arange(len(points))
        self.samples: Samples | None = None

    def fill(self, positions: NDArray[np.intp] | list[int], samples: Samples) -> None:
        if self.samples is None:
            count, functions = len(self.points), samples[0].shape[1]
            self.samples = np.empty((count, functions), np.uint32), np.zeros(count, np.bool_)
        self.samples[0][positions], self.samples[1][positions] = samples


class _Chunk(NamedTuple):
    request: _Request
    positions: NDArray[np.intp]


class ScheduledSampler:
    """A sampler whose work is shared between workers. Call it from one thread at a time."""

    def __init__(
        self,
        sampler: ThreadedSampler,
        executor: Executor,
        store: SampleStore | None,
        current_stage: Callable[[], Stage],
        trial_points: int = 1,
    ) -> None:
        """A worker's first job, of unknown cost, has `trial_points` for each thread."""
        self._sampler, self._executor, self._store = sampler, executor, store
        self._current_stage, self._trial_points = current_stage, trial_points
        self._start = executor.starter(sampler)
        self._seconds_per_point: dict[str, float] = {}  # by worker, with all its threads

    def __call__(self, points: SamplePoints, prime: int) -> Samples:
        """Return the values at each point, and whether they could be computed there."""
        return self.many([(points, prime)])[0]

    @property
    def threads(self) -> int:
        """How many samples can be computed at once just now."""
        return sum(self._executor.workers().values())

    def has_inherited_samples(self) -> bool:
        """Tell whether another version has left samples of this sampler in the work folder."""
        if self._store:
            self._store.refresh()
        return bool(self._store and self._store.inherited)

    def many(self, requests: Sequence[tuple[SamplePoints, int]]) -> list[Samples]:
        """Answer several calls at once, so that they can run side by side."""
        stage = self._current_stage()
        wanted = [_Request(points, prime) for points, prime in requests]
        if self._store:
            _recall(self._store, wanted, stage)
        try:
            for request in wanted:
                for file in self._store.inherited if self._store else ():
                    self._inherit(file, request, stage)
            self._compute(deque(request for request in wanted if len(request.unsent)), stage)
        finally:
            stage.batch = None
        # Without any point, only the sampler knows how many functions there are.
        return [r.samples or self._sampler(r.points, r.prime, 1) for r in wanted]

    def _inherit(self, file: InheritedFile, request: _Request, stage: Stage) -> None:
        """Take another version's samples, once some of them have been computed again."""
        missing, prime = np.zeros(len(request.points), np.bool_), request.prime
        missing[request.unsent] = True
        for found, (values, ok) in file.find(request.points, prime):
            # Where the other version failed, this one may succeed.
            positions, values, ok = np.array(found)[ok], values[ok], ok[ok]
            if due := min(file.checks_due(prime), len(positions)):
                checked = positions[:due]
                request.unsent = checked[missing[checked]]
                self._compute(deque([request] if len(request.unsent) else []), stage)
                missing[checked] = False
                assert request.samples is not None
                fresh = request.samples[0][checked], request.samples[1][checked]
                file.compare(request.points[checked], prime, (values[:due], ok[:due]), fresh)
            if file.refuted:
                break
            if not file.checks_due(prime) and (taken := missing[positions]).any():
                request.fill(positions[taken], (values[taken], ok[taken]))
                missing[positions] = False
                file.used += int(taken.sum())
                stage.count("samples reused", int(taken.sum()))
        request.unsent = np.flatnonzero(missing)

    def _compute(self, backlog: deque[_Request], stage: Stage) -> None:
        unsent = sum(len(request.unsent) for request in backlog)
        stage.batch = Meter(unsent)
        running: dict[Future[Outcome], tuple[str, list[_Chunk]]] = {}
        while backlog or running:
            workers = self._executor.workers()
            busy = {worker for worker, _ in running.values()}
            idle = {worker: threads for worker, threads in workers.items() if worker not in busy}
            all_threads, waiting = sum(workers.values()), unsent
            for worker, threads in idle.items():
                if not backlog:
                    break
                size = self._job_size(worker, threads, ceil(waiting * threads / all_threads))
                chunks = _take(backlog, size, threads)
                unsent -= sum(len(chunk.positions) for chunk in chunks)
                running[self._start(worker, _calls(chunks, threads))] = worker, chunks
            # While no worker is there, we wait on a future that never ends, and then look again.
            for future in wait(running or [Future()], _POLL, FIRST_COMPLETED).done:
                stage.add_samples(self._accept(*running.pop(future), future.result()))

    def _job_size(self, worker: str, threads: int, fair_share: int) -> int:
        cost = self._seconds_per_point.get(worker)
        if cost is None:
            return min(fair_share, self._trial_points * threads)
        rounds = max(1, int(LONGEST_JOB / cost) // threads)
        return min(rounds * threads, max(fair_share, int(SHORTEST_JOB / cost)))

    def _accept(self, worker: str, chunks: list[_Chunk], outcome: Outcome) -> int:
        for (request, positions), samples in zip(chunks, outcome.samples, strict=True):
            request.fill(positions, samples)
            if self._store:
                self._store.add(request.points[positions], request.prime, samples)
        # A point that failed may have failed early, and says nothing about the cost.
        if good := sum(int(ok.sum()) for _, ok in outcome.samples):
            self._seconds_per_point[worker] = max(outcome.seconds, 1e-6) / good
        return sum(len(chunk.positions) for chunk in chunks)


def _recall(store: SampleStore, requests: list[_Request], stage: Stage) -> None:
    store.refresh()
    for request in requests:
        missing = np.ones(len(request.points), np.bool_)
        for positions, samples in store.find(request.points, request.prime):
            request.fill(positions, samples)
            missing[positions] = False
            stage.count("samples reused", len(positions))
        request.unsent = np.flatnonzero(missing)


def _take(backlog: deque[_Request], size: int, threads: int) -> list[_Chunk]:
    """Take up to `size` points of one request, and more requests if threads would be left idle."""
    chunks: list[_Chunk] = []
    room = min(size, threads)
    while backlog and (not chunks or len(backlog[0].unsent) <= room):
        request = backlog[0]
        positions, request.unsent = request.unsent[:size], request.unsent[size:]
        chunks.append(_Chunk(request, positions))
        room -= len(positions)
        if not len(request.unsent):
            backlog.popleft()
    return chunks


def _calls(chunks: list[_Chunk], threads: int) -> list[Call]:
    """Share a worker's threads between chunks in proportion to their points."""
    calls = []
    points = sum(len(chunk.positions) for chunk in chunks)
    for request, positions in chunks:
        share = threads * len(positions) // points
        calls.append(Call(request.points[positions], request.prime, share))
        threads, points = threads - share, points - len(positions)
    return calls
