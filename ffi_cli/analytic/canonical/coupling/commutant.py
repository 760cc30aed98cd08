"""The changes of masters that leave an ε-form as it is, even with weights that depend on ε."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from flint import fmpq

from ffi_cli.algebra.sums import collect
from ffi_cli.analytic.canonical.elimination import OrderedEchelon

ConstantFormRow = dict[tuple[int, int], fmpq]  # by the numbers of a master and of a form
SparseNumbers = dict[tuple[int, int], fmpq]  # a constant matrix, by row and column


def connected_parts(matrices: Mapping[int, ConstantFormRow]) -> list[list[int]]:
    """Group the masters that are coupled, directly or through others."""
    parts = {i: {i} for i in matrices}
    for i, row in matrices.items():
        for j, _ in row:
            if j not in parts[i]:
                joined = parts[i] | parts[j]
                parts |= dict.fromkeys(joined, joined)
    return [sorted(part) for i, part in parts.items() if i == min(part)]


def commuting_matrices(
    matrices: Mapping[int, ConstantFormRow], pairs: Sequence[tuple[int, int]]
) -> dict[tuple[int, int], SparseNumbers]:
    """Return a basis of the matrices with only these entries that commute with the form's.

    Each goes by its last entry, which is one, and which no other has.

    >>> commuting_matrices({0: {}, 1: {(0, 0): fmpq(3)}}, [(0, 1), (1, 0), (0, 0), (1, 1)])
    {(1, 0): {(1, 0): 1}, (1, 1): {(0, 0): 1, (1, 1): 1}}
    """
    columns = defaultdict(list)
    for i, row in matrices.items():
        for (j, form), value in row.items():
            columns[j].append((i, form, -value))
    terms = defaultdict(list)
    for n, (i, j) in enumerate(pairs):
        for (k, form), value in matrices[j].items():
            terms[i - k, i, form].append((n, value))
        for k, form, value in columns[i]:
            terms[k - j, k, form].append((n, value))
    equations: OrderedEchelon[fmpq] = OrderedEchelon(len(pairs))
    for key in sorted(terms):  # from the upper right corner, where equations are shortest
        equations.add(collect(terms[key]))
    basis: dict[int, SparseNumbers] = defaultdict(dict)
    for n, pair in enumerate(pairs):
        for free, value in equations.reduce({n: fmpq(1)}).items():
            basis[free][pair] = value
    return {pairs[free]: basis[free] for free in sorted(basis)}
