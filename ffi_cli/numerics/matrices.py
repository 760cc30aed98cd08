"""Sparse matrices of exact rational functions of ε and one variable, as arrays for the C++ code."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import lcm
from typing import cast

import numpy as np
from flint import acb, fmpq, fmpq_mpoly, fmpq_poly
from numpy.typing import NDArray

from ffi_cli.algebra.rational import EPS, Rational, common_denominator, ring
from ffi_cli.algebra.rings import ordered_ring
from ffi_cli.native._series import Matrix
from ffi_cli.numerics.batch import Batch, integer_bytes

VARIABLE = "x"  # of every differential equation here; all kinematics are numbers by then
RING = ring([EPS, VARIABLE])
_BY_VARIABLE = ordered_ring((VARIABLE, EPS), "lex")

Row = Mapping[int, Rational]  # the entries that are not zero, by their column


@dataclass(frozen=True, eq=False)
class ExactMatrix:
    """Each row is a denominator and its numerators, which are polynomials over the integers."""

    layout: NDArray[np.int32]  # of each polynomial, its column (-1 if a denominator) and its terms
    terms: NDArray[np.int32]  # of each term, the powers of the variable and of ε, and its bytes
    integers: NDArray[np.uint8]

    @staticmethod
    def of(rows: Iterable[Row]) -> "ExactMatrix":
        layout: list[tuple[int, int]] = []
        terms, integers = [np.empty((0, 3), np.int32)], bytearray()
        for row in rows:
            polynomials = _over_one_denominator(row)
            numbers = [fmpq_poly(polynomial.coeffs()) for polynomial in polynomials.values()]
            multiple = lcm(*(int(each.denom()) for each in numbers))
            for (column, polynomial), each in zip(polynomials.items(), numbers, strict=True):
                texts = [integer_bytes(int(n)) for n in (each * multiple).numer().coeffs()[::-1]]
                powers = np.array(polynomial.monoms()[::-1], np.int32)
                layout.append((column, len(texts)))
                terms.append(np.column_stack([powers, np.array([*map(len, texts)], np.int32)]))
                integers += b"".join(texts)
        arrays = np.array(layout, np.int32), np.concatenate(terms), np.array(integers, np.uint8)
        return ExactMatrix(*arrays)

    def at(self, batch: Batch) -> Matrix:
        return Matrix(self.layout, self.terms, self.integers, batch.eps)


def _over_one_denominator(row: Row) -> dict[int, fmpq_mpoly]:
    denominator = common_denominator(row.values(), RING)
    polynomials = {-1: denominator}
    for column, value in row.items():
        above, below = value.within(RING)
        polynomials[column] = above * (denominator / below)
    return {key: value.project_to_context(_BY_VARIABLE) for key, value in polynomials.items()}


def polynomial_in_x(value: Rational, eps: fmpq | int = 0) -> fmpq_poly:
    """Return the numerator of a function of x and ε, at a value of ε."""
    polynomial, place = value.within(RING)[0].subs({EPS: eps}), RING.variable_to_index(VARIABLE)
    coefficients = [fmpq(0)] * (int(polynomial.degrees()[place]) + 1)
    for powers, number in polynomial.terms():
        coefficients[powers[place]] = number
    return fmpq_poly(coefficients)


def on_line(rows: Iterable[Row], values: Mapping[str, Rational]) -> list[Row]:
    """Put in a polynomial in x for each symbol. Raise ZeroDivisionError at a pole."""
    given = ring([EPS, *values])
    images = [values.get(name, Rational.symbol(EPS)).within(RING)[0] for name in given.names()]

    def image(value: Rational) -> Rational:
        return Rational(*(part.compose(*images, ctx=RING) for part in value.within(given)))

    return [{j: found for j, value in row.items() if (found := image(value))} for row in rows]


def roots_in_x(value: Rational, eps: fmpq | int = 0) -> list[acb]:
    """Return the numerator's roots, at the current precision. Real ones are exactly real."""
    found = cast(list[tuple[acb, int]], polynomial_in_x(value, eps).complex_roots())
    return [root for root, _ in found]
