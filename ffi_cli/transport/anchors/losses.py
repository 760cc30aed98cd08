"""What the outputs show about the anchors: which ones vanish, and how many digits are lost."""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from math import inf, log10

import numpy as np

from ffi_cli.algebra.rational import Point
from ffi_cli.numerics.goal import Estimate
from ffi_cli.transport.anchors.agreement import decades, known_size
from ffi_cli.transport.anchors.atlas import Atlas, Domain, Site
from ffi_cli.transport.anchors.cuts import Cuts
from ffi_cli.transport.engine import PointStatus
from ffi_cli.transport.model import Recipe

_ZERO_DIGITS = 120  # suffice to tell a zero
_ZERO_POINTS, _ZERO_ATTEMPTS = 4, 12
_MOST_BRANCHES, _BRANCH_ATTEMPTS = 64, 3
_BEYOND_LOSS = 40  # digits beyond those wanted, without which a whole series never counts as zero
_DIMENSIONS = 4  # An output is expected to scale at most with this power of the inputs.
_SUPPRESSION = 2  # An output is expected to fall at most with this power of the distance to a wall.


def mark_vanishing(atlas: Atlas, model: Point, digits: int) -> None:
    """Find in each new domain the outputs that are zero at random points, on all their branches.

    `model` shows values of the other inputs that meet the recipe's conditions.
    """
    domains = {x: sites for x, sites in atlas.domains().items() if x.vanishing is None}
    for domain, sites in domains.items():
        domain.vanishing = _common_zeros(atlas, sites, model, digits)
    if any(domain.vanishing for domain in domains):
        atlas.refresh()


def _common_zeros(atlas: Atlas, sites: list[Site], model: Point, digits: int) -> frozenset[int]:
    zeros, points = frozenset(range(len(atlas.recipe.outputs))), []
    for point, outputs in islice(_generic_outputs(atlas, sites, model), _ZERO_POINTS):
        points.append(point)
        if not (zeros := zeros & _zeros(atlas, point, outputs, digits)):
            break
    if len(points) < _ZERO_POINTS:
        return frozenset()
    others = _outputs_on_other_branches(atlas, sites[0].domain, points)
    while zeros and (found := next(others, None)):
        zeros &= _zeros(atlas, *found, digits)
    return zeros


def _outputs_on_other_branches(
    atlas: Atlas, domain: Domain, points: Sequence[Point]
) -> Iterator[tuple[Point, list[Estimate]]]:
    """Yield the outputs where the program's logarithms and roots have signs that are still new."""
    cuts, digits = Cuts(atlas.recipe), min(atlas.digits, _ZERO_DIGITS)
    attempts = Counter(dict.fromkeys(map(cuts.signs, points), _BRANCH_ATTEMPTS))
    starts = list(points)
    for start in islice(starts, _MOST_BRANCHES):  # The list grows meanwhile.
        for point in cuts.beyond(start, domain.passable):
            if attempts[signs := cuts.signs(point)] >= _BRANCH_ATTEMPTS:
                continue
            attempts[signs] += 1
            site = atlas.nearest(point)
            if site is None or site.domain is not domain or not _meets_conditions(atlas, point):
                continue
            if (components := atlas.within_domain(site, point, digits)) is None:
                continue
            outputs = atlas.engine.outputs(point, components, digits)
            if all(output.error.is_finite() for output in outputs):
                attempts[signs] = _BRANCH_ATTEMPTS
                starts.append(point)
                yield point, outputs
                if len(starts) >= _MOST_BRANCHES:
                    return


