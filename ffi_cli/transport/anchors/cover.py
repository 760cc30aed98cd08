"""Gives an engine the anchors that some points need, or those for a whole physical channel."""

from collections.abc import Sequence
from itertools import compress
from math import ceil

import numpy as np

from ffi_cli.algebra.rational import Point
from ffi_cli.errors import ComputationError, note
from ffi_cli.runtime import Runtime
from ffi_cli.transport.anchors.atlas import Atlas
from ffi_cli.transport.anchors.geometry import Places, doubles_of, shortened
from ffi_cli.transport.anchors.inspection import check_against_flow, report_on_sample
from ffi_cli.transport.anchors.losses import mark_vanishing, missing_digits
from ffi_cli.transport.anchors.probes import ChannelProber, cells_of
from ffi_cli.transport.anchors.reaching import Surveyor
from ffi_cli.transport.engine import Engine, PointStatus
from ffi_cli.transport.model import Recipe
from ffi_cli.transport.pieces.fitting import with_pieces

# The anchors' digits beyond those that are wanted: at first for a scan or an evaluator, and at most
_SCAN_GUARD, _COMPILED_GUARD, _MOST_GUARD = 16, 32, 110
_MARGIN, _LEAST_RISE = 5, 10  # digits
_SAMPLE_FLOWS, _CHANNEL_FLOWS = 40, 14  # at most, for the sample and for the rest of its channel
_MOST_ANCHORS, _MOST_BYTES = 400, 4_000_000
_POINTS_PER_ANCHOR, _POINTS_PER_FLOW = 50, 3  # of a scan, at least
_EXAMINED = 4  # points of a scan that show the loss of digits
_PROBES = 16, 120, 800, 1000  # of each kind, by the number of ratios of scales
_LOSS_PROBES, _LEAST_ROOM = 80, 1e-15
_MOST_POINTS = 10_000  # A longer sample is thinned, but keeps all its cells.
_MOST_STEPS, _COST_OF_FAILURE, _COST_OF_CYCLES = 6000, 5, 5  # for anchors that only add speed
_STEP_LIMITS = 16, 8, 4, 2, 1


