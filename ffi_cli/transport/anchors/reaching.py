"""Adding anchors until given points are reached, with as few mass flows as possible."""

from collections import deque
from collections.abc import Sequence
from itertools import accumulate, dropwhile

import numpy as np

from ffi_cli.algebra.rational import Point
from ffi_cli.errors import ComputationError
from ffi_cli.transport.anchors.atlas import Atlas, Site
from ffi_cli.transport.anchors.geometry import doubles_of
from ffi_cli.transport.anchors.probes import cells_of
from ffi_cli.transport.anchors.walks import Walk

_WALKS_PER_POINT = 4  # Then mass flow is run in its own cell.
_FAILURES_PER_CELL = 6  # Then its other points are given up.
_ROUNDS = 4
_EXAMINED, _TESTS = 1000, 60  # points of which so many are carried past passable walls
_STARTS, _ONWARD_GOALS = 8, 64  # that are compared for a walk


class _Goals:
    """The points with the same signs of all walls. They need not see each other."""

    def __init__(self, atlas: Atlas, points: Sequence[Point]) -> None:
        self._atlas, self._points = atlas, deque(points)
        self._outlook: Point | None = None
        self._failures = self.walks = 0

    def __len__(self) -> int:
        return len(self._points) if self.first() is not None else 0

    def first(self) -> Point | None:
        """Return a point that is not reached yet."""
        while self._points and self._atlas.engine.reaches(self._points[0]):
            self._drop()
        return self._points[0] if self._points else None

    def outlook(self) -> Point | None:
        """Return a place for an anchor that would reach the first point."""
        if (point := self.first()) is not None and self._outlook is None:
            self._outlook = next(self._atlas.outlooks(point), None)
        return self._outlook

    def give_up(self, weight: int = 1) -> None:
        if self._points:
            self._drop()
        self._failures += weight
        if self._failures >= _FAILURES_PER_CELL:
            self._points.clear()

    def _drop(self) -> None:
        self._points.popleft()
        self._outlook, self.walks = None, 0


