"""Series in ε whose coefficients are sums of master coefficients, or of their products.

Each master is a series in ε, Eq. (6) of arXiv:2504.16766. A pole in the factor in front of it
brings its higher orders down.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from ffi_cli.algebra.laurent import laurent, total
from ffi_cli.algebra.rational import ONE, Rational
from ffi_cli.algebra.sums import Key
from ffi_cli.table.model import Label

Labels = tuple[Label, ...]  # a sorted product; the empty one is 1
LabelSeries = Mapping[int, Mapping[Labels, Rational]]  # no zero coefficients


def sum_of_products(
    terms: Iterable[tuple[Rational, Mapping[int, Mapping[Key, Rational]]]], level: int
) -> dict[int, dict[Key, Rational]]:
    """Multiply each series by its factor and add, up to ε^level. Orders that vanish are left out.

    A series must reach as far beyond the level as its factor has poles.
    """
    parts: dict[tuple[int, Key], list[Rational]] = defaultdict(list)
    for factor, orders in terms:
        if present := [order for order, row in orders.items() if row]:
            for shift, weight in laurent(factor, level - min(present)).items():
                for order in (order for order in present if order + shift <= level):
                    for key, value in orders[order].items():
                        parts[order + shift, key].append(weight * value)
    return added(parts)


def product_of_series(factors: Sequence[LabelSeries], level: int) -> LabelSeries:
    """Multiply series up to ε^level. Each must reach as far beyond as the others have poles."""
    if not all(factors):
        return {}
    found: LabelSeries = factors[0] if factors else {0: {(): ONE}}
    for k in range(1, len(factors)):
        last = level - sum(map(min, factors[k + 1 :]))
        parts: dict[tuple[int, Labels], list[Rational]] = defaultdict(list)
        for i, j in ((i, j) for i in found for j in factors[k] if i + j <= last):
            for first, a in found[i].items():
                for second, b in factors[k][j].items():
                    parts[i + j, tuple(sorted(first + second))].append(a * b)
        found = added(parts)
    return found


def added(parts: Mapping[tuple[int, Key], Sequence[Rational]]) -> dict[int, dict[Key, Rational]]:
    found: dict[int, dict[Key, Rational]] = {}
    for (order, key), values in parts.items():
        if value := total(values):
            found.setdefault(order, {})[key] = value
    return found
