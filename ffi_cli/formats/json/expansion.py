"""An expansion as JSON. docs/amplitudes.md describes each key."""

import json
from typing import Any

from ffi_cli.amplitudes.expansion import ExpandedSums
from ffi_cli.formats.describe import remembering
from ffi_cli.formats.json.table import table_to_json

_TABLE_ONLY = ("level", "first_free_order", "rank", "table")


def expansion_to_json(expansion: ExpandedSums) -> dict[str, Any]:
    """Return the expansion as plain data."""
    spell = remembering(str)
    sums: dict[str, dict[str, Any]] = {}
    for name, orders in expansion.sums.items():
        rows = {str(n): {str(x): spell(v) for x, v in row.items()} for n, row in orders.items()}
        sums[name] = {"orders": rows}
        if expansion.explicit is not None:
            parts = expansion.explicit[name].items()
            sums[name]["explicit"] = {str(n): str(part) for n, part in parts}
    about = table_to_json(expansion.table)
    data = {key: value for key, value in about.items() if key not in _TABLE_ONLY}
    data |= {"level": expansion.level, "table_level": expansion.table.level}
    if expansion.explicit is not None:
        data.setdefault("closed_forms", {})
    if constants := expansion.constants.symbols:
        data["constants"] = {name: str(constant) for name, constant in constants.items()}
    data["to_compute"] = [str(label) for label in expansion.to_compute]
    if len(sums) == 1:
        data |= next(iter(sums.values()))
    return data if "" in sums else data | {"sums": sums}


def render_json(expansion: ExpandedSums) -> str:
    return json.dumps(expansion_to_json(expansion), indent=2) + "\n"
