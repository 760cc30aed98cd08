"""A basis in which a block of equations has a simple pole, with a triangular residue.

Near a singular point, with the local variable t, the masters I of one block obey t·dI/dt = B·I,
where B may have a pole. Feynman integrals grow like powers, so there is a basis J = T·I in which it
has none. T is found one row at a time: if a row of B starts as v/t^q, then v·I/t replaces one of
the masters (Gérard and Levelt, Ann. Inst. Fourier 23 (1973) 157). Left eigenvectors then make B
lower triangular at t = 0, with the exponents a + bε on its diagonal. All of this is exact.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import fmpq_mat, fmpq_mpoly

from ffi_cli.algebra.linear import row_reduce
from ffi_cli.algebra.rational import EPS, ONE, ZERO, Rational, to_fmpq, to_fraction
from ffi_cli.closed_forms.product import Linear
from ffi_cli.errors import ComputationError
from ffi_cli.numerics.matrices import RING, VARIABLE, Row

AT_ZERO, AT_INFINITY = 1, -1  # the variable is t to this power

_PLACE = RING.variable_to_index(VARIABLE)
_X = Rational(RING.gen(_PLACE))
_SMALL_EPS = Fraction(1, 1_000_000_007)
_LARGEST_DENOMINATOR = 120  # of a and b in an exponent
_STEPS_PER_MASTER = 60

_Square = list[list[Rational]]


@dataclass(frozen=True)
class FuchsianBasis:
    forward: list[Row]  # J = T·I
    backward: list[Row]  # the inverse of T
    equations: list[Row]  # dJ/d(variable) in terms of J
    exponents: list[Linear]


def order_at(value: Rational, point: int) -> int:
    """Return the power of the local variable with which a function starts."""
    above, below = value.within(RING)
    return point * (_first_power(above, point) - _first_power(below, point))


def fuchsian_basis(block: Sequence[Sequence[Rational]], point: int) -> FuchsianBasis:
    """Take the derivatives of a block's masters by the variable, in terms of these masters."""
    basis = _Basis([[value * _X * point for value in row] for row in block], point)
    basis.remove_poles()
    order, exponents = basis.triangulate()

    def rows(matrix: _Square, down: Sequence[int], along: Sequence[int]) -> list[Row]:
        return [{k: matrix[i][j] for k, j in enumerate(along) if matrix[i][j]} for i in down]

    equations = [[value / (_X * point) for value in row] for row in basis.matrix]
    given = range(len(block))
    return FuchsianBasis(
        rows(basis.forward, order, given),
        rows(basis.backward, given, order),
        rows(equations, order, order),
        exponents,
    )


class _Basis:
    def __init__(self, matrix: _Square, point: int) -> None:
        self.matrix, self.point, self.size = matrix, point, len(matrix)
        places = range(self.size)
        self.forward = [[ONE if i == j else ZERO for j in places] for i in places]
        self.backward = [row.copy() for row in self.forward]

    def remove_poles(self) -> None:
        for _ in range(_STEPS_PER_MASTER * self.size):
            orders = [[order_at(v, self.point) if v else 0 for v in row] for row in self.matrix]
            worst = min(map(min, orders))
            if worst >= 0:
                return
            rows = [i for i, row in enumerate(orders) if worst in row]
            row = min(rows, key=lambda i: orders[i].count(worst))
            vector = self._terms(self.matrix[row], worst)
            place = min((j for j, v in enumerate(vector) if v), key=lambda j: _length(vector[j]))
            self._replace(place, [value / vector[place] for value in vector])
            self._divide_by_t(place)
        raise ComputationError("the differential equations have an irregular singular point")

    def triangulate(self) -> tuple[list[int], list[Linear]]:
        """Return the order of the rows in which the residue is triangular, and its diagonal."""
        residue = [self._terms(row, 0) for row in self.matrix]
        waiting = _eigenvalues(residue)
        order: list[int] = []
        exponents: list[Linear] = []
        while waiting:
            exponent, value = waiting[0], waiting[0].rational()
            rest = [i for i in range(self.size) if i not in order]
            transposed = [[residue[i][j] - (value if i == j else 0) for i in rest] for j in rest]
            reduced, pivots = row_reduce(transposed)
            free = [k for k in range(len(rest)) if k not in pivots]
            if not 0 < len(free) <= waiting.count(exponent):
                raise _other_exponents()
            for k in free:
                vector = [ONE if i == rest[k] else ZERO for i in range(self.size)]
                for pivot, row in zip(pivots, reduced, strict=True):
                    vector[rest[pivot]] = -row[k]
                self._replace(rest[k], vector)
                _combine_rows(residue, rest[k], vector)
                _combine_columns(residue, rest[k], vector)
                order.append(rest[k])
                exponents.append(exponent)
                waiting.remove(exponent)
        return order, exponents

    def _terms(self, row: Sequence[Rational], order: int) -> list[Rational]:
        """Return the coefficients of t^order in a row that has no lower power."""
        return [
            Rational(*(_first_term(part, self.point) for part in value.within(RING)))
            if value and order_at(value, self.point) == order
            else ZERO
            for value in row
        ]

    def _replace(self, place: int, vector: Sequence[Rational]) -> None:
        """Make vector·J the basis element at `place`. The vector is constant, and 1 there."""
        _combine_rows(self.forward, place, vector)
        _combine_rows(self.matrix, place, vector)
        _combine_columns(self.matrix, place, vector)
        _combine_columns(self.backward, place, vector)

    def _divide_by_t(self, place: int) -> None:
        t = _X**self.point
        for matrix in (self.forward, self.matrix):
            matrix[place] = [value / t if value else value for value in matrix[place]]
        for row in (*self.matrix, *self.backward):
            row[place] *= t
        self.matrix[place][place] -= 1


def _combine_rows(matrix: _Square, place: int, vector: Sequence[Rational]) -> None:
    for i, weight in enumerate(vector):
        if weight and i != place:
            pairs = zip(matrix[place], matrix[i], strict=True)
            matrix[place] = [a + weight * b if b else a for a, b in pairs]


def _combine_columns(matrix: _Square, place: int, vector: Sequence[Rational]) -> None:
    for row in matrix:
        for j, weight in enumerate(vector) if row[place] else ():
            if weight and j != place:
                row[j] -= weight * row[place]


def _first_power(polynomial: fmpq_mpoly, point: int) -> int:
    return int((polynomial.term_content() if point == AT_ZERO else polynomial).degrees()[_PLACE])


def _first_term(polynomial: fmpq_mpoly, point: int) -> fmpq_mpoly:
    return polynomial // _X.num ** _first_power(polynomial, point) % _X.num


def _length(value: Rational) -> int:
    return len(value.num) + len(value.den)


def _eigenvalues(residue: _Square) -> list[Linear]:
    """Read a and b in each eigenvalue a + bε off its exact value at one tiny ε."""
    rows = [[to_fmpq(v.substitute({EPS: _SMALL_EPS}).fraction()) for v in row] for row in residue]
    found = []
    for root, multiplicity in fmpq_mat(rows).charpoly().roots():
        constant = to_fraction(root).limit_denominator(_LARGEST_DENOMINATOR)
        found += [Linear(constant, (to_fraction(root) - constant) / _SMALL_EPS)] * multiplicity
    if len(found) < len(residue):
        raise _other_exponents()
    return sorted(found)


def _other_exponents() -> ComputationError:
    return ComputationError("the differential equations have exponents that are not a + b·ε")
