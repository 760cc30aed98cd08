"""A block's equations over one denominator, and their restriction to a straight line."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

from ffi_cli.algebra.rational import EPS, Rational, common_denominator, ring
from ffi_cli.analytic.canonical.block.matrices import PolynomialMatrix, product

ALONG = "#t"  # the variable on a line
LINE_RING = ring([ALONG, EPS])

# Irreducible polynomials with their powers, which may be negative.
Divisor = Sequence[tuple[fmpq_mpoly, int]]


class Setback(Exception):
    """A step failed. Another value of ε or another line may succeed, so this proves nothing."""


@dataclass(frozen=True)
class StraightLine:
    """The points base + t·direction."""

    base: Mapping[str, int]
    direction: Mapping[str, int]

    @cached_property
    def _images(self) -> dict[str, fmpq_mpoly]:
        t, eps = LINE_RING.gens()
        return {EPS: eps} | {x: start + t * self.direction[x] for x, start in self.base.items()}

    def restrict(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        images = [self._images[name] for name in polynomial.context().names()]
        return polynomial.compose(*images, ctx=LINE_RING)


def in_t(polynomial: fmpq_mpoly) -> fmpq_poly:
    """Convert a polynomial on a line, which must be free of ε."""
    coefficients = [fmpq(0)] * (int(polynomial.total_degree()) + 1)
    for (power, _), number in zip(polynomial.monoms(), polynomial.coeffs(), strict=True):
        coefficients[power] = number
    return fmpq_poly(coefficients)


def from_t(polynomial: fmpq_poly) -> fmpq_mpoly:
    return LINE_RING.from_dict({(k, 0): c for k, c in enumerate(polynomial.coeffs()) if c})


def with_values(polynomial: fmpq_mpoly, values: Mapping[str, Any]) -> fmpq_mpoly:
    return polynomial.subs(dict(values.items())) if values and polynomial else polynomial


def generator(context: fmpq_mpoly_ctx, name: str) -> fmpq_mpoly:
    return context.gen(context.variable_to_index(name))


def holds(polynomial: fmpq_mpoly, name: str) -> bool:
    return bool(polynomial.degrees()[polynomial.context().variable_to_index(name)] > 0)


@dataclass(frozen=True)
class BlockEquations:
    """The equations denominator·∂f/∂x = numerators[x]·f, for each variable x."""

    numerators: Mapping[str, PolynomialMatrix]
    denominator: fmpq_mpoly

    @staticmethod
    def of(block: Mapping[str, Sequence[Sequence[Rational]]]) -> BlockEquations:
        context = ring([EPS, *block])
        entries = (each for matrix in block.values() for row in matrix for each in row)
        below = common_denominator(entries, context)

        def numerator(value: Rational) -> fmpq_mpoly:
            top, bottom = value.within(context)
            return top * (below / bottom)

        tops = {x: [list(map(numerator, row)) for row in matrix] for x, matrix in block.items()}
        return BlockEquations(tops, below)

    @property
    def context(self) -> fmpq_mpoly_ctx:
        return self.denominator.context()

    @property
    def size(self) -> int:
        return len(next(iter(self.numerators.values())))

    def singular_polynomials(self) -> list[fmpq_mpoly]:
        """Return the denominator's irreducible factors, but for those in ε alone."""
        factors = (p for p, _ in Rational(self.denominator).factors()[1])
        return [p for p in factors if any(holds(p, x) for x in self.numerators)]

    def mapped(self, change: Callable[[fmpq_mpoly], fmpq_mpoly]) -> BlockEquations:
        """Apply a function to every numerator and to the denominator."""
        tops = {x: [list(map(change, row)) for row in m] for x, m in self.numerators.items()}
        return BlockEquations(tops, change(self.denominator))

    def at(self, values: Mapping[str, Any]) -> BlockEquations:
        return self.mapped(lambda each: with_values(each, values))

    def only(self, variable: str) -> BlockEquations:
        return BlockEquations({variable: self.numerators[variable]}, self.denominator)

    def on(self, line: StraightLine) -> BlockEquations:
        zero, places = self.context.constant(0), range(self.size)

        def entry(i: int, j: int) -> fmpq_mpoly:
            parts = (matrix[i][j] * line.direction[x] for x, matrix in self.numerators.items())
            return line.restrict(sum(parts, zero))

        along = [[entry(i, j) for j in places] for i in places]
        return BlockEquations({ALONG: along}, line.restrict(self.denominator))

    def times(self, factors: Sequence[Sequence[tuple[fmpq_mpoly, Any]]]) -> BlockEquations:
        """Add the dlog of a product of powers of the denominator's factors to each diagonal entry.

        If all products are the same, these are the equations of f times that product.
        """
        tops = {x: [list(row) for row in matrix] for x, matrix in self.numerators.items()}
        for i, powers in enumerate(factors):
            for factor, power in powers:
                rest = self.denominator / factor * power
                for x, matrix in tops.items():
                    matrix[i][i] = matrix[i][i] + rest * factor.derivative(x)
        return BlockEquations(tops, self.denominator)

    def excess(self, columns: PolynomialMatrix, variable: str) -> PolynomialMatrix:
        """Return A·T − ∂T/∂x times the denominator, for the block's matrix A and columns T."""
        images = product(self.numerators[variable], columns)
        return [
            [a - self.denominator * t.derivative(variable) for a, t in zip(*rows, strict=True)]
            for rows in zip(images, columns, strict=True)
        ]
