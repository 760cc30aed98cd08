"""Where and how a computation runs. Nothing here changes its result."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

from ffi_cli.runtime.limits import available_cores
from ffi_cli.runtime.progress import Display, Stage
from ffi_cli.version import VERSION

if TYPE_CHECKING:
    from ffi_cli.runtime.sampling import ScheduledSampler, ThreadedSampler

T = TypeVar("T")
J = TypeVar("J")


class Runtime:
    """Cores, work folder, cluster and progress. By default: silent, local and without a folder.

    >>> with Runtime(jobs=1) as runtime, runtime.stage("sum") as stage:
    ...     stage.count("terms", 3)
    ...     runtime.cached("sum", "1+2+3", int, lambda: 6)
    6
    """

    def __init__(
        self,
        jobs: int | None = None,
        folder: Path | str | None = None,
        scheduler: str | None = None,
        display: Display | None = None,
    ) -> None:
        self.jobs = jobs or available_cores()
        self.folder = None if folder is None else Path(folder).absolute()
        self._display = display or Display()
        self._open = [Stage("ffi", -1)]
        self._work = self._cluster = None
        # Both are opened now, so that a mistake in either shows before any work is done.
        if self.folder is not None:
            from ffi_cli.runtime.folder import WorkFolder

            self._work = WorkFolder(self.folder)
        if scheduler is not None:
            from ffi_cli.runtime.cluster import DaskExecutor

            self._cluster = DaskExecutor(scheduler)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._display.close()
        if self._work:
            self._work.close()
        if self._cluster:
            self._cluster.close()

    @contextmanager
    def stage(self, name: str) -> Iterator[Stage]:
        """Time a step and show its progress. Stages nest; open them from one thread only."""
        stage = Stage(name, len(self._open) - 1)
        stage.most_samples = self._open[-1].most_samples
        self._open[-1].children.append(stage)
        self._display.begin(stage)
        self._open.append(stage)
        failed = True
        try:
            yield stage
            failed = False
        finally:
            stage.final_costs = stage.costs()
            self._open.remove(stage)
            self._display.end(stage, failed)

    def cached(self, kind: str, key: str, cls: type[T], compute: Callable[[], T]) -> T:
        """Return `compute()`, from the work folder if it is there. `key` holds all its input.

        The value is a tree of dataclasses, named tuples, built-in values, fractions, rational
        functions and arrays. The type hints of `cls` must say exactly what it holds, in a way that
        msgspec can read: no `Any`, and no union of two classes or of two kinds of sequence.

        Later versions find the value under the same kind and key, unless the hints have changed.
        If only its meaning changes, or it could have been wrong, the kind or key must change.
        """
        if self._work is None:
            return compute()
        waiting = partial(self.stage, f"waiting for another run's {kind}")
        value, found = self._work.stage(kind, key, cls, compute, waiting)
        if found:
            self._open[-1].count("results reused", 1)
        return value

    def map(self, function: Callable[[J], T], jobs: Sequence[J], key: str, cls: Any) -> list[T]:
        """Return `function(job)` for each job, computed side by side on the threads or the cluster.

        The work folder keeps each result as soon as it is there. `key` holds all its input but the
        job, which must suit `make_key`. `cls` is its type, as for `cached`. A result of None stands
        for a failure, which another version may try again. For a cluster, the function and the
        jobs must suit `pickle`. If jobs raise errors, that of the first of them is raised.

        >>> Runtime(jobs=2).map(abs, [-3, 1, -2], "absolute values", int)
        [3, 1, 2]
        """
        from ffi_cli.runtime.executor import Executor

        store = self._work.jobs(key, cls) if self._work else None
        executor = self._cluster or Executor(self.jobs)
        return executor.map_jobs(function, jobs, store, self._open[-1])

    def schedule(self, sampler: ThreadedSampler, key: str) -> ScheduledSampler:
        """Wrap a sampler. Samplers with equal keys must give equal values."""
        from ffi_cli.runtime.executor import Executor
        from ffi_cli.runtime.sampling import ScheduledSampler

        executor = self._cluster or Executor(self.jobs)
        store = self._work.samples(key) if self._work else None
        # A small first chunk costs a call. It pays only if chunks are saved, shared or shown.
        trial_points = 1 if store or self._cluster or type(self._display) is not Display else 64
        return ScheduledSampler(sampler, executor, store, lambda: self._open[-1], trial_points)

    def stats_json(self) -> str:
        """Return the time and memory of the run so far, and of each of its stages."""
        figures = {"format": 1, "version": VERSION, "jobs": self.jobs}
        return json.dumps(figures | self._open[0].figures(), indent=2, ensure_ascii=False)
