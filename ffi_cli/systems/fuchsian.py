"""A basis in which a block of equations has a simple pole, with a triangular residue.

Near a singular point, with the local variable t, the masters I of one block obey t·dI/dt = B·I,
where B may have a pole. Feynman integrals grow like powers, so there is a basis J = T·I in which it
has none. T is found one row at a time: if a row of B starts as v/t^q, then v·I/t replaces one of
the masters (Gérard and Levelt, Ann. Inst. Fourier 23 (1973) 157). Left eigenvectors then make B
lower triangular at t = 0, with the exponents a + bε of the solutions t^(a + bε) on its diagonal.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq_mat

from ffi_cli.algebra.linear import row_reduce
from ffi_cli.algebra.rational import EPS, ONE, ZERO, Rational, to_fmpq, to_fraction
from ffi_cli.closed_forms.product import Linear
from ffi_cli.errors import ComputationError
from ffi_cli.systems.univariate import VARIABLE, X, first_coefficient, order_at

_SMALL_EPS = Fraction(1, 1_000_000_007)
_LARGEST_DENOMINATOR = 120  # of a in an exponent
_STEPS_PER_MASTER = 60
_OTHER_EXPONENTS = "the differential equations have exponents that are not a + b·ε"

SquareMatrix = list[list[Rational]]


class BasisChange:
    """Keeps T (`forward`), its inverse (`backward`) and the `matrix` of the equations of J = T·I.

    >>> change = BasisChange([[(Rational.symbol(EPS) - 1) / X]], "x")
    >>> change.rescale(0, X)
    >>> change.matrix, change.backward
    ([[Rational(eps/x)]], [[Rational(1/x)]])
    """

    def __init__(self, matrix: Sequence[Sequence[Rational]], symbol: str) -> None:
        self.matrix, self._symbol = [list(row) for row in matrix], symbol
        places = range(len(matrix))
        self.forward = [[ONE if i == j else ZERO for j in places] for i in places]
        self.backward = [row.copy() for row in self.forward]

    def combine(self, place: int, vector: Sequence[Rational]) -> None:
        """Make vector·J the element at `place`. The vector is free of the symbol, and 1 there."""
        others = [(i, weight) for i, weight in enumerate(vector) if weight and i != place]
        for matrix in (self.forward, self.matrix):
            for i, weight in others:
                pairs = zip(matrix[place], matrix[i], strict=True)
                matrix[place] = [a + weight * b if b else a for a, b in pairs]
        for row in (*self.matrix, *self.backward):
            if row[place]:
                for i, weight in others:
                    row[i] -= weight * row[place]

    def rescale(self, place: int, factor: Rational) -> None:
        """Multiply the element at `place` by a function."""
        for matrix in (self.forward, self.matrix):
            matrix[place] = [value * factor if value else value for value in matrix[place]]
        for row in (*self.matrix, *self.backward):
            row[place] /= factor
        self.matrix[place][place] += factor.derivative(self._symbol) / factor


class FuchsianBasis(NamedTuple):
    forward: SquareMatrix  # T
    backward: SquareMatrix  # the inverse of T
    equations: SquareMatrix  # dJ/dx in terms of J
    exponents: list[Linear]


def fuchsian_basis(block: Sequence[Sequence[Rational]], end: int) -> FuchsianBasis:
    """Find the basis for the matrix of a block's derivatives by x, `AT_ZERO` or `AT_INFINITY`.

    >>> from ffi_cli.systems.univariate import AT_ZERO
    >>> basis = fuchsian_basis([[ZERO, 1 / X**2], [ZERO, Rational.symbol(EPS) / X]], AT_ZERO)
    >>> [*map(str, basis.exponents)], basis.forward[0]
    (['eps-1', '0'], [Rational(0), Rational(1/x)])
    """
    change = BasisChange(block, VARIABLE)
    _balance_powers(change, end)
    _remove_higher_poles(change, end)
    exponents = _triangulate(change, end)
    return FuchsianBasis(
        [change.forward[i] for i in exponents],
        [[row[j] for j in exponents] for row in change.backward],
        [[change.matrix[i][j] for j in exponents] for i in exponents],
        list(exponents.values()),
    )


def _balance_powers(change: BasisChange, end: int) -> None:
    """Divide each master by the lowest power of t that leaves a simple pole, if there are such.

    That is often enough at infinity, where masters grow according to their mass dimensions. Unlike
    sums of masters, it does not make the functions longer. The powers are the longest paths in a
    graph, which exist unless they still grow after as many rounds as there are masters.
    """
    excess = [
        (i, j, -end - order_at(value, end))
        for i, row in enumerate(change.matrix)
        for j, value in enumerate(row)
        if value
    ]
    powers = [0] * len(change.matrix)
    for _ in change.matrix:
        for i, j, extra in excess:
            powers[j] = max(powers[j], powers[i] + extra)
    if all(powers[j] >= powers[i] + extra for i, j, extra in excess):
        for place, power in enumerate(powers):
            if power:
                change.rescale(place, X ** (-end * power))


def _remove_higher_poles(change: BasisChange, end: int) -> None:
    allowed = -end  # B is ±x times the matrix, and x = t^end.
    for _ in range(_STEPS_PER_MASTER * len(change.matrix)):
        orders = [[order_at(v, end) if v else allowed for v in row] for row in change.matrix]
        worst = min(map(min, orders))
        if worst >= allowed:
            return
        # The row with the fewest such poles, and its shortest entry, keep the functions short.
        rows = [i for i, row in enumerate(orders) if worst in row]
        row = min(rows, key=lambda i: orders[i].count(worst))
        vector = [first_coefficient(value, end, worst) for value in change.matrix[row]]
        _, place = min((len(v.num) + len(v.den), j) for j, v in enumerate(vector) if v)
        change.combine(place, [value / vector[place] for value in vector])
        change.rescale(place, X**-end)
    raise ComputationError("the differential equations have an irregular singular point")


def _triangulate(change: BasisChange, end: int) -> dict[int, Linear]:
    """Return each element's exponent, in the order in which the residue is lower triangular."""
    places = range(len(change.matrix))

    def residue(i: int, j: int) -> Rational:
        return first_coefficient(change.matrix[i][j], end, -end) * end

    waiting = _eigenvalues([[residue(i, j) for j in places] for i in places])
    exponents: dict[int, Linear] = {}
    while waiting:
        exponent, value = waiting[0], waiting[0].rational()
        rest = [i for i in places if i not in exponents]
        transposed = [[residue(i, j) - (value if i == j else 0) for i in rest] for j in rest]
        reduced, pivots = row_reduce(transposed)
        free = [k for k in range(len(rest)) if k not in pivots]
        if not 0 < len(free) <= waiting.count(exponent):
            raise ComputationError(_OTHER_EXPONENTS)
        for k in free:
            eigenvector = [ONE if i == rest[k] else ZERO for i in places]
            for pivot, row in zip(pivots, reduced, strict=True):
                eigenvector[rest[pivot]] = -row[k]
            change.combine(rest[k], eigenvector)
            exponents[rest[k]] = exponent
            waiting.remove(exponent)
    return exponents


def _eigenvalues(residue: SquareMatrix) -> list[Linear]:
    """Read a and b in each eigenvalue a + bε off its exact value at one tiny ε."""
    rows = [[to_fmpq(v.substitute({EPS: _SMALL_EPS}).fraction()) for v in row] for row in residue]
    found = []
    for root, multiplicity in fmpq_mat(rows).charpoly().roots():
        constant = to_fraction(root).limit_denominator(_LARGEST_DENOMINATOR)
        found += [Linear(constant, (to_fraction(root) - constant) / _SMALL_EPS)] * multiplicity
    if len(found) < len(residue):
        raise ComputationError(_OTHER_EXPONENTS)
    return sorted(found)
