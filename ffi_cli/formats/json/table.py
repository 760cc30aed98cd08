"""The table as JSON. docs/table-format.md describes each key."""

import json
from typing import Any

from ffi_cli.formats.describe import remembering
from ffi_cli.table.model import Table
from ffi_cli.table.span import table_roots

FORMAT = 1


def table_to_json(table: Table) -> dict[str, Any]:
    """Return the table as plain data."""
    spell = remembering(str)
    optional = {
        "combinations": {
            master.name: {str(integral): str(weight) for integral, weight in master.terms}
            for master in table.masters
            if master.is_combination
        },
        "roots": {name: str(square) for name, square in table_roots(table).items()},
        "closed_forms": {str(label): str(form) for label, form in table.closed_forms.items()},
        "run": dict(table.run),
    }
    return {
        "format": FORMAT,
        "family": table.family.name,
        "level": table.level,
        "point": {name: str(value) for name, value in table.point.items()},
        "families": {name: dict(family.definition) for name, family in table.families.items()},
        "masters": [master.name for master in table.masters],
        "counterterms": [master.name for master in table.counterterms],
        "master_coefficients": [str(label) for label in table.master_coefficients],
        "normalization": table.normalization,
        "uv_mass_squared": str(table.uv_mass_squared),
        "saturated": table.saturated,
        "first_free_order": dict(table.first_free_order),
        "rank": table.rank,
        "assumptions": list(table.assumptions),
        **{key: value for key, value in optional.items() if value},
        "table": {
            str(label): {str(term): spell(value) for term, value in row.items()}
            for label, row in table.rows.items()
        },
    }


def render_json(table: Table) -> str:
    return json.dumps(table_to_json(table), indent=2) + "\n"
