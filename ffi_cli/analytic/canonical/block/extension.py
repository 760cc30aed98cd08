"""The transformation everywhere, from its value at the base point.

Its numerators N are polynomials that obey dN = A·N − N·B, so their Taylor series in one variable
after the other end. ε stays a symbol.
"""

from collections.abc import Mapping

from flint import fmpq_mpoly

from ffi_cli.analytic.canonical.block.equations import BlockEquations, generator
from ffi_cli.analytic.canonical.block.matrices import (
    PolynomialMatrix,
    common_factor,
    product,
    taylor,
)


def extended(
    old: BlockEquations,
    new: BlockEquations,
    start: PolynomialMatrix,
    base: Mapping[str, int],
    degree: int,
) -> PolynomialMatrix:
    """Return N up to a factor in ε, given A, B, N at the base point and a bound on its degree."""
    fixed, columns = dict(base), start
    for x in base:
        shifted = generator(old.context, x) - fixed.pop(x)
        left, right = old.only(x).at(fixed), new.only(x).at(fixed)
        columns = _along(left, right, columns, shifted, degree)
    return columns


def is_transformation(old: BlockEquations, new: BlockEquations, columns: PolynomialMatrix) -> bool:
    """Check dN = A·N − N·B exactly."""
    ratio = old.denominator / new.denominator
    return all(
        old.excess(columns, x)
        == [[ratio * each for each in row] for row in product(columns, matrix)]
        for x, matrix in new.numerators.items()
    )


def _along(
    old: BlockEquations,
    new: BlockEquations,
    start: PolynomialMatrix,
    shifted: fmpq_mpoly,
    degree: int,
) -> PolynomialMatrix:
    """Solve Q·N' = A·N − (Q/P)·N·B in one variable, where Q and P are the two denominators."""
    places, zero = range(old.size), shifted * 0
    below = taylor(old.denominator, shifted, degree)
    ratio = taylor(old.denominator / new.denominator, shifted, degree)
    left, right = (_matrix_series(each, shifted, degree) for each in (old, new))
    terms, mixed = [start], list[PolynomialMatrix]()  # the coefficients of N and of N·B
    for k in range(degree):
        mixed.append(_convolution(terms, right, k))
        total = _convolution(left, terms, k)
        for i in places:
            for j in places:
                rest = sum((ratio[k - m] * mixed[m][i][j] for m in range(k + 1)), zero)
                rest += sum((below[k + 1 - m] * m * terms[m][i][j] for m in range(1, k + 1)), zero)
                total[i][j] -= rest
        parts = [[divmod(each, below[0]) for each in row] for row in total]
        if any(rest for row in parts for _, rest in row):
            # The entries of the start had a common factor in ε, which the later terms lack.
            lacking = below[0] / common_factor([below[0], *(x for row in total for x in row)])
            terms, mixed = ([_scaled(m, lacking) for m in each] for each in (terms, mixed))
            parts = [[divmod(each * lacking, below[0]) for each in row] for row in total]
        terms.append([[quotient / (k + 1) for quotient, _ in row] for row in parts])
    found = terms.pop()
    for term in reversed(terms):
        found = [[found[i][j] * shifted + term[i][j] for j in places] for i in places]
    return found


def _matrix_series(
    equations: BlockEquations, shifted: fmpq_mpoly, count: int
) -> list[PolynomialMatrix]:
    (matrix,) = equations.numerators.values()
    series = [[taylor(each, shifted, count) for each in row] for row in matrix]
    return [[[each[k] for each in row] for row in series] for k in range(count)]


def _convolution(
    left: list[PolynomialMatrix], right: list[PolynomialMatrix], order: int
) -> PolynomialMatrix:
    """Return one coefficient of the product of two series."""
    wide = [[x for k in range(order + 1) for x in left[k][i]] for i in range(len(left[0]))]
    return product(wide, [row for k in range(order + 1) for row in right[order - k]])


def _scaled(matrix: PolynomialMatrix, factor: fmpq_mpoly) -> PolynomialMatrix:
    return [[each * factor for each in row] for row in matrix]