class Cover:
    """An engine that gets the anchors which some points need. It is replaced if its digits rise."""

    def __init__(
        self, recipe: Recipe, digits: int, runtime: Runtime, guard: int = _SCAN_GUARD
    ) -> None:
        self.recipe, self.digits, self._runtime = recipe, digits, runtime
        self.atlas = Atlas(recipe, digits + guard, runtime)
        self.surveyor = Surveyor(self.atlas)

    @property
    def engine(self) -> Engine:
        return self.atlas.engine

    @property
    def flows(self) -> int:
        """The number of mass flows so far."""
        return self.atlas.flows

    def reach(self, points: Sequence[Point], most_flows: int | None = None) -> None:
        """Add what these points need. One that cannot be reached keeps a bad status.

        With `most_flows` none is started once `flows` has that value, or for very few points.
        """
        if not points:
            return
        with self._runtime.stage("placing anchors"):
            count = len(self.atlas.sites)
            if most_flows is None:
                self.surveyor.reach(points, self.flows + 2 * len(points))
            else:
                self.surveyor.reach(points, most_flows, least=_POINTS_PER_FLOW)
            mark_vanishing(self.atlas, points[0], self.digits)
            if len(self.atlas.sites) > count and (most_flows is None or self.flows < most_flows):
                self.sharpen(points)
            if spare := len(points) // _POINTS_PER_ANCHOR:
                spread = points[:: max(len(points) // _PROBES[-1], 1)]
                self.shorten_ways([(self.places(spread), 2)], len(self.atlas.sites) + spare)

    def sharpen(self, points: Sequence[Point], examined: int = _EXAMINED) -> bool:
        """Mend what some of these points lack, those nearest to walls first.

        Return whether the engine has changed, so that points are worth another try.
        """
        atlas, missing, count = self.atlas, 0.0, len(self.atlas.sites)
        for number in np.argsort(atlas.walls.room(self.places(points)), kind="stable")[:examined]:
            point = points[number]
            status, outputs = self.engine.at([point[x] for x in self.recipe.inputs], self.digits)
            if status == PointStatus.UNREACHED and self.engine.reaches(point):
                self.surveyor.settle(point, self.flows + 1)
            elif status == PointStatus.DIGITS_MISSED:
                missing = max(missing, missing_digits(atlas, point, outputs, self.digits))
        has_risen = missing > 0 and self._raise_digits(max(ceil(missing) + _MARGIN, _LEAST_RISE))
        if points:
            mark_vanishing(atlas, points[0], self.digits)
        return has_risen or len(atlas.sites) > count

    def shorten_ways(self, groups: Sequence[tuple[Places, int]], most_anchors: int) -> None:
        """Add anchors at the places that are most steps away. Each group has its usual steps."""
        atlas = self.atlas
        anchor_bytes = max(len(atlas.recipe.system.components), 1) * (atlas.digits + 24)
        most_anchors = min(most_anchors, _MOST_ANCHORS, _MOST_BYTES // anchor_bytes)
        far = [
            (atlas.walls.point(place), usual)
            for places, usual in groups
            for place in shortened(places[atlas.walls.room(places) > 1e-6])
        ]
        steps, left = [np.inf] * len(far), _MOST_STEPS / self._cost_of_step()
        for limit in _STEP_LIMITS:
            for k, (point, usual) in enumerate(far):
                if len(atlas.sites) >= most_anchors or left < 0:
                    return
                if steps[k] > limit * usual:
                    steps[k] = self.engine.steps(point) or 0
                if steps[k] > limit * usual:
                    is_added = atlas.spread_to(point, is_needed=False)
                    left -= steps[k] * (1 if is_added else _COST_OF_FAILURE)
                    steps[k] = 0

    def places(self, points: Sequence[Point]) -> Places:
        return doubles_of(points, self.recipe.system.variables)

    def _cost_of_step(self) -> float:
        """Compare a step with one of equations in ε-form at 40 digits."""
        system, start = self.atlas.recipe.system, 0
        has_cycles = False
        for size in system.block_sizes:
            terms = (x for each in system.unknowns[start : start + size] for x in each.differential)
            has_cycles |= size > 1 and any(x.power == 0 and x.column >= start for x in terms)
            start += size
        return max(self.atlas.digits / 40, 1) ** 2 * (_COST_OF_CYCLES if has_cycles else 1)

    def _raise_digits(self, more: int) -> bool:
        digits = min(self.atlas.digits + more, self.digits + _MOST_GUARD)
        if digits < self.atlas.digits + _LEAST_RISE:
            return False
        try:
            self.atlas.raise_digits(digits)
        except ComputationError as error:
            self.surveyor.failure = error
            return False
        return True


def compiled_engine(
    recipe: Recipe, sample: Sequence[Point], digits: int, runtime: Runtime
) -> Engine:
    """Return an engine for the sample's physical channel, checked against mass flow."""
    cover = Cover(recipe, digits, runtime, _COMPILED_GUARD)
    survey = _ChannelSurvey(cover, sample)
    with runtime.stage("placing anchors"):
        survey.reach_all_cells()
    with runtime.stage("measuring the loss of digits near the edges"):
        survey.choose_digits()
    with runtime.stage("adding anchors for speed") as stage:
        survey.shorten_ways()
        stage.count("anchors", len(cover.atlas.sites))
        stage.count("digits of the anchors", cover.atlas.digits)
    with_pieces(cover.engine, runtime)
    with runtime.stage("checking the evaluator"):
        report_on_sample(cover.engine, sample, survey.like_sample, digits, cover.surveyor.failure)
        check_against_flow(cover.atlas, survey.like_sample, digits)
    return cover.engine


class _ChannelSurvey:
    """Covers the sample, and probes like it, throughout its channel and close to the walls."""

    def __init__(self, cover: Cover, sample: Sequence[Point]) -> None:
        self._cover, self._atlas = cover, cover.atlas
        places, stride = cover.places(sample), ceil(len(sample) / _MOST_POINTS)
        kept = [k for cell in cells_of(cover.atlas.walls.signs(places)) for k in cell[::stride]]
        self._sample, places = [sample[k] for k in sorted(kept)], places[kept]
        self._places = places[np.isfinite(places).all(axis=1)]
        system = cover.recipe.system
        ratios = len(system.variables) - any(system.weights or ())
        self._count = count = _PROBES[min(ratios, len(_PROBES) - 1)]
        self._prober = prober = ChannelProber(system, self._places)
        self._around, self._bulk = prober.around_sample(count), prober.throughout(2 * count)
        bases = self._bulk[prober.roomiest(self._bulk, 20)]
        self._at_walls = np.vstack([prober.at_walls(x, count // 2) for x in (self._around, bases)])
        self._extremes = prober.at_extremes(self._bulk[prober.roomiest(self._bulk, 3)])
        self.like_sample = self._points(self._around)

    def reach_all_cells(self) -> None:
        atlas, surveyor = self._atlas, self._cover.surveyor
        probes = np.vstack([self._around, self._bulk])
        probes = probes[np.argsort(-atlas.walls.room(probes), kind="stable")]
        points = self._points(probes)
        surveyor.reach(self._sample, _SAMPLE_FLOWS, points)
        most_flows = max(_CHANNEL_FLOWS, atlas.flows + _CHANNEL_FLOWS // 3)
        is_shown = self._prober.is_in_shown_channel(probes)
        if (channels := len(self._prober.channels)) > 1:  # These come before all between them.
            allowed = max(most_flows, min(channels * _CHANNEL_FLOWS, _SAMPLE_FLOWS))
            surveyor.reach([*compress(points, is_shown)], allowed, points)
            most_flows = max(most_flows, atlas.flows)
        surveyor.reach(points, most_flows)
        if not atlas.sites:
            raise surveyor.failure or ComputationError("no point of the sample can be reached")
        self._settle_cells(probes, most_flows + 2)
        surveyor.reach(
            points + self._points(np.vstack([self._at_walls, self._extremes])), most_flows + 2
        )
        surveyor.reach(self._sample, _SAMPLE_FLOWS)  # A wall may have been closed since.
        cells = [k for k in self._prober.roomiest(probes, 1) if is_shown[k]]
        if missed := sum(not atlas.engine.reaches(points[k]) for k in cells):
            note(
                f"{missed} of the {len(cells)} regions that were found in the sample's channel get"
                " no boundary values; if you need one of them, add a point in it to the sample"
            )

    def choose_digits(self) -> None:
        cover, random = self._cover, self._prober.random
        mark_vanishing(self._atlas, self._sample[0], cover.digits)
        tightest = np.argsort(self._atlas.walls.room(cover.places(self._sample)), kind="stable")
        points = [self._sample[k] for k in tightest[: _LOSS_PROBES // 4]]
        close = self._at_walls[self._atlas.walls.room(self._at_walls) > _LEAST_ROOM]
        points += self._points(random.permutation(close)[:_LOSS_PROBES])
        points += self._points(self._extremes[self._atlas.walls.room(self._extremes) > _LEAST_ROOM])
        points += self.like_sample[: _LOSS_PROBES // 10]
        for _ in range(3):
            if not cover.sharpen(points, len(points)):
                break

    def shorten_ways(self) -> None:
        shuffled = self._prober.random.permutation
        like_sample = shuffled(np.vstack([shuffled(self._places)[: self._count], self._around]))
        groups = [(like_sample, 1), (shuffled(self._bulk)[: self._count], 2), (self._at_walls, 4)]
        self._cover.shorten_ways(groups, _MOST_ANCHORS)

    def _settle_cells(self, probes: Places, most_flows: int) -> None:
        """Give each cell an anchor of its own. That also tests each passable wall once more."""
        atlas = self._atlas
        for place in probes[self._prober.roomiest(probes, 1)[: _MOST_ANCHORS // 2]]:
            point = atlas.walls.point(place)
            if (site := atlas.nearest(point)) and atlas.engine.crossings(site.point, point) != []:
                self._cover.surveyor.settle(point, most_flows)

    def _points(self, places: Places) -> list[Point]:
        """Take the other inputs from the sample."""
        models = self._prober.random.integers(len(self._sample), size=len(places))
        point = self._atlas.walls.point
        return [{**self._sample[k], **point(x)} for k, x in zip(models, places, strict=True)]
