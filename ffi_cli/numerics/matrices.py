"""Sparse matrices of exact rational functions of ε and x, packed into arrays for the C++ code."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import lcm

import numpy as np
from flint import fmpq_poly
from numpy.typing import NDArray

from ffi_cli.algebra.rational import EPS, Rational, common_denominator
from ffi_cli.algebra.rings import ordered_ring
from ffi_cli.algebra.sums import Key
from ffi_cli.native._series import Matrix
from ffi_cli.numerics.batch import Batch, integer_bytes
from ffi_cli.systems.univariate import RING, VARIABLE

_BY_POWERS_OF_X = ordered_ring((VARIABLE, EPS), "lex")


@dataclass(frozen=True, eq=False)
class ExactMatrix:
    """Each row is a denominator and its numerators, which are polynomials over the integers."""

    layout: NDArray[np.int32]  # for each polynomial: its column (-1 if a denominator), its length
    terms: NDArray[np.int32]  # for each term: the powers of x and ε, its integer's length in bytes
    integers: NDArray[np.uint8]

    @staticmethod
    def of(rows: Iterable[Mapping[Key, Rational]], columns: Iterable[Key]) -> "ExactMatrix":
        position = {key: j for j, key in enumerate(columns)}
        layout: list[tuple[int, int]] = []
        terms, integers = [np.empty((0, 3), np.int32)], bytearray()
        for row in rows:
            denominator = common_denominator(row.values(), RING)
            parts = {-1: denominator}
            for key, value in row.items():
                above, below = value.within(RING)
                parts[position[key]] = above * (denominator / below)
            polynomials = [part.project_to_context(_BY_POWERS_OF_X) for part in parts.values()]
            numbers = [fmpq_poly(polynomial.coeffs()) for polynomial in polynomials]
            multiple = lcm(*(int(each.denom()) for each in numbers))
            for column, polynomial, each in zip(parts, polynomials, numbers, strict=True):
                texts = [integer_bytes(int(n)) for n in (each * multiple).numer().coeffs()[::-1]]
                powers = np.array(polynomial.monoms()[::-1], np.int32)
                layout.append((column, len(texts)))
                terms.append(np.column_stack([powers, np.array([*map(len, texts)], np.int32)]))
                integers += b"".join(texts)
        arrays = np.array(layout, np.int32), np.concatenate(terms), np.array(integers, np.uint8)
        return ExactMatrix(*arrays)

    @staticmethod
    def square(matrix: Sequence[Sequence[Rational]]) -> "ExactMatrix":
        rows = ({j: value for j, value in enumerate(row) if value} for row in matrix)
        return ExactMatrix.of(rows, range(len(matrix)))

    def at(self, batch: Batch) -> Matrix:
        """Put in the batch's values of ε."""
        return Matrix(self.layout, self.terms, self.integers, batch.eps)
