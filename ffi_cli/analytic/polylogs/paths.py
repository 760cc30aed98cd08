"""The way from 0 to 1 among poles, cut into pieces on each of which one series converges fast."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import pairwise

from flint import acb, arb

from ffi_cli.errors import ComputationError

RATIO = 0.4  # A piece reaches this part of the way from its centre to the nearest pole.
LAST_RATIO = 0.55  # It may reach so far if that saves a further piece.


@dataclass(frozen=True)
class PathPiece:
    """The points centre + scale·t, with t going from `start` to `end`, which are 0, 1 or -1."""

    centre: acb
    scale: acb
    start: int
    end: int


def may_be_on_path(pole: acb) -> bool:
    """Tell whether a pole's ball meets the straight line between 0 and 1, without its ends."""
    return pole.imag.contains(0) and not (pole.real <= 0 or pole.real >= 1)


def path_pieces(poles: Collection[acb], side: int = 0) -> list[PathPiece]:
    """Cut up the path. Poles that are exactly 0 or 1 are allowed, and become centres.

    With `side` 1 or -1, the path passes above or below the poles that are exactly real.
    """
    blocking = [pole for pole in poles if may_be_on_path(pole)]
    if not all(x.is_finite() for x in poles) or not all(side and _is_inside(x) for x in blocking):
        raise _too_near()
    corner = _corner(poles, side) if blocking else None
    first = _reach(acb(0), corner or acb(1), poles)
    last = _reach(acb(1), corner or first, poles) if any(x == 1 for x in poles) else acb(1)
    pieces = [PathPiece(acb(0), first, 0, 1)]
    for start, end in pairwise([first, corner, last] if corner else [first, last]):
        pieces += _regular_pieces(start, end, poles)
    return pieces if last == 1 else [*pieces, PathPiece(acb(1), last - 1, 1, 0)]


def _is_inside(pole: acb) -> bool:
    return pole.imag.is_zero() and 0 < pole.real < 1


def _corner(poles: Collection[acb], side: int) -> acb:
    """Return the tip of a triangle over the straight path that has no pole inside."""
    height = arb(0.5)
    for pole in poles:
        if not (pole.imag * side <= 0 or pole.real <= 0 or pole.real >= 1):
            from_ends = pole.real.min(1 - pole.real).abs_upper()
            height = height.min(pole.imag.abs_lower() / (4 * from_ends)).mid()
    return acb(0.5, side * height)


def _reach(centre: acb, goal: acb, poles: Collection[acb]) -> acb:
    """Return how far towards the goal a series around one end of the path is used."""
    others = [pole for pole in poles if not pole == centre]  # noqa: SIM201
    room = _distance(centre, others) / abs(goal - centre)
    return goal if room * LAST_RATIO > 1 else (centre + (goal - centre) * room * RATIO).mid()


def _regular_pieces(start: acb, end: acb, poles: Collection[acb]) -> Iterator[PathPiece]:
    """Cover a straight line. Each series is used on both sides of its centre."""
    while not start == end:  # noqa: SIM201
        stop, length = end, abs(end - start)
        if not length / 2 < LAST_RATIO * _distance((start + end) / 2, poles):
            direction, half = (end - start) / length, arb(0)
            for _ in range(5):
                half = RATIO * _distance((start + direction * half).mid(), poles)
            stop = (start + 2 * half * direction).mid() if 2 * half < length else end
        if stop == start:
            raise _too_near()
        yield PathPiece((start + stop) / 2, (stop - start) / 2, -1, 1)
        start = stop


def _distance(point: acb, poles: Collection[acb]) -> arb:
    """Return the distance to the nearest pole, roughly."""
    distances = [abs(pole - point) for pole in poles]
    if any(not x > 16 * x.rad() for x in distances):
        raise _too_near()
    return min((x.mid() for x in distances), default=arb(4))


def _too_near() -> ComputationError:
    return ComputationError(
        "a polylogarithm has a singular point on its path of integration, or too near to it for"
        " the digits that are known"
    )
