"""Series solutions at x = 0 and at x = ∞.

In the local variable t, a solution is a sum of *branches* t^(a + bε) times series, perhaps with
logarithms; exponents that differ by an integer belong to one branch. Each branch solves the
equations by itself, block after block. In a block's Fuchsian basis each row has one free term, the
one at its exponent. At infinity the expansion by regions gives these terms. At zero they are
matched to the values at t = 1, and the limit is the term t⁰ of the branch with a = b = 0.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import floor

from ffi_cli.algebra.sums import Key
from ffi_cli.closed_forms.product import Linear
from ffi_cli.native._series import Matrix, Number, Series
from ffi_cli.numerics.batch import Batch
from ffi_cli.numerics.matrices import ExactMatrix
from ffi_cli.systems.fuchsian import fuchsian_basis
from ffi_cli.systems.model import DifferentialSystem
from ffi_cli.systems.univariate import VARIABLE, order_at

Branch = Linear  # an exponent whose constant lies in [0, 1)
Solution = dict[Branch, list[Series | None]]  # each master's series in each branch; None is zero


def branch_of(exponent: Linear) -> Branch:
    return Linear(exponent.constant % 1, exponent.slope)


@dataclass(frozen=True, eq=False)
class LocalBlock:
    """One block in its Fuchsian basis J = T·I."""

    exponents: Sequence[Linear]
    # For each master and branch, the highest power of t that is needed to fix the free terms.
    needed_powers: Sequence[Mapping[Branch, int]]
    forward: ExactMatrix
    backward: ExactMatrix
    equations: ExactMatrix


def local_blocks(system: DifferentialSystem[Key], point: int) -> tuple[LocalBlock, ...]:
    blocks = []
    for block in system.blocks:
        forward, backward, equations, exponents = fuchsian_basis(
            system.diagonal_block(block, VARIABLE), point
        )
        needed: list[dict[Branch, int]] = [{} for _ in block]
        for exponent, row in zip(exponents, forward, strict=True):
            for powers, value in zip(needed, row, strict=True):
                if value:
                    branch = branch_of(exponent)
                    power = floor(exponent.constant) - order_at(value, point)
                    powers[branch] = max(power, powers.get(branch, power))
        matrices = map(ExactMatrix.square, (forward, backward, equations))
        blocks.append(LocalBlock(exponents, needed, *matrices))
    return tuple(blocks)


class LocalSolver:
    """Builds the solution near a singular point, with x = scale·t^point, block by block.

    A block comes with its rows of the system's `matrix`, which couple it to the earlier blocks.
    """

    def __init__(self, batch: Batch, scale: Number, point: int, terms: int) -> None:
        self.solution: Solution = {}
        self._batch, self._scale, self._point, self._terms = batch, scale, point, terms
        self._done = 0  # the number of masters in the blocks so far

    def add_from_terms(self, matrix: Matrix, block: LocalBlock, given: Solution) -> None:
        """Add the next block, given all masters' series as far as their `needed_powers`."""
        forward, equations = self._in_t(block.forward), self._in_t(block.equations, derivative=True)
        free: dict[int, Number] = {}
        for branch, series in given.items():
            if rows := [i for i, each in enumerate(block.exponents) if branch_of(each) == branch]:
                images = forward.times(series[self._done :][: len(block.exponents)], self._terms)
                free |= {i: images[i].term(floor(block.exponents[i].constant)) for i in rows}
        self._finish(block, equations, self._sources(matrix, block, forward), free)

    def add_from_values(self, matrix: Matrix, block: LocalBlock, values: Sequence[Number]) -> None:
        """Add the next block, given all masters' values at t = 1.

        What the earlier blocks do not account for is a sum of the block's homogeneous solutions.
        """
        forward, equations = self._in_t(block.forward), self._in_t(block.equations, derivative=True)
        sources = self._sources(matrix, block, forward)
        missing = forward.at_one(values[self._done :][: len(block.exponents)])
        for branch, source in sources.items():
            driven = self._solve(block, equations, branch, source, {})
            missing = [value - each.at_one() for value, each in zip(missing, driven, strict=True)]
        columns = []
        for i, exponent in enumerate(block.exponents):
            alone = self._solve(block, equations, branch_of(exponent), None, {i: self._batch.one})
            columns.append([each.at_one() for each in alone])
        self._finish(block, equations, sources, dict(enumerate(_weights(columns, missing))))

    def values(self) -> list[Number]:
        """Return the masters at t = 1."""
        return [
            sum((each.at_one() for each in self._branches(i)), self._batch.zero)
            for i in range(self._done)
        ]

    def magnitude(self, master: int) -> int:
        """Return the binary logarithm of a master's largest term."""
        sizes = (each.magnitude for each in self._branches(master))
        return max(sizes, default=self._batch.zero.magnitude)

    def _branches(self, master: int) -> list[Series]:
        return [each for series in self.solution.values() if (each := series[master])]

    def _in_t(self, matrix: ExactMatrix, derivative: bool = False) -> Matrix:
        """Write a matrix in terms of t. With `derivative`, also turn d/dx into t·d/dt."""
        return matrix.at(self._batch).scaled(self._scale, self._point, derivative)

    def _sources(
        self, matrix: Matrix, block: LocalBlock, forward: Matrix
    ) -> dict[Branch, list[Series]]:
        """Return what the earlier blocks add to t·dJ/dt."""
        rows = matrix.scaled(self._scale, self._point, derivative=True)
        sources = {}
        for branch, series in self.solution.items():
            source = rows.times([*series, *(None for _ in block.exponents)], self._terms)
            if any(each.starts for each in source):
                sources[branch] = forward.times([*source], self._terms)
        return sources

    def _solve(
        self,
        block: LocalBlock,
        equations: Matrix,
        branch: Branch,
        source: Sequence[Series] | None,
        free: Mapping[int, Number],
    ) -> list[Series]:
        """Return J in one branch. Free terms that are not given are zero."""
        rows = []
        for i, exponent in enumerate(block.exponents):
            own = branch_of(exponent)
            offset = Linear(branch.constant - own.constant, branch.slope - own.slope)
            term = free.get(i) if own == branch else None
            reciprocals, power = self._batch.reciprocals(offset), floor(exponent.constant)
            rows.append((reciprocals, power, term, source[i] if source else None))
        return equations.solve([], rows, self._terms)

    def _finish(
        self,
        block: LocalBlock,
        equations: Matrix,
        sources: Mapping[Branch, Sequence[Series]],
        free: Mapping[int, Number],
    ) -> None:
        """Solve the block in every branch, go back to the masters, and add them to the solution."""
        backward = self._in_t(block.backward)
        size, found = len(block.exponents), {}
        for branch in sorted({*sources, *(branch_of(block.exponents[i]) for i in free)}):
            series = self._solve(block, equations, branch, sources.get(branch), free)
            found[branch] = backward.times([*series], self._terms)
            self.solution.setdefault(branch, [None] * self._done)
        for branch, known in self.solution.items():
            known += found.get(branch, [None] * size)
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