class Surveyor:
    """Extends an atlas. `failure` is the last reason why mass flow gave no values."""

    def __init__(self, atlas: Atlas) -> None:
        self._atlas = atlas
        self.failure: ComputationError | None = None

    def reach(
        self, points: Sequence[Point], most_flows: int, later: Sequence[Point] = (), least: int = 1
    ) -> None:
        """Reach the points, the fullest cells first, until the atlas has had so many flows.

        A walk that needs a flow anyway goes on to further cells, also to those of `later`. No flow
        is started while fewer than `least` points are left.
        """
        for _ in range(_ROUNDS):
            before = self._restrictions()
            self._reach_once(points, most_flows, later, least)
            self._test_crossings(points, most_flows)
            if self._restrictions() == before:
                return

    def _restrictions(self) -> int:
        """Count the walls that have ceased to be passable. Each can cut off some points again."""
        lost = sum(len(x.confirmed & x.closed) for x in self._atlas.domains())
        return lost + len(self._atlas.impassable)

    def _test_crossings(self, points: Sequence[Point], most_flows: int) -> None:
        """Carry values to some points past passable walls, which may be singular there."""
        atlas, tests = self._atlas, 0
        if not any(domain.passable for domain in atlas.domains()):
            return
        for number in atlas.prober.random.permutation(len(points))[:_EXAMINED].tolist():
            site = atlas.nearest(point := points[number])
            if site and atlas.engine.crossings(site.point, point):
                if not atlas.serves(site, point):
                    self.settle(point, most_flows)
                if (tests := tests + 1) == _TESTS:
                    return

    def _reach_once(
        self, points: Sequence[Point], most_flows: int, later: Sequence[Point], least: int
    ) -> None:
        cells, onward = deque(self._cells(points)), self._cells(later)
        while cells:
            if (point := cells[0].first()) is None:
                cells.popleft()
                continue
            left = accumulate(map(len, cells))
            may_flow = self._atlas.flows < most_flows and any(count >= least for count in left)
            try:
                if not self._advance(point, [*cells, *onward], may_flow):
                    cells[0].give_up()
            except ComputationError as error:
                self.failure = error
                cells[0].give_up(_FAILURES_PER_CELL // 2)

    def settle(self, point: Point, most_flows: int) -> bool:
        """Put an anchor in sight of a point, even if it seems to be reached across passable walls.

        One of those can be singular on this stretch, which shows only when values are carried.
        """
        atlas = self._atlas
        if (outlook := next(atlas.outlooks(point), None)) is None:
            return False
        try:
            return atlas.spread_to(outlook) or (atlas.flows < most_flows and self._walk(outlook))
        except ComputationError as error:
            self.failure = error
            return False

    def _cells(self, points: Sequence[Point]) -> list[_Goals]:
        walls = self._atlas.walls
        places = doubles_of(points, walls.variables)
        numbers = np.flatnonzero(np.isfinite(places).all(axis=1))
        cells = cells_of(walls.signs(places[numbers]))
        return [_Goals(self._atlas, [points[k] for k in numbers[cell]]) for cell in cells]

    def _advance(self, point: Point, cells: Sequence[_Goals], may_flow: bool) -> bool:
        """Get closer to a point of the first cell, or say that this is impossible."""
        atlas, goals = self._atlas, cells[0]
        goals.walks += 1
        if goals.walks > _WALKS_PER_POINT + 2:
            return False
        between = atlas.walls_between(point).items()
        is_behind_bend = any(walls <= site.domain.confirmed for site, walls in between)
        if is_behind_bend and any(map(atlas.spread_to, atlas.outlooks(point))):
            return True
        if not may_flow or (outlook := goals.outlook()) is None:
            return False
        if goals.walks > _WALKS_PER_POINT or not self._walk(outlook, cells[1:]):
            atlas.found_near(outlook)
            if not atlas.engine.reaches(point):
                atlas.spread_to(outlook)
        return True

    def _walk(self, goal: Point, onward: Sequence[_Goals] = ()) -> bool:
        """Walk towards the goal, and say whether that gave an anchor."""
        if (start := self._start_for(goal)) is None:
            return False
        count, walk = len(self._atlas.sites), Walk(self._atlas, start)
        place: Point | None = goal
        while place is not None and walk.go_to(place) and walk.needs_flow:
            place = self._next_goal(walk, onward)
        walk.finish()
        return len(self._atlas.sites) > count

    def _start_for(self, goal: Point) -> Site | None:
        """Choose among the sites with similar signs one with few new walls on the way."""
        atlas = self._atlas
        rooms = atlas.walls.room(doubles_of((x.point for x in atlas.sites), atlas.walls.variables))
        pairs = zip(atlas.walls_between(goal).items(), rooms, strict=True)
        ranks = {site: (len(walls), -room) for (site, walls), room in pairs}
        costs = {}
        for site in sorted(ranks, key=ranks.__getitem__)[:_STARTS]:
            walls = atlas.engine.crossings(site.point, goal)
            if walls is not None and atlas.impassable.isdisjoint(walls):
                # What is known of a domain ends at the first wall that may lead out of it.
                rest = [*dropwhile(site.domain.passable.__contains__, walls)]
                costs[site] = len(rest), len(site.domain.closed.intersection(rest))
        return min(costs, key=costs.__getitem__, default=None)

    def _next_goal(self, walk: Walk, cells: Sequence[_Goals]) -> Point | None:
        """Choose the place that lies past the most walls which this walk can still settle."""
        best, most, tried = None, 0, 0
        for goals in cells:
            if tried < _ONWARD_GOALS and (place := goals.outlook()) is not None:
                tried += 1
                new = walk.new_walls(self._atlas.engine.crossings(walk.end, place)) or []
                if len(new) > most:
                    best, most = place, len(new)
        return best
