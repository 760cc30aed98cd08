"""What `ffi diff` prints."""

import json
from collections.abc import Sequence
from typing import Any

from ffi_cli.formats.describe import counted
from ffi_cli.formats.text.table import row_lines
from ffi_cli.table.compare import Comparison
from ffi_cli.table.model import Label, Table

_SIDES = ("first", "second")


def render_differences(
    comparison: Comparison, tables: Sequence[Table], names: Sequence[str], format: str
) -> str:
    if format == "json":
        return json.dumps(_as_json(comparison, tables), indent=2) + "\n"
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


def _row(label: Label, table: Table) -> list[str]:
    if label in table.rows:
        return row_lines(label, table.rows[label])
    return [f"{label} is an MC" if label in table.master_coefficients else f"{label} has no row"]


def _as_json(comparison: Comparison, tables: Sequence[Table]) -> dict[str, Any]:
    def entry(label: Label | None, table: Table) -> dict[str, Any] | None:
        if label is None:
            return None
        row = table.rows.get(label)
        terms = None if row is None else {str(term): str(value) for term, value in row.items()}
        return {"label": str(label), "row": terms}

    def sides(values: Any) -> dict[str, Any]:
        return dict(zip(_SIDES, values, strict=True))

    return {
        "equal": comparison.equal,
        "shared_relations": comparison.shared,
        "excess_relations": sides(comparison.excess),
        "unmatched_masters": sides(comparison.unmatched),
        "rows": [sides(map(entry, pair, tables)) for pair in comparison.rows],
        "closed_forms": [sides(map(str, pair)) for pair in comparison.closed_forms],
        "notes": comparison.notes,
    }
