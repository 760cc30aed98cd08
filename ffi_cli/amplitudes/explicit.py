"""Puts in the closed forms of master coefficients, and adds them up exactly."""

from dataclasses import replace

from ffi_cli.amplitudes.expansion import ExpandedSums
from ffi_cli.closed_forms.constants import ClosedForm, check_names, combine
from ffi_cli.family.roots import simplified
from ffi_cli.table.closed_values import with_closed_forms
from ffi_cli.table.model import Row


def with_explicit_parts(expansion: ExpandedSums) -> ExpandedSums:
    """The values are those of the table's normalisation and point."""
    table, constants = with_closed_forms(expansion.table), expansion.constants
    rows = (row for orders in expansion.sums.values() for row in orders.values())
    symbols = {name for row in rows for weight in row.values() for name in weight.symbols}
    check_names(symbols - constants.symbols.keys())
    values = table.closed_forms

    def explicit(row: Row) -> ClosedForm:
        whole = combine((weight, values[x]) for x, weight in row.items() if x in values)
        terms = constants.merged(whole).terms.items()
        return ClosedForm.of((m, simplified(value, expansion.roots)) for m, value in terms)

    parts = {
        name: {order: explicit(row) for order, row in orders.items()}
        for name, orders in expansion.sums.items()
    }
    return replace(expansion, table=table, explicit=parts)
