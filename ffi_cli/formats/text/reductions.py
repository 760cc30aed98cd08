"""Lists of masters and IBP tables, as text and as JSON."""

import json
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from ffi_cli.algebra.points import spell_point
from ffi_cli.algebra.rational import Rational
from ffi_cli.family.apart import is_derived
from ffi_cli.family.model import Family, ShiftedIntegral
from ffi_cli.family.propagators import spell_sum
from ffi_cli.formats.describe import derived_families
from ffi_cli.formats.family_file.writer import family_file
from ffi_cli.ibp.service import ReducedSums


def as_json(content: Mapping[str, Any]) -> str:
    return json.dumps({"format": 1, **content}, indent=2, ensure_ascii=False)


def about(given: Sequence[Family], found: ReducedSums) -> dict[str, Any]:
    """Return the JSON keys that define the given families, the derived ones and the masters."""
    derived, masters = [f for f in found.families if is_derived(f.name)], found.masters
    return {
        "family": given[0].name,
        "families": {family.name: family.definition for family in (*given, *derived)},
        "masters": [master.name for master in masters],
        "combinations": {
            master.name: {str(integral): str(value) for integral, value in master.terms}
            for master in masters
            if master.is_combination
        },
    }


def render_masters(families: Sequence[Family], found: ReducedSums, format: str) -> str:
    if format == "json":
        return as_json(about(families, found))
    return "\n".join(
        f"{master.name} = {spell_sum((value, str(i)) for i, value in master.terms)}"
        if master.is_combination
        else master.name
        for master in found.masters
    )


def render_reduction(
    families: Sequence[Family],
    integrals: Sequence[ShiftedIntegral],
    dimension: int,
    point: Mapping[str, Fraction],
    reduction: ReducedSums,
    format: str,
) -> str:
    """The text is a list of named sums, which `ffi expand` reads."""
    rows = zip(integrals, reduction.rows, strict=True)

    def key(shifted: ShiftedIntegral) -> str:
        """In JSON only an integral whose dimension is not the file's has a mark."""
        own = 4 + 2 * shifted.raises
        return f"{shifted.integral}" + f"@{own}" * (own != dimension)

    if format == "json":
        table = {key(i): {name: str(value) for name, value in row.items()} for i, row in rows}
        given = {name: str(value) for name, value in point.items()}
        extra = {"dimension": dimension, "point": given, "table": table}
        return as_json(about(families, reduction) | extra)
    lines = [f"# at {spell_point(point)}"] if point else []
    for other in sorted({4 + 2 * each.raises for each in integrals} - {4}):
        lines.append(f"# @{other} marks {other}-2*eps dimensions; the masters are in 4-2*eps.")
    lines += [f"# {line}" for line in derived_families(reduction.families)]
    return "\n".join(lines + [named_sum(str(integral), row) for integral, row in rows])


def named_sum(name: str, row: Mapping[Any, Rational]) -> str:
    terms = [spell_sum([(value, str(key))]) for key, value in row.items()] or ["0"]
    signed = [f"- {term[1:]}" if term[0] == "-" else f"+ {term}" for term in terms[1:]]
    return "\n    ".join([f"{name} = {terms[0]}", *signed]) + ";"


def render_apart(
    family: Family,
    derived: Sequence[Family],
    point: Mapping[str, Fraction],
    rows: Mapping[ShiftedIntegral, Mapping[ShiftedIntegral, Rational]],
    format: str,
) -> str:
    """The text is a file of the derived families, with the sums as comments at its end."""
    if format == "json":
        return as_json(
            {
                "family": family.name,
                "point": {name: str(value) for name, value in point.items()},
                "families": {each.name: each.definition for each in derived},
                "table": {str(i): {str(x): str(c) for x, c in r.items()} for i, r in rows.items()},
            }
        )
    sums = [line for row in rows.items() for line in named_sum(str(row[0]), row[1]).split("\n")]
    where = f" at {spell_point(point)}" if point else ""
    lines = [f"# The independent families of {family.name}{where}"]
    lines.append("---\n".join(map(family_file, derived)))
    return "\n".join(lines + [f"# {line}" for line in sums])
