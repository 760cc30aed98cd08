"""The table's coefficients: which of them are not zero, and their values modulo a prime.

A sample replays the generators' reduction at several values of ε, finds its Laurent series, and
solves the constraints of Eq. (5) of arXiv:2504.16766. It must have the form of the generic
solution, or it counts as failed.
"""

from dataclasses import dataclass

import numpy as np

from ffi_cli.modular.arrays import IntArray, Mask, Residues, row_reduce, solve
from ffi_cli.modular.laurent import Shape, first_node, series
from ffi_cli.modular.threads import in_parts
from ffi_cli.native import _solver
from ffi_cli.reduction.rows import Rows
from ffi_cli.relations.setup import Setup


@dataclass(frozen=True, eq=False)
class TableSampler:
    """The masters' ε-coefficients are numbered as column·orders + order + bound."""

    rows: Rows
    shape: Shape
    orders: int
    order: IntArray  # the columns, hardest first
    valuations: Residues  # in that order
    table_rows: IntArray  # the coefficients that the table has rows for
    free: IntArray  # those that the lattice leaves free, and that the rows use
    basis: IntArray | None  # the table's rows that serve as MCs in place of the free ones
    pivots: IntArray  # as many free ones, on which those rows are independent
    wanted: Mask  # [row, MC]: not zero, and not an MC's own 1
    rank: int

    @staticmethod
    def of(
        setup: Setup, level: int, minimal: bool, with_counterterms: bool = False
    ) -> "TableSampler":
        columns, orders = setup.solutions.shape[:2]
        within = np.arange(min(orders, setup.bound + level + 1))
        listed = columns if with_counterterms else len(setup.masters)
        simplest_first = (np.arange(listed)[::-1, None] * orders + within).ravel()
        table = setup.solutions.reshape(columns * orders, -1)[simplest_first]
        free = np.flatnonzero(table.any(axis=0))
        table = table[:, free]
        basis = np.array(row_reduce(table.T, setup.prime)[1], np.intp)
        pivots = np.array(row_reduce(table[basis], setup.prime)[1], np.intp)
        if minimal:
            table = _rebased(table[None], basis, pivots, setup.prime)[0][0]
        own = simplest_first[:, None] == (simplest_first[basis] if minimal else free)
        order = np.array(setup.order, np.intp)
        valuations = setup.shape.depth - np.array(setup.first_free_orders)[order]
        return TableSampler(
            setup.rows,
            setup.shape,
            orders,
            order,
            valuations.astype(np.uint32),
            simplest_first,
            free,
            basis if minimal else None,
            pivots,
            (table != 0) & ~own,
            len(basis),
        )

    @property
    def master_coefficients(self) -> IntArray:
        return self.free if self.basis is None else self.table_rows[self.basis]

    def __call__(self, points: Residues, p: int, threads: int) -> tuple[Residues, Mask]:
        per_column = self.shape.nodes * (self.rows.rows + 1) + len(self.table_rows) * self.orders
        size = per_column * self.rows.columns
        return in_parts(
            lambda part, each: self._sample(part, p, each),
            points,
            size,
            int(self.wanted.sum()),
            threads,
        )

    def _sample(self, points: Residues, p: int, threads: int) -> tuple[Residues, Mask]:
        count, nodes = len(points), self.shape.nodes
        values, ok = self.rows(points, np.full(count, first_node(p), np.uint32), nodes, p, threads)
        terms, fits = series(values.reshape(count, nodes, -1), self.shape, self.orders, p)
        vectors = terms.transpose(0, 2, 1).reshape(count, *values.shape[2:], self.orders)
        vectors = vectors[:, :, self.order]
        places = (np.argsort(self.order)[:, None] * self.orders + np.arange(self.orders)).ravel()
        entries = places[self.table_rows, None] * len(places) + places
        flat = np.empty((count, entries.size), np.uint32)
        picked = entries.ravel().astype(np.uint32)
        _solver.table_entries(np.ascontiguousarray(vectors), p, self.valuations, picked, flat, ok)
        whole = flat.reshape(count, *entries.shape)
        table = whole[:, :, self.free]
        # The zeros were found at one point, so every sample checks them.
        ok &= np.count_nonzero(whole, axis=(1, 2)) == np.count_nonzero(table, axis=(1, 2))
        if self.basis is not None:
            table, regular = _rebased(table, self.basis, self.pivots, p)
            ok &= regular
        own = self.table_rows[:, None] == self.master_coefficients
        ok &= ~table[:, ~(self.wanted | own)].any(axis=1)
        return table[:, self.wanted], ok & fits


def _rebased(tables: Residues, basis: IntArray, pivots: IntArray, p: int) -> tuple[Residues, Mask]:
    """Write each table's rows in terms of some of them."""
    columns = tables[:, :, pivots].transpose(0, 2, 1)
    solution, ok = solve(columns[:, :, basis], columns, p)
    return solution.transpose(0, 2, 1), ok
