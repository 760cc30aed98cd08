"""The orders in ε of sums whose coefficients hold only ε and the families' symbols.

Only the final coefficients are reconstructed. They have no ε, and what cancels between the
masters never has to be found.
"""

from collections.abc import Sequence

import numpy as np

from ffi_cli.algebra.laurent import leading_order
from ffi_cli.algebra.points import Point
from ffi_cli.algebra.rational import Rational
from ffi_cli.amplitudes.expansion import Orders
from ffi_cli.amplitudes.sampler import OrderSampler
from ffi_cli.amplitudes.series import sum_of_products
from ffi_cli.errors import ComputationError
from ffi_cli.family.dimensions import mass_dimensions
from ffi_cli.family.identity import KeyPart, content_key, point_key
from ffi_cli.family.model import Master
from ffi_cli.ibp.basis import Basis, ShiftedIntegral
from ffi_cli.ibp.masters import choose_masters, with_deeper_seeds
from ffi_cli.ibp.points import check_masters_at
from ffi_cli.ibp.recording import Backend, Expression, Layout, record
from ffi_cli.ibp.rows import Rows
from ffi_cli.ibp.service import IntegralSum
from ffi_cli.ibp.tables import symbolic_reduction
from ffi_cli.modular.generic import generic_points, salt_of
from ffi_cli.modular.laurent import Shape, combination, find_shape
from ffi_cli.modular.partial import reconstruct_partly
from ffi_cli.modular.reconstruction import SamplingError
from ffi_cli.relations.lattice import sample_in_eps
from ffi_cli.relations.reduction import Reduction
from ffi_cli.runtime import Runtime
from ffi_cli.table.model import Label, Table


class Expander:
    """Each method returns the table that it has used, and each sum's orders that are not zero."""

    def __init__(
        self, reduction: Reduction, point: Point, runtime: Runtime, backend: Backend | None = None
    ) -> None:
        self._reduction, self._point = reduction, point
        self._runtime, self._backend = runtime, backend

    def orders(self, sums: Sequence[IntegralSum], level: int) -> tuple[Table, list[Orders]]:
        if not sums:
            return self._table(level), []
        try:
            return self.sampled(sums, level)
        except SamplingError:
            return self.through_masters(sums, level)

    def sampled(self, sums: Sequence[IntegralSum], level: int) -> tuple[Table, list[Orders]]:
        """Raise SamplingError where a pivot vanishes, or the dependence on ε is not the generic."""
        reduction, runtime = self._reduction, self._runtime
        _ = reduction.setup
        salt = salt_of(reduction.problem.salt, sums)
        with runtime.stage("solving the IBP identities") as stage:
            rows = with_deeper_seeds(lambda extra_seed_depth: self._record(sums, extra_seed_depth))
            shape = self._shape(rows, salt)
            stage.count("multiplications per sample", rows.multiplications)
            stage.count("values of ε per point", shape.nodes)
        table = self._table(level + shape.depth)
        found: list[dict[int, dict[Label, Rational]]] = [{} for _ in sums]
        first = min(label.order for label in table.rows) - shape.depth
        with runtime.stage("reconstructing the orders") as stage:
            sampler = OrderSampler.of(rows, shape, table, salt_of(salt, self._point))
            box = runtime.schedule(sampler, self._key(sums, table))
            weights = mass_dimensions(reduction.families, reduction.symbols)
            values = reconstruct_partly(
                box, reduction.symbols, self._point, weights, stage.report, salt
            )
        for (row, order, column), value in zip(np.argwhere(sampler.wanted), values, strict=True):
            if value and first + order <= level:
                label = table.master_coefficients[column]
                found[row].setdefault(first + int(order), {})[label] = value
        return table, list(found)

    def through_masters(
        self, sums: Sequence[IntegralSum], level: int
    ) -> tuple[Table, list[Orders]]:
        """Reconstruct the masters' coefficients, exact in ε. This holds at special points too."""
        families = self._reduction.families
        reduced = symbolic_reduction(families, sums, 4, self._point, self._runtime, self._backend)
        self._check_masters(reduced.masters)
        lowest = min(
            (leading_order(value) for row in reduced.rows for value in row.values()), default=0
        )
        table = self._table(level - min(lowest, 0))
        series: dict[str, dict[int, dict[Label, Rational]]] = {}
        for label, row in table.rows.items():
            series.setdefault(label.master, {})[label.order] = dict(row)
        return table, [
            sum_of_products(((value, series[name]) for name, value in row.items()), level)
            for row in reduced.rows
        ]

    def _table(self, level: int) -> Table:
        lowest = -2 * self._reduction.families[0].loops
        return self._reduction.at_level(max(level, lowest)).table(self._point)

    def _record(self, sums: Sequence[IntegralSum], extra_seed_depth: int) -> Rows:
        reduction, problem = self._reduction, self._reduction.problem
        basis = problem.bases[problem.layers.own]
        if extra_seed_depth > problem.extra_seed_depth:
            basis = Basis(reduction.families, problem.threads, extra_seed_depth)
            self._check_masters(choose_masters(basis))
        check_masters_at(basis, self._point)
        expressions: list[Expression] = [
            {(ShiftedIntegral(i),): v for i, v in s.items()} for s in sums
        ]
        layout = Layout.of(basis, reduction.setup.masters)
        return record(layout, expressions, reduction.symbols, self._backend)

    def _shape(self, rows: Rows, salt: str) -> Shape:
        try:
            values, p = sample_in_eps(
                rows, generic_points(salt, self._reduction.symbols), 0, self._runtime.jobs
            )
        except ComputationError as error:
            raise SamplingError(str(error)) from None
        shape = find_shape(combination(values.reshape(len(values), -1), p), p)
        assert shape is not None
        return shape

    def _check_masters(self, masters: Sequence[Master]) -> None:
        if tuple(masters) != self._reduction.setup.masters:
            raise ComputationError(
                "check failed: the amplitude's integrals reduce to other masters than the table's"
            )

    def _key(self, sums: Sequence[IntegralSum], table: Table) -> str:
        if self._runtime.folder is None:
            return ""
        terms = [[(str(i), value.key()) for i, value in each.items()] for each in sums]
        rows = [
            (_label_key(x), [(_label_key(y), value.key()) for y, value in row.items()])
            for x, row in table.rows.items()
        ]
        families = content_key(self._reduction.families)
        return repr(("orders", families, terms, rows, point_key(self._point)))


def _label_key(label: Label) -> KeyPart:
    return KeyPart("Label", master=label.master, order=label.order)
