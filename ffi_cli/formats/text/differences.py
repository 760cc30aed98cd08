"""What `ffi diff` prints as text."""

from collections.abc import Sequence

from ffi_cli.formats.describe import counted
from ffi_cli.formats.factoring import brackets
from ffi_cli.formats.text.printer import equation_lines
from ffi_cli.table.compare import Comparison
from ffi_cli.table.model import Label, McTable


def diff_text(comparison: Comparison, tables: Sequence[McTable], names: Sequence[str]) -> str:
    shared = counted(comparison.shared, "relation")
    if comparison.equal:
        verdict = f"The tables are equal: both imply the same {shared}."
        return "\n".join([verdict, *comparison.notes]) + "\n"
    lines = [f"The tables differ. They agree on {shared}.", *comparison.notes]
    for mark, name, count in zip("<>", names, comparison.excess, strict=True):
        lines.append(f"{mark} {name} has {counted(count, 'relation')} that the other lacks")
    for mark, masters in zip("<>", comparison.unmatched, strict=True):
        lines += [f"{mark} {master} is a master of this table only" for master in masters]
    for pair in comparison.rows:
        lines.append("")
        for mark, label, table in zip("<>", pair, tables, strict=True):
            if label is not None:
                lines += [f"{mark} {line}" for line in _row(label, table)]
    for labels in comparison.closed_forms:
        lines.append("")
        for mark, label, table in zip("<>", labels, tables, strict=True):
            lines.append(f"{mark} {label} = {table.closed_forms[label]}")
    return "\n".join(lines) + "\n"


def _row(label: Label, table: McTable) -> list[str]:
    if label in table.master_coefficients:
        return [f"{label} is an MC"]
    if label not in table.rows:
        return [f"{label} has no row"]
    terms = [(weight, str(term)) for term, weight in table.rows[label].items()]
    return equation_lines(f"{label} =", brackets(terms))
