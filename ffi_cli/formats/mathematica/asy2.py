"""Read the regions that asy2 writes."""

import re
from collections.abc import Sequence
from fractions import Fraction

from ffi_cli.errors import OutputError

RegionVector = tuple[Fraction, ...]  # parameter i scales as η^(entry i); the largest entry is 0
_ENTRY = re.compile(r"-?[0-9]{1,9}(?:/[1-9][0-9]{0,8})?")


def parse_regions(text: str, lines: int) -> set[RegionVector]:
    """Read asy2's list of vectors. Each is defined up to a common shift, which is taken out."""
    text = "".join(text.split())
    if text == "{}":
        raise OutputError("asy2 found no region, not even the hard one")
    vectors = [vector.split(",") for vector in text[2:-2].split("},{")]
    if (text[:2], text[-2:]) != ("{{", "}}") or not all(
        _ENTRY.fullmatch(entry) for vector in vectors for entry in vector
    ):
        raise OutputError(f"asy2's result is no complete list of regions: {text[:60]!r}")
    if any(len(vector) != lines for vector in vectors):
        raise OutputError(f"asy2's regions do not have {lines} entries, one for each line")
    return {shifted([Fraction(entry) for entry in vector]) for vector in vectors}


def shifted(vector: Sequence[Fraction]) -> RegionVector:
    return tuple(entry - max(vector) for entry in vector)
