"""The closed forms of a table's master coefficients."""

from dataclasses import replace

from ffi_cli.algebra.rational import ONE
from ffi_cli.closed_forms.constants import ClosedForm, check_names, combine
from ffi_cli.closed_forms.normalization import find_normalization
from ffi_cli.closed_forms.recognise import gamma_form
from ffi_cli.closed_forms.series import expand
from ffi_cli.family.model import Master
from ffi_cli.relations.table import Label, Table

_ZERO = ClosedForm()


def with_closed_forms(table: Table) -> Table:
    """Return the table with `closed_forms` filled for each master coefficient that has one.

    The table's normalisation and point are applied.
    """
    orders: dict[str, list[int]] = {}
    for label in table.master_coefficients:
        orders.setdefault(label.master, []).append(label.order)
    found: dict[Label, ClosedForm] = {}
    for master in (*table.masters, *table.counterterms):
        wanted = orders.get(master.name)
        if wanted and (series := _master_series(table, master, max(wanted))) is not None:
            found |= {Label(master.name, order): series.get(order, _ZERO) for order in wanted}
    check_names(name for value in found.values() for name in value.symbols)
    known = {label: found[label] for label in table.master_coefficients if label in found}
    return replace(table, closed_forms=known)


def _master_series(table: Table, master: Master, last: int) -> dict[int, ClosedForm] | None:
    factor = find_normalization(table.normalization).factor
    parts = []
    for integral, weight in master.terms:
        family = table.families[integral.family]
        form = gamma_form(family, integral.indices)
        if form is None or (form := form.at(table.point)) is None:
            return None
        series = expand(form * factor**family.loops, last, weight.substitute(table.point))
        if series is None or not all(map(_is_plain, series.values())):
            return None
        parts.append(series)
    orders = sorted({order for series in parts for order in series})
    return {order: combine((ONE, series.get(order, _ZERO)) for series in parts) for order in orders}


def _is_plain(value: ClosedForm) -> bool:
    """Tell whether a value is free of square roots and of 1/π, which tables do not hold."""
    return all(n > 0 and x.name != "sqrt" for term in value.terms for x, n in term)
