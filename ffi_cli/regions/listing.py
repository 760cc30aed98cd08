"""All regions of a family, as `ffi regions` lists them."""

from typing import NamedTuple

from ffi_cli.algebra.points import Point
from ffi_cli.family.model import Family, Sector
from ffi_cli.regions.guards import check_method
from ffi_cli.regions.infrared import IrRegion, ir_regions, remaining_regions
from ffi_cli.regions.ultraviolet import UvRegion, uv_regions


class SectorRegions(NamedTuple):
    top: Sector
    ir: tuple[IrRegion, ...]
    remaining: tuple[IrRegion, ...]  # further IR regions, of the graphs that remain in UV regions
    uv: list[UvRegion]


def list_regions(family: Family, point: Point) -> list[SectorRegions]:
    """Return those of each top sector. Raise ComputationError where they would be incomplete."""
    check_method(family, point)
    return [
        SectorRegions(x, ir_regions(family, x), remaining_regions(family, x), uv_regions(family, x))
        for x in family.top_sectors
    ]
