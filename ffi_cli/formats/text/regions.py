"""What `ffi regions` prints as text."""

from collections.abc import Iterator, Mapping
from typing import Any

from ffi_cli.family.model import Indices, Integral

_HEADINGS = (
    "IR regions, and where the integral with indices n1, n2, ... is finite in them",
    "Further IR regions, of the graphs that remain in UV regions",
    "UV regions, and the lines that become large",
)


def regions_text(listing: Mapping[str, Any]) -> str:
    return "\n\n".join(x for top in listing["top_sectors"] for x in _blocks(listing, top)) + "\n"


def _blocks(listing: Mapping[str, Any], top: Indices) -> Iterator[str]:
    lists = [[x for x in listing[key] if x["sector"] == top] for key in ("ir", "remaining", "uv")]
    ir, remaining, uv = map(len, lists)
    further = f" and {remaining} of remaining graphs" if remaining else ""
    yield f"{Integral(listing['family'], top)}: IR regions {ir}{further}, UV regions {uv}"
    for heading, regions in zip(_HEADINGS, lists, strict=True):
        if regions:
            width = max(len(region["name"]) for region in regions)
            rows = (f"{region['name']:{width}}   {_detail(region)}" for region in regions)
            yield "\n  ".join([f"{heading}:", *rows])


def _detail(region: Mapping[str, Any]) -> str:
    return region.get("condition") or " ".join(map(str, region["large_lines"]))
