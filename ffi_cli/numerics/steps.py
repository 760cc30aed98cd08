"""A plan: the steps that turn a value of ε into the values of integrals.

Everything exact has been done when the plan is made. It is plain data, so that it can be sent to
the workers of a cluster. Each step appends to one list of values, and names earlier values by
their places in that list.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import mul

from flint import acb

from ffi_cli.algebra.memory import cached_on_owner
from ffi_cli.closed_forms.product import GammaForm, Linear
from ffi_cli.native._series import Matrix, Number, Series
from ffi_cli.numerics.batch import Batch
from ffi_cli.numerics.fuchsian import AT_INFINITY, AT_ZERO
from ffi_cli.numerics.matrices import ExactMatrix
from ffi_cli.numerics.paths import Poles, Segment
from ffi_cli.numerics.singular import TAYLOR, LocalBlock, LocalSolver
from ffi_cli.numerics.system import System, block_ranges

Place = int  # in the list of values


@dataclass(frozen=True)
class GammaProduct:
    form: GammaForm

    def run(self, values: Sequence[Number], batch: Batch) -> list[Number]:
        return [batch.gamma_product(self.form)]


@dataclass(frozen=True, eq=False)
class Sums:
    """Sums of products of earlier values, with coefficients that are rational in ε."""

    products: tuple[tuple[Place, ...], ...]
    coefficients: ExactMatrix

    def run(self, values: Sequence[Number], batch: Batch) -> list[Number]:
        products = [reduce(mul, (values[k] for k in each), batch.one) for each in self.products]
        return self.coefficients.at(batch).at_one(products)


@dataclass(frozen=True, eq=False)
class Limit:
    """The end of a flow: some sums of the masters at x = 0, in dimensional regularisation."""

    system: System
    blocks: tuple[LocalBlock, ...]
    targets: ExactMatrix

    def along(
        self,
        matrices: Sequence[Matrix],
        masters: Sequence[Number],
        path: Sequence[complex],
        poles: Poles,
        batch: Batch,
    ) -> list[Number]:
        """Take the masters at the path's first point. Its last one lies inside all poles."""
        masters = self.system.carry(matrices, masters, path, poles, batch)
        scale, terms = batch.constant(path[-1]), batch.terms(abs(path[-1]) / poles.smallest)
        solver = LocalSolver(batch, scale, AT_ZERO, terms)
        parts = block_ranges(self.system.sizes)
        for matrix, block, part in zip(matrices, self.blocks, parts, strict=True):
            solver.add_from_values(matrix, block, masters[part.start : part.stop])
        targets = self.targets.at(batch).scaled(scale, AT_ZERO)
        limits = targets.times(solver.solution.get(TAYLOR, [None] * len(masters)), terms)
        for limit, whole in zip(limits, targets.at_one(masters), strict=True):
            size = max(limit.magnitude, whole.magnitude)
            for log, start in enumerate(limit.starts):
                for power in range(start, 1 if log else 0):  # these would make the limit infinite
                    batch.expect_zero(limit.term(power, log), size)
        return [limit.term(0) for limit in limits]


@dataclass(frozen=True, eq=False)
class MassFlow:
    """From an infinite auxiliary mass x to none."""

    blocks: tuple[LocalBlock, ...]  # at infinity
    # For each master and each number k of large loops, the coefficients of x^-(n + kε), by n.
    boundary: tuple[Mapping[int, Mapping[int, Place]], ...]
    limit: Limit

    def run(self, values: Sequence[Number], batch: Batch) -> list[Number]:
        system = self.limit.system
        poles = Poles(system.poles(batch.eps_values))
        path, matrices = poles.from_infinity(batch.variant), system.at(batch)
        terms = batch.terms(poles.largest / abs(path[0]))
        solver = LocalSolver(batch, batch.constant(path[0]), AT_INFINITY, terms)
        given = self._first_terms(values, path[0], batch)
        parts = block_ranges(system.sizes)
        for matrix, block, part in zip(matrices, self.blocks, parts, strict=True):
            own = {branch: series[part.start : part.stop] for branch, series in given.items()}
            solver.add_from_terms(matrix, block, own)
        self._check(solver, given, batch)
        return self.limit.along(matrices, solver.values(), path, poles, batch)

    def _first_terms(
        self, values: Sequence[Number], start: complex, batch: Batch
    ) -> dict[Linear, list[Series | None]]:
        """Write the boundary terms as series in t = start/x."""
        factors: dict[tuple[int, int], Number] = {}

        def factor(n: int, k: int) -> Number:
            if (n, k) not in factors:
                factors[n, k] = batch.number(lambda eps: acb(start) ** (-n - k * eps))
            return factors[n, k]

        given: dict[Linear, list[Series | None]] = {}
        for i, master in enumerate(self.boundary):
            for k, places in master.items():
                terms = [values[places[n]] * factor(n, k) for n in sorted(places)]
                series = given.setdefault(Linear.of(0, k), [None] * len(self.boundary))
                series[i] = Series(min(places), terms)
        return given

    def _check(
        self, solver: LocalSolver, given: Mapping[Linear, Sequence[Series | None]], batch: Batch
    ) -> None:
        """The regions give more terms than are free. The equations must reproduce the others."""
        for i, master in enumerate(self.boundary):
            for k, places in master.items():
                stated = given[Linear.of(0, k)][i]
                found = solver.solution.get(Linear.of(0, k), [None] * (i + 1))[i] or Series(0, [])
                assert stated is not None
                size = max(solver.magnitude(i), stated.magnitude)
                for n in range(min([*places, *found.starts]), max(places) + 1):
                    batch.expect_zero(found.term(n) - stated.term(n), size)


@dataclass(frozen=True, eq=False)
class LinearLimit:
    """From a small positive x, where the linear lines are quadratic, to x = 0."""

    start: float
    masters: tuple[Place, ...]  # at the start
    limit: Limit

    def run(self, values: Sequence[Number], batch: Batch) -> list[Number]:
        system = self.limit.system
        poles = Poles(system.poles(batch.eps_values))
        path, masters = poles.to_zero(self.start, batch.variant), [values[k] for k in self.masters]
        return self.limit.along(system.at(batch), masters, path, poles, batch)


@dataclass(frozen=True, eq=False)
class Carry:
    """From one kinematic point to another."""

    masters: tuple[Place, ...]  # at the start
    system: System
    segment: Segment

    def run(self, values: Sequence[Number], batch: Batch) -> list[Number]:
        matrices, poles = _line_at(batch, self.system)
        path, masters = (
            poles.between(self.segment, batch.variant),
            [values[k] for k in self.masters],
        )
        return self.system.carry(matrices, masters, path, poles, batch)


@cached_on_owner
def _line_at(batch: Batch, system: System) -> tuple[list[Matrix], Poles]:
    return system.at(batch), Poles(system.poles(batch.eps_values), system.is_singular_at_zero)


Step = GammaProduct | Sums | MassFlow | LinearLimit | Carry


@dataclass(frozen=True, eq=False)
class Plan:
    steps: tuple[Step, ...]
    results: tuple[Place, ...]

    def run(self, batch: Batch, blur: bool = False) -> list[Number]:
        """With `blur`, each step's results get random errors in their last bits."""
        values: list[Number] = []
        for step in self.steps:
            found = step.run(values, batch)
            values += map(batch.blurred, found) if blur else found
        return [values[place] for place in self.results]
