"""Lists of masters and IBP tables, as text and as JSON."""

import json
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from ffi_cli.algebra.points import spell_point
from ffi_cli.family.model import Family, Integral, Master
from ffi_cli.family.propagators import spell_sum
from ffi_cli.ibp.service import ReducedSums


def as_json(content: Mapping[str, Any]) -> str:
    return json.dumps({"format": 1, **content}, indent=2, ensure_ascii=False)


def _about(families: Sequence[Family], masters: Sequence[Master]) -> dict[str, Any]:
    return {
        "family": families[0].name,
        "families": {family.name: family.definition for family in families},
        "masters": [master.name for master in masters],
        "combinations": {
            master.name: {str(integral): str(value) for integral, value in master.terms}
            for master in masters
            if master.is_combination
        },
    }


def render_masters(families: Sequence[Family], masters: Sequence[Master], format: str) -> str:
    if format == "json":
        return as_json(_about(families, masters))
    return "\n".join(
        f"{master.name} = {spell_sum((value, str(i)) for i, value in master.terms)}"
        if master.is_combination
        else master.name
        for master in masters
    )


def render_reduction(
    family: Family,
    integrals: Sequence[Integral],
    dimension: int,
    point: Mapping[str, Fraction],
    reduction: ReducedSums,
    format: str,
) -> str:
    """The text is a list of named sums, which `ffi expand` reads."""
    rows = zip(integrals, reduction.rows, strict=True)
    if format == "json":
        table = {str(i): {name: str(value) for name, value in row.items()} for i, row in rows}
        given = {name: str(value) for name, value in point.items()}
        extra = {"dimension": dimension, "point": given, "table": table}
        return as_json(_about([family], reduction.masters) | extra)
    lines = [f"# at {spell_point(point)}"] if point else []
    suffix = f"@{dimension}" if dimension != 4 else ""
    if suffix:
        lines.append(f"# {suffix} marks {dimension}-2*eps dimensions; the masters are in 4-2*eps.")
    for integral, row in rows:
        terms = [spell_sum([(value, name)]) for name, value in row.items()] or ["0"]
        signed = [f"- {term[1:]}" if term[0] == "-" else f"+ {term}" for term in terms[1:]]
        lines.append("\n    ".join([f"{integral}{suffix} = {terms[0]}", *signed]) + ";")
    return "\n".join(lines)
