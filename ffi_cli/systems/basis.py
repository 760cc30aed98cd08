"""Changes of basis J = T·I in the equations dI/dx = A·I, one element at a time."""

from collections.abc import Sequence

from ffi_cli.algebra.rational import ONE, ZERO, Rational

SquareMatrix = list[list[Rational]]


class BasisChange:
    """Keeps T (`forward`), its inverse (`backward`) and the `matrix` of the equations of J.

    >>> x, eps = Rational.symbol("x"), Rational.symbol("eps")
    >>> change = BasisChange([[(eps - 1) / x]], "x")
    >>> change.rescale(0, x)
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
        _combine_rows(self.forward, place, vector)
        _combine_columns(self.backward, place, vector)
        conjugate(self.matrix, place, vector)

    def rescale(self, place: int, factor: Rational) -> None:
        """Multiply the element at `place` by a function."""
        for matrix in (self.forward, self.matrix):
            matrix[place] = [value * factor if value else value for value in matrix[place]]
        for row in (*self.matrix, *self.backward):
            row[place] /= factor
        self.matrix[place][place] += factor.derivative(self._symbol) / factor


def conjugate(matrix: SquareMatrix, place: int, vector: Sequence[Rational]) -> None:
    """Turn M into T·M·T⁻¹, where T is the unit matrix with the vector as its row at `place`."""
    _combine_rows(matrix, place, vector)
    _combine_columns(matrix, place, vector)


def _combine_rows(matrix: SquareMatrix, place: int, vector: Sequence[Rational]) -> None:
    for i, weight in enumerate(vector):
        if weight and i != place:
            pairs = zip(matrix[place], matrix[i], strict=True)
            matrix[place] = [a + weight * b if b else a for a, b in pairs]


def _combine_columns(matrix: SquareMatrix, place: int, vector: Sequence[Rational]) -> None:
    for row in (row for row in matrix if row[place]):
        for j, weight in enumerate(vector):
            if weight and j != place:
                row[j] -= weight * row[place]
