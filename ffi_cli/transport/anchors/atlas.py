"""The anchors that are known so far, where each one came from, and the regions that they lie in."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

import numpy as np

from ffi_cli.algebra.rational import Point
from ffi_cli.errors import ComputationError
from ffi_cli.numerics.goal import Estimate
from ffi_cli.runtime import Runtime
from ffi_cli.transport.anchors.agreement import sure_digits
from ffi_cli.transport.anchors.geometry import ANCHOR_BITS, doubles_of, shortened
from ffi_cli.transport.anchors.probes import Prober
from ffi_cli.transport.anchors.twins import twin_walls
from ffi_cli.transport.engine import Engine
from ffi_cli.transport.equations.functions import fenced_walls
from ffi_cli.transport.equations.trimming import trimmed
from ffi_cli.transport.model import Anchor, Recipe, TransportSystem

_FLOW_ATTEMPTS = 3
_OUTLOOKS = 40  # places that are tried in sight of a point
_USUAL_LOSS, _DOUBLE_DIGITS = 7, 15  # digits


@dataclass(eq=False)
class Domain:
    """A part of phase space in which the integrals are one analytic function."""

    confirmed: set[int] = field(default_factory=set)  # walls that mass flow has found harmless
    closed: set[int] = field(default_factory=set)  # walls that are singular on some stretch
    vanishing: frozenset[int] | None = None  # outputs; None until they have been looked for

    @property
    def passable(self) -> frozenset[int]:
        return frozenset(self.confirmed - self.closed)


@dataclass(eq=False)
class Site:
    """An anchor. Its values come from mass flow, or from its parent past the walls on one side."""

    point: Point
    values: list[Estimate]
    domain: Domain
    parent: Site | None = None
    side: int = 0

    @property
    def anchor(self) -> Anchor:
        vanishing = self.domain.vanishing or frozenset()
        return Anchor(self.point, self.values, self.domain.passable, vanishing)


class Atlas:
    """Holds only values that can be trusted, and an engine whose anchors they are.

    Its `recipe` lacks the components which mass flow has shown to vanish everywhere.
    """

    def __init__(self, recipe: Recipe, digits: int, runtime: Runtime) -> None:
        self.recipe, self.digits, self._runtime = recipe, digits, runtime
        self.engine = Engine(recipe, digits)
        self.prober = Prober(recipe.system)
        self.walls = self.prober.walls
        self.sites: list[Site] = []
        self.flows = 0
        self._whole, self._kept = recipe.system, list(range(len(recipe.system.components)))
        self._origins: dict[Site, list[Estimate]] = {}  # all components of the sites from mass flow
        self.impassable = fenced_walls(recipe.system)  # past these, neither side is right

    @cached_property
    def twins(self) -> list[set[int]]:
        return twin_walls(self._whole)

    def nearest(self, point: Point) -> Site | None:
        number = self.engine.nearest(point)
        return None if number is None else self.sites[number]

    def room(self, point: Point) -> float:
        return float(self.walls.room(self.walls.place(point)[None])[0])

    def outlooks(self, point: Point) -> Iterator[Point]:
        """Yield places for an anchor with no wall on the way to the point, the roomiest first."""
        places = self.prober.in_sight(self.walls.place(point))
        numbers = {round(len(places) ** (k / (_OUTLOOKS - 1))) - 1 for k in range(_OUTLOOKS)}
        for number in sorted(numbers) if len(places) else []:
            outlook = self.walls.point(places[number])
            if self.engine.crossings(outlook, point) == []:
                yield outlook

    def flow_near(self, point: Point, digits: int) -> tuple[Point, list[Estimate]]:
        """Run mass flow at a place in sight of this anchor. Small integers make it cheaper."""
        failure = ComputationError("no point for mass flow was found away from all walls")
        for simple in islice(self._simple_points(point), _FLOW_ATTEMPTS):
            try:
                return simple, self.flow(simple, digits)
            except ComputationError as error:
                failure = error
        raise failure

    def flow(self, point: Point, digits: int) -> list[Estimate]:
        """Return all components, also those that the recipe lacks."""
        with self._runtime.stage(f"mass flow with {digits} digits"):
            values = list(self._whole.numbers(point, digits))
        self.flows += 1
        return values

    def kept(self, point: Point, flowed: list[Estimate]) -> list[Estimate] | None:
        """Pick the recipe's components from a mass flow, unless that needs others too."""
        if (
            self._trimmed([*self._origins.items(), (Site(point, [], Domain()), flowed)])[1]
            != self._kept
        ):
            return None
        return [flowed[k] for k in self._kept]

    def found_near(self, point: Point) -> None:
        """Start a new domain in sight of this anchor, by mass flow with all digits."""
        point, flowed = self.flow_near(point, self.digits)
        values = self.kept(point, flowed)
        site = Site(point, values or [], Domain())
        self._origins[site] = flowed
        if values is None:
            self.sites.append(site)
            self._rebuild()
        else:
            self.add(site)

    def add(self, site: Site) -> Site:
        self.sites.append(site)
        self.engine.add(site.anchor)
        return site

    def spread_to(self, point: Point, is_needed: bool = True) -> bool:
        """Put an anchor at the point, if one of the others reaches it.

        A way close to a pole costs digits. Then the anchors from which the nearest one stems are
        tried too. If all ways are that bad, the anchor is dropped unless it `is_needed`.
        """
        if (nearest := self.nearest(point)) is None:
            return False
        line = [nearest]
        while (parent := line[-1].parent) and line[-1].side == 0:
            line.append(parent)
        enough = min(self._sure_digits(line[-1].values), self.digits) - _USUAL_LOSS
        ways: dict[float, Site] = {}
        for parent in dict.fromkeys([nearest, line[len(line) // 2], line[-1]]):
            if (values := self.within_domain(parent, point, self.digits)) is not None:
                site = Site(point, values, parent.domain, parent)
                if (digits := self._sure_digits(values)) < enough:
                    # An unknown that is merely small here has its digits again on the way back.
                    back = self.carry(site.anchor, parent.point, self.digits)
                    digits = digits if back is None else self._sure_digits(back)
                ways[digits] = site
            if ways and max(ways) >= enough:
                break
        if not ways or not (is_needed or max(ways) >= enough):
            return False
        self.add(ways[max(ways)])
        return True

    def serves(self, site: Site, point: Point) -> bool:
        """Say whether no wall on the way is singular there. Few digits are usually enough."""
        values = self.within_domain(site, point, _DOUBLE_DIGITS)
        if values is None or self._sure_digits(values) < _DOUBLE_DIGITS / 2:
            values = self.within_domain(site, point, min(self.digits, 2 * _DOUBLE_DIGITS))
        return values is not None

    def _sure_digits(self, values: list[Estimate]) -> float:
        return sure_digits(self.recipe.system, values)

    def within_domain(self, site: Site, point: Point, digits: int) -> list[Estimate] | None:
        """Return the components at the point, if the straight way stays in the site's domain."""
        walls = self.engine.crossings(site.point, point)
        if walls is None or not site.domain.confirmed.issuperset(walls):
            return None
        return self.carry(site.anchor, point, digits)

    def carry(
        self, anchor: Anchor, point: Point, digits: int, side: int = 0
    ) -> list[Estimate] | None:
        values = self.engine.carry(anchor, point, digits, side)
        return values if all(x.error.is_finite() for x in values or []) else None

    def walls_between(self, point: Point) -> dict[Site, set[int]]:
        """Return for each site the walls that have another sign at the point."""
        places = doubles_of([point, *(site.point for site in self.sites)], self.walls.variables)
        own, *others = self.walls.signs(places)
        return {
            site: set(np.flatnonzero(signs * own < 0).tolist())
            for site, signs in zip(self.sites, others, strict=True)
        }

    def unite(self, kept: Domain, other: Domain) -> None:
        kept.confirmed |= other.confirmed
        kept.closed |= other.closed
        for site in self.sites:
            if site.domain is other:
                site.domain = kept

    def domains(self) -> dict[Domain, list[Site]]:
        found: dict[Domain, list[Site]] = {}
        for site in self.sites:
            found.setdefault(site.domain, []).append(site)
        return found

    def refresh(self) -> None:
        """Tell the engine what has been learnt about the domains."""
        self.engine.clear()
        for site in self.sites:
            self.engine.add(site.anchor)

    def raise_digits(self, digits: int) -> None:
        self._origins = {site: self.flow(site.point, digits) for site in self._origins}
        self.digits = digits
        self._rebuild()

    def _trimmed(
        self, flows: Iterable[tuple[Site, list[Estimate]]]
    ) -> tuple[TransportSystem, list[int]]:
        return trimmed(self._whole, [Anchor(site.point, values) for site, values in flows])

    def _rebuild(self) -> None:
        """Compute all anchors again in the way in which they were found, for a new engine."""
        system, self._kept = self._trimmed(self._origins.items())
        self.recipe = replace(self.recipe, system=system)
        self.engine = Engine(self.recipe, self.digits)
        earlier, self.sites = self.sites, []
        for site in earlier:
            site.domain.vanishing, values = None, None
            if site in self._origins:
                values = [self._origins[site][k] for k in self._kept]
            elif site.parent in self.sites:
                values = self.carry(site.parent.anchor, site.point, self.digits, site.side)
            if values is not None:
                site.values = values
                self.add(site)

    def _simple_points(self, point: Point) -> Iterator[Point]:
        least, place, last = self.room(point) / 3, self.walls.place(point), None
        for bits in range(1, ANCHOR_BITS + 1):
            simple = self.walls.point(shortened(place, bits))
            is_roomy = simple != last and self.room(simple) >= least
            if is_roomy and self.engine.crossings(point, simple) == []:
                yield simple
            last = simple
