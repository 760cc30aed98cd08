"""Walks past walls, on which one short mass flow at the end says which way was right.

At each wall the values are carried round both sides. Where the results differ, both are kept, and
the walk branches. Equal results prove nothing, since an integral can have a kink like |x|. So every
walk past a new wall ends in a comparison with mass flow. A wrong side or a kink adds a solution of
the equations, which lasts to the end unless the same wall or one of its `twins` takes it away.
Hence a walk crosses no new wall twice, and no two twins. Branching at both would not help, since
neither side may be right. That happens at x = -1 if s = -m²(1 - x)²/x only touches its threshold.
"""

from collections.abc import Sequence
from math import ceil, log10
from typing import NamedTuple

from ffi_cli.algebra.rational import Point
from ffi_cli.errors import ComputationError
from ffi_cli.numerics.goal import Estimate
from ffi_cli.transport.anchors.agreement import CLOSE, FAR, discrepancy, sure_digits
from ffi_cli.transport.anchors.atlas import Atlas, Domain, Site
from ffi_cli.transport.model import Anchor

_WALK_DIGITS, _FLOW_DIGITS = 32, 12
_FLATNESS = 4  # Past a wall, two solutions may differ by as little as this power of the distance.
_MOST_BRANCHES = 16


class _Hop(NamedTuple):
    point: Point  # where it ends
    walls: Sequence[int]
    side: int  # 0 if both give the same
    values: list[Estimate]


_Branch = tuple[_Hop, ...]  # It starts with the site itself.


class Walk:
    """A way from a site through some stops. Nothing enters the atlas before `finish`."""

    def __init__(self, atlas: Atlas, start: Site) -> None:
        self._atlas, self._start = atlas, start
        self._digits = min(atlas.digits, _WALK_DIGITS)
        self._branches: list[_Branch] = [(_Hop(start.point, [], 0, start.values),)]
        self._known = set(start.domain.confirmed)  # until the walk leaves the domain
        self._crossed: set[int] = set()
        self._barred = set(atlas.impassable)
        self._doubtful: list[int] = []  # the numbers of the hops that need mass flow

    @property
    def end(self) -> Point:
        return self._branches[0][-1].point

    @property
    def needs_flow(self) -> bool:
        return bool(self._doubtful)

    def new_walls(self, walls: Sequence[int] | None) -> list[int] | None:
        """Return those of the walls that mass flow must settle, or None if this walk cannot."""
        new = [wall for wall in walls or [] if wall not in self._known]
        return None if walls is None or len(set(new) - self._barred) < len(new) else new

    def go_to(self, goal: Point) -> bool:
        """Go towards a place for an anchor as far as possible, and say whether it was reached."""
        walls = self._atlas.walls
        stops = self._atlas.prober.stops(walls.place(self.end), walls.place(goal))
        return all(self._hop(walls.point(stop)) for stop in stops)

    def finish(self) -> None:
        """Add what mass flow confirms to the atlas. If a hop was wrong, bisection finds it."""
        ends = [*self._doubtful, len(self._branches[0])]  # of the parts with 0, 1, ... doubts
        right, low, high = self._branches[0][: ends[0]], 0, len(ends)
        tried, failures = high - 1, {}
        while tried > low:
            try:
                branch = self._confirmed(ends[tried])
            except ComputationError as error:
                branch, failures[tried] = None, error
            if branch:
                right, low = branch, tried
            else:
                high = tried
            tried = (low + high) // 2
        self._enter(right)
        if low < len(self._doubtful) and high not in failures:
            self._atlas.impassable.update(self._branches[0][ends[low]].walls)
        for domain in self._atlas.domains():  # A kink could hide on any other stretch too.
            domain.confirmed -= self._atlas.impassable
        self._atlas.refresh()
        if low == 0 and high in failures:
            raise failures[high]

    def _hop(self, stop: Point) -> bool:
        walls = self._atlas.engine.crossings(self.end, stop)
        if walls is None or (new := self.new_walls(walls)) is None:
            return False
        branches = [(*x, hop) for x in self._branches for hop in self._ways(x[-1], stop, walls)]
        if not 0 < len(branches) <= _MOST_BRANCHES:
            return False
        sides = {branch[-1].side for branch in branches}
        new = walls if any(sides) else new
        twins = set[int]().union(*(self._atlas.twins[wall] for wall in new))
        if not twins.isdisjoint([*self._crossed, *new]):
            return False
        if any(sides):
            self._known = set()
        if new:
            self._doubtful.append(len(self._branches[0]))
        self._crossed.update(new)
        self._barred.update(new, twins)
        self._branches = branches
        return True

    def _ways(self, last: _Hop, stop: Point, walls: list[int]) -> list[_Hop]:
        if (values := self._carried(last, stop)) is not None:
            return [_Hop(stop, walls, 0, values)]
        ways = {side: self._carried(last, stop, side) for side in (1, -1) if walls}
        return [_Hop(stop, walls, side, x) for side, x in ways.items() if x is not None]

    def _carried(self, hop: _Hop, point: Point, side: int = 0) -> list[Estimate] | None:
        return self._atlas.carry(Anchor(hop.point, hop.values), point, self._digits, side)

    def _confirmed(self, length: int) -> _Branch | None:
        """Return the start of the one branch that agrees with mass flow, if all others are far."""
        branches = {tuple(hop.side for hop in x[:length]): x[:length] for x in self._branches}
        stop = self._branches[0][length - 1].point
        closeness = -log10(max(self._atlas.room(stop), 1e-9))
        digits = min(self._digits, _FLOW_DIGITS + ceil(_FLATNESS * max(closeness - 1, 0)))
        point, flowed = self._atlas.flow_near(stop, digits)
        if (numbers := self._atlas.kept(point, flowed)) is None:
            return None
        likely = []
        for branch in branches.values():
            values = self._carried(branch[-1], point)
            if values is None:
                return None
            if (gap := discrepancy(values, numbers)) < FAR:
                system = self._atlas.recipe.system
                is_sure = min(sure_digits(system, x) for x in (values, numbers)) >= digits - 5
                likely.append(branch if gap < CLOSE and is_sure else None)
        return likely[0] if len(likely) == 1 else None

    def _enter(self, branch: _Branch) -> None:
        """Make an anchor of each stop, with all digits."""
        atlas, site = self._atlas, self._start
        for hop in branch[1:]:
            values: list[Estimate] | None = hop.values
            if atlas.digits > self._digits:
                values = atlas.carry(site.anchor, hop.point, atlas.digits, hop.side)
            is_harmless = hop.side == 0 and values is not None
            (site.domain.confirmed if is_harmless else site.domain.closed).update(hop.walls)
            if values is None:
                break
            domain = Domain(closed=set(hop.walls)) if hop.side else site.domain
            other = atlas.nearest(hop.point)
            site = atlas.add(Site(hop.point, values, domain, site, hop.side))
            is_other = other is not None and other.domain is not domain
            if other and is_other and atlas.within_domain(other, hop.point, self._digits):
                atlas.unite(other.domain, domain)
