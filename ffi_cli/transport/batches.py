"""Runs an evaluator at many points, on several threads and with progress."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, TypeVar

from ffi_cli.numerics.goal import Estimate
from ffi_cli.runtime import Runtime
from ffi_cli.runtime.executor import in_thread

if TYPE_CHECKING:
    from ffi_cli.transport.engine import PackedEngine, PointStatus

T = TypeVar("T")

_REPORTS = 1000  # of the progress of one scan


def outputs_at(
    engine: PackedEngine, rows: Sequence[Sequence[Fraction]], digits: int, jobs: int
) -> list[tuple[PointStatus, list[Estimate]]]:
    """Return the status and the outputs for each row of inputs."""
    unclaimed = iter(enumerate(rows))  # Points differ in cost, so each thread takes the next one.

    def work() -> dict[int, tuple[PointStatus, list[Estimate]]]:
        return {k: engine.at(row, digits) for k, row in unclaimed}

    helpers = [in_thread(work) for _ in range(min(jobs, len(rows)) - 1)]
    found = work()
    for helper in helpers:
        found |= helper.result()
    return [found[k] for k in range(len(rows))]


def with_progress(results: Iterable[T], count: int, runtime: Runtime) -> Iterator[T]:
    """Hand on the results at so many points, and show how far they are."""
    with runtime.stage("computing the points") as stage:
        stage.report(0, count, final=True)
        for done, result in enumerate(results, 1):
            if done % (count // _REPORTS + 1) == 0 or done == count:
                stage.report(done, count, final=True)
            yield result
