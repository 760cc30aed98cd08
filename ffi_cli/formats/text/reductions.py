"""Lists of masters and IBP tables, as text and as JSON."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ffi_cli.algebra.points import spell_point
from ffi_cli.algebra.rational import Rational
from ffi_cli.family.apart import is_derived
from ffi_cli.family.model import Family, ShiftedIntegral
from ffi_cli.family.propagators import spell_sum
from ffi_cli.family.targets import Target, as_master
from ffi_cli.formats.describe import derived_families
from ffi_cli.formats.family_file.writer import family_file
from ffi_cli.reduction.results import ReducedSums, UnfinishedSums


def as_json(content: Mapping[str, Any]) -> str:
    return json.dumps({"format": 1, **content}, indent=2, ensure_ascii=False)


def about(given: Sequence[Family], found: ReducedSums | UnfinishedSums) -> dict[str, Any]:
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


class IbpTable(NamedTuple):
    """What `ffi ibp` has found."""

    families: Sequence[Family]
    integrals: Sequence[Target]
    dimension: int
    point: Mapping[str, Fraction]
    found: ReducedSums | UnfinishedSums

    def point_mark(self) -> list[str]:
        """Return the comment by which `ffi expand` knows that the rows hold only at a point."""
        return [f"# at {spell_point(self.point)}"] if self.point else []

    def spelt_rows(
        self, spell: Callable[[Rational], str] = str
    ) -> Iterator[tuple[Target, dict[str, str]]]:
        return zip(self.integrals, self.found.converted_rows(spell), strict=True)


def json_pieces(table: IbpTable) -> Iterator[str]:
    """Only an integral whose dimension is not the file's has a mark."""
    point = {name: str(value) for name, value in table.point.items()}
    head = about(table.families, table.found) | {"dimension": table.dimension, "point": point}
    yield as_json(head | {"table": {}}).removesuffix("}\n}")
    seen: set[Target] = set()
    for shifted, row in table.spelt_rows():
        if shifted not in seen:
            own = 4 + 2 * shifted.raises
            key = as_master(shifted).name + f"@{own}" * (own != table.dimension)
            entry = json.dumps({key: row}, indent=2, ensure_ascii=False)[1:-2]
            yield "," * bool(seen) + entry.replace("\n", "\n  ")
            seen.add(shifted)
    yield "\n  }\n}"


def text_pieces(table: IbpTable) -> Iterator[str]:
    """The text is a list of named sums, which `ffi expand` reads."""
    lines = table.point_mark()
    for other in sorted({4 + 2 * each.raises for each in table.integrals} - {4}):
        lines.append(f"# @{other} marks {other}-2*eps dimensions; the masters are in 4-2*eps.")
    lines += [f"# {line}" for line in derived_families(table.found.families)]
    yield "".join(f"{line}\n" for line in lines)
    try:
        for number, (integral, row) in enumerate(table.spelt_rows()):
            yield "\n" * bool(number) + named_sum(str(integral), row)
    except Exception:
        # The other formats now lack their ending. This one needs a line that no reader accepts.
        yield "\n!!! The table is incomplete: ffi ibp has failed.\n"
        raise


def named_sum(name: str, row: Mapping[Any, Any]) -> str:
    """Keys and coefficients are written as `str` writes them."""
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
