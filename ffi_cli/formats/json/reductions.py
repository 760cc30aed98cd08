"""Masters, IBP tables, differential equations and partial fractions as JSON."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from ffi_cli.algebra.rational import Point
from ffi_cli.family.apart import is_derived
from ffi_cli.family.model import Family, Target, as_master
from ffi_cli.formats.ibp_tables import ApartRows, IbpTable
from ffi_cli.formats.json.table import as_json, as_texts, combinations, table_to_json
from ffi_cli.formats.rule_list import remembering
from ffi_cli.reduction.results import ReducedSums, UnfinishedSums

if TYPE_CHECKING:
    from ffi_cli.table.equations import DifferentialEquations


def _about(given: Sequence[Family], found: ReducedSums | UnfinishedSums) -> dict[str, Any]:
    """Return the keys that define the given families, the derived ones and the masters."""
    derived = [family for family in found.families if is_derived(family.name)]
    return {
        "family": given[0].name,
        "families": {family.name: family.definition for family in (*given, *derived)},
        "masters": [master.name for master in found.masters],
        "combinations": combinations(found.masters),
    }


def masters_json(families: Sequence[Family], found: ReducedSums) -> str:
    return as_json(_about(families, found))


def ibp_json(table: IbpTable) -> Iterator[str]:
    """Write the table row by row. Only an integral whose dimension is not the file's has a mark."""
    head = {"dimension": table.dimension, "point": as_texts(table.point), "table": {}}
    yield as_json(_about(table.families, table.found) | head).removesuffix("}\n}")
    seen: set[Target] = set()
    for target, row in table.spelt_rows(str):
        if target not in seen:
            own = 4 + 2 * target.raises
            key = as_master(target).name + f"@{own}" * (own != table.dimension)
            entry = json.dumps({key: row}, indent=2, ensure_ascii=False)[1:-2]
            yield "," * bool(seen) + entry.replace("\n", "\n  ")
            seen.add(target)
    yield "\n  }\n}"


def equations_json(equations: DifferentialEquations) -> str:
    spell = remembering(str)
    data = _about(equations.given, equations.found)
    if equations.table:
        stated = table_to_json(equations.table)
        data["families"] = stated["families"] | data["families"]
        keys = "level", "counterterms", "master_coefficients", "uv_mass_squared", "assumptions"
        data |= {key: stated[key] for key in keys}
        data["further_relations"] = [as_texts(row) for row in equations.further_relations]
    data |= {"point": as_texts(equations.point), "roots": as_texts(equations.roots)}
    data["derivatives"] = {
        symbol: {name: as_texts(row, spell) for name, row in rows.items()}
        for symbol, rows in equations.derivatives.items()
    }
    return as_json(data)


def apart_json(family: Family, derived: Sequence[Family], point: Point, rows: ApartRows) -> str:
    families = {each.name: each.definition for each in derived}
    table = {str(integral): as_texts(row) for integral, row in rows.items()}
    head = {"family": family.name, "point": as_texts(point)}
    return as_json(head | {"families": families, "table": table})
