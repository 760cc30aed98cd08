"""Sums of products of integrals in terms of the masters, at many points and values of ε."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ffi_cli.modular.arithmetic import Arithmetic, ModularArithmetic, Words, identity
from ffi_cli.modular.arrays import IntArray, Mask, Residues
from ffi_cli.modular.evaluation import Evaluator
from ffi_cli.modular.generic import GenericPoint
from ffi_cli.reduction.reducer import RecordedIntegrals

_ENTRIES_PER_TASK = 1 << 20


@dataclass(frozen=True, eq=False)
class ProductTerms:
    """The terms whose factors come from one sequence of reducers."""

    reducers: tuple[int, ...]
    factors: IntArray  # [product, factor]: the integral's number in its reducer
    terms: Residues  # [term, (row, coefficient, product)], sorted by row
    columns: Residues  # of each product of the reducers' masters


@dataclass(frozen=True, eq=False)
class RecordedMatrix:
    """The recorded reduction of some sums, as a matrix with a row for each sum.

    The columns are the masters of one basis, called the own ones, and then products of masters.
    Further rows are recorded, but not returned. A *link* writes a product that equals an own
    integral in terms of the own masters. With `new_basis`, the last rows are the masters that
    the caller prefers, and the result is written in terms of them.
    """

    reducers: tuple[RecordedIntegrals, ...]  # one for each basis of masters
    products: tuple[ProductTerms, ...]
    coefficients: Evaluator  # of the symbols and ε
    rows: int
    own: int
    columns: int
    links: int
    new_basis: bool

    @property
    def multiplications(self) -> int:
        """The cost of replaying all solves for one sample."""
        return sum(each.stack.multiplications for each in self.reducers)

    @property
    def highest_raise(self) -> int:
        return max((each.highest_raise for each in self.reducers), default=0)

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
        """Return what `compute` gives modulo a prime, and at which of the points it holds."""
        arithmetic = ModularArithmetic(p, len(points), threads)
        return self.compute(arithmetic, points, eps, count), arithmetic.ok

    def compute(self, arithmetic: Arithmetic, points: Words, eps: Words, count: int) -> Words:
        """Return [point, k, row, column] at ε = eps[point] - k, for each k below `count`.

        These values of ε share their work, because each one's D + 2 is the next one's D.
        """
        one, minus_two = arithmetic.integers([1, -2])[:, None]
        found = []
        for reducer in self.reducers:
            integer_parts = arithmetic.integers(4 + 2 * np.arange(count + reducer.highest_raise))
            dimensions = arithmetic.combine((integer_parts, one), (minus_two, eps[:, None]))
            found.append(reducer.in_each_dimension(arithmetic, _with_each(points, dimensions)))
        steps = arithmetic.integers(-np.arange(count))
        eps_values = arithmetic.combine((steps, one), (one, eps[:, None]))
        return self.from_integrals(arithmetic, found, points, eps_values)

    def from_integrals(
        self, arithmetic: Arithmetic, found: Sequence[Words], points: Words, eps_values: Words
    ) -> Words:
        """Finish `compute` at eps_values[point, k], given each reducer's `in_each_dimension`."""
        coefficients = arithmetic.evaluate(self.coefficients, _with_each(points, eps_values))
        count = eps_values.shape[1]

        def work(local: Arithmetic, part: slice) -> Words:
            point, k = np.divmod(np.arange(part.start, part.stop), count)
            integrals = []
            for reducer, each in zip(self.reducers, found, strict=True):
                lowest = point * (count + reducer.highest_raise) + k
                integrals.append(reducer.in_lowest_dimension(local, each, lowest))
            return self._summed(local, integrals, coefficients(part))

        shape = self.rows, self.columns
        entries = (self.rows + 1) * (self.columns + 1) + sum(each[:1].size for each in found)
        step = max(1, _ENTRIES_PER_TASK // entries)
        values = arithmetic.in_parts(work, (eps_values.size, *shape), step)
        return values.reshape(*eps_values.shape, *shape)

    def _summed(self, arithmetic: Arithmetic, integrals: list[Words], coefficients: Words) -> Words:
        """Multiply the integrals and add them up. Then use the links, and change the basis."""
        samples, own, linked = len(coefficients), self.own, self.rows + self.links
        shape = samples, linked + own * self.new_basis, self.columns + self.links
        sums = np.zeros(shape, np.uint32)
        for block in self.products:
            vectors, *others = (
                integrals[reducer].take(factor, 1)
                for reducer, factor in zip(block.reducers, block.factors.T, strict=True)
            )
            for factor in others:
                outer = arithmetic.combine((vectors[..., None], factor[:, :, None]))
                vectors = outer.reshape(samples, len(block.factors), -1)
            arithmetic.add_terms(sums, block.terms, coefficients, vectors, block.columns)
        values = sums[:, : self.rows, : self.columns]
        if self.links:
            weights, links = sums[:, : self.rows, self.columns :], sums[:, self.rows : linked, :own]
            values[..., :own] = arithmetic.add_matmul(values[..., :own], weights, links)
        if self.new_basis:
            inverse = arithmetic.solve(sums[:, linked:, :own], identity(own))
            values[..., :own] = arithmetic.matmul(values[..., :own], inverse)
        return values


def _with_each(points: Words, last: Words) -> Words:
    """Repeat each point with each of last[point, k] as a further coordinate."""
    return np.column_stack([points.repeat(last.shape[1], 0), last.ravel()])
