"""Long complex numbers in four lanes, and series solutions of differential equations."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

LANES: int
DIGIT_BITS: int
MOST_BITS: int

def allow_avx2(allowed: bool) -> bool:
    """Allow or forbid the AVX2 loops, and return whether they are now in use."""

class Number:
    """One complex number for each lane. They share an exponent, which may raise OverflowError."""

    def __init__(self, parts: Sequence[bytes], exponent: int, bits: int) -> None:
        """Take the real parts and then the imaginary ones, in units of 2^(DIGIT_BITS·exponent).

        Each is a little-endian integer in two's complement. Arithmetic keeps `bits` bits.
        """

    @property
    def exponent(self) -> int:
        """The first digit counts in units of 2^(DIGIT_BITS·exponent)."""

    @property
    def magnitude(self) -> int:
        """All parts are below 2^magnitude. Zero has a very negative one."""

    def digits(self) -> list[list[int]]:
        """Return the digits of each part, highest first."""

    def reciprocal(self) -> Number: ...
    def __bool__(self) -> bool: ...
    def __neg__(self) -> Number: ...
    def __add__(self, other: Number) -> Number: ...
    def __sub__(self, other: Number) -> Number: ...
    def __mul__(self, other: Number) -> Number: ...

class Series:
    """t^λ times a Laurent series in t and a polynomial in log t. The caller knows λ."""

    def __init__(self, start: int, terms: Sequence[Number]) -> None: ...
    @property
    def magnitude(self) -> int:
        """That of the largest term."""

    @property
    def starts(self) -> list[int]:
        """The lowest power of t, for each power of the logarithm."""

    def at_one(self) -> Number: ...
    def term(self, power: int, log: int = 0) -> Number: ...
    def trim(self, negligible: int) -> None:
        """Drop the terms at both ends, and the logarithms, of at most this magnitude."""

class Reciprocals:
    """The numbers 1/(offset + n) for integers n, each computed once."""

    def __init__(self, offset: Number) -> None: ...

class Matrix:
    """A sparse matrix of rational functions of one variable. Among series, None stands for zero."""

    def __init__(
        self,
        layout: NDArray[np.int32],
        terms: NDArray[np.int32],
        integers: NDArray[np.uint8],
        eps: Number,
    ) -> None:
        """Take integer polynomials in the variable and ε, row by row.

        `layout` has each one's column, or -1 for the denominator that begins a row, and its number
        of terms. `terms` has each term's powers of the variable (ascending) and of ε, and the
        number of bytes that its coefficient takes in `integers`.
        """

    def scaled(self, scale: Number, power: int, derivative: bool = False) -> Matrix:
        """Put in scale·t^±1. With `derivative`, turn d/d(variable) into t·d/dt."""

    def shifted(self, centre: Number, step: Number) -> Matrix:
        """Put in centre + step·t, and turn d/d(variable) into t·d/dt."""

    def at_one(self, values: Sequence[Number]) -> list[Number]: ...
    def times(self, series: list[Series | None], terms: int) -> list[Series]: ...
    def solve(
        self,
        known: list[Series | None],
        rows: list[tuple[Reciprocals, int, Number | None, Series | None]],
        terms: int,
    ) -> list[Series]:
        """Solve t·dJ/dt = matrix·J + source for the columns that follow the known ones.

        For each row: the reciprocals of λ + n₀ - (its exponent), n₀, the term t^n₀ if that is
        free, and the source. At t = 0 the matrix of the unknowns must be lower triangular.
        """
