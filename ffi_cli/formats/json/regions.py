"""What `ffi regions` prints as JSON."""

import json
from collections.abc import Sequence
from typing import Any

from ffi_cli.algebra.points import Point
from ffi_cli.family.model import Family, Sector
from ffi_cli.formats.text.regions import finiteness, large_lines
from ffi_cli.regions.infrared import IrRegion
from ffi_cli.regions.listing import SectorRegions
from ffi_cli.regions.modes import Mode, ir_modes
from ffi_cli.regions.names import direction_name, ir_name, momentum_name, uv_momenta, uv_name
from ffi_cli.regions.ultraviolet import UvRegion


def regions_json(family: Family, point: Point, found: Sequence[SectorRegions]) -> str:
    data = {
        "family": family.name,
        "point": {name: str(value) for name, value in sorted(point.items())},
        "top_sectors": [family.corner(each.top).indices for each in found],
        "ir": [_ir(family, each.top, x) for each in found for x in each.ir],
        "remaining": [_ir(family, each.top, x) for each in found for x in each.remaining],
        "uv": [_uv(family, each.top, x) for each in found for x in each.uv],
        "assumptions": [],
    }
    return json.dumps(data, indent=2, ensure_ascii=False) + "\n"


def _ir(family: Family, top: Sector, region: IrRegion) -> dict[str, Any]:
    return {
        "name": ir_name(family, region),
        "sector": family.corner(top).indices,
        "condition": finiteness(region),
        "weights": [str(weight) for weight in region.weights],
        "offset": str(region.offset),
        "modes": [_mode(family, mode) for mode in ir_modes(family, region)],
    }


def _mode(family: Family, mode: Mode) -> dict[str, Any]:
    return {
        "momentum": momentum_name(family, mode),
        "collinear_to": [direction_name(family, direction) for direction in mode.directions],
        "virtuality": str(mode.virtuality),
        "softness": str(mode.softness),
    }


def _uv(family: Family, top: Sector, region: UvRegion) -> dict[str, Any]:
    large, finite = uv_momenta(family, region)
    return {
        "name": uv_name(family, region),
        "sector": family.corner(top).indices,
        "large": large,
        "finite": finite,
        "large_lines": large_lines(top, region),
    }
