"""Many rational functions at many points modulo a prime.

Equal functions, polynomials, monomials and coefficients are each evaluated once.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from itertools import repeat

import numpy as np
from flint import fmpq_mpoly, fmpq_mpoly_ctx
from numpy.typing import NDArray

from ffi_cli.algebra.polynomials import Exponents
from ffi_cli.algebra.rational import Rational
from ffi_cli.modular.arrays import IntArray, Mask, Residues, invert, matmul, multiply, powers
from ffi_cli.native import _dense

_CHUNK_ENTRIES = 1 << 18  # points are taken in chunks whose tables stay in the cache


def monomial_values(exponents: IntArray, points: Residues, p: int) -> Residues:
    """Return values[monomial, point] for exponents[monomial, symbol] and points[point, symbol]."""
    values = np.ones((len(exponents), len(points)), np.uint32)
    table = powers(points.T, int(exponents.max(initial=0)), p)
    for symbol, column in enumerate(exponents.T):
        if column.any():
            values = multiply(values, table[column, symbol], p)
    return values


@dataclass(frozen=True, eq=False)
class LongIntegers:
    """Integers of any size, stored so that all can be reduced modulo a prime at once."""

    digits: NDArray[np.uint16]  # [place, integer], of the absolute values, in base 2^16
    negative: Mask

    @staticmethod
    def of(values: Sequence[int]) -> LongIntegers:
        places = max(map(int.bit_length, values), default=0) // 16 + 1
        data = b"".join([abs(value).to_bytes(2 * places, "little") for value in values])
        digits = np.frombuffer(data, "<u2").reshape(len(values), places).T.copy()
        return LongIntegers(digits, np.array([value < 0 for value in values], np.bool_))

    def residues(self, p: int) -> Residues:
        bases = np.array([[pow(2, 16 * k, p) for k in range(len(self.digits))]], np.uint32)
        values: Residues = matmul(bases, self.digits.astype(np.uint32), p)[0]
        return np.where(self.negative & (values != 0), np.uint32(p) - values, values)


@dataclass(frozen=True, eq=False)
class Polynomials:
    """Polynomials over Q as a sparse matrix, with a row for each and a column for each monomial."""

    exponents: IntArray  # [monomial, symbol]
    starts: NDArray[np.uint32]  # where each polynomial's terms begin, and where the last ends
    monomials: NDArray[np.uint32]  # of each term
    coefficients: IntArray  # of each term, as a position in the next two
    numerators: LongIntegers
    denominators: LongIntegers

    @staticmethod
    def of(polynomials: Sequence[fmpq_mpoly], symbols: Sequence[str]) -> Polynomials:
        columns: dict[Exponents, int] = {}

        @cache
        def column(context: fmpq_mpoly_ctx, monomial: Exponents) -> int:
            names = context.names()
            named = {name: int(power) for name, power in zip(names, monomial, strict=True) if power}
            exponents = tuple(named.pop(symbol, 0) for symbol in symbols)
            if named:
                raise ValueError(f"no value is given for the symbol {min(named)}")
            return columns.setdefault(exponents, len(columns))

        numbers: dict[tuple[int, int], int] = {}
        starts, monomials, coefficients = [0], list[int](), []
        for polynomial in polynomials:
            monomials += map(column, repeat(polynomial.context()), polynomial.monoms())
            coefficients += [
                numbers.setdefault((int(c.p), int(c.q)), len(numbers)) for c in polynomial.coeffs()
            ]
            starts.append(len(monomials))
        return Polynomials(
            np.array(list(columns), np.intp).reshape(len(columns), len(symbols)),
            np.array(starts, np.uint32),
            np.array(monomials, np.uint32),
            np.array(coefficients, np.intp),
            LongIntegers.of([top for top, _ in numbers]),
            LongIntegers.of([bottom for _, bottom in numbers]),
        )

    def entries(self, p: int) -> Residues | None:
        """Return each term's coefficient, or None if the prime divides a denominator."""
        bottoms = self.denominators.residues(p)
        if not bottoms.all():
            return None
        return multiply(self.numerators.residues(p), invert(bottoms, p), p)[self.coefficients]

    def values(self, entries: Residues, points: Residues, p: int) -> Residues:
        """Return values[polynomial, point]."""
        out = np.empty((len(self.starts) - 1, len(points)), np.uint32)
        table = monomial_values(self.exponents, points, p)
        _dense.sparse_matmul(self.starts, self.monomials, entries, table, out, p)
        return out


@dataclass(frozen=True, eq=False)
class Evaluator:
    """Rational functions as plain data, ready to be evaluated at arrays of points.

    >>> s = Rational.symbol("s")
    >>> values, ok = Evaluator.of([s * s, 6 / s], ["s"])(np.array([[3], [0]], np.uint32), 101)
    >>> values[0].tolist(), ok.tolist()
    ([9, 2], [True, False])
    """

    symbols: tuple[str, ...]
    polynomials: Polynomials
    denominators: IntArray  # the polynomials that are inverted
    tops: IntArray  # of each distinct function, a polynomial
    bottoms: IntArray  # of each distinct function, a position in `denominators`
    functions: IntArray  # of each function, the distinct one that it equals

    @staticmethod
    def of(functions: Sequence[Rational], symbols: Sequence[str]) -> Evaluator:
        by_text: dict[str, int] = {}
        polynomials: list[fmpq_mpoly] = []

        def position(polynomial: fmpq_mpoly) -> int:
            found = by_text.setdefault(repr(polynomial), len(polynomials))
            if found == len(polynomials):
                polynomials.append(polynomial)
            return found

        pairs: dict[tuple[int, int], int] = {}
        by_identity = {
            identity: pairs.setdefault((position(function.num), position(function.den)), len(pairs))
            for identity, function in {id(function): function for function in functions}.items()
        }
        tops, bottoms = np.array(list(pairs), np.intp).reshape(-1, 2).T
        denominators, bottoms = np.unique(bottoms, return_inverse=True)
        order = np.array([by_identity[id(function)] for function in functions], np.intp)
        table = Polynomials.of(polynomials, symbols)
        return Evaluator(tuple(symbols), table, denominators, tops.copy(), bottoms, order)

    @property
    def salt(self) -> str:
        """A hash of the polynomials, for drawing primes and points that are generic for them."""
        table = self.polynomials
        arrays = [table.exponents, table.starts, table.monomials, table.coefficients]
        arrays += [table.numerators.digits, table.numerators.negative, table.denominators.digits]
        return sha256(b"".join(np.asarray(array).tobytes() for array in arrays)).hexdigest()

    def __call__(self, points: Residues, p: int) -> tuple[Residues, Mask]:
        """Return values[point, function], and ok[point], which is false at a pole."""
        values = np.zeros((len(points), len(self.functions)), np.uint32)
        ok = np.zeros(len(points), np.bool_)
        entries = self.polynomials.entries(p)
        if entries is None:
            return values, ok
        rows = len(self.polynomials.exponents) + len(self.polynomials.starts) + len(self.tops)
        step = 32 * max(1, _CHUNK_ENTRIES // (32 * rows))
        for start in range(0, len(points), step):
            chunk = slice(start, start + step)
            table = self.polynomials.values(entries, points[chunk], p)
            inverses = invert(table[self.denominators], p)
            ok[chunk] = inverses.all(axis=0)
            distinct = multiply(table[self.tops], inverses[self.bottoms], p)
            np.take(distinct.T, self.functions, axis=1, out=values[chunk], mode="clip")
        return values, ok
