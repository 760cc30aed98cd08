"""The linear equation (e + ε L) N = b that removes one order of a pole.

L takes N to N·a - c·N, where a and c are the residues of two blocks in ε-form. Its entries may be
functions, but its eigenvalues are numbers. So the inverse of e + ε L is a polynomial in L.
"""

from collections.abc import Mapping, Sequence

from flint import fmpq, fmpq_mat, fmpq_poly

from ffi_cli.analytic.canonical.coupling.places import PolePlace
from ffi_cli.analytic.canonical.coupling.quotients import Quotient, QuotientRow


def solve_shifted(
    place: PolePlace,
    operator: Sequence[QuotientRow],
    shift: fmpq,
    right: Sequence[Quotient],
    point: Mapping[str, int],
) -> list[Quotient]:
    """Solve (shift + ε·operator) N = right, at a place. The point is a generic one on it."""
    field = place.field
    equation = _annihilator(_in_numbers(place, operator, point)).coeffs()
    degree = len(equation) - 1

    def tail(first: int) -> Quotient:
        terms = (
            field.eps ** (degree - n) * (equation[n] * (-shift) ** (n - first))
            for n in range(first, degree + 1)
        )
        return Quotient(sum(terms, field.zero.num), {})

    images = [list(right)]
    for _ in range(degree - 1):
        sums = (field.dot((value, images[-1][k]) for k, value in row.items()) for row in operator)
        images.append([place.reduced(value) for value in sums])
    below = field.reciprocal(-tail(0).num)
    weights = [
        Quotient(tail(n + 1).num * field.eps**n * below.num, below.den) for n in range(degree)
    ]
    return [field.dot(zip(weights, column, strict=True)) for column in zip(*images, strict=True)]


def _in_numbers(
    place: PolePlace, operator: Sequence[QuotientRow], point: Mapping[str, int]
) -> fmpq_mat:
    """Return a matrix of numbers that obeys the same polynomial equations as the operator."""
    entries = [(i, j, value) for i, row in enumerate(operator) for j, value in row.items()]
    if all(value.num.is_constant() and not value.den for _, _, value in entries):
        parts = [(i, j, fmpq_mat([value.num.coeffs()])) for i, j, value in entries]
    else:
        parts = [(i, j, place.as_matrix(value, point)) for i, j, value in entries]
    size = parts[0][2].nrows() if parts else 1
    matrix = fmpq_mat(size * len(operator), size * len(operator))
    for i, j, part in parts:
        for position, number in enumerate(part.entries()):
            matrix[i * size + position // size, j * size + position % size] = number
    return matrix


def _annihilator(matrix: fmpq_mat) -> fmpq_poly:
    """Return a polynomial of low degree that vanishes at the matrix.

    FLINT's `minpoly` would serve, but is wrong for some matrices with long fractions.

    >>> _annihilator(fmpq_mat([[0, 0, 0], [1, 0, 0], [0, 0, 0]]))
    x^2
    """
    whole = matrix.charpoly()
    found = simple = whole // whole.gcd(whole.derivative())
    while found != whole and _acts(found, matrix):
        found = whole.gcd(found * simple)
    return found


def _acts(polynomial: fmpq_poly, matrix: fmpq_mat) -> bool:
    unit = matrix**0
    value = unit * 0
    for coefficient in reversed(polynomial.coeffs()):
        value = value * matrix + unit * coefficient
    return bool(value)
