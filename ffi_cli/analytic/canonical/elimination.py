"""Sparse Gaussian elimination that always removes the smallest key first."""

from collections.abc import Mapping, Sequence
from heapq import heapify, heappop, heappush
from typing import Any, Generic, TypeVar

from flint import fmpq, fmpq_mat

from ffi_cli.algebra.rational import ONE, Rational
from ffi_cli.algebra.sums import Key

_Pivot = TypeVar("_Pivot", fmpq, Rational)
_Multiple = TypeVar("_Multiple", bound=Any)  # anything that the equations' coefficients can scale


class OrderedEchelon(Generic[_Pivot]):
    """Equations whose terms sum to zero. Keys from `limit` on are only carried along.

    >>> equations = OrderedEchelon(2)
    >>> equations.add({0: fmpq(2), 1: fmpq(1)}), equations.add({1: fmpq(1), 2: fmpq(4)})
    (True, True)
    >>> equations.reduce({0: fmpq(1)})
    {2: 2}
    """

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.rules: dict[int, dict[int, _Pivot]] = {}  # each pivot in terms of larger keys

    def reduce(self, row: Mapping[int, _Multiple]) -> dict[int, _Multiple]:
        """Eliminate all pivots from a row."""
        rest = dict(row)
        waiting = [key for key in rest if key in self.rules]
        heapify(waiting)
        while waiting:
            pivot = heappop(waiting)
            if weight := rest.pop(pivot):
                for key, value in self.rules[pivot].items():
                    if key in rest:
                        rest[key] = rest[key] + weight * value
                    else:
                        rest[key] = weight * value
                        if key in self.rules:
                            heappush(waiting, key)
        return {key: value for key, value in rest.items() if value}

    def add(self, row: Mapping[int, _Pivot]) -> bool:
        """Add an equation. Tell whether it says something new of the unknowns."""
        rest = self.reduce(row)
        pivot = min(rest, default=self.limit)
        if pivot >= self.limit:
            return False
        scale = -1 / rest.pop(pivot)
        self.rules[pivot] = {key: value * scale for key, value in rest.items()}
        return True


def in_first_independent(
    vectors: Sequence[Mapping[Key, fmpq]],
) -> tuple[list[int], list[dict[int, fmpq]]]:
    """Return the positions of the first vectors that form a basis, and all vectors in it."""
    places = {key: n for n, key in enumerate({key: 0 for vector in vectors for key in vector})}
    matrix = fmpq_mat(len(places), len(vectors))
    for column, vector in enumerate(vectors):
        for key, value in vector.items():
            matrix[places[key], column] = value
    reduced, rank = matrix.rref()
    rows = [[reduced[n, column] for column in range(len(vectors))] for n in range(rank)]
    pivots = [next(column for column, value in enumerate(row) if value) for row in rows]
    return pivots, [
        {n: row[column] for n, row in enumerate(rows) if row[column]}
        for column in range(len(vectors))
    ]


def inverse_rows(rows: Mapping[int, Mapping[int, Rational]]) -> dict[int, dict[int, Rational]]:
    """Invert a matrix that differs from the unit matrix in these rows, whose keys are not negative.

    Raise ZeroDivisionError if it is singular.
    """
    equations: OrderedEchelon[Rational] = OrderedEchelon(0)
    for i, row in sorted(rows.items()):
        if not equations.add({~j if j in rows else j: x for j, x in row.items()} | {i: -ONE}):
            raise ZeroDivisionError("singular matrix")
    return {i: equations.reduce({~i: ONE}) for i in rows}
