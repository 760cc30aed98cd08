"""The orders of sums modulo a prime: the Laurent series of their reduction, times the table.

Order n of a sum is Σ c_{i,k} M_{i,n-k}, where c_{i,k} is order k of the coefficient of master i.
The table gives each M_{i,j} of Eq. (6) of arXiv:2504.16766 in terms of the master coefficients.
"""

from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ffi_cli.algebra.rational import ZERO
from ffi_cli.modular.arrays import Mask, Residues, matmul
from ffi_cli.modular.evaluation import Evaluator
from ffi_cli.modular.generic import generic_points
from ffi_cli.modular.laurent import Shape, first_node, series
from ffi_cli.modular.reconstruction import SamplingError
from ffi_cli.modular.threads import in_parts
from ffi_cli.reduction.rows import Rows
from ffi_cli.table.model import Label, Table


@dataclass(frozen=True, eq=False)
class OrderSampler:
    """A pole of order k in the reduction ends the sums' orders k below the table's level."""

    rows: Rows
    shape: Shape
    table: Evaluator  # of [order, master, MC], from the highest order down
    wanted: Mask  # [sum, order, MC]: not zero

    @staticmethod
    def of(rows: Rows, shape: Shape, table: Table, salt: str) -> "OrderSampler":
        """Raise SamplingError if the rows do not have the shape."""
        orders = sorted({label.order for label in table.rows}, reverse=True)
        entries = [
            table.rows[Label(master.name, order)].get(label, ZERO)
            for order in orders
            for master in table.masters
            for label in table.master_coefficients
        ]
        symbols = rows.coefficients.symbols[:-1]
        wanted = np.zeros((rows.rows, len(orders), len(table.master_coefficients)), np.bool_)
        sampler = OrderSampler(rows, shape, Evaluator.of(entries, symbols), ~wanted)
        # A coefficient can vanish at one point by chance, so two are tried.
        for point in islice(generic_points(salt, symbols), 2):
            values, ok = sampler(point.array, point.prime, 1)
            if not ok[0]:
                raise SamplingError("the sums' reduction is singular at a random point")
            wanted |= values.reshape(wanted.shape) != 0
        return replace(sampler, wanted=wanted)

    def __call__(self, points: Residues, p: int, threads: int) -> tuple[Residues, Mask]:
        rows = self.rows
        integrals = sum(reducer.stack.shape[0] for reducer in rows.reducers)
        per_node = max((rows.rows + integrals) * rows.columns, len(rows.coefficients.functions))
        size = max(self.shape.nodes * per_node, self.wanted.size, len(self.table.functions))
        return in_parts(
            lambda part, each: self._sample(part, p, each),
            points,
            size,
            int(self.wanted.sum()),
            threads,
        )

    def _sample(self, points: Residues, p: int, threads: int) -> tuple[Residues, Mask]:
        count, nodes, masters = len(points), self.shape.nodes, self.rows.columns
        sums, orders, labels = self.wanted.shape
        values, ok = self.rows(points, np.full(count, first_node(p), np.uint32), nodes, p, threads)
        terms, fits = series(values.reshape(count, nodes, -1), self.shape, orders, p)
        left = terms.reshape(count, orders, sums, masters).swapaxes(1, 2).reshape(count, sums, -1)
        entries, defined = self.table(points, p)
        right = entries.reshape(count, orders * masters, labels)
        widths = range(masters, (orders + 1) * masters, masters)
        products = [matmul(left[:, :, :width], right[:, -width:], p) for width in widths]
        return np.stack(products, axis=2)[:, self.wanted], ok & fits & defined
