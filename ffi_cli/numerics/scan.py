"""Carries values from one kinematic point to the next, which is cheaper than a new flow.

On the straight line between two points the masters obey differential equations in one variable.
A real pole of these between the points may be a threshold, and the side on which to pass it is
that of F - i0. If all coefficients of F change in the same direction there, they tell the side.
Otherwise nothing is guessed, and the point gets a flow of its own.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import fmpq

from ffi_cli.algebra.precision import precision
from ffi_cli.algebra.rational import ONE, Point, Rational, to_fmpq
from ffi_cli.errors import ComputationError
from ffi_cli.family.model import Family, Indices, sector_of
from ffi_cli.family.symanzik import symanzik
from ffi_cli.numerics.deformation import with_values, within
from ffi_cli.numerics.paths import Segment, Spot
from ffi_cli.numerics.planner import Planner
from ffi_cli.numerics.taylor import PackedSystem, roots_in_x
from ffi_cli.numerics.units import size_in_bits
from ffi_cli.numerics.weights import rational_value
from ffi_cli.runtime import Runtime
from ffi_cli.singularities.rapidity import light_like_sets
from ffi_cli.systems.masters import FamilyReducer
from ffi_cli.systems.model import DifferentialSystem
from ffi_cli.systems.univariate import VARIABLE, X

_NEIGHBOURS = 4  # This many of the nearest earlier points are tried as the start.
_MOST_STEPS = 30  # A longer way costs more than a new flow.
_FEW_LINES = 3  # After this many lines in a plane, the equations are found for the whole plane.
_CLEARANCE = 1e-6  # Both ends must lie this far from the poles, relative to the size of x.
_USUAL_BITS = 100  # The ways are planned in doubles, for values from 2^-100 to 2^100.


class _ScanPoint(NamedTuple):
    family: Family  # with the point's values put in
    values: tuple[Fraction, ...]  # of the symbols that vary in the scan


class _StraightLine(NamedTuple):
    """The points origin + x·direction."""

    origin: tuple[Fraction, ...]
    direction: tuple[Fraction, ...]
    axis: int  # the position of the first symbol that varies, which is x itself


class _LineEquations(NamedTuple):
    exact: DifferentialSystem[Indices]  # Its sums are the integrals that were asked for.
    packed: PackedSystem
    slopes: list[Rational]  # the derivatives by x of the coefficients of F


class ScanPlanner:
    """Some integrals of one family at many points. It keeps the equations of every line."""

    def __init__(
        self, family: Family, targets: Sequence[Indices], points: Sequence[Point], runtime: Runtime
    ) -> None:
        self._symbols = [x for x in family.symbols if len({point[x] for point in points}) > 1]
        fixed = {x: points[0][x] for x in family.symbols if x not in self._symbols}
        self._all_symbols, self._targets, self._runtime = family.symbols, targets, runtime
        self._family = within(with_values(family, fixed), map(sector_of, targets))
        self._lines: dict[_StraightLine, _LineEquations | None] = {}
        self._plane: DifferentialSystem[Indices] | None = None

    def plan(self, planner: Planner, points: Sequence[Point], families: Sequence[Family]) -> None:
        """Plan the integrals at the points, given the family at each.

        Points with extreme values or light-like lines are left to the planner.
        """
        stops = [
            _ScanPoint(family, tuple(point[x] for x in self._symbols))
            for point, family in zip(points, families, strict=True)
            if all(_is_usual(point[x]) for x in self._all_symbols)
            and not any(light_like_sets(family, top) for top in self._family.top_sectors)
        ]
        floats = np.array([stop.values for stop in stops], float)
        for k, stop in enumerate(stops):
            distances = np.linalg.norm(floats[:k] - floats[k], axis=1)
            nearest = np.argsort(distances, kind="stable")[:_NEIGHBOURS]
            if not any(self._carry(planner, stops[i], stop) for i in nearest):
                # The point needs a flow. Let that also give the masters for the way to the next.
                line = _line(stop, stops[k + 1]) if k + 1 < len(stops) else None
                onward = self._equations(line) if line else None
                masters = onward.exact.unknowns if onward else []
                planner.add_integrals(stop.family, [*masters, *self._targets])

    def _carry(self, planner: Planner, start: _ScanPoint, end: _ScanPoint) -> bool:
        """Plan the way from one point to another, if there is a safe one."""
        if not (line := _line(start, end)):
            return start.values == end.values
        equations, x = self._equations(line), end.values[line.axis]
        if not equations or not (segment := _segment(equations, start.values[line.axis], x)):
            return False
        exact, packed, _ = equations
        planner.carry(start.family, end.family, exact.unknowns, packed, segment)
        sums = [{n: c.substitute({VARIABLE: x}) for n, c in row.items()} for row in exact.sums]
        planner.add_reduced(end.family, dict(zip(self._targets, sums, strict=True)))
        return True

    def _equations(self, line: _StraightLine) -> _LineEquations | None:
        if line not in self._lines:
            try:
                self._lines[line] = self._derive(line)
            except (ComputationError, ZeroDivisionError):  # The whole line is singular.
                self._lines[line] = None
        return self._lines[line]

    def _derive(self, line: _StraightLine) -> _LineEquations:
        origin, direction, _ = line
        values = {x: a + b * X for x, a, b in zip(self._symbols, origin, direction, strict=True)}
        family, sums = with_values(self._family, values), [{n: ONE} for n in self._targets]
        if len(self._symbols) == 2 and len(self._lines) >= _FEW_LINES:
            if self._plane is None:
                self._plane = FamilyReducer(self._family, self._runtime).system(sums, self._symbols)
            system = self._plane.on_line(values)
        else:
            system = FamilyReducer(family, self._runtime).system(sums, [VARIABLE])
        terms = {c for top in family.top_sectors for c in symanzik(family, top).f.values()}
        slopes = [slope for term in terms if (slope := term.derivative(VARIABLE))]
        return _LineEquations(system, PackedSystem.of(system), slopes)


def _is_usual(value: Fraction) -> bool:
    return not value or abs(size_in_bits(value)) < _USUAL_BITS


def _line(start: _ScanPoint, end: _ScanPoint) -> _StraightLine | None:
    """Return the line through two points, unless they are equal or too close for doubles."""
    steps = [b - a for a, b in zip(start.values, end.values, strict=True)]
    axis = next((i for i, step in enumerate(steps) if step), None)
    if axis is None or not _is_usual(steps[axis]):
        return None
    direction = tuple(step / steps[axis] for step in steps)
    origin = tuple(a - start.values[axis] * b for a, b in zip(start.values, direction, strict=True))
    return _StraightLine(origin, direction, axis)


def _segment(equations: _LineEquations, start: Fraction, end: Fraction) -> Segment | None:
    """Return the way between two values of x, unless it is unsafe or long."""
    poles, (low, high) = equations.packed.poles([fmpq(0)]), sorted((start, end))
    clearance = _CLEARANCE * float(max(-low, high))
    if any(abs(p.in_units(0) - float(x)) <= clearance for p in poles.places for x in (low, high)):
        return None
    # Only the fixed poles matter for the side. At those that move with ε the integrals are regular.
    with precision(128):
        roots = [root for factor in equations.packed.fixed_factors for root in roots_in_x(factor)]
        crossed = [r for r in roots if r.imag == 0 and to_fmpq(low) < r.real < to_fmpq(high)]
        slopes = (rational_value(x, {VARIABLE: r}).real for x in equations.slopes for r in crossed)
        signs = {int(slope > 0) - int(slope < 0) for slope in slopes}  # 0 if it is not certain
        others = [Spot.near(root).in_units(0) for root in roots if root.imag != 0]
    if crossed and signs not in ({1}, {-1}):
        return None
    segment = Segment.beside(start, end, others, below=signs == {1})
    try:
        return segment if len(poles.between(segment, path_number=1)) <= _MOST_STEPS else None
    except ComputationError:
        return None
