"""An expansion as text."""

from ffi_cli.amplitudes.expansion import ExpandedSums
from ffi_cli.formats.describe import Section, counted, orders_by_master, sections, signed_sum
from ffi_cli.formats.text.table import equation_lines, titled


def headline(expansion: ExpandedSums) -> str:
    table = expansion.table
    what = "The amplitude" if "" in expansion.sums else counted(len(expansion.sums), "sum")
    line = f"{what} up to ε^{expansion.level} in {counted(len(table.master_coefficients), 'MC')}"
    if expansion.explicit is None:
        return line
    return f"{line}, {len(table.closed_forms)} of them in closed form"


def notes(expansion: ExpandedSums) -> list[Section]:
    """Return the MCs that are left to compute, what the labels mean, and the conventions."""
    left = [
        name + ", ".join(f"[{order}]" for order in orders)
        for name, orders in orders_by_master(expansion.to_compute).items()
    ]
    table = expansion.table
    heading = "Master coefficients (MCs) to compute, where I[j] is the ε^j coefficient of I"
    # The table's own notes open with its list of MCs, if it has any.
    return [(heading, left or ["none"]), *sections(table)[bool(table.master_coefficients) :]]


def render_text(expansion: ExpandedSums) -> str:
    closed = [f"{label} = {form}" for label, form in expansion.table.closed_forms.items()]
    orders = [
        (name or "Orders", [line for n in each for line in _order_lines(expansion, name, n)])
        for name, each in expansion.sums.items()
    ]
    left, *rest = notes(expansion)
    return titled(headline(expansion), [*orders, left, ("Closed forms used", closed), *rest])


def _order_lines(expansion: ExpandedSums, name: str, order: int) -> list[str]:
    row = expansion.unknown_part(name, order)
    terms = signed_sum((str(value), str(label)) for label, value in row.items())
    if explicit := expansion.explicit_part(name, order):
        signed = [term if term[0] in "+-" else f"+ {term}" for term in terms if row]
        terms = [str(explicit), *signed]
    return equation_lines(f"ε^{order}", terms, ":")
