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

from ffi_cli.algebra.rational import ZERO
from ffi_cli.closed_forms.product import Linear
from ffi_cli.native._series import Matrix, Number, Series
from ffi_cli.numerics.batch import Batch
from ffi_cli.numerics.fuchsian import fuchsian_basis, order_at
from ffi_cli.numerics.matrices import ExactMatrix, Row
from ffi_cli.numerics.system import block_ranges

Branch = Linear  # an exponent whose constant lies in [0, 1)
Solution = dict[Branch, list[Series | None]]  # each master's series in each branch

TAYLOR = Linear.of(0, 0)


def branch_of(exponent: Linear) -> Branch:
    return Linear(exponent.constant % 1, exponent.slope)


@dataclass(frozen=True, eq=False)
class LocalBlock:
    """One block in its Fuchsian basis J = T·I."""

    forward: ExactMatrix
    backward: ExactMatrix
    equations: ExactMatrix
    exponents: tuple[Linear, ...]
    # For each master, up to which power of t in which branch the block's free terms depend on it.
    reach: tuple[Mapping[Branch, int], ...]


def local_blocks(rows: Sequence[Row], sizes: Sequence[int], point: int) -> tuple[LocalBlock, ...]:
    blocks = []
    for part in block_ranges(sizes):
        basis = fuchsian_basis([[rows[i].get(j, ZERO) for j in part] for i in part], point)
        reach: list[dict[Branch, int]] = [{} for _ in part]
        for exponent, row in zip(basis.exponents, basis.forward, strict=True):
            for j, value in row.items():
                power = floor(exponent.constant) - order_at(value, point)
                reach[j][branch_of(exponent)] = max(power, reach[j].get(branch_of(exponent), power))
        forward, backward = ExactMatrix.of(basis.forward), ExactMatrix.of(basis.backward)
        equations, exponents = ExactMatrix.of(basis.equations), tuple(basis.exponents)
        blocks.append(LocalBlock(forward, backward, equations, exponents, tuple(reach)))
    return tuple(blocks)


class LocalSolver:
    """Builds the solution near a singular point, with x = scale·t^point, block by block."""

    def __init__(self, batch: Batch, scale: Number, point: int, terms: int) -> None:
        self.solution: Solution = {}
        self._batch, self._scale, self._point, self._terms = batch, scale, point, terms
        self._done = 0

    def add_from_terms(
        self, matrix: Matrix, block: LocalBlock, given: Mapping[Branch, Sequence[Series | None]]
    ) -> None:
        """Add a block of which the first terms are given, as far as the block's `reach`."""
        forward, equations = self._matrices(block)
        free: dict[int, Number] = {}
        for branch, series in given.items():
            rows = [i for i, each in enumerate(block.exponents) if branch_of(each) == branch]
            images = forward.times(list(series), self._terms) if rows else []
            free |= {i: images[i].term(floor(block.exponents[i].constant)) for i in rows}
        self._finish(block, equations, self._sources(matrix, block, forward), free)

    def add_from_values(self, matrix: Matrix, block: LocalBlock, values: Sequence[Number]) -> None:
        """Add a block whose masters have these values at t = 1."""
        forward, equations = self._matrices(block)
        sources = self._sources(matrix, block, forward)
        missing = forward.at_one(values)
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
        totals = [self._batch.zero] * self._done
        for series in self.solution.values():
            pairs = zip(totals, series, strict=True)
            totals = [total + each.at_one() if each else total for total, each in pairs]
        return totals

    def magnitude(self, master: int) -> int:
        found = (series[master] for series in self.solution.values())
        return max((each.magnitude for each in found if each), default=self._batch.zero.magnitude)

    def _matrices(self, block: LocalBlock) -> tuple[Matrix, Matrix]:
        forward = block.forward.at(self._batch).scaled(self._scale, self._point)
        return forward, block.equations.at(self._batch).scaled(self._scale, self._point, True)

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
        backward = block.backward.at(self._batch).scaled(self._scale, self._point)
        size, found = len(block.exponents), {}
        for branch in sorted({*sources, *(branch_of(block.exponents[i]) for i in free)}):
            series = self._solve(block, equations, branch, sources.get(branch), free)
            found[branch] = backward.times([*series], self._terms)
            self.solution.setdefault(branch, [None] * self._done)
        for branch, known in self.solution.items():
            known += found.get(branch, [None] * size)
        # Terms that cancel exactly are left as rounding errors. They would only cost time.
        for i in range(size):
            noise = self._batch.noise(self.magnitude(self._done + i))
            for series in found.values():
                series[i].trim(noise)
        self._done += size


def _weights(columns: Sequence[Sequence[Number]], total: Sequence[Number]) -> list[Number]:
    """Return the weights with which the columns add up to the total, by Gaussian elimination."""
    rows = [[*(column[i] for column in columns), value] for i, value in enumerate(total)]
    for k in range(len(rows)):
        best = max(range(k, len(rows)), key=lambda i: rows[i][k].magnitude)
        inverse = rows[best][k].reciprocal()
        pivot = [value * inverse for value in rows[best]]
        rows[best] = rows[k]
        rows = [[a - row[k] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
        rows[k] = pivot
    return [row[-1] for row in rows]
