"""What `ffi diff` prints as JSON."""

import json
from collections.abc import Sequence
from typing import Any

from ffi_cli.formats.json.table import as_texts
from ffi_cli.table.compare import Comparison
from ffi_cli.table.model import Label, McTable


def diff_json(comparison: Comparison, tables: Sequence[McTable], names: Sequence[str]) -> str:
    def entry(label: Label | None, table: McTable) -> dict[str, Any] | None:
        if label is None:
            return None
        row = table.rows.get(label)
        return {"label": str(label), "row": None if row is None else as_texts(row)}

    def sides(values: Any) -> dict[str, Any]:
        return dict(zip(("first", "second"), values, strict=True))

    content = {
        "equal": comparison.equal,
        "shared_relations": comparison.shared,
        "excess_relations": sides(comparison.excess),
        "unmatched_masters": sides(comparison.unmatched),
        "rows": [sides(map(entry, pair, tables)) for pair in comparison.rows],
        "closed_forms": [sides(map(str, pair)) for pair in comparison.closed_forms],
        "notes": comparison.notes,
    }
    return json.dumps(content, indent=2) + "\n"
