"""Series solutions at x = 0 and at x = ∞.

In the local variable t, a solution is a sum of *towers* t^(a + bε) times series, perhaps with
logarithms; exponents that differ by an integer belong to one tower. Each tower solves the
equations by itself, block after block. In a block's Fuchsian basis each row has one free term, the
one at its exponent. At infinity the expansion by regions gives these terms. At zero they are
matched to the values at t = 1, and the limit is the term t⁰ of the tower with a = b = 0.
"""

from collections.abc import Mapping, Sequence
from math import floor
from typing import NamedTuple

from ffi_cli.algebra.sums import Key
from ffi_cli.closed_forms.product import Linear
from ffi_cli.native._series import Matrix, Number, Series
from ffi_cli.numerics.batch import Batch
from ffi_cli.numerics.taylor import ExactMatrix
from ffi_cli.systems.fuchsian import fuchsian_basis
from ffi_cli.systems.model import DifferentialSystem
from ffi_cli.systems.univariate import VARIABLE, order_at

Tower = Linear  # an exponent whose constant lies in [0, 1)
Solution = dict[Tower, list[Series | None]]  # each master's series in each tower; None is zero


class LocalBlock(NamedTuple):
    """One block in its Fuchsian basis J = T·I."""

    exponents: Sequence[Linear]
    # For each master and tower, the highest power of t that is needed to fix the free terms.
    needed_powers: Sequence[Mapping[Tower, int]]
    forward: ExactMatrix
    backward: ExactMatrix
    equations: ExactMatrix


def local_blocks(system: DifferentialSystem[Key], end: int) -> tuple[LocalBlock, ...]:
    blocks = []
    for block in system.blocks:
        matrix = system.diagonal_block(block, VARIABLE)
        forward, backward, equations, exponents = fuchsian_basis(matrix, end)
        needed: list[dict[Tower, int]] = [{} for _ in block]
        for exponent, row in zip(exponents, forward, strict=True):
            for powers, value in zip(needed, row, strict=True):
                if value:
                    tower = exponent.fractional
                    power = floor(exponent.constant) - order_at(value, end)
                    powers[tower] = max(power, powers.get(tower, power))
        matrices = map(ExactMatrix.square, (forward, backward, equations))
        blocks.append(LocalBlock(exponents, needed, *matrices))
    return tuple(blocks)


class _BlockInT(NamedTuple):
    """A `LocalBlock` at a batch's values of ε, in terms of t."""

    exponents: Sequence[Linear]
    forward: Matrix
    backward: Matrix
    equations: Matrix  # for t·dJ/dt
    sources: dict[Tower, list[Series]]  # what the earlier blocks add to t·dJ/dt


