"""What `ffi ideal` prints as text."""

from collections.abc import Mapping
from typing import Any

from ffi_cli.formats.describe import at_text, counted


def ideal_text(listing: Mapping[str, Any]) -> str:
    where = listing["sector"] + at_text(listing["point"])
    kind = "evanescent " * listing["evanescent"]
    if "counts" in listing:
        heading = f"{where}: IR- and UV-finite {kind}numerators, by degree in the loop momenta"
        rows = (f"  up to degree {i}: {count}" for i, count in enumerate(listing["counts"], 1))
        return "\n".join([heading, *rows])
    found = counted(len(listing["generators"]), "generator")
    pairs = zip(listing["degrees"], listing["generators"], strict=True)
    heading = f"{where}: the ideal of IR-finite {kind}numerators has {found}"
    rows = (f"  degree {degree}: {generator}" for degree, generator in pairs)
    checked = "Checked by linear algebra up to degree {degree} in the {in}."
    return "\n".join([heading, *rows, checked.format_map(listing["checked"])])
