"""Linear combinations, kept as dictionaries from what is combined to its coefficient."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from ffi_cli.algebra.rational import ONE, ZERO, Rational, Scalar, ring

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


def added(terms: Iterable[tuple[Key, Rational]]) -> dict[Key, Rational]:
    """Do what `collect` does, but add by halves, which is faster for many denominators."""
    parts: dict[Key, list[Rational]] = defaultdict(list)
    for key, value in terms:
        parts[key].append(value)
    return {key: whole for key, values in parts.items() if (whole := total(values))}


def total(values: Sequence[Rational]) -> Rational:
    """Add many values. Adding by halves keeps most of the common denominators small."""
    if len(values) < 2:
        return values[0] if values else ZERO
    return total(values[: len(values) // 2]) + total(values[len(values) // 2 :])


def sum_of_products(pairs: Sequence[tuple[Rational, Rational]]) -> Rational:
    """Add products over their common denominator, so that only the result needs to be shortened."""
    context = ring(name for pair in pairs for x in pair for name in x.num.context().names())
    products = [(a.within(context), b.within(context)) for a, b in pairs]
    fractions = [(a * c, b * d) for (a, b), (c, d) in products]
    common = context.constant(1)
    for _, below in fractions:
        common *= below / common.gcd(below)
    parts = (above * (common / below) for above, below in fractions)
    return Rational(sum(parts, context.constant(0)), common)


def minus_multiple(
    row: Mapping[Key, Rational], factor: Rational, other: Mapping[Key, Rational]
) -> dict[Key, Rational]:
    """Return row - factor·other."""
    return collect([*row.items(), *((key, -factor * value) for key, value in other.items())])


def substituted(
    row: Mapping[Key, Rational], rules: Mapping[Key, Mapping[Key, Rational]]
) -> dict[Key, Rational]:
    """Replace some of a row's terms by their own rows."""
    return collect(
        (term, weight * value)
        for key, weight in row.items()
        for term, value in rules.get(key, {key: ONE}).items()
    )


def row_at(row: Mapping[Key, Rational], values: Mapping[str, Scalar]) -> dict[Key, Rational]:
    """Put values into the coefficients, and drop those that vanish."""
    return {key: there for key, value in row.items() if (there := value.substitute(values))}
