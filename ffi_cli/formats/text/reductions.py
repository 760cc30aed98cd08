"""Lists of masters, IBP tables and partial fractions as text."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ffi_cli.algebra.rational import Point
from ffi_cli.family.definition import spell_master
from ffi_cli.family.model import Family
from ffi_cli.formats.describe import at_text, derived_families, signed_sum
from ffi_cli.formats.family_file.writer import family_file
from ffi_cli.formats.ibp_tables import ApartRows, IbpTable
from ffi_cli.reduction.results import ReducedSums


def masters_text(families: Sequence[Family], found: ReducedSums) -> str:
    return "\n".join(
        f"{m.name} = {spell_master(m)}" if m.is_combination else m.name for m in found.masters
    )


def ibp_text(table: IbpTable) -> Iterator[str]:
    """The text is a list of named sums, which `ffi expand` reads."""
    lines = table.point_mark()
    for other in sorted({4 + 2 * each.raises for each in table.integrals} - {4}):
        lines.append(f"# @{other} marks {other}-2*eps dimensions; the masters are in 4-2*eps.")
    lines += [f"# {line}" for line in derived_families(table.found.families)]
    yield "".join(f"{line}\n" for line in lines)
    try:
        for number, (integral, row) in enumerate(table.spelt_rows(str)):
            yield "\n" * bool(number) + _named_sum(str(integral), row)
    except Exception:
        # The other formats now lack their ending. This one needs a line that no reader accepts.
        yield "\n!!! The table is incomplete: ffi ibp has failed.\n"
        raise


def _named_sum(name: str, row: Mapping[Any, Any]) -> str:
    first, *others = signed_sum(((str(value), str(key)) for key, value in row.items()), "*")
    return "\n    ".join([f"{name} = {first.replace('- ', '-', 1)}", *others]) + ";"


def apart_text(family: Family, derived: Sequence[Family], point: Point, rows: ApartRows) -> str:
    """The text is a file of the derived families, with the sums as comments at its end."""
    sums = "\n".join(_named_sum(str(integral), row) for integral, row in rows.items())
    lines = [f"# The independent families of {family.name}{at_text(point)}"]
    lines.append("---\n".join(map(family_file, derived)))
    return "\n".join(lines + [f"# {line}" for line in sums.splitlines()])
