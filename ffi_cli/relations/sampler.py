"""The table's coefficients: which of them are not zero, and their values modulo a prime.

A sample replays the generators' reduction at several values of ε, finds its Laurent series, and
solves the constraints of Eq. (5) of arXiv:2504.16766. It must have the form of the generic
solution, or it counts as failed.
"""

from dataclasses import dataclass

import numpy as np

from ffi_cli.modular.arithmetic import Arithmetic, ModularArithmetic, Words, identity
from ffi_cli.modular.arrays import IntArray, Residues, row_reduce
from ffi_cli.modular.laurent import toeplitz
from ffi_cli.native import _solver
from ffi_cli.reduction.samplers import SeriesSampler
from ffi_cli.relations.setup import SolvedRelations


@dataclass(frozen=True, eq=False)
class TableSampler(SeriesSampler):
    """The masters' ε-coefficients are numbered as column·orders + order + bound.

    The functions are the table's entries [row, MC] that are not zero, and not an MC's own 1.
    """

    hardest_first: IntArray  # the columns
    valuations: Residues  # in that sequence; see `lattice`
    table_rows: IntArray  # the coefficients that the table has rows for
    free: IntArray  # those that the lattice leaves free, and that the rows use
    basis: IntArray | None  # the table's rows that serve as MCs in place of the free ones
    pivots: IntArray  # as many free ones, on which those rows are independent
    rank: int

    @staticmethod
    def of(
        setup: SolvedRelations, level: int, minimal: bool, with_counterterms: bool
    ) -> "TableSampler":
        columns, orders = setup.solutions.shape[:2]
        up_to_level = np.arange(min(orders, setup.bound + level + 1))
        integrals = columns if with_counterterms else len(setup.masters)
        simplest_first = (np.arange(integrals)[::-1, None] * orders + up_to_level).ravel()
        table = setup.solutions.reshape(columns * orders, -1)[simplest_first]
        free = np.flatnonzero(table.any(axis=0))
        table = table[:, free]
        basis = np.array(row_reduce(table.T, setup.prime)[1], np.intp)
        pivots = np.array(row_reduce(table[basis], setup.prime)[1], np.intp)
        if minimal:
            table = _rebased(ModularArithmetic(setup.prime, 1), table[None], basis, pivots)[0]
        is_itself = simplest_first[:, None] == (simplest_first[basis] if minimal else free)
        hardest_first = np.array(setup.order, np.intp)
        valuations = setup.shape.depth - np.array(setup.first_free_orders)[hardest_first]
        return TableSampler(
            rows=setup.rows,
            shape=setup.shape,
            orders=orders,
            wanted=(table != 0) & ~is_itself,
            hardest_first=hardest_first,
            valuations=valuations.astype(np.uint32),
            table_rows=simplest_first,
            free=free,
            basis=basis if minimal else None,
            pivots=pivots,
            rank=len(basis),
        )

    @property
    def master_coefficients(self) -> IntArray:
        return self.free if self.basis is None else self.table_rows[self.basis]

    def entries_per_point(self) -> int:
        return len(self.table_rows) * self.orders * self.rows.columns

    def from_series(self, arithmetic: Arithmetic, series: Words, points: Words) -> Words:
        """Return [point, row, MC]. A circuit is compared with the lattice before it is used."""
        vectors = series.transpose(0, 2, 3, 1)
        if isinstance(arithmetic, ModularArithmetic):
            table = self._by_lattice(arithmetic, vectors)
        else:
            table = self._by_linear_equations(arithmetic, vectors[0])[None]
        if self.basis is not None:
            table = _rebased(arithmetic, table, self.basis, self.pivots)
        is_itself = self.table_rows[:, None] == self.master_coefficients
        arithmetic.require(table[:, ~(self.wanted | is_itself)] == 0)
        return table

    def _by_lattice(self, arithmetic: ModularArithmetic, vectors: Residues) -> Residues:
        """Bring each point's lattice to triangular form, as was done at the generic point."""
        positions = np.argsort(self.hardest_first)
        places = (positions[:, None] * self.orders + np.arange(self.orders)).ravel()
        picked = (places[self.table_rows, None] * len(places) + places).astype(np.uint32)
        flat = np.empty((len(vectors), picked.size), np.uint32)
        ordered, p = np.ascontiguousarray(vectors[:, :, self.hardest_first]), arithmetic.prime
        _solver.table_entries(ordered, p, self.valuations, picked.ravel(), flat, arithmetic.ok)
        whole = flat.reshape(len(vectors), *picked.shape)
        table = whole[:, :, self.free]
        # The zeros were found at one point, so every sample checks them.
        arithmetic.require(np.count_nonzero(whole, (1, 2)) == np.count_nonzero(table, (1, 2)))
        return table

    def _by_linear_equations(self, arithmetic: Arithmetic, vectors: Words) -> Words:
        """Solve Eq. (5) as it stands: each pole of each generator gives one equation.

        That takes more steps than the lattice, but a circuit drops those that it does not need.
        """
        size = vectors.shape[1] * self.orders
        equations = toeplitz(vectors, self.orders).transpose(0, 2, 1, 3).reshape(-1, size)
        valuations = self.valuations[np.argsort(self.hardest_first)]
        solved = (np.arange(self.orders) + valuations[:, None] < self.orders).ravel()
        right = arithmetic.combine((equations[:, ~solved], arithmetic.integers([-1])))
        table = identity(size)[:, ~solved]
        table[solved] = arithmetic.solve(equations[:, solved], right)
        return table[self.table_rows][:, np.searchsorted(np.flatnonzero(~solved), self.free)]


def _rebased(arithmetic: Arithmetic, tables: Words, basis: IntArray, pivots: IntArray) -> Words:
    """Write each table's rows in terms of some of them."""
    columns = tables[:, :, pivots].transpose(0, 2, 1)
    return arithmetic.solve(columns[:, :, basis], columns).transpose(0, 2, 1)
