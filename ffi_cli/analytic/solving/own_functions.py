"""The logarithms and polylogarithms of an amplitude, as one more system in ε-form.

The differential of a G function is a sum of G functions of lower weight times dlogs (Goncharov,
arXiv:math/0103059). So if each is multiplied by ε to the power of its weight, they
obey an ε-form. Solving it beside the integrals writes both in the same independent functions.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from flint import acb, fmpq_mat

from ffi_cli.algebra.precision import precision
from ffi_cli.algebra.rational import ONE, ZERO, Point, Rational, to_fmpq
from ffi_cli.analytic.formulas.algebraic import Algebraic
from ffi_cli.analytic.formulas.functions import Function, log, multiple
from ffi_cli.analytic.polylogs import function_numbers
from ffi_cli.analytic.solving.pure_system import Component, PureSystem, VectorSeries, bits_for
from ffi_cli.analytic.solving.regions import imaginary_parts
from ffi_cli.family.roots import linear_in_roots

# For each index on the path, the sign of the i0 of argument/index; for 0, that of the argument.
CutSides = frozenset[tuple[Algebraic, int]]
SidedFunction = tuple[Function, CutSides]


class _Integral(NamedTuple):
    """A G function."""

    indices: tuple[Rational, ...]
    argument: Rational
    sides: CutSides


class OwnFunctions:
    """Some logarithms, Li, H and G functions."""

    def __init__(self, functions: Iterable[SidedFunction]) -> None:
        self.functions = list(dict.fromkeys(functions))
        parts = [x for f, _ in self.functions for x in (*f.indices, f.argument) if x]
        self._squares = {name: square for part in parts for name, square in part.roots.items()}

    def system(self) -> PureSystem:
        unknowns: list[SidedFunction | None] = [None, *self.functions]  # None stands for 1.
        places: dict[_Integral, int] = {}
        entries: list[tuple[Rational, int, int, int]] = []
        waiting = [(i, *self._as_integral(*x)) for i, x in enumerate(self.functions, 1)]
        while waiting:
            row, sign, integral = waiting.pop()
            for letter, lower in self._differential(integral):
                if lower.indices and lower not in places:
                    places[lower] = len(unknowns)
                    unknowns.append((self._function(lower), lower.sides))
                    waiting.append((places[lower], 1, lower))
                entries.append((letter, row, places.get(lower, 0), sign))
        matrices: dict[Rational, fmpq_mat] = {}
        for letter, row, column, sign in entries:
            matrices.setdefault(letter, fmpq_mat(len(unknowns), len(unknowns)))[row, column] += sign
        return PureSystem(
            [str(x[0]) if x else "1" for x in unknowns],
            [Algebraic(letter, self._squares) for letter in matrices],
            list(matrices.values()),
            [self.component(function) for function in self.functions],
            lambda point, digits: _numbers(unknowns, point, digits),
        )

    def component(self, function: SidedFunction) -> Component:
        return self.functions.index(function) + 1, function[0].weight

    def singular(self) -> Iterator[Algebraic]:
        """Yield what vanishes where a function is singular, or meets the end of its cut."""
        yield from self.system().letters
        for function, sides in self.functions:
            indices, argument, _ = self._as_integral(function, sides)[1]
            for value in (argument, *indices, *(argument - index for index in indices)):
                if value:
                    yield Algebraic(value, self._squares)

    def imaginary_parts(self, point: Point) -> Iterator[Algebraic]:
        """Yield what vanishes where a function with a complex argument may cross its cut."""
        for function, sides in self.functions:
            indices, argument, _ = self._as_integral(function, sides)[1]
            moving = [argument / index for index in indices if index]
            for value in [*moving, *([argument] if not indices[-1] else [])]:
                yield from imaginary_parts(Algebraic(value, self._squares), point, function)

    def _as_integral(self, function: Function, sides: CutSides) -> tuple[int, _Integral]:
        """Return a sign and a G function, whose product is the function."""
        assert function.argument is not None
        indices, sign = tuple(index.value for index in function.indices), 1
        if function.kind == "log":
            indices = (ZERO,)
        elif function.kind == "Li":
            indices, sign = (*[ZERO] * (function.weight - 1), ONE), -1
        elif function.kind == "H":
            sign = (-1) ** indices.count(ONE)
        *plain, argument = (self._plain(x) for x in (*indices, function.argument.value))
        sides = frozenset((Algebraic(self._plain(x.value)), side) for x, side in sides)
        return sign, _Integral(tuple(plain), argument, sides)

    def _differential(self, integral: _Integral) -> Iterator[tuple[Rational, _Integral]]:
        for letter, lower in differential_of_g(integral.indices, integral.argument, self._squares):
            yield letter, integral._replace(indices=lower)

    def _plain(self, value: Rational) -> Rational:
        return linear_in_roots(value, self._squares)

    def _function(self, integral: _Integral) -> Function:
        argument = Algebraic(integral.argument, self._squares)
        if integral.indices == (ZERO,):
            return log(argument)
        return multiple([Algebraic(x, self._squares) for x in integral.indices], argument)


def differential_of_g(
    indices: Sequence[Rational], argument: Rational, squares: Mapping[str, Rational]
) -> Iterator[tuple[Rational, tuple[Rational, ...]]]:
    """Yield each letter of dG, with the indices of the G function that multiplies its dlog."""
    points = (argument, *indices, ZERO)
    for i in range(1, len(points) - 1):
        steps = (points[j] - points[i] for j in (i - 1, i + 1))
        above, below = (linear_in_roots(step, squares) or ONE for step in steps)
        if not (letter := linear_in_roots(above / below, squares)).is_constant():
            yield letter, (*points[1:i], *points[i + 1 : -1])


def _numbers(unknowns: list[SidedFunction | None], point: Point, digits: int) -> VectorSeries:
    last = max((x[0].weight for x in unknowns if x), default=0)
    found = {order: [acb(0)] * len(unknowns) for order in range(last + 1)}
    found[0][0] = acb(1)
    with precision(bits_for(digits)):
        symbols = {name: acb(to_fmpq(value)) for name, value in point.items()}
        for sides in dict.fromkeys(x[1] for x in unknowns if x):
            own = {i: x[0] for i, x in enumerate(unknowns) if x and x[1] == sides}
            values = function_numbers(own.values(), symbols, {x: dict(sides) for x in own.values()})
            for i, function in own.items():
                found[function.weight][i] = values[function]
    return found