def _generic_outputs(
    atlas: Atlas, sites: list[Site], model: Point
) -> Iterator[tuple[Point, list[Estimate]]]:
    """Yield the outputs near the roomiest sites. The other inputs take both signs if they may."""
    digits, random = min(atlas.digits, _ZERO_DIGITS), atlas.prober.random
    roomiest = sorted(sites, key=lambda site: -atlas.room(site.point))[:_ZERO_POINTS]
    for attempt in range(_ZERO_ATTEMPTS):
        site = roomiest[attempt % len(roomiest)]
        point = atlas.walls.point(atlas.prober.near(atlas.walls.place(site.point)[None])[0])
        if (components := atlas.within_domain(site, point, digits)) is None:
            continue
        others = {x: (y or 1) * Fraction(random.uniform(0.6, 1.6)) for x, y in model.items()}
        flipped = {name: -value for name, value in others.items()}
        for there in [flipped | point, others | point] if attempt % 2 else [others | point]:
            if _meets_conditions(atlas, there):
                outputs = atlas.engine.outputs(there, components, digits)
                if all(output.error.is_finite() for output in outputs):
                    yield there, outputs
                    break


def _meets_conditions(atlas: Atlas, point: Point) -> bool:
    values = [point[name] for name in atlas.recipe.inputs]
    return not atlas.recipe.positive or atlas.engine.at(values, 1)[0] != PointStatus.SINGULAR


def _zeros(atlas: Atlas, point: Point, outputs: Sequence[Estimate], digits: int) -> frozenset[int]:
    """Return the outputs that might be zero, and are in any case negligible in their series.

    A whole series that seems zero may just have lost all its digits. It counts only if the anchors
    have many, and if its errors are far below any size that the inputs would suggest.
    """
    sizes = [known_size(output) for output in outputs]
    known, negligible = min(atlas.digits, _ZERO_DIGITS), -inf
    if known >= min(digits + _BEYOND_LOSS, _ZERO_DIGITS):
        scale = max((abs(log10(abs(value))) for value in point.values() if value), default=0)
        negligible = -known / 2 - _DIMENSIONS * min(scale, known / 16)
    limits = [
        x - known / 2 if x > -inf else negligible for x in _largest_in_series(atlas.recipe, sizes)
    ]
    errors = [decades(output.error) for output in outputs]
    return frozenset(k for k, x in enumerate(sizes) if x == -inf and errors[k] <= limits[k])


def _largest_in_series(recipe: Recipe, sizes: Sequence[float]) -> list[float]:
    largest: dict[int, float] = {}
    for output, size in zip(recipe.outputs, sizes, strict=True):
        largest[output.series] = max(size, largest.get(output.series, -inf))
    return [largest[output.series] for output in recipe.outputs]


def missing_digits(atlas: Atlas, point: Point, outputs: Sequence[Estimate], digits: int) -> float:
    """Estimate how many more digits the anchors need for these outputs at a point.

    An output that has cancelled completely shows no size. It is then taken from a roomier place.
    """
    site, sizes = atlas.nearest(point), [known_size(output) for output in outputs]
    vanishing = (site and site.domain.vanishing) or frozenset()
    errors = [decades(output.error) for output in outputs]
    if inf in errors:
        return 0
    if any(x == -inf < errors[k] and k not in vanishing for k, x in enumerate(sizes)):
        expected = np.minimum(_expected_sizes(atlas, point, digits), errors)
        sizes = np.where(np.isfinite(sizes), sizes, expected).tolist()
    largest, missing = _largest_in_series(atlas.recipe, sizes), 0.0
    for k, error in enumerate(errors):
        size = largest[k] if k in vanishing else sizes[k]
        if size > -inf:
            missing = max(missing, error - size + digits)
        elif k not in vanishing and error > -inf and atlas.digits < digits + 2 * _BEYOND_LOSS:
            missing = max(missing, _BEYOND_LOSS - 16)
    return missing


def _expected_sizes(atlas: Atlas, point: Point, digits: int) -> list[float]:
    if (outlook := next(atlas.outlooks(point), None)) is not None:
        there = {**point, **outlook}
        status, outputs = atlas.engine.at([there[name] for name in atlas.recipe.inputs], digits)
        closeness = log10(max(atlas.room(point), 1e-16) / max(atlas.room(outlook), 1e-16))
        if status <= 1:
            return [known_size(x) + _SUPPRESSION * min(closeness, 0) for x in outputs]
    return [-inf] * len(atlas.recipe.outputs)
