"""Collects the integrals that are wanted at many points, and computes them together.

Mass flow is much cheaper for a scan than for each point alone. But which integrals a point needs
shows only while its orders are added up. So each point is tried once, which notes the integrals and
breaks off. Then `run` computes all that were noted, and the points are tried again.
"""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from ffi_cli.algebra.points import Point
from ffi_cli.errors import ComputationError
from ffi_cli.family.identity import content_key
from ffi_cli.family.model import Family, Integral
from ffi_cli.numerics.goal import MOST_DIGITS, EstimatedSeries, Goal
from ffi_cli.reduction.masters import all_symbols
from ffi_cli.runtime import Runtime
from ffi_cli.verification.sources import IntegralEvaluator, flow_values

MOST_WORKING_DIGITS = MOST_DIGITS + 100

_SymbolValues = tuple[tuple[str, Fraction], ...]  # of the families' symbols


class NotComputedYet(Exception):
    """The integrals have been noted, and `Flows.run` will compute them."""


class _Task(NamedTuple):
    content: str  # of the families
    integrals: tuple[Integral, ...]
    goal: Goal


class Flows:
    """The integrals that are waiting, and those that have been computed."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._families: dict[_Task, Sequence[Family]] = {}
        self._waiting: dict[_Task, dict[_SymbolValues, None]] = defaultdict(dict)
        self._found: dict[
            tuple[_Task, _SymbolValues], list[EstimatedSeries] | ComputationError
        ] = {}

    def evaluator(self, digits: int) -> IntegralEvaluator:
        """Return a source of numbers. It raises NotComputedYet for those that still need `run`."""
        return partial(self._look_up, digits)

    def run(self) -> None:
        while self._waiting:
            task, places = self._waiting.popitem()
            families, points = self._families[task], [dict(place) for place in places]
            found = flow_values(families, task.integrals, points, task.goal, self._runtime)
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
