"""The constant multiples of some vectors that leave another one with the smallest numbers."""

from collections.abc import Mapping, Sequence

from flint import fmpq, fmpq_mat, fmpz_mat

from ffi_cli.algebra.sums import Key
from ffi_cli.analytic.canonical.elimination import in_first_independent


def best_multiples(
    vector: Mapping[Key, fmpq], others: Sequence[Mapping[Key, fmpq]]
) -> dict[int, fmpq]:
    """Return the multiples of the others, by their positions, that are best subtracted.

    What is left has the least denominator and, by lattice reduction, short numerators.

    >>> vector = {0: fmpq(1, 7), 1: fmpq(9, 7), 2: fmpq(3, 7)}
    >>> best_multiples(vector, [{0: fmpq(1), 1: fmpq(2), 2: fmpq(3)}])
    {0: 1/7}
    """
    pivots, combinations = in_first_independent([*others, vector])
    if len(others) not in pivots:
        return {pivots[n]: multiple for n, multiple in combinations[-1].items()}
    rows = [*(others[n] for n in pivots[:-1]), vector]
    keys = list({key: None for row in rows for key in row})
    whole = fmpq_mat([[row.get(key, 0) for key in keys] for row in rows]).numer_denom()[0]
    # This triangular matrix turns the rows into a basis of all integer vectors in their span.
    change = fmpq_mat(fmpz_mat(whole.transpose().hnf().tolist()[: len(rows)])).transpose().inv()
    lattice = (change * fmpq_mat(whole)).numer_denom()[0].tolist()
    # A heavy further entry makes the reduction use the last vector only once.
    weight = 4 ** len(rows) * sum(abs(x) for row in lattice for x in row)
    marked = fmpz_mat([[*row, weight * (row is lattice[-1])] for row in lattice])
    steps = (fmpq_mat(marked.lll(True)[1]) * change).tolist()
    *multiples, own = next(row for row in steps if row[-1])
    return {n: -multiple / own for n, multiple in zip(pivots, multiples, strict=False) if multiple}
