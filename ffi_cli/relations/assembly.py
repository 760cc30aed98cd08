"""Puts labels on the reconstructed coefficients.

A row of the table is one coefficient M_{i,j} of Eq. (6) of arXiv:2504.16766, labelled by its
master i and its order j, and written in terms of the master coefficients.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ffi_cli.algebra.rational import ONE, Rational
from ffi_cli.errors import InputError
from ffi_cli.family.model import Family, Master
from ffi_cli.finite.integrand import spell_integrand
from ffi_cli.relations.options import Options
from ffi_cli.relations.sampler import TableSampler
from ffi_cli.relations.setup import SolvedRelations
from ffi_cli.table.model import Label, McTable
from ffi_cli.version import VERSION


class BlankTable:
    """A table without its coefficients, which is the same at every point."""

    def __init__(
        self,
        families: Sequence[Family],
        options: Options,
        setup: SolvedRelations,
        sampler: TableSampler,
    ) -> None:
        names = setup.column_names

        def label(number: int) -> Label:
            column, order = divmod(number, sampler.orders)
            return Label(names[column], order - setup.bound)

        rows = [label(number) for number in sampler.table_rows.tolist()]
        used = [label(number) for number in sampler.master_coefficients.tolist()]
        self._places = [(rows[i], used[j]) for i, j in np.argwhere(sampler.wanted).tolist()]
        orders = range(-setup.bound, options.level + 1)
        columns = sampler.table_rows // sampler.orders
        with_rows = names[: max([len(setup.masters), *(columns + 1)])]
        self._rows = [Label(name, order) for name in with_rows for order in orders]
        # No relation reaches beyond the generators' deepest pole, so those orders are all free.
        beyond = [row for row in self._rows if row.order >= setup.shape.depth]
        position = {name: i for i, name in enumerate(names)}
        self._used = sorted([*used, *beyond], key=lambda x: (position[x.master], x.order))
        self._position_of = {each: i for i, each in enumerate(self._used)}

        named = {each.master for each in used}.union(with_rows[len(setup.masters) :])
        own = {family.name: family for family in families}
        defined, masters = dict(own), {master.name for master in setup.masters}
        counterterms = []
        for integral, graph in setup.counterterms:
            if integral.family in own and (str(integral) in named or str(integral) in masters):
                raise InputError(
                    f"{own[integral.family].source}: name: {integral.family} is the name of one"
                    " of this table's counterterm families; give the family another name"
                )
            if str(integral) in named:
                family = defined.setdefault(integral.family, graph.family(integral.family))
                padded = family.integral(family.padded(integral.indices))
                counterterms.append(Master(str(integral), ((padded, ONE),)))
        named.update(masters)
        first_free = zip(names, setup.first_free_orders, strict=True)
        self._table = McTable(
            families=defined,
            level=options.level,
            masters=setup.masters,
            counterterms=tuple(counterterms),
            rows={},
            master_coefficients=tuple(self._used),
            rank=sampler.rank + len(beyond),
            uv_mass_squared=options.uv_mass_squared,
            saturated=setup.generators.saturated,
            first_free_order={name: order for name, order in first_free if name in named},
            run={
                "version": VERSION,
                "options": {
                    "approach": options.approach,
                    "basis": options.basis,
                    "ibp": options.ibp,
                    "seeds": [str(bounds) for bounds in options.seeds],
                },
                "seeds": [
                    spell_integrand(own[integrand.family], integrand)
                    for integrand, *others in setup.generators.products
                    if not others and integrand.family in own
                ],
            },
        )

    def filled(self, values: Sequence[Rational]) -> McTable:
        """Return the table with the sampler's functions as coefficients."""
        rows: dict[Label, dict[Label, Rational]] = {
            row: {row: ONE} if row in self._position_of else {} for row in self._rows
        }
        entries = zip(self._places, values, strict=True)
        for (row, column), value in sorted(entries, key=lambda e: self._position_of[e[0][1]]):
            if value:
                rows[row][column] = value
        present = {label for row in rows.values() for label in row}
        used = tuple(label for label in self._used if label in present)
        return replace(self._table, rows=rows, master_coefficients=used)
