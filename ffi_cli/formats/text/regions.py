"""What `ffi regions` prints as text."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from ffi_cli.algebra.points import Point
from ffi_cli.family.model import Family, Sector, positions
from ffi_cli.regions.infrared import IrRegion
from ffi_cli.regions.listing import SectorRegions
from ffi_cli.regions.names import ir_name, uv_name
from ffi_cli.regions.ultraviolet import UvRegion

_HEADINGS = (
    "IR regions, and where the integral with indices n1, n2, ... is finite in them",
    "Further IR regions, of the graphs that remain in UV regions",
    "UV regions, and the lines that become large",
)


def regions_text(family: Family, _: Point, found: Sequence[SectorRegions]) -> str:
    return "\n\n".join(block for each in found for block in _blocks(family, each)) + "\n"


def _blocks(family: Family, regions: SectorRegions) -> Iterator[str]:
    top, ir, remaining, uv = regions
    further = f" and {len(remaining)} of remaining graphs" if remaining else ""
    yield f"{family.corner(top)}: IR regions {len(ir)}{further}, UV regions {len(uv)}"
    lists = [[(ir_name(family, x), finiteness(x)) for x in each] for each in (ir, remaining)]
    lists.append([(uv_name(family, x), " ".join(map(str, large_lines(top, x)))) for x in uv])
    for heading, rows in zip(_HEADINGS, lists, strict=True):
        if rows:
            width = max(len(name) for name, _ in rows)
            yield "\n  ".join([f"{heading}:", *(f"{name:{width}}   {x}" for name, x in rows)])


def finiteness(region: IrRegion) -> str:
    """Spell the condition on the indices and the dimension under which an integral is finite."""
    lines = [_times(-weight, f"n{i}") for i, weight in enumerate(region.weights, 1) if weight]
    return f"{' + '.join(lines)} < {_times(region.offset / 2, 'D')}"


def large_lines(top: Sector, region: UvRegion) -> list[int]:
    return [i + 1 for i in positions(top & ~region.small)]


def _times(factor: Fraction, name: str) -> str:
    above = name if factor.numerator == 1 else f"{factor.numerator}*{name}"
    return above if factor.denominator == 1 else f"{above}/{factor.denominator}"
