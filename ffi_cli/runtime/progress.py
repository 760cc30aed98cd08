"""Stages of a run: how far each is, and what it cost."""

import resource
import sys
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic, process_time
from typing import Any

_RUSAGE_UNIT = 1 if sys.platform == "darwin" else 1024  # bytes


class Meter:
    """Steps done, and the time that the others will take at the recent rate.

    The rate is that of the latter half of the time so far. The first steps can be far quicker,
    as when they come from the work folder.
    """

    def __init__(self, total: int | None = None) -> None:
        self.done, self.total = 0, total
        self._restart(0)

    def _restart(self, done: int) -> None:
        self._since = self._latest = monotonic()
        self._history = deque([(self._since, done)])  # times, and the steps done by then
        self._seconds_per_step = 0.0

    def report(self, done: int, total: int | None = None) -> None:
        if done < self.done:
            self._restart(done)
        elif done > self.done:
            self._latest = monotonic()
            self._history.append((self._latest, done))
            while len(self._history) > 2 and 2 * self._history[1][0] <= self._since + self._latest:
                self._history.popleft()
            then, before = self._history[0]
            self._seconds_per_step = (self._latest - then) / (done - before)
        self.done, self.total = done, total

    def seconds_left(self) -> float | None:
        done, total = self.done, self.total
        if total is None or not 0 < done < total:
            return None
        left = self._seconds_per_step * (total - done) - (monotonic() - self._latest)
        return left if left > 0 else None


class TooManySamples(Exception):
    """A stage would exceed its `most_samples`. This is no ComputationError, so nothing retries."""


class Stage:
    """One step of a run. The computation writes to it, and a display reads it."""

    def __init__(self, name: str, depth: int) -> None:
        self.name, self.depth = name, depth
        self.steps = Meter()
        self.total_is_final = False
        self.has_sampled = self._steps_are_samples = False
        self.most_samples: int | None = None  # of one reconstruction, here or in an inner stage
        self.batch: Meter | None = None  # the samples or jobs that the workers have in hand
        self.counts: dict[str, int | float] = {}
        self.children: list[Stage] = []
        self._start, self._cpu_start = monotonic(), process_time()
        self.final_costs: dict[str, float] | None = None  # set when the stage ends

    def report(self, done: int, total: int | None = None, *, final: bool = False) -> None:
        """Say how many steps are done and planned. Unless `final`, more may follow."""
        self.total_is_final = final
        self.steps.report(done, total)

    def report_samples(self, done: int, total: int | None) -> None:
        """Report steps that are samples. Between such reports, `add_samples` moves them on."""
        if self.most_samples is not None and max(done, total or 0) > self.most_samples:
            raise TooManySamples
        self._steps_are_samples = True
        self.report(done, total)

    @contextmanager
    def sampling(self, total: int) -> Iterator[None]:
        """Show the progress of a batch of samples or jobs."""
        self.batch, self.has_sampled = Meter(total), True
        try:
            yield
        finally:
            self.batch = None

    def add_samples(self, count: int) -> None:
        """Count samples or jobs of the batch that have just been computed."""
        self.count("samples computed", count)
        if self.batch:
            self.batch.report(self.batch.done + count, self.batch.total)
        if self._steps_are_samples and (total := self.steps.total):
            self.steps.report(min(self.steps.done + count, total), total)

    def count(self, key: str, number: int | float) -> None:
        """Add a number to the figure of this name, which starts at zero."""
        plain = number if isinstance(number, float) else int(number)
        self.counts[key] = self.counts.get(key, 0) + plain

    def costs(self) -> dict[str, float]:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _RUSAGE_UNIT
        return self.final_costs or {
            "seconds": round(monotonic() - self._start, 4),
            "cpu_seconds": round(process_time() - self._cpu_start, 4),
            "peak_memory_mb": round(peak / 1e6, 1),
        }

    def figures(self) -> dict[str, Any]:
        """Return this stage's entry in the `--stats` file."""
        stages = [child.figures() for child in self.children]
        return {"name": self.name, **self.costs(), "counts": self.counts, "stages": stages}


# The open stages, outermost first. After a failure, those that it ended.
unfinished_stages: list[Stage] = []


class Display:
    """Shows the stages to the user. This one shows nothing."""

    def begin(self, stage: Stage) -> None:
        unfinished_stages[:] = [*(s for s in unfinished_stages if not s.final_costs), stage]

    def end(self, stage: Stage, failed: bool) -> None:
        if not failed:
            unfinished_stages[:] = [s for s in unfinished_stages if not s.final_costs]

    def close(self) -> None:
        """The run has ended."""
