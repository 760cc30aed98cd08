"""The way from 0 to 1 among poles, cut into pieces on each of which one series converges fast."""

from collections.abc import Collection, Iterator, Mapping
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


def path_pieces(poles: Mapping[int, acb], sides: Mapping[int, int] = {}) -> list[PathPiece]:
    """Cut up the path. Poles that are exactly 0 or 1 are allowed, and become centres.

    The path passes above or below a pole that lies exactly on it, if its entry in `sides` is 1 or
    -1. Any other pole on the path raises a ComputationError.
    """
    points = list(poles.values())
    if not all(point.is_finite() for point in points):
        raise ComputationError("an index of a polylogarithm is infinite")
    corners = _corners(poles, sides)
    first = _reach(acb(0), [*corners, acb(1)][0], points)
    ends_at_pole = any(point == 1 for point in points)
    last = _reach(acb(1), [first, *corners][-1], points) if ends_at_pole else acb(1)
    pieces = [PathPiece(acb(0), first, 0, 1)]
    for start, end in pairwise([first, *corners, last]):
        pieces += _regular_pieces(start, end, points)
    return [*pieces, PathPiece(acb(1), last - 1, 1, 0)] if ends_at_pole else pieces


def _corners(poles: Mapping[int, acb], sides: Mapping[int, int]) -> list[acb]:
    """Return a point beside each pole on the path, so near that the detour encloses no other."""
    height, blocking = arb(0.5), []
    for letter, pole in poles.items():
        if may_be_on_path(pole):
            if not (sides.get(letter) and pole.imag.is_zero() and 0 < pole.real < 1):
                raise _too_near()
            blocking.append((pole.real.mid(), sides[letter]))
        elif not (pole.real <= 0 or pole.real >= 1):
            height = min(height, (pole.imag.abs_lower() / 2).mid())
    return [acb(place, side * height).mid() for place, side in sorted(blocking)]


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
