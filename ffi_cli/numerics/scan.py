"""Carries values from one kinematic point to the next, which is cheaper than a new flow.

On the straight line between two points the masters obey differential equations in one variable.
A real pole of these between the points may be a threshold, and the side on which to pass it is
that of F - i0. If all coefficients of F change in the same direction there, they tell the side.
Otherwise nothing is guessed, and the point gets a flow of its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import acb, arb, fmpq

from ffi_cli.algebra.points import Point
from ffi_cli.algebra.precision import precision
from ffi_cli.algebra.rational import EPS, ONE, Rational, to_fmpq
from ffi_cli.errors import ComputationError
from ffi_cli.family.model import Family, Indices, sector_of
from ffi_cli.family.symanzik import symanzik
from ffi_cli.numerics.deformation import with_values, within
from ffi_cli.numerics.matrices import VARIABLE, Row, on_line, polynomial_in_x, roots_in_x
from ffi_cli.numerics.paths import Poles, Segment
from ffi_cli.numerics.planner import Planner
from ffi_cli.numerics.reductions import Reductions, TriangularEquations
from ffi_cli.numerics.spots import Spot
from ffi_cli.numerics.system import System
from ffi_cli.numerics.units import size_in_bits
from ffi_cli.runtime import Runtime
from ffi_cli.singularities.rapidity import light_like_sets

_X = Rational.symbol(VARIABLE)
_NEIGHBOURS = 4  # So many of the nearest earlier points are tried as the start.
_MOST_STEPS = 30  # A longer way costs more than a new flow.
_FEW_LINES = 3  # After so many lines in a plane, the equations are found for the whole plane.
_CLEARANCE = 1e-6  # of both ends from the poles, relative to the size of x
_USUAL_BITS = 100  # The ways are planned in doubles, for values from 2^-100 to 2^100.


class StraightLine(NamedTuple):
    """The points origin + x·direction. The first symbol that varies is x itself."""

    origin: tuple[Fraction, ...]
    direction: tuple[Fraction, ...]


@dataclass(frozen=True, eq=False)
class _LineEquations:
    masters: list[Indices]
    system: System
    targets: list[Row]
    slopes: list[Rational]  # the derivatives by x of the coefficients of F


class Scan:
    """Some integrals of one family at many points. It keeps the equations of every line."""

    def __init__(
        self, family: Family, targets: Sequence[Indices], points: Sequence[Point], runtime: Runtime
    ) -> None:
        self._symbols = [x for x in family.symbols if len({point[x] for point in points}) > 1]
        fixed = {x: points[0][x] for x in family.symbols if x not in self._symbols}
        self._whole, self._targets, self._runtime = family, targets, runtime
        self._family = within(with_values(family, fixed), map(sector_of, targets))
        self._lines: dict[StraightLine, _LineEquations | None] = {}
        self._plane: TriangularEquations | None = None

    def plan(self, planner: Planner, points: Sequence[Point]) -> list[Family]:
        """Plan the integrals at each point, and return the families that hold them there."""
        families = [planner.register(with_values(self._whole, point)) for point in points]
        places = [tuple(point[x] for x in self._symbols) for point in points]
        usual = [k for k, point in enumerate(points) if self._can_carry(families[k], point)]
        floats = np.array([places[k] for k in usual], float).reshape(len(usual), len(self._symbols))
        for n, k in enumerate(usual):
            family, place = families[k], places[k]
            distances = np.linalg.norm(floats[:n] - floats[n], axis=1)
            nearest = [usual[i] for i in np.argsort(distances, kind="stable")[:_NEIGHBOURS]]
            if not any(
                self._carry(planner, families[i], places[i], family, place) for i in nearest
            ):
                # One flow then serves the point itself and the way on from it.
                line = _line(place, places[usual[n + 1]]) if usual[n + 1 :] else None
                onward = self._equations(line)
                planner.add_integrals(family, [*(onward.masters if onward else ()), *self._targets])
        return families

    def _can_carry(self, family: Family, point: Point) -> bool:
        """The other points are computed by themselves."""
        return all(_is_usual(point[x]) for x in self._whole.symbols) and not any(
            light_like_sets(family, top) for top in self._family.top_sectors
        )

    def _carry(
        self,
        planner: Planner,
        source: Family,
        start: Sequence[Fraction],
        family: Family,
        end: Sequence[Fraction],
    ) -> bool:
        """Plan the way from one point to another, if there is a safe one."""
        if not (line := _line(start, end)):
            return start == end
        first = next(i for i, step in enumerate(line.direction) if step)
        equations = self._equations(line)
        if not equations or not (segment := _segment(equations, start[first], end[first])):
            return False
        planner.carry(source, family, equations.masters, equations.system, segment)
        there = {VARIABLE: end[first]}
        sums = [
            {equations.masters[j]: value.substitute(there) for j, value in row.items()}
            for row in equations.targets
        ]
        planner.add_reduced(family, dict(zip(self._targets, sums, strict=True)))
        return True

    def _equations(self, line: StraightLine | None) -> _LineEquations | None:
        if line and line not in self._lines:
            try:
                self._lines[line] = self._derive(line)
            except (ComputationError, ZeroDivisionError):  # The whole line is singular.
                self._lines[line] = None
        return self._lines[line] if line else None

    def _derive(self, line: StraightLine) -> _LineEquations:
        values = {x: a + b * _X for x, a, b in zip(self._symbols, *line, strict=True)}
        family, targets = with_values(self._family, values), [{n: ONE} for n in self._targets]
        if len(self._symbols) == 2 and len(self._lines) >= _FEW_LINES:
            if self._plane is None:
                plane = Reductions(self._family, self._runtime)
                self._plane = plane.equations(targets, self._symbols)
            found = _restricted(self._plane, values)
        else:
            found = Reductions(family, self._runtime).equations(targets, [VARIABLE])
        system = System.of(found.derivatives[VARIABLE], found.sizes, found.sums)
        terms = {c for top in family.top_sectors for c in symanzik(family, top).f.values()}
        slopes = [slope for term in terms if (slope := term.derivative(VARIABLE))]
        return _LineEquations(found.masters, system, found.sums, slopes)


def _is_usual(value: Fraction) -> bool:
    return not value or abs(size_in_bits(value)) < _USUAL_BITS


def _line(start: Sequence[Fraction], end: Sequence[Fraction]) -> StraightLine | None:
    """Return None if the points are equal, or so close that doubles cannot tell the way."""
    steps = [b - a for a, b in zip(start, end, strict=True)]
    first = next((i for i, step in enumerate(steps) if step), None)
    if first is None or not _is_usual(steps[first]):
        return None
    direction = tuple(step / steps[first] for step in steps)
    origin = tuple(a - start[first] * b for a, b in zip(start, direction, strict=True))
    return StraightLine(origin, direction)


def _restricted(plane: TriangularEquations, values: dict[str, Rational]) -> TriangularEquations:
    """Turn the equations in several symbols into those along a line, by the chain rule."""
    rows: list[dict[int, Rational]] = [{} for _ in plane.masters]
    for symbol, given in plane.derivatives.items():
        speed = values[symbol].derivative(VARIABLE)
        for row, terms in zip(rows, on_line(given, values), strict=True):
            row |= {j: speed * value + row.get(j, 0) for j, value in terms.items()}
    derivatives: list[Row] = [{j: value for j, value in row.items() if value} for row in rows]
    sums = on_line(plane.sums, values)
    return TriangularEquations(plane.masters, plane.sizes, {VARIABLE: derivatives}, sums)


def _segment(equations: _LineEquations, start: Fraction, end: Fraction) -> Segment | None:
    """Return the way between two values of x, unless it is unsafe or long."""
    system, (low, high) = equations.system, sorted((start, end))
    places = [*system.poles([fmpq(0)]), *([Spot.of(0)] if system.is_singular_at_zero else [])]
    clearance = _CLEARANCE * float(max(-low, high))
    if any(abs(place.in_units(0) - float(x)) <= clearance for place in places for x in (low, high)):
        return None
    # Poles that move with ε are spurious: the integrals are regular there.
    fixed = [factor for factor in system.denominators if EPS not in factor.symbols]
    with precision(128):
        roots = [root for factor in fixed for root in roots_in_x(factor)]
        roots += [acb(0)] * system.is_singular_at_zero
        crossed = [r.real for r in roots if r.imag == 0 and to_fmpq(low) < r.real < to_fmpq(high)]
        signs = {_sign(slope, root) for slope in equations.slopes for root in crossed}
        others = [Spot.near(root).in_units(0) for root in roots if root.imag != 0]
    if crossed and signs not in ({1}, {-1}):
        return None
    segment = Segment.beside(start, end, others, below=signs == {1})
    try:
        path = Poles(places, with_zero=False).between(segment, 1)
    except ComputationError:
        return None
    return segment if len(path) <= _MOST_STEPS else None


def _sign(function: Rational, x: arb) -> int:
    """Return 0 if the sign is not certain."""
    above, below = (polynomial_in_x(Rational(part)) for part in (function.num, function.den))
    value = arb(0)
    for coefficient in reversed((above * below).coeffs()):
        value = value * x + coefficient
    return int(value > 0) - int(value < 0)