class LocalSolver:
    """Builds the solution near x = 0 or x = ∞, with x = scale·t^end, block by block.

    A block comes with its rows of the system's `matrix`, which couple it to the earlier blocks.
    """

    def __init__(self, batch: Batch, scale: Number, end: int, terms: int) -> None:
        self.solution: Solution = {}
        self._batch, self._scale, self._end, self._terms = batch, scale, end, terms
        self._done = 0  # the number of masters in the earlier blocks

    def add_from_terms(self, matrix: Matrix, local: LocalBlock, given: Solution) -> None:
        """Add the next block, given all masters' series as far as their `needed_powers`."""
        block = self._in_t(matrix, local)
        free: dict[int, Number] = {}
        for tower, series in given.items():
            if rows := [i for i, each in enumerate(block.exponents) if each.fractional == tower]:
                own = series[self._done :][: len(block.exponents)]
                images = block.forward.times(own, self._terms)
                free |= {i: images[i].term(floor(block.exponents[i].constant)) for i in rows}
        self._finish(block, free)

    def add_from_values(self, matrix: Matrix, local: LocalBlock, values: Sequence[Number]) -> None:
        """Add the next block, given all masters' values at t = 1.

        What the earlier blocks do not account for is a sum of the block's homogeneous solutions.
        """
        block = self._in_t(matrix, local)
        missing = block.forward.at_one(values[self._done :][: len(block.exponents)])
        for tower in block.sources:
            driven = self._solve(block, tower, {})
            missing = [value - each.at_one() for value, each in zip(missing, driven, strict=True)]
        homogeneous, columns = block._replace(sources={}), []
        for i, exponent in enumerate(block.exponents):
            alone = self._solve(homogeneous, exponent.fractional, {i: self._batch.one})
            columns.append([each.at_one() for each in alone])
        self._finish(block, dict(enumerate(_weights(columns, missing))))

    def values(self) -> list[Number]:
        """Return the masters at t = 1."""
        masters = map(self._towers, range(self._done))
        return [sum((each.at_one() for each in towers), self._batch.zero) for towers in masters]

    def magnitude(self, master: int) -> int:
        """Return the binary logarithm of a master's largest term."""
        sizes = (each.magnitude for each in self._towers(master))
        return max(sizes, default=self._batch.zero.magnitude)

    def _towers(self, master: int) -> list[Series]:
        return [each for series in self.solution.values() if (each := series[master])]

    def _in_t(self, matrix: Matrix, block: LocalBlock) -> _BlockInT:
        batch, scale, end = self._batch, self._scale, self._end
        forward = block.forward.at(batch).scaled(scale, end)
        backward = block.backward.at(batch).scaled(scale, end)
        equations = block.equations.at(batch).scaled(scale, end, derivative=True)
        rows, sources = matrix.scaled(scale, end, derivative=True), {}
        for tower, series in self.solution.items():
            source = rows.times([*series, *(None for _ in block.exponents)], self._terms)
            if any(each.starts for each in source):
                sources[tower] = forward.times([*source], self._terms)
        return _BlockInT(block.exponents, forward, backward, equations, sources)

    def _solve(self, block: _BlockInT, tower: Tower, free: Mapping[int, Number]) -> list[Series]:
        """Return J in one tower. Free terms that are not given are zero."""
        rows, source = [], block.sources.get(tower)
        for i, exponent in enumerate(block.exponents):
            own = exponent.fractional
            offset = Linear(tower.constant - own.constant, tower.slope - own.slope)
            term = free.get(i) if own == tower else None
            reciprocals, power = self._batch.reciprocals(offset), floor(exponent.constant)
            rows.append((reciprocals, power, term, source[i] if source else None))
        return block.equations.solve([], rows, self._terms)

    def _finish(self, block: _BlockInT, free: Mapping[int, Number]) -> None:
        """Solve the block in every tower, go back to the masters, and add them to the solution."""
        size, found = len(block.exponents), {}
        for tower in sorted({*block.sources, *(block.exponents[i].fractional for i in free)}):
            found[tower] = block.backward.times([*self._solve(block, tower, free)], self._terms)
            self.solution.setdefault(tower, [None] * self._done)
        for tower, known in self.solution.items():
            known += found.get(tower, [None] * size)
        # Terms that should cancel leave rounding errors. Keeping those would only cost time.
        for i in range(size):
            noise = self._batch.noise(self.magnitude(self._done + i))
            for series in found.values():
                series[i].trim(noise)
        self._done += size


def _weights(columns: Sequence[Sequence[Number]], total: Sequence[Number]) -> list[Number]:
    """Return the weights with which the columns add up to the total, by Gaussian elimination."""
    rows = [list(row) for row in zip(*columns, total, strict=True)]
    for k in range(len(rows)):
        best = max(range(k, len(rows)), key=lambda i: rows[i][k].magnitude)
        inverse = rows[best][k].reciprocal()
        pivot = [value * inverse for value in rows[best]]
        rows[best] = rows[k]
        rows = [[a - row[k] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
        rows[k] = pivot
    return [row[-1] for row in rows]
