"""The solution of dF/dx = ε·Σ residue/(x - pole)·F as numbers, order by order in ε."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import gcd, lcm

from flint import acb, acb_mat, acb_series, arb, fmpq, fmpq_mat

from ffi_cli.algebra.precision import current_precision, precision, series_length
from ffi_cli.analytic.polylogs.paths import path_pieces
from ffi_cli.analytic.polylogs.series import GUARD_BITS, NO_SERIES, Disc, LogSeries, added
from ffi_cli.errors import ComputationError

_IntegerRow = tuple[tuple[int, int], ...]  # columns with coprime entries, the first one positive
_ResidueRows = Mapping[int, Mapping[int, tuple[fmpq, _IntegerRow]]]  # by letter, then by row


def ordered_exponential(
    residues: Sequence[fmpq_mat],
    poles: Sequence[acb],
    argument: acb,
    vector: Sequence[Sequence[acb]],
    inverse: bool = False,
) -> list[list[acb]]:
    """Return P·vector or P⁻¹·vector, for P = Σ ε^n·residues[w1]···residues[wn]·G(w; argument).

    The sum is over all words w. The first pole is 0 and the argument is positive. `vector[k]` is
    the vector at order ε^k, and the result has as many orders.
    """
    rows = {letter: found for letter, x in enumerate(residues) if (found := _sparse_rows(x))}
    orders = [list(order) for order in vector]
    with precision(current_precision() + GUARD_BITS):
        scaled = {letter: poles[letter] / argument for letter in rows}
        if any(pole == 1 for pole in scaled.values()):
            raise ComputationError("the differential equations are singular at this point")
        pieces = path_pieces(scaled)
        logarithm = (argument * pieces[0].scale).log()
        if inverse:
            pieces = [replace(x, start=x.end, end=x.start) for x in reversed(pieces)]
        elif 0 in rows:
            orders = _power(residues[0], logarithm, orders)
        for piece in pieces:
            disc = Disc(piece, scaled, len(orders))
            with series_length(disc.terms):
                orders = _carried(rows, disc, orders)
        return _power(residues[0], -logarithm, orders) if inverse and 0 in rows else orders


def _sparse_rows(matrix: fmpq_mat) -> dict[int, tuple[fmpq, _IntegerRow]]:
    """Write each row that is not zero as a number times integers, to find proportional ones."""
    rows = {}
    for i, row in enumerate(matrix.tolist()):
        if entries := [(j, x) for j, x in enumerate(row) if x]:
            unit = fmpq(gcd(*(int(x.p) for _, x in entries)), lcm(*(int(x.q) for _, x in entries)))
            unit = unit if entries[0][1] > 0 else -unit
            rows[i] = unit, tuple((j, int(x / unit)) for j, x in entries)
    return rows


def _power(residue: fmpq_mat, logarithm: acb, orders: list[list[acb]]) -> list[list[acb]]:
    """Multiply by exp(ε·residue·logarithm)."""
    matrix, total = acb_mat(residue.transpose()), [list(order) for order in orders]
    term = orders
    for power in range(1, len(orders)):
        term = (acb_mat(term[:-1]) * matrix * (logarithm / power)).tolist()
        for k, row in enumerate(term, power):
            total[k] = [a + b for a, b in zip(total[k], row, strict=True)]
    return total


def _carried(rows: _ResidueRows, disc: Disc, orders: list[list[acb]]) -> list[list[acb]]:
    """Take the solution from the start of one piece to its end."""
    ends: list[list[acb]] = []
    below: list[LogSeries] = []
    for values in orders:
        integrals = _integrals(rows, disc, below) if below else [NO_SERIES] * len(values)
        pairs = [disc.through(x, value) for x, value in zip(integrals, values, strict=True)]
        below = [series for series, _ in pairs]
        ends.append([value for _, value in pairs])
    return ends


def _integrals(rows: _ResidueRows, disc: Disc, below: Sequence[LogSeries]) -> list[LogSeries]:
    """Integrate the right side of the equations, given the order below."""
    distinct = {row for matrix in rows.values() for _, row in matrix.values()}
    sums = {row: _row_sum(row, below) for row in distinct}
    return [
        disc.integral((letter, x[i][0], sums[x[i][1]]) for letter, x in rows.items() if i in x)
        for i in range(len(below))
    ]


def _row_sum(row: _IntegerRow, series: Sequence[LogSeries]) -> LogSeries:
    """Return a linear combination. Terms with the same factor are added first."""
    by_factor: dict[int, list[acb_series]] = {}
    for j, factor in row:
        by_factor[factor] = added(by_factor.get(factor, []), series[j].parts)
    total = by_factor.pop(1, [])
    for factor, parts in by_factor.items():
        total = added(total, [part * factor for part in parts])
    return LogSeries(total, sum((abs(factor) * series[j].bound for j, factor in row), arb(0)))
