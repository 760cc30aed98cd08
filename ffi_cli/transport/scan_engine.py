"""An evaluator that gets its anchors as the points of a scan need them."""

from collections.abc import Sequence

from ffi_cli.algebra.rational import Point
from ffi_cli.numerics.goal import Estimate
from ffi_cli.runtime import Runtime
from ffi_cli.transport.anchors import Cover
from ffi_cli.transport.batches import outputs_at
from ffi_cli.transport.engine import PointStatus
from ffi_cli.transport.model import Recipe
from ffi_cli.transport.scan_costs import POINTS_PER_FLOW

_SAMPLE = 2000  # points from which the first anchors are chosen


class ScanEngine:
    def __init__(
        self, recipe: Recipe, points: Sequence[Point], digits: int, runtime: Runtime
    ) -> None:
        self.recipe, self._digits, self._runtime = recipe, digits, runtime
        self._inputs = set(recipe.inputs)
        self._cover = Cover(recipe, digits, runtime)
        self._most_flows = len(points) // POINTS_PER_FLOW
        # The points that have lacked an anchor or digits since the engine was last mended.
        self._unreached: list[Point] = []
        self._rough: list[Point] = []
        sample = points[:: len(points) // _SAMPLE + 1]
        self._cover.reach([*filter(self._is_complete, sample)], self._most_flows)

    def at(self, points: Sequence[Point]) -> list[list[Estimate] | None]:
        """Return the outputs at each point, or None if they cannot get their digits there."""
        found: list[list[Estimate] | None] = [None] * len(points)
        waiting = [k for k, point in enumerate(points) if self._is_complete(point)]
        for is_retry in (False, True):
            rows = [[points[k][name] for name in self.recipe.inputs] for k in waiting]
            results = outputs_at(self._cover.engine, rows, self._digits, self._runtime.jobs)
            missed = {}
            for k, (status, outputs) in zip(waiting, results, strict=True):
                if status == PointStatus.GOOD:
                    found[k] = outputs
                elif status in (PointStatus.DIGITS_MISSED, PointStatus.UNREACHED):
                    missed[k] = status
            if is_retry or not self._mend([(points[k], status) for k, status in missed.items()]):
                break
            waiting = [*missed]
        return found

    def _is_complete(self, point: Point) -> bool:
        return self._inputs <= point.keys()

    def _mend(self, missed: Sequence[tuple[Point, PointStatus]]) -> bool:
        """Add anchors or digits once enough points have lacked them. Say whether that was tried."""
        cover, is_tried = self._cover, False
        for point, status in missed:
            (self._unreached if status == PointStatus.UNREACHED else self._rough).append(point)
        if len(self._unreached) >= POINTS_PER_FLOW:
            cover.reach(self._unreached, self._most_flows)
            self._rough += filter(cover.engine.reaches, self._unreached)
            self._unreached, is_tried = [], True
        if len(self._rough) >= POINTS_PER_FLOW:
            is_tried |= cover.flows < self._most_flows and cover.sharpen(self._rough)
            self._rough = []
        return is_tried
