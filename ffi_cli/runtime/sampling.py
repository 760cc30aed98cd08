"""Runs a sampler on the cores of this machine or of a cluster, and keeps its samples.

The points of a request are split into chunks. A worker spends all its threads on one chunk, unless
the chunk has fewer points than that. A chunk is long enough to hide the fixed cost of a call, and
short enough that little is lost when the run is killed.
"""

from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from math import ceil
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ffi_cli.modular.arrays import Mask, Residues
from ffi_cli.runtime.executor import Executor, WorkerTask
from ffi_cli.runtime.progress import Stage

if TYPE_CHECKING:
    from ffi_cli.runtime.store import SampleStore

Sampled = tuple[Residues, Mask]  # values [point, function], and where they could be computed
ThreadedSampler = Callable[[Residues, int, int], Sampled]  # takes points, a prime and threads

LONGEST_JOB = 10.0  # seconds, unless one point for each thread takes longer
SHORTEST_JOB = 0.1  # seconds; a shorter chunk is not worth sharing between workers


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


@dataclass(eq=False)
class ScheduledSampler:
    """A sampler whose work is shared between workers. Call it from one thread at a time."""

    sampler: ThreadedSampler
    executor: Executor
    store: "SampleStore | None"
    current_stage: Callable[[], Stage]
    trial_points: int  # for each thread, in a worker's first chunk, whose cost is unknown

    def __post_init__(self) -> None:
        self._start = self.executor.starter(self.sampler)
        self._seconds_per_point: dict[str, float] = {}  # by worker, for one thread

    def __call__(self, points: Residues, prime: int) -> Sampled:
        """Return the values at each point, and whether they could be computed there."""
        return self.many([(points, prime)])[0]

    @property
    def threads(self) -> int:
        """How many samples can be computed at once just now."""
        return sum(self.executor.workers().values())

    def has_inherited_samples(self) -> bool:
        """Tell whether another version has left samples of this sampler in the work folder."""
        if self.store:
            self.store.refresh()
        return bool(self.store and self.store.inherited)

    def many(self, requests: Sequence[tuple[Residues, int]]) -> list[Sampled]:
        """Answer several calls at once, so that they can run side by side."""
        wanted = self._recalled(requests)
        self._compute(wanted)
        # Without any point, only the sampler knows how many functions there are.
        return [r.samples or self.sampler(r.points, r.prime, 1) for r in wanted]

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
        """Fill in what the work folder has, and leave the other points unsent."""
        wanted = [_PointsAtPrime(points, prime) for points, prime in requests]
        if store := self.store:
            store.refresh()
            for request in wanted:
                arguments = store.arguments(request.points, request.prime)
                check, stage = partial(self._spot_check, request), self.current_stage()
                missing = store.recall(arguments, request.fill, check, stage, request.prime)
                request.unsent = np.array(missing, np.intp)
        return wanted

    def _spot_check(self, request: _PointsAtPrime, positions: list[int]) -> None:
        request.unsent = np.array(positions, np.intp)
        self._compute([request])

    def _compute(self, requests: Sequence[_PointsAtPrime]) -> None:
        backlog = deque(request for request in requests if len(request.unsent))
        with self.current_stage().sampling(_unsent(backlog)):
            self.executor.run_tasks(self._start, backlog, partial(self._assign, backlog))

    def _assign(self, backlog: deque[_PointsAtPrime], idle: Counter[str]) -> Iterator[WorkerTask]:
        """Take chunks from the backlog until no thread is idle."""
        all_threads = self.threads or 1
        waiting = unsent = _unsent(backlog)
        for worker, threads in idle.items():
            while backlog and threads:
                size = self._chunk_size(worker, threads, ceil(waiting * threads / all_threads))
                request = backlog[0]
                positions, request.unsent = request.unsent[:size], request.unsent[size:]
                if not len(request.unsent):
                    backlog.popleft()
                # Requests with few points share the threads in proportion to their points.
                share = min(threads, threads * len(positions) // min(size, threads, unsent))
                threads, unsent = threads - share, unsent - len(positions)
                yield self._task(request, positions, worker, share)

    def _chunk_size(self, worker: str, threads: int, fair_share: int) -> int:
        cost = self._seconds_per_point.get(worker)
        if cost is None:
            return min(fair_share, self.trial_points * threads)
        longest = max(1, int(LONGEST_JOB / cost)) * threads
        return min(longest, max(fair_share, int(SHORTEST_JOB * threads / cost)))

    def _task(
        self, request: _PointsAtPrime, positions: NDArray[np.intp], worker: str, threads: int
    ) -> WorkerTask:
        def accept(samples: Sampled, seconds: float) -> None:
            request.fill(positions, samples)
            if self.store:
                self.store.add_samples(request.points[positions], request.prime, samples)
            self.current_stage().add_samples(len(positions))
            # A point that failed may have failed early, and says nothing about the cost.
            if good := int(samples[1].sum()):
                self._seconds_per_point[worker] = max(seconds, 1e-6) * threads / good

        arguments = request.points[positions], request.prime, threads
        return WorkerTask(worker, threads, arguments, accept)


def _unsent(backlog: deque[_PointsAtPrime]) -> int:
    return sum(len(request.unsent) for request in backlog)
