"""The table as JSON, and what all our JSON shares. docs/table-format.md describes each key."""

import json
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ffi_cli.family.model import Master
from ffi_cli.formats.rule_list import remembering
from ffi_cli.table.model import McTable

FORMAT = 1


def as_json(content: Mapping[str, Any]) -> str:
    return json.dumps({"format": FORMAT, **content}, indent=2, ensure_ascii=False)


def as_texts(values: Mapping[Any, Any], spell: Callable[[Any], str] = str) -> dict[str, str]:
    """Write the keys and values of a row or a point as strings, which keeps them exact."""
    return {str(key): spell(value) for key, value in values.items()}


def combinations(masters: Iterable[Master]) -> dict[str, dict[str, str]]:
    return {each.name: as_texts(dict(each.terms)) for each in masters if each.is_combination}


def table_to_json(table: McTable) -> dict[str, Any]:
    spell = remembering(str)
    optional = {
        "combinations": combinations(table.masters),
        "roots": as_texts(table.roots),
        "closed_forms": as_texts(table.closed_forms),
        "run": dict(table.run),
    }
    return {
        "format": FORMAT,
        "family": table.family.name,
        "level": table.level,
        "point": as_texts(table.point),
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
        "table": {str(label): as_texts(row, spell) for label, row in table.rows.items()},
    }


def table_json(table: McTable) -> str:
    return json.dumps(table_to_json(table), indent=2) + "\n"
