"""Infrared regions, from the Newton polytope. See Sec. III A of arXiv:2504.16766.

Every line gets a small squared mass η, as in Eq. (7). A lower facet v·a + c + (power of η) ≥ 0 of
the Newton polytope of U + F + ηUΣx is a region in which x_i ~ η^(v_i). There the integral with
indices n scales as η^(v·n + cD/2), and it is finite if that power is positive. The same list of
regions holds for all subsectors, and for negative indices too.

A linear line needs no rule of its own. Its parameter y enters F as y²·r², so where its momentum
is soft it gets half the weight of a quadratic line, and none if it has a residual energy.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from math import lcm

import numpy as np

from ffi_cli.algebra.memory import cached_on_owner
from ffi_cli.algebra.polynomials import Exponents
from ffi_cli.family.model import Family, Line, Sector, positions
from ffi_cli.family.symanzik import Symanzik, symanzik, symanzik_of_lines
from ffi_cli.modular.arrays import IntArray
from ffi_cli.regions.ultraviolet import uv_regions
from ffi_cli.singularities.polytope import cone_facets, pivot_columns

NEVER_FINITE = 1 << 30  # stands for the dimension of an integral that diverges in all of them


@dataclass(frozen=True, order=True)
class IrRegion:
    """In D dimensions, an integral with indices n is finite here if weights·n + offset·D/2 > 0.

    Propagator i vanishes there as η^(-weights[i]), and the measure as η^(offset·D/2).
    """

    weights: tuple[Fraction, ...]
    offset: Fraction


@cached_on_owner
def ir_regions(family: Family, top: Sector) -> tuple[IrRegion, ...]:
    """Return the regions that asy2 finds for a sector, without the hard one."""
    return _in_order(_graph_regions(symanzik(family, top), top, family.size))


@cached_on_owner
def remaining_regions(family: Family, top: Sector) -> tuple[IrRegion, ...]:
    """Return the further regions of the graphs that remain when some loops become large.

    The polytope of the whole graph omits a region whose hard part is scaleless. A counterterm
    gives that part a scale, so a finite integral must pass these regions too.
    """
    found: set[IrRegion] = set()
    for region in uv_regions(family, top):
        if region.small:
            lines = on_own_loops({i: family.lines[i] for i in positions(region.small)})
            loops = family.loops - region.large_loops
            graph = symanzik_of_lines(lines, family.size, loops, family.gram)
            found |= _graph_regions(graph, region.small, family.size)
    return _in_order(found.difference(ir_regions(family, top)))


def lowest_dimensions(family: Family, top: Sector, indices: IntArray) -> IntArray:
    """Return for each row of indices the lowest even D ≥ 4 with no IR divergence.

    The rows must lie in `top` or below it. NEVER_FINITE marks those that have no such D.
    """
    rows = [weights for *_, weights in ir_power_counting(family, top)]
    table = np.array(rows, np.int64).reshape(-1, family.size + 1)
    weights, offsets = table[:, :-1], 2 * table[:, -1]
    powers = np.asarray(indices, dtype=np.int64).reshape(-1, family.size) @ weights.T
    helped = offsets > 0  # the regions that a higher dimension suppresses
    half = (-powers[:, helped] // offsets[helped] + 1).max(axis=1, initial=2)
    finite = (powers[:, ~helped] + half[:, None] * offsets[~helped] > 0).all(axis=1)
    return np.where(finite, 2 * half, NEVER_FINITE)


def on_own_loops(lines: Mapping[int, Line]) -> dict[int, Line]:
    """Drop the loop momenta that a change of basis removes from all these lines."""
    kept = pivot_columns([line.loop for line in lines.values()])
    return {i: replace(line, loop=tuple(line.loop[j] for j in kept)) for i, line in lines.items()}


@cached_on_owner
def ir_power_counting(family: Family, top: Sector) -> list[tuple[IrRegion, int, list[int]]]:
    """List all regions that a finite integral must pass, with their power counting in integers.

    Each comes with a unit and weights. It contributes with η^(weights·(indices, dimension) / unit).
    """
    found = []
    for region in ir_regions(family, top) + remaining_regions(family, top):
        weights = (*region.weights, region.offset / 2)
        unit = lcm(*(weight.denominator for weight in weights))
        found.append((region, unit, [int(weight * unit) for weight in weights]))
    return found


def _in_order(regions: Iterable[IrRegion]) -> tuple[IrRegion, ...]:
    return tuple(sorted(regions, key=lambda region: (region.offset, region.weights)))


def _graph_regions(graph: Symanzik, sector: Sector, size: int) -> set[IrRegion]:
    if not graph.u:
        # Some loop runs through linear lines alone. They confine none of its transverse
        # components, so it has no region; the other loops form a smaller remaining graph.
        return set()
    used = positions(sector)
    u, f = (frozenset(tuple(a[i] for i in used) for a in part) for part in (graph.u, graph.f))
    regions = set()
    for *weights, offset in _lower_facets(u, f):
        placed = dict(zip(used, weights, strict=True))
        regions.add(IrRegion(tuple(placed.get(i, Fraction(0)) for i in range(size)), offset))
    return regions


@lru_cache(maxsize=1024)
def _lower_facets(u: frozenset[Exponents], f: frozenset[Exponents]) -> list[tuple[Fraction, ...]]:
    """Return (v, c) of each lower facet but the hard one."""
    some = next(iter(u))
    size = len(some)
    if not f:
        # η is the only scale: the polytope is flat, and is itself the one lower facet.
        return [(*[Fraction(-1)] * size, Fraction(sum(some)))]
    linear = [not any(a[i] for a in u) for i in range(size)]
    # Of UΣx, only the terms that repeat a parameter or hold a linear line can be vertices. For any
    # weights, some leading term of U already holds the quadratic line that leads in Σx.
    massive = {(*a[:i], a[i] + 1, *a[i + 1 :]) for a in u for i in range(size) if a[i] or linear[i]}
    points = [(*a, 1, 0) for a in u | f] + [(*a, 1, 1) for a in massive - f]
    points.sort(key=lambda point: point[::-1])  # this order keeps the intermediate hulls small
    upwards = (*[0] * (size + 1), 1)
    return [
        tuple(Fraction(entry, height) for entry in normal)
        for *normal, height in cone_facets([upwards, *points])
        if height > 0 and any(normal)
    ]
