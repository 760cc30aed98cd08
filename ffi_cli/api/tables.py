"""Tables: `reduce`, and what it returns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Literal

from sympy import Expr, Symbol

from ffi_cli.api import arguments
from ffi_cli.api.arguments import Number
from ffi_cli.errors import InputError
from ffi_cli.evaluation.saved import why_not_valid
from ffi_cli.family.model import Family
from ffi_cli.formats.describe import headline
from ffi_cli.formats.mc_symbols import Substitutions, table_label_symbols
from ffi_cli.formats.points import check_point
from ffi_cli.formats.sympy_values import (
    closed_expression,
    row_expression,
)
from ffi_cli.formats.writers import render_table
from ffi_cli.relations.method import Reduction


def reduce(
    families: Family | Sequence[Family],
    *,
    level: int = -1,
    point: Mapping[str, Number] | None = None,
    basis: Literal["simplest", "minimal"] = "simplest",
    closed_forms: bool = False,
    normalization: str = "1",
    uv_mass_squared: Number = 1,
    jobs: int | None = None,
) -> Table:
    """Find the table of one or more families. The options are those of `ffi reduce`.

    >>> from ffi_cli import load_family
    >>> table = reduce(load_family("box"), closed_forms=True)
    >>> table
    <box at level -1: 6 coefficients of 3 masters in terms of 3 MCs, rank 2>
    >>> table["box(1,1,1,1)[-2]"].subs(table.closed_forms)
    4/(s*t)
    """
    options = arguments.options(level, basis, closed_forms, normalization, uv_mass_squared)
    reduction = Reduction(arguments.families(families), options, arguments.runtime(jobs))
    return Table(reduction, arguments.point(point))


class Table(Mapping[str, Expr]):
    """What `reduce` returns: each label's row. An MC is a SymPy symbol with its label as name.

    >>> from ffi_cli import load_family
    >>> table = reduce(load_family("bubble"), level=0)
    >>> list(table)
    ['bubble(1,1)[-2]', 'bubble(1,1)[-1]', 'bubble(1,1)[0]']
    >>> table["bubble(1,1)[0]"] in table.master_coefficients
    True
    """

    def __init__(self, reduction: Reduction, point: Mapping[str, Fraction]) -> None:
        check_point(point, reduction.symbols, "point")
        self._reduction, self._table = reduction, reduction.table(point)
        self._rows = {str(label): row for label, row in self._table.rows.items()}
        self._symbol = table_label_symbols(self._table, partial(why_not_valid, self._table))

    def __getitem__(self, label: str) -> Expr:
        return row_expression(self._rows["".join(str(label).split())], self._symbol)

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return f"<{headline(self._table)}>"

    @property
    def masters(self) -> list[str]:
        """The masters, hardest first."""
        return [master.name for master in self._table.masters]

    @property
    def master_coefficients(self) -> list[Symbol]:
        """The symbols that the rows hold, besides those of the kinematics."""
        return [self._symbol(label) for label in self._table.master_coefficients]

    @property
    def closed_forms(self) -> dict[Symbol, Expr]:
        """The values of MCs, ready for `subs`. Empty unless `closed_forms=True` was given."""
        known = self._table.closed_forms.items()
        return Substitutions({self._symbol(x): closed_expression(form) for x, form in known})

    @property
    def assumptions(self) -> list[str]:
        """What was not proved, in words."""
        return list(self._table.assumptions)

    def at(self, point: Mapping[str, Number]) -> Table:
        """Return the table with values for some or all symbols. A singular point is refused.

        No IBP system is solved again, so further points are cheap.

        >>> from ffi_cli import load_family
        >>> table = reduce(load_family("box"), closed_forms=True).at({"s": -2, "t": "-3/7"})
        >>> table["box(1,1,1,1)[-2]"].subs(table.closed_forms)
        14/3
        """
        fixed = self._table.point
        values = arguments.point(point)
        for name, value in values.items():
            if fixed.get(name, value) != value:
                raise InputError(f"point: this table holds only at {name}={fixed[name]}")
        return Table(self._reduction, {**fixed, **values})

    def export(self, format: str = "text") -> str:
        """Return what `ffi reduce --format FORMAT` prints."""
        return render_table(self._table, format)
