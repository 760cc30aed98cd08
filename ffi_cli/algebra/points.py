"""Points: rational values for some symbols."""

from collections.abc import Mapping
from fractions import Fraction

Point = Mapping[str, Fraction]


def spell_point(point: Mapping[str, object]) -> str:
    """Write values of symbols as `--point` takes them."""
    return ",".join(f"{name}={value}" for name, value in point.items())
