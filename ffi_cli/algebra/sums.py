"""Linear combinations, kept as dictionaries from what is combined to its coefficient."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from ffi_cli.algebra.rational import Rational

Key = TypeVar("Key")
_Coefficient = TypeVar("_Coefficient", bound=Any)  # anything that can be added


def add_term(total: dict[Key, _Coefficient], key: Key, value: _Coefficient) -> None:
    """Add to one coefficient. A coefficient that becomes zero stays in the dictionary."""
    total[key] = total[key] + value if key in total else value


def collect(terms: Iterable[tuple[Key, _Coefficient]]) -> dict[Key, _Coefficient]:
    """Add the coefficients of equal keys, in order of first appearance, and drop the zeros.

    >>> collect([("a", 1), ("b", 2), ("a", -1), ("b", 3)])
    {'b': 5}
    """
    total: dict[Key, _Coefficient] = {}
    for key, value in terms:
        add_term(total, key, value)
    return {key: value for key, value in total.items() if value}


def minus_multiple(
    row: Mapping[Key, Rational], factor: Rational, other: Mapping[Key, Rational]
) -> dict[Key, Rational]:
    """Return row - factor·other."""
    return collect([*row.items(), *((key, -factor * value) for key, value in other.items())])
