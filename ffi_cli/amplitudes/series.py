"""Series in ε whose coefficients are sums of master coefficients, or of their products.

Each master is a series in ε, Eq. (6) of arXiv:2504.16766. A pole in the factor in front of it
brings its higher orders down.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import product
from typing import TypeVar

from ffi_cli.algebra.laurent import laurent
from ffi_cli.algebra.rational import ONE, Rational
from ffi_cli.algebra.sums import Key, added
from ffi_cli.table.model import Label

Labels = tuple[Label, ...]  # a sorted product; the empty one is 1
LabelSeries = Mapping[int, Mapping[Labels, Rational]]  # no zero coefficients
_Old = TypeVar("_Old")
_New = TypeVar("_New")


def sum_of_products(
    terms: Iterable[tuple[Rational, Mapping[int, Mapping[Key, Rational]]]], level: int
) -> dict[int, dict[Key, Rational]]:
    """Multiply each series by its factor and add, up to ε^level. Orders that vanish are left out.

    A series must reach as far beyond the level as its factor has poles.
    """
    parts = []
    for factor, orders in terms:
        if present := [order for order, row in orders.items() if row]:
            for shift, weight in laurent(factor, level - min(present)).items():
                for n in present:
                    if n + shift <= level:
                        parts += [((n + shift, key), weight * x) for key, x in orders[n].items()]
    return by_order(parts)


def product_of_series(factors: Sequence[LabelSeries], level: int) -> LabelSeries:
    """Multiply series up to ε^level. Each must reach as far beyond as the others have poles."""
    if not all(factors):
        return {}
    found: LabelSeries = factors[0] if factors else {0: {(): ONE}}
    for k in range(1, len(factors)):
        last = level - sum(map(min, factors[k + 1 :]))
        found = by_order(
            ((i + j, tuple(sorted(first + second))), a * b)
            for i, j in product(found, factors[k])
            if i + j <= last
            for (first, a), (second, b) in product(found[i].items(), factors[k][j].items())
        )
    return found


def each_order(
    sums: Mapping[str, Mapping[int, _Old]], change: Callable[[_Old], _New]
) -> dict[str, dict[int, _New]]:
    """Apply a function to each order of each named sum."""
    return {name: {n: change(x) for n, x in orders.items()} for name, orders in sums.items()}


def by_order(terms: Iterable[tuple[tuple[int, Key], Rational]]) -> dict[int, dict[Key, Rational]]:
    """Add up terms, each with its order and what it multiplies, to a series."""
    found: dict[int, dict[Key, Rational]] = {}
    for (order, key), value in added(terms).items():
        found.setdefault(order, {})[key] = value
    return found
