"""Products of rational functions of ε with series of master coefficients.

Each master is a series in ε, Eq. (6) of arXiv:2504.16766. A pole in the factor in front of it
brings its higher orders down.
"""

from collections import defaultdict
from collections.abc import Iterable

from ffi_cli.algebra.laurent import laurent, total
from ffi_cli.algebra.rational import Rational
from ffi_cli.amplitudes.expansion import Orders
from ffi_cli.table.model import Label


def sum_of_products(terms: Iterable[tuple[Rational, Orders]], level: int) -> Orders:
    """Multiply each series by its factor and add, up to ε^level. Orders that vanish are left out.

    A series must reach as far beyond the level as its factor has poles.
    """
    parts: dict[tuple[int, Label], list[Rational]] = defaultdict(list)
    for factor, orders in terms:
        if present := [order for order, row in orders.items() if row]:
            for shift, weight in laurent(factor, level - min(present)).items():
                for order in (order for order in present if order + shift <= level):
                    for label, value in orders[order].items():
                        parts[order + shift, label].append(weight * value)
    found: dict[int, dict[Label, Rational]] = {}
    for (order, label), values in parts.items():
        if value := total(values):
            found.setdefault(order, {})[label] = value
    return found
