"""The search for a path from a corner of the region, one axis after the other.

On each axis the region is an interval 0 < z < f, where f depends on the later coordinates, and
those lie in a region of the same kind. Such a set is contractible. The interval is described by
*conditions*, which hold for all small z, hold for each smaller z if they hold for one, and keep
every polynomial from vanishing on the way. For that, the polynomials may not vanish at z = 0: their
values there are the letters and the walls of the later axes.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from math import log

from ffi_cli.algebra.rational import Rational
from ffi_cli.analytic.charts.alphabet import FactoredAlphabet, LetterFactors, factored
from ffi_cli.analytic.charts.arithmetic import (
    bernstein,
    between_zeros,
    coefficients_in,
    degree_in,
    irreducibles,
    rational_factors,
    square_parts,
    zero_in,
)
from ffi_cli.analytic.charts.origins import AxisOrigin, AxisOrigins, pole_cost
from ffi_cli.analytic.charts.probes import PointProbe, Survivors
from ffi_cli.analytic.charts.variables import VariableSet
from ffi_cli.singularities.budget import Exhausted

# Costs that rank the paths. A pole at 1 or -1 costs 1.
_LOST_REGION = 12  # times the logarithm of the factor by which the region shrinks
_CONJUGATE_POLES = 5
_POLES_WITH_A_ROOT = 22
_INFINITE_AT_THE_POINT = 25  # a pole that cannot be evaluated at the given point
_INFINITE_ELSEWHERE = 5  # in the region, which then gets a gap
_REGULAR_ORIGIN = 35  # Its boundary values are hardly known constants.
_BRANCH_POINT = 1.0  # as the origin; the x of s = -m²(1 - x)²/x vanishes at the other end
_FAR_END = 0.2


@dataclass
class IntervalConditions:
    positive: list[Rational] = field(default_factory=list)
    # Each of these is positive too, but follows from the others if those after it are positive.
    guards: list[tuple[Rational, Sequence[Rational]]] = field(default_factory=list)
    later_walls: list[Rational] = field(default_factory=list)

    @property
    def all(self) -> list[Rational]:
        return [*self.positive, *(guard for guard, _ in self.guards)]


@dataclass(frozen=True)
class PathLeg:
    variable: str
    name: str  # of the coordinate
    forward: Rational  # the coordinate, by the variable and the later variables
    backward: Rational
    letters: LetterFactors  # those that depend on the coordinate
    conditions: IntervalConditions


@dataclass(frozen=True)
class PartialPath:
    """Some legs, and what is left of the letters and the walls where their coordinates vanish."""

    variables: VariableSet
    legs: Sequence[PathLeg]
    letters: LetterFactors
    walls: Sequence[Rational]  # all rational polynomials, those of the letters too
    probe: PointProbe
    survivors: Survivors
    length: float  # the cost of the legs
    is_awkward: bool = False  # whether a pole holds a root, or an origin is a regular point

    @property
    def open_names(self) -> list[str]:
        held = {name for wall in self.walls for name in wall.symbols}
        return [name for name in self.variables.names if name in held]

    @property
    def cost(self) -> float:
        """The cost so far, and a guess at that of the legs to come."""
        lost = log((self.probe.size + 1) / (int(self.survivors.sum()) + 1))
        ahead = sum(int(x.num.total_degree()) + len(x.num) / 2 for x in self.walls)
        return self.length + _LOST_REGION * lost + ahead


def complete_paths(
    alphabet: FactoredAlphabet, sets: Iterable[VariableSet], width: int
) -> list[PartialPath]:
    """Return paths with a leg for each variable but the units. Only the `width` best go on."""
    done: list[PartialPath] = []
    with suppress(Exhausted):
        pending = [path for variables in sets if (path := _start(alphabet, variables))]
        while pending:
            done += [path for path in pending if not path.open_names]
            longer = (new for x in pending for name in x.open_names for new in _legs(x, name))
            pending = sorted(longer, key=lambda path: path.cost)
            pending = [x for k, x in enumerate(pending) if k < width or not x.open_names]
    return sorted(done, key=lambda path: path.cost)


def _start(alphabet: FactoredAlphabet, variables: VariableSet) -> PartialPath | None:
    put_in, images = variables.substituted, variables.images
    letters = factored((put_in(x, images), n) for x, n in alphabet.factors.items())
    walls, probe = _walls(letters, variables.walls), variables.probe
    if not all(map(probe.sign, walls)):
        return None
    return PartialPath(variables, [], letters, walls, probe, probe.survivors([]), variables.cost)


def _walls(letters: LetterFactors, others: Iterable[Rational]) -> list[Rational]:
    own = (x for factor in letters for x in rational_factors(factor))
    return list(dict.fromkeys([*own, *irreducibles(others)]))


def _legs(path: PartialPath, name: str) -> list[PartialPath]:
    if any(degree_in(x, name) > 2 for x in _walls(path.letters, [])):
        return []
    origins = AxisOrigins(name, path.walls, path.probe)
    if found := list(_extended(path, name, origins.at_ends())):
        return found
    regular = islice(_extended(path, name, origins.inside()), 2)
    return [replace(x, length=x.length + _REGULAR_ORIGIN, is_awkward=True) for x in regular]


def _extended(path: PartialPath, name: str, origins: Iterable[AxisOrigin]) -> Iterator[PartialPath]:
    """Add a leg from each origin that can be joined to the point."""
    z, put_in = f"#z{len(path.legs)}", path.variables.substituted
    for origin in origins:
        back = zero_in(origin.coordinate - Rational.symbol(z), name)
        probe = path.probe.with_variables({z: origin.coordinate})
        singular = [Rational(origin.coordinate.den), Rational(back.den), back.derivative(z)]
        walls = irreducibles(put_in(x, {name: back}) for x in (*path.walls, *singular))
        if (conditions := _conditions(walls, z, probe)) is None:
            continue
        letters = factored((put_in(x, {name: back}), n) for x, n in path.letters.items())
        later = factored((_at_origin(x, z), n) for x, n in letters.items())
        left = _walls(later, [*(_at_origin(x, z) for x in walls), *conditions.later_walls])
        signed = probe.signed_factors(left)
        if not all(signed):
            continue
        own = {x: n for x, n in letters.items() if z in x.symbols}
        leg = PathLeg(name, z, origin.coordinate, back, own, conditions)
        survivors = path.survivors & probe.survivors([*conditions.all, *signed])
        costs = list(_pole_costs(leg, probe, survivors))
        length = path.length + _origin_cost(path, name, origin) + sum(costs)
        is_awkward = path.is_awkward or max(costs, default=0) >= _POLES_WITH_A_ROOT
        legs = [*path.legs, leg]
        yield PartialPath(path.variables, legs, later, left, probe, survivors, length, is_awkward)


def _at_origin(polynomial: Rational, z: str) -> Rational:
    return next(filter(None, coefficients_in(polynomial, z)))


def _conditions(walls: Sequence[Rational], z: str, probe: PointProbe) -> IntervalConditions | None:
    """Return conditions that keep the walls off the leg, or None if they fail at the point."""
    found = IntervalConditions([coordinate := Rational.symbol(z)])
    for wall in walls:
        if wall == coordinate or z not in wall.symbols:
            continue
        wall *= probe.sign(_at_origin(wall, z))
        if probe.sign(wall) != 1:
            return None
        found.positive.append(wall)
        if degree_in(wall, z) > 1:
            _guard(wall, z, probe, found)
    return found if all(probe.sign(x) == 1 for x in found.all) else None


def _guard(wall: Rational, z: str, probe: PointProbe, found: IntervalConditions) -> None:
    """Keep a polynomial that is positive at both ends of the leg from having zeros in between."""
    coordinate, coefficients = Rational.symbol(z), coefficients_in(wall, z)
    if wall.symbols == (z,):
        beyond = [x for x in between_zeros([wall, coordinate], z) if x > 0]
        found.guards += [(beyond[1] - coordinate, [])] if len(beyond) > 2 else []
        return
    inner = bernstein(coefficients, coordinate)[1:-1]
    if len(coefficients) > 3:
        found.guards += [(x, []) for x in inner]
        return
    c, b, a = coefficients
    if probe.sign(discriminant := b * b - 4 * a * c) < 0:
        kept = probe.survivors(probe.signed_factors([discriminant])).sum()
        if probe.sign(inner[0]) != 1 or (b and kept >= probe.survivors(inner).sum()):
            found.later_walls.append(discriminant)
            return
    found.guards.append((inner[0], [-a, c]))  # For real zeros this loses no point.


def _origin_cost(path: PartialPath, name: str, origin: AxisOrigin) -> float:
    order = path.open_names.index(name) / 100
    if any(x.is_velocity and name in x.forward for x in path.variables.changes):
        return order + _BRANCH_POINT * (not origin.place)
    if origin.place is None:
        return order + _FAR_END
    return order + (2 * _FAR_END + pole_cost(origin.place) / 2 if origin.place else 0)


def _pole_costs(leg: PathLeg, probe: PointProbe, survivors: Survivors) -> Iterator[float]:
    for polynomial in _walls(leg.letters, []):
        c, *higher = coefficients_in(polynomial, leg.name)
        if not higher or not c:
            continue
        if not (sign := probe.sign(higher[-1])):
            yield _INFINITE_AT_THE_POINT
        elif (survivors & probe.survivors([higher[-1] * -sign])).any():
            yield _INFINITE_ELSEWHERE
        if len(higher) == 1:
            yield 1 + pole_cost(c / higher[0])
        else:
            b, a = higher
            has_root = square_parts(b * b - 4 * a * c)[2].symbols
            yield (_POLES_WITH_A_ROOT if has_root else _CONJUGATE_POLES) + pole_cost(c / a)
