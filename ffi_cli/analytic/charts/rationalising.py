"""Real variables in which the square roots are rational, up to the root of a number.

The roots are treated one after the other. Each is a conic in one variable, over the field of the
others, and is parametrised by the lines through one of its rational points. A radicand of higher
degree is first written in the slopes of the lines through one of its singular points. See Besier,
van Straten and Weinzierl, arXiv:1809.10983.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from math import prod
from typing import NamedTuple

from ffi_cli.algebra.rational import ONE, Rational
from ffi_cli.analytic.charts.arithmetic import (
    coefficients_in,
    composed,
    degree_in,
    irreducibles,
    number_root,
    simplicity,
    square_parts,
    zero_in,
)
from ffi_cli.analytic.charts.variables import VariableChange, VariableSet, simple_changes

_KEPT = 4  # sets of variables that are followed up after each root
_POINTS = 2  # rational points that are tried on each conic
_MOST_TERMS = 60  # of a radicand


class _ConicPoint(NamedTuple):
    """Where the radicand is a number times a square."""

    place: Rational | None  # the variable's value, or None for infinity
    number: int
    outside: Rational


def rationalised(start: VariableSet) -> list[VariableSet]:
    """Return sets of variables in which all roots are rational, the simplest first."""
    done, pending = [], [start]
    while pending:
        done += [x for x in pending if not x.radicands]
        found = (new for old in pending if old.radicands for new in _one_root_less(old))
        pending = simplest_sets(found, _KEPT)
    return simplest_sets(done, _KEPT)


def simplest_sets(sets: Iterable[VariableSet], count: int) -> list[VariableSet]:
    return sorted(sets, key=lambda x: (_left_over(x), x.complexity))[:count]


def _left_over(variables: VariableSet) -> int:
    """Count the roots that are not even conics, and will hardly become rational."""
    insides = (square_parts(x)[2] for x in variables.radicands.values())
    return sum(all(degree_in(x, name) > 2 for name in x.symbols) for x in insides)


def _one_root_less(variables: VariableSet) -> list[VariableSet]:
    if found := _by_conics(variables):
        return found
    insides = [square_parts(x)[2] for x in variables.radicands.values()]
    for change in simple_changes(variables):
        lowered = (square_parts(variables.substituted(x, change.backward))[2] for x in insides)
        is_promising = any(degree_in(x, name) <= 2 for x in lowered for name in x.symbols)
        if is_promising and (changed := variables.changed(change)):
            found += _by_conics(changed)
        if len(found) >= 2 * _KEPT:
            break
    return found


def _by_conics(variables: VariableSet) -> list[VariableSet]:
    roots: dict[Rational, str] = {}  # Of those that differ by a rational factor, take the shortest.
    for root in sorted(variables.radicands, key=len):
        roots.setdefault(square_parts(variables.radicands[root])[2], root)
    changes = (x for root in roots.values() for x in _Conics(variables, root).changes())
    return [found for change in changes if (found := variables.changed(change))]


class _Conics:
    """The ways to make one root rational."""

    def __init__(self, variables: VariableSet, root: str) -> None:
        self._variables = variables
        number, outside, inside = square_parts(variables.radicands[root])
        self._square = inside * number  # positive at the point
        self._root = Rational.symbol(root) / outside  # one of its two roots
        self._new = Rational.symbol(variables.fresh())

    def changes(self) -> Iterator[VariableChange]:
        if len(self._square.num) > _MOST_TERMS:
            return
        for name in self._variables.names:
            if degree_in(self._square, name) not in (1, 2):
                continue
            factors = [x for x in irreducibles([self._square]) if name in x.symbols]
            points = self._points(name)
            if degree_in(factors[0], name) == 1:
                is_unbounded = any(x.place is None and x.number > 0 for x in points)
                for number in dict.fromkeys([*(abs(x.number) for x in points), 1]):
                    for change in self._between_branch_points(name, factors[0], number):
                        yield replace(change, is_velocity=is_unbounded)
            else:
                for point in points[:_POINTS]:
                    yield from self._through(name, point)

    def _points(self, name: str) -> list[_ConicPoint]:
        """Look for rational points at infinity, on the walls and at small integers."""
        linear = [x for x in self._variables.walls if degree_in(x, name) == 1]
        places = [zero_in(x, name) for x in sorted(linear, key=simplicity)]
        if not linear or degree_in(self._square, name) == 2:
            places += map(Rational.of, (0, 1, -1))
        values: dict[Rational | None, Rational] = {}
        if degree_in(self._square, name) == 2:
            values[None] = coefficients_in(self._square, name)[2]
        values |= {x: self._variables.substituted(self._square, {name: x}) for x in places}
        parts = {place: square_parts(value) for place, value in values.items() if value}
        return [_ConicPoint(place, c, q) for place, (c, q, d) in parts.items() if d.is_constant()]

    def _over_root_of(self, number: int) -> Rational:
        return self._root * number_root(number) / number

    def _between_branch_points(
        self, name: str, first: Rational, number: int
    ) -> Iterator[VariableChange]:
        """Take the root of the ratio of two factors, as the velocity √(s/(s - 4m²)) is."""
        rest = irreducibles([self._square / first])
        second = prod((x for x in rest if name in x.symbols), start=ONE)
        for below in dict.fromkeys([second, prod(rest, start=ONE)]):
            value = self._over_root_of(number) / below
            old = zero_in(self._square / (below**2 * number) - self._new**2, name)
            forward = {self._variables.fresh(): value * self._variables.probe.sign(value)}
            yield VariableChange(forward, {name: old})

    def _through(self, name: str, point: _ConicPoint) -> Iterator[VariableChange]:
        """Move the point to infinity and complete the square: ±root² = middle² - gap."""
        old = Rational.symbol(name)
        moved = old if point.place is None else 1 / (old - point.place)
        stretch = ONE if point.place is None else moved
        back = {} if point.place is None else {name: point.place + 1 / old}
        square = composed(self._square * stretch**2, back) / point.number
        constant, slope, _ = coefficients_in(square, name)
        shift = slope / (2 * point.outside)
        middle, gap = point.outside * moved + shift, shift**2 - constant
        root = self._over_root_of(abs(point.number)) * stretch
        yield from self._in_pairs(name, middle, gap, root, is_real=point.number > 0)
        if point.number > 0:
            new = self._new * 2
            backward = {name: zero_in(middle - (new + gap / new) / 2, name)}
            for value in (middle + root, middle - root):
                yield VariableChange({self._variables.fresh(): value / 2}, backward)

    def _in_pairs(
        self, name: str, middle: Rational, gap: Rational, root: Rational, *, is_real: bool
    ) -> Iterator[VariableChange]:
        """Trade two variables for z and z̄ = (middle ± root)/2, as for a Källén function.

        On a quadric these number its two families of lines. If they are complex, take their real
        and imaginary parts.
        """
        names = self._variables.fresh(), self._variables.fresh(1)
        a, b = map(Rational.symbol, names)
        values = ((middle + root) / 2, (middle - root) / 2) if is_real else (middle / 2, root / 2)
        total, product = (a + b, 4 * a * b) if is_real else (2 * a, 4 * (a * a + b * b))
        _, outside, inside = square_parts(gap / 4)
        for other in inside.symbols:
            factors = [x for x in irreducibles([inside]) if other in x.symbols]
            unit = outside * (factors[0] if len(factors) == 2 else 1)
            if degree_in(equation := Rational((gap / unit**2 - product).num), other) == 1:
                second = {other: zero_in(equation, other)}
                first = {name: composed(zero_in(middle / unit - total, name), second)}
                forward = {new: x / unit for new, x in zip(names, values, strict=True)}
                yield VariableChange(forward, first | second)
