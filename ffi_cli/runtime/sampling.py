"""Runs a sampler on the cores of this machine or of a cluster, and keeps its samples.

The points of a request are cut into jobs. Each worker has one job at a time and spends all its
threads on it. A job is long enough to hide the fixed cost of a call, and short enough that little
is lost when the run is killed.
"""

from collections import deque
from collections.abc import Callable, Sequence
from math import ceil
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ffi_cli.modular.arrays import Mask, Residues
from ffi_cli.runtime.executor import Calls, Executor, TimedResults, WorkerPool
from ffi_cli.runtime.progress import Stage

if TYPE_CHECKING:
    from ffi_cli.runtime.layouts import SampleStore

Sampled = tuple[Residues, Mask]  # values [point, function], and where they could be computed
ThreadedSampler = Callable[[Residues, int, int], Sampled]  # takes points, a prime and threads

LONGEST_JOB = 10.0  # seconds, unless one point for each thread takes longer
SHORTEST_JOB = 0.1  # seconds; a shorter job is not worth sharing between workers


class _PointsAtPrime:
    """One request: the points at one prime, and their samples as they come in."""

    def __init__(self, points: Residues, prime: int) -> None:
        self.points, self.prime = np.ascontiguousarray(points, np.uint32), int(prime)
        self.unsent = np.arange(len(points))
        self.samples: Sampled | None = None

    def fill(self, positions: NDArray[np.intp] | int, samples: Sampled) -> None:
        if self.samples is None:
            count, functions = len(self.points), samples[0].shape[-1]
            self.samples = np.empty((count, functions), np.uint32), np.zeros(count, np.bool_)
        self.samples[0][positions], self.samples[1][positions] = samples


class _Chunk(NamedTuple):
    request: _PointsAtPrime
    positions: NDArray[np.intp]


class ScheduledSampler:
    """A sampler whose work is shared between workers. Call it from one thread at a time."""

    def __init__(
        self,
        sampler: ThreadedSampler,
        executor: Executor,
        store: "SampleStore | None",
        current_stage: Callable[[], Stage],
        trial_points: int = 1,
    ) -> None:
        """A worker's first job, of unknown cost, has `trial_points` for each thread."""
        self._sampler, self._executor, self._store = sampler, executor, store
        self._current_stage, self._trial_points = current_stage, trial_points
        self._start = executor.starter(sampler)
        self._seconds_per_point: dict[str, float] = {}  # by worker, with all its threads

    def __call__(self, points: Residues, prime: int) -> Sampled:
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

    def many(self, requests: Sequence[tuple[Residues, int]]) -> list[Sampled]:
        """Answer several calls at once, so that they can run side by side."""
        wanted = self._recalled(requests)
        self._compute(wanted)
        # Without any point, only the sampler knows how many functions there are.
        return [r.samples or self._sampler(r.points, r.prime, 1) for r in wanted]

    def saved(self, points: Residues, prime: int) -> tuple[NDArray[np.intp], Residues] | None:
        """Return the positions of the points with good samples in the work folder, and those.

        Nothing is computed but the spot checks of another version's samples.
        """
        (request,) = self._recalled([(points, prime)])
        if request.samples is None:
            return None
        values, ok = request.samples
        return np.flatnonzero(ok), values[ok]

    def _recalled(self, requests: Sequence[tuple[Residues, int]]) -> list[_PointsAtPrime]:
        wanted = [_PointsAtPrime(points, prime) for points, prime in requests]
        if self._store:
            self._store.refresh()
            for request in wanted:
                self._recall(self._store, request)
        return wanted

    def _recall(self, store: "SampleStore", request: _PointsAtPrime) -> None:
        def compute(positions: list[int]) -> None:
            request.unsent = np.array(positions, np.intp)
            self._compute([request])

        arguments, stage = store.arguments(request.points, request.prime), self._current_stage()
        missing = store.recall(arguments, request.fill, compute, stage, request.prime)
        request.unsent = np.array(missing, np.intp)

    def _compute(self, requests: Sequence[_PointsAtPrime]) -> None:
        backlog = deque(request for request in requests if len(request.unsent))
        unsent = sum(len(request.unsent) for request in backlog)
        pool: WorkerPool[list[_Chunk]] = WorkerPool(self._executor, self._start)
        with self._current_stage().sampling(unsent) as add_samples:
            while backlog or pool.running:
                all_threads, waiting = max(self.threads, 1), unsent
                for worker, threads in pool.idle_threads().items():
                    size = self._job_size(worker, threads, ceil(waiting * threads / all_threads))
                    if chunks := _take(backlog, size, threads):
                        unsent -= sum(len(chunk.positions) for chunk in chunks)
                        pool.start(worker, threads, _calls(chunks, threads), chunks)
                for worker, chunks, outcome in pool.finished():
                    add_samples(self._accept(worker, chunks, outcome.result()))

    def _job_size(self, worker: str, threads: int, fair_share: int) -> int:
        cost = self._seconds_per_point.get(worker)
        if cost is None:
            return min(fair_share, self._trial_points * threads)
        rounds = max(1, int(LONGEST_JOB / cost) // threads)
        return min(rounds * threads, max(fair_share, int(SHORTEST_JOB / cost)))

    def _accept(self, worker: str, chunks: list[_Chunk], outcome: TimedResults) -> int:
        for (request, positions), samples in zip(chunks, outcome.results, strict=True):
            request.fill(positions, samples)
            if self._store:
                self._store.add_samples(request.points[positions], request.prime, samples)
        # A point that failed may have failed early, and says nothing about the cost.
        if good := sum(int(ok.sum()) for _, ok in outcome.results):
            self._seconds_per_point[worker] = max(outcome.seconds, 1e-6) / good
        return sum(len(chunk.positions) for chunk in chunks)


def _take(backlog: deque[_PointsAtPrime], size: int, threads: int) -> list[_Chunk]:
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


def _calls(chunks: list[_Chunk], threads: int) -> Calls:
    """Share a worker's threads between chunks in proportion to their points."""
    calls = []
    points = sum(len(chunk.positions) for chunk in chunks)
    for request, positions in chunks:
        share = threads * len(positions) // points
        calls.append((request.points[positions], request.prime, share))
        threads, points = threads - share, points - len(positions)
    return calls
