"""Collects the integrals that are wanted at many points, and computes them in scans."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from ffi_cli.algebra.points import Point
from ffi_cli.algebra.rational import ONE
from ffi_cli.errors import ComputationError
from ffi_cli.family.identity import content_key
from ffi_cli.family.model import Family, Integral
from ffi_cli.numerics.evaluation import evaluate_at_points
from ffi_cli.numerics.goal import MOST_DIGITS, EstimatedSeries, Goal
from ffi_cli.reduction.masters import all_symbols
from ffi_cli.runtime import Runtime
from ffi_cli.verification.sources import Evaluator

MOST_WORKING_DIGITS = MOST_DIGITS + 100

_Values = tuple[tuple[str, Fraction], ...]  # of the families' symbols


class NotComputedYet(Exception):
    """The integrals have been noted, and `Flows.run` will compute them."""


class _Task(NamedTuple):
    content: str  # of the families
    integrals: tuple[Integral, ...]
    goal: Goal


class Flows:
    """Points that need the same integrals share one scan, which is cheaper than a flow each."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._families: dict[_Task, Sequence[Family]] = {}
        self._waiting: dict[_Task, dict[_Values, None]] = defaultdict(dict)
        self._found: dict[tuple[_Task, _Values], list[EstimatedSeries] | ComputationError] = {}

    def evaluator(self, digits: int) -> Evaluator:
        """Return a source of numbers. It raises NotComputedYet for those that still need `run`."""
        return partial(self._look_up, digits)

    def run(self) -> None:
        while self._waiting:
            task, places = self._waiting.popitem()
            sums, points = [{x: ONE} for x in task.integrals], [dict(place) for place in places]
            found = evaluate_at_points(self._families[task], sums, points, task.goal, self._runtime)
            self._found |= {(task, place): x for place, x in zip(places, found, strict=True)}

    def _look_up(
        self,
        digits: int,
        families: Sequence[Family],
        integrals: Sequence[Integral],
        point: Point,
        last: int,
    ) -> Sequence[EstimatedSeries]:
        if digits > MOST_WORKING_DIGITS:
            raise ComputationError(
                f"the terms of an order cancel so closely that {MOST_WORKING_DIGITS} digits of the"
                " integrals give neither its value nor the certainty that it is zero"
            )
        task = _Task(repr(content_key(families)), tuple(integrals), Goal(last, digits))
        place = tuple((name, point[name]) for name in all_symbols(families) if name in point)
        if (found := self._found.get((task, place))) is None:
            self._families[task], self._waiting[task][place] = families, None
            raise NotComputedYet
        if isinstance(found, ComputationError):
            raise found
        return found
