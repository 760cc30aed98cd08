"""Exact Gaussian elimination over rational functions, for small matrices and sparse rows."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic, TypeVar

from flint import fmpq, fmpq_mat, fmpq_mpoly, nmod

from ffi_cli.algebra.rational import ONE, ZERO, Rational
from ffi_cli.algebra.sums import Key, minus_multiple

_RationalRows = Sequence[Sequence[Rational]]
_RowOperation = Callable[[dict[Key, Rational], Rational, dict[Key, Rational]], dict[Key, Rational]]
_Entry = TypeVar("_Entry")
RingElement = TypeVar("RingElement", Rational, fmpq_mpoly, nmod)


class Echelon(Generic[Key]):
    """Sparse linear equations that are solved one by one. A row says that its terms sum to zero.

    A row's pivot is its first key that is an unknown. The other keys are only carried along.
    A caller may give its own `subtract`, to limit sizes or to drop terms that it knows to vanish.

    >>> equations = Echelon(lambda key: key in "xy")
    >>> equations.add({"x": ONE, "y": ONE, "a": -ONE}), equations.add({"x": ONE, "y": -ONE})
    ('x', 'y')
    >>> equations.reduce({"x": ONE})
    ({'a': Rational(1/2)}, ['x', 'y'])
    """

    def __init__(
        self, is_unknown: Callable[[Key], bool], subtract: _RowOperation[Key] = minus_multiple
    ) -> None:
        self._is_unknown, self._subtract = is_unknown, subtract
        self._rows: dict[Key, dict[Key, Rational]] = {}

    def reduce(self, row: dict[Key, Rational]) -> tuple[dict[Key, Rational], list[Key]]:
        """Eliminate all pivots from a row. Return what is left, and the pivots that were used."""
        rest = {key: value for key, value in row.items() if value}
        used = []
        for pivot, other in self._rows.items():
            if pivot in rest:
                rest = self._subtract(rest, rest[pivot], other)
                used.append(pivot)
        return rest, used

    def add(self, row: dict[Key, Rational]) -> Key | None:
        """Add an equation. Return its pivot, or None if it says nothing new of the unknowns."""
        rest, _ = self.reduce(row)
        for pivot in filter(self._is_unknown, rest):
            self._rows[pivot] = {key: value / rest[pivot] for key, value in rest.items()}
            return pivot
        return None


def row_reduce(matrix: _RationalRows) -> tuple[list[list[Rational]], list[int]]:
    """Return the non-zero rows of the reduced echelon form, and their pivot columns."""
    rows = [list(row) for row in matrix]
    pivots: list[int] = []
    for column in range(len(rows[0]) if rows else 0):
        done = len(pivots)
        found = next((i for i in range(done, len(rows)) if rows[i][column]), None)
        if found is None:
            continue
        lead = rows[found][column]
        pivot = [entry / lead if entry else entry for entry in rows[found]]
        rows[found] = rows[done]
        rows[done] = pivot
        for i, row in enumerate(rows):
            if i != done and (factor := row[column]):
                rows[i] = [a - factor * b if b else a for a, b in zip(row, pivot, strict=True)]
        pivots.append(column)
    return rows[: len(pivots)], pivots


def echelon_rows(columns: Sequence[Mapping[Any, fmpq]]) -> list[dict[int, fmpq]]:
    """Return the reduced echelon form of a matrix of numbers, given by its sparse columns.

    The first entry of a row belongs to one of the first independent columns. The row says how much
    of that column each column holds.

    >>> echelon_rows([{"a": fmpq(2)}, {"a": fmpq(1)}, {"a": fmpq(2), "b": fmpq(1)}])
    [{0: 1, 1: 1/2}, {2: 1}]
    """
    places = {key: i for i, key in enumerate(dict.fromkeys(x for each in columns for x in each))}
    matrix = fmpq_mat(len(places), len(columns))
    for j, column in enumerate(columns):
        for key, number in column.items():
            matrix[places[key], j] = number
    reduced, count = matrix.rref()
    return [{j: x for j in range(len(columns)) if (x := reduced[i, j])} for i in range(count)]


def rank(matrix: _RationalRows) -> int:
    return len(row_reduce(matrix)[1])


def minor(matrix: Sequence[Sequence[_Entry]], row: int, column: int) -> list[list[_Entry]]:
    """Return the matrix without one row and one column."""
    return [[*each[:column], *each[column + 1 :]] for r, each in enumerate(matrix) if r != row]


def determinant(matrix: Sequence[Sequence[RingElement]], one: RingElement) -> RingElement:
    """Expand along the first row. That needs no division, and suits up to four or five rows."""
    if len(matrix) < 2:
        return matrix[0][0] if matrix else one
    result = one * 0
    for column, entry in enumerate(matrix[0]):
        if entry:
            result += entry * determinant(minor(matrix, 0, column), one) * (-1) ** column
    return result


def inverse(matrix: _RationalRows) -> list[list[Rational]]:
    """Return a left inverse. Raise ZeroDivisionError if the columns are linearly dependent."""
    size, width = len(matrix), len(matrix[0]) if matrix else 0
    rows, pivots = row_reduce(
        [[*row, *(ONE if i == j else ZERO for j in range(size))] for i, row in enumerate(matrix)]
    )
    if pivots[:width] != list(range(width)):
        raise ZeroDivisionError("singular matrix")
    return [row[width:] for row in rows[:width]]


def dot(first: Sequence[Rational], second: Sequence[Rational]) -> Rational:
    return sum((a * b for a, b in zip(first, second, strict=True) if a and b), ZERO)


def bilinear(
    first: Sequence[Rational], matrix: _RationalRows, second: Sequence[Rational]
) -> Rational:
    """Return first·matrix·second. With a Gram matrix, that is the product of two momenta."""
    return dot(first, [dot(row, second) for row in matrix])
