"""Sums of products of integrals as vectors over the masters, at many ε and points."""

from dataclasses import dataclass

import numpy as np

from ffi_cli.modular.arrays import IntArray, Mask, Residues, add, matmul, multiply, solve, subtract
from ffi_cli.modular.evaluation import Evaluator
from ffi_cli.modular.generic import GenericPoint
from ffi_cli.modular.threads import thread_map
from ffi_cli.native import _solver
from ffi_cli.reduction.reducer import Reducer

_ENTRIES_PER_TASK = 1 << 20
_POINTS_AT_ONCE = 1024  # Each takes memory for every single integral of the sums.


@dataclass(frozen=True, eq=False)
class Products:
    """The terms whose factors come from one sequence of reducers."""

    reducers: tuple[int, ...]
    factors: IntArray  # [product, factor]: the integral's number in its reducer
    terms: Residues  # [term, (row, coefficient, product)], sorted by row
    columns: Residues  # of each product of the reducers' masters


@dataclass(frozen=True, eq=False)
class Rows:
    """The columns are the masters of one basis, called the own ones, and then products of masters.

    Further rows are recorded, but not returned. A *link* writes a product that equals an own
    integral in terms of the own masters. With `new_basis`, the last rows are the masters that
    the caller prefers, and the result is written in terms of them.
    """

    reducers: tuple[Reducer, ...]
    products: tuple[Products, ...]
    coefficients: Evaluator  # of the symbols and ε
    rows: int
    own: int
    columns: int
    links: int
    new_basis: bool

    @property
    def multiplications(self) -> int:
        """The cost of replaying all solves for one sample."""
        return sum(tape.multiplications for each in self.reducers for tape in each.stack.tapes)

    def check(self) -> None:
        """Raise SolveCheckError unless every recorded solve satisfies the IBP identities."""
        for reducer in self.reducers:
            for tape in reducer.stack.tapes:
                tape.check()

    def at(self, point: GenericPoint, threads: int = 1) -> tuple[Residues, bool]:
        """Return [row, column] at a point whose last symbol is ε, and whether it holds."""
        values, ok = self(point.array[:, :-1], point.array[:, -1], 1, point.prime, threads)
        return values[0, 0], bool(ok[0])

    def __call__(
        self, points: Residues, eps: Residues, count: int, p: int, threads: int
    ) -> tuple[Residues, Mask]:
        """Return [point, k, row, column] at ε = eps[point] - k for k < count, and ok[point]."""
        nodes = subtract(eps[:, None], np.arange(count, dtype=np.uint32), p).reshape(-1, 1)
        coefficients, good = self.coefficients(np.hstack([points.repeat(count, 0), nodes]), p)
        total = len(nodes)
        ok = np.ones(len(points), np.bool_)
        integrals = []
        for reducer in self.reducers:
            reduced, regular = reducer(points, eps, count, p, threads)
            integrals.append(reduced.reshape(total, *reduced.shape[2:]))
            ok &= regular
        values = np.empty((total, self.rows, self.columns), np.uint32)

        def fill(part: slice) -> None:
            reduced = [each[part] for each in integrals]
            values[part], regular = self._assemble(reduced, coefficients[part], p)
            good[part] &= regular

        step = max(1, _ENTRIES_PER_TASK // ((self.rows + 1) * (self.columns + 1)))
        thread_map(fill, [slice(i, i + step) for i in range(0, total, step)], threads)
        ok &= good.reshape(len(points), count).all(axis=1)
        return values.reshape(len(points), count, self.rows, self.columns), ok

    def _assemble(
        self, reduced: list[Residues], coefficients: Residues, p: int
    ) -> tuple[Residues, Mask]:
        samples, own, linked = len(coefficients), self.own, self.rows + self.links
        shape = samples, linked + own * self.new_basis, self.columns + self.links
        sums = np.zeros(shape, np.uint32)
        for block in self.products:
            parts = [reduced[r].take(block.factors[:, k], 1) for k, r in enumerate(block.reducers)]
            vectors = parts[0]
            for factor in parts[1:]:
                outer = multiply(vectors[..., None], factor[:, :, None], p)
                vectors = outer.reshape(samples, len(block.factors), -1)
            _solver.combine(block.terms, coefficients, vectors, block.columns, p, sums)
        values, ok = sums[:, : self.rows, : self.columns], np.ones(samples, np.bool_)
        if self.links:
            links = sums[:, self.rows : linked, :own]
            through = matmul(sums[:, : self.rows, self.columns :], links, p)
            values[..., :own] = add(values[..., :own], through, p)
        if self.new_basis:
            inverse, ok = solve(sums[:, linked:, :own], np.eye(own, dtype=np.uint32), p)
            values[..., :own] = matmul(values[..., :own], inverse, p)
        return values, ok


@dataclass(frozen=True, eq=False)
class RowSampler:
    """The coefficients of all rows, at points whose last coordinate is ε."""

    rows: Rows

    def __call__(self, points: Residues, p: int, threads: int) -> tuple[Residues, Mask]:
        values = np.empty((len(points), self.rows.rows * self.rows.columns), np.uint32)
        ok = np.empty(len(points), np.bool_)
        for part in (slice(i, i + _POINTS_AT_ONCE) for i in range(0, len(points), _POINTS_AT_ONCE)):
            found, ok[part] = self.rows(points[part, :-1], points[part, -1], 1, p, threads)
            values[part] = found.reshape(values[part].shape)
        return values, ok
