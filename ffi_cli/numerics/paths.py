"""Paths in the complex plane that keep clear of the poles of a differential equation."""

from cmath import rect
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from math import frexp, ldexp, pi

import numpy as np

from ffi_cli.errors import ComputationError

_STEP = 0.5  # of the distance to the nearest pole; this makes the total number of terms least
_END = 0.25  # likewise at a singular point, where a term costs more
_MOST_STEPS = 2000
_SHORT_BITS = 20  # points with so few bits make the arithmetic cheap


@dataclass(frozen=True)
class Segment:
    """A way between two real numbers, which may bulge into the complex plane."""

    start: Fraction
    end: Fraction
    height: float  # how far its middle may lie above the real axis, or below if negative

    @staticmethod
    def beside(start: Fraction, end: Fraction, poles: Sequence[complex], below: bool) -> "Segment":
        """Return a way such that none of the complex poles lies between it and the real axis."""
        middle, half = float(start + end) / 2, float(abs(end - start)) / 2
        above = [(abs(pole.imag), 1 - abs(pole.real - middle) / half) for pole in poles]
        height = min([half * 0.7, *(0.7 * lift / share for lift, share in above if share > 0)])
        return Segment(start, end, -height if below else height)


class Poles:
    """Where the equations are singular, for any of the values of ε in use."""

    def __init__(self, places: Sequence[complex], with_zero: bool = True) -> None:
        sizes = [abs(place) for place in places if place]
        if not all(1e-100 < size < 1e100 for size in sizes):
            raise ComputationError("the scales of this point are too far apart, or too far from 1")
        self.smallest, self.largest = min(sizes, default=1.0), max(sizes, default=1.0)
        self._places = np.array([*places, *([0] if with_zero else [])], complex)

    def distance(self, point: complex) -> float:
        return float(np.abs(self._places - point).min(initial=np.inf))

    def walk(self, corners: Sequence[complex]) -> list[complex] | None:
        """Return the points at which to expand along these straight lines, if they are not many."""
        points = [corners[0]]
        for _, goal in pairwise(corners):
            while (remaining := goal - points[-1]) != 0:
                reach = _STEP * self.distance(points[-1])
                if not reach or len(points) > _MOST_STEPS:
                    return None
                step = short(remaining * (reach / abs(remaining))) if abs(remaining) > reach else 0
                points.append(points[-1] + step if step else goal)
        return points

    def shortest(self, candidates: Sequence[Sequence[complex]]) -> list[complex]:
        paths = [path for corners in candidates if (path := self.walk(corners))]
        if not paths:
            raise ComputationError("no path was found between the poles of the equations")
        return min(paths, key=len)

    def from_infinity(self, variant: int) -> list[complex]:
        """Return a path below the real axis, from beyond all poles to inside all of them."""
        ends = self.largest / _end_ratio(variant), self.smallest * _end_ratio(variant)
        angles = [-pi / 2 + turn * _spread(variant) for turn in (0.1, -0.1, 0.3, -0.3, 0.6, -0.6)]
        return self.shortest([[short(rect(size, angle)) for size in ends] for angle in angles])

    def between(self, segment: Segment, variant: int) -> list[complex | Fraction]:
        """Return a path with exact ends. The rough repetition never goes straight."""
        start, end = complex(segment.start), complex(segment.end)
        if variant and abs(end - start) <= _STEP * self.distance(start):
            return [segment.start, segment.end]
        top = (start + end) / 2 + 1j * segment.height * _spread(variant) / 1.5
        return [segment.start, *self.shortest([[start, top, end]])[1:-1], segment.end]

    def to_zero(self, start: float, variant: int) -> list[complex]:
        """Return a path from a positive number to inside all poles, close to the real axis."""
        size = min(start, self.smallest * _end_ratio(variant))
        angles = [turn * _spread(variant) for turn in (0.2, -0.2, 0.5, -0.5)]
        return self.shortest([[start, short(rect(size, angle))] for angle in angles])


def short(value: complex) -> complex:
    """Round to a few bits."""
    shift = frexp(abs(value))[1] - _SHORT_BITS
    return complex(*(ldexp(round(ldexp(x, -shift)), shift) for x in (value.real, value.imag)))


def _spread(variant: int) -> float:
    """Return a number between 1/2 and 3/2 that differs from one variant to the next."""
    return 0.5 + (variant * 0.618034) % 1


def _end_ratio(variant: int) -> float:
    return _END * (1.1 - 0.2 * _spread(variant))
