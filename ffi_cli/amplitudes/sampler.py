"""The orders of sums modulo a prime: the Laurent series of their reduction, times the table.

Order n of a sum is Σ c_{i,k} M_{i,n-k}, where c_{i,k} is order k of the coefficient of master i.
The table gives each M_{i,j} of Eq. (6) of arXiv:2504.16766 in terms of the master coefficients.
"""

from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ffi_cli.algebra.rational import ZERO
from ffi_cli.modular.arithmetic import Arithmetic, Words
from ffi_cli.modular.evaluation import Evaluator
from ffi_cli.modular.generic import generic_points
from ffi_cli.modular.laurent import Shape
from ffi_cli.modular.sampling import SamplingError
from ffi_cli.reduction.rows import Rows
from ffi_cli.reduction.samplers import SeriesSampler
from ffi_cli.table.model import Label, Table


@dataclass(frozen=True, eq=False)
class OrderSampler(SeriesSampler):
    """The functions are the entries [sum, order, MC] that are not zero.

    If the reduction has a pole of order k, these orders stop k below the table's level.
    """

    table: Evaluator  # of [order, master, MC], from the highest order down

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
        sampler = OrderSampler(rows, shape, len(orders), ~wanted, Evaluator.of(entries, symbols))
        # A coefficient can vanish at one point by chance, so two are tried.
        for point in islice(generic_points(salt, symbols), 2):
            values, ok = sampler(point.array, point.prime, 1)
            if not ok[0]:
                raise SamplingError("the sums' reduction is singular at a random point")
            wanted |= values.reshape(wanted.shape) != 0
        return replace(sampler, wanted=wanted)

    def entries_per_point(self) -> int:
        return max(self.wanted.size, len(self.table.functions))

    def from_series(self, arithmetic: Arithmetic, series: Words, points: Words) -> Words:
        count, orders, sums, masters = series.shape
        left = series.swapaxes(1, 2).reshape(count, sums, orders * masters)
        entries = arithmetic.evaluate(self.table, points)(slice(None))
        right = entries.reshape(count, orders * masters, self.wanted.shape[2])
        widths = range(masters, (orders + 1) * masters, masters)
        return np.stack([arithmetic.matmul(left[..., :n], right[:, -n:]) for n in widths], axis=2)
