"""Pure functions: polynomials in the factors of a formula, with rational numbers in front.

The terms may have different weights. They may hold i and square roots, but `times` can multiply
only the roots of numbers; `Formula` does the others.
"""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache

from flint import fmpq

from ffi_cli.algebra.rational import ONE, Rational, to_fmpq
from ffi_cli.analytic.formulas.functions import IMAGINARY, PI, PI_AS_ARGUMENT, Function

FunctionProduct = tuple[tuple[Function, int], ...]  # distinct functions with powers, sorted
Pure = Mapping[FunctionProduct, fmpq]  # No number in it is zero.


def pure(function: Function | int | Fraction) -> Pure:
    """Return one function or one number as a pure function."""
    if isinstance(function, Function):
        return {((function, 1),): fmpq(1)}
    return {(): to_fmpq(function)} if function else {}


def combination(terms: Iterable[tuple[fmpq | int, Pure]]) -> Pure:
    """Return the sum of number·function."""
    total: dict[FunctionProduct, fmpq] = {}
    for number, function in terms:
        for product, value in function.items():
            total[product] = total[product] + number * value if product in total else number * value
    return {product: value for product, value in total.items() if value}


def times(first: Pure, second: Pure) -> Pure:
    """Multiply two pure functions."""
    total: dict[FunctionProduct, fmpq] = {}
    for a, x in first.items():
        for b, y in second.items():
            product, factor = multiplied(a, b)
            value = x * y if factor is ONE else x * y * to_fmpq(factor.fraction())
            total[product] = total[product] + value if product in total else value
    return {product: value for product, value in total.items() if value}


@lru_cache(maxsize=1 << 16)
def multiplied(first: FunctionProduct, second: FunctionProduct) -> tuple[FunctionProduct, Rational]:
    """Multiply two products. The squares of i and of roots come out as a rational function."""
    if not first or not second:
        return first or second, ONE
    powers, factor = dict(first), ONE
    for function, power in second:
        powers[function] = powers.get(function, 0) + power
    for function in [x for x, power in powers.items() if power > 1 and x.kind in ("I", "sqrt")]:
        del powers[function]
        square = function.argument.value if function.argument else -ONE
        if function != IMAGINARY and square == Rational.symbol(PI_AS_ARGUMENT):
            powers[PI] = powers.get(PI, 0) + 1
        else:
            factor *= square
    return tuple(sorted(item for item in powers.items() if item[1])), factor


def lowered(product: FunctionProduct, position: int) -> FunctionProduct:
    """Divide a product once by its factor at this position."""
    factor, power = product[position]
    return (*product[:position], *[(factor, power - 1)] * (power > 1), *product[position + 1 :])


def substituted(function: Pure, values: Mapping[Function, Pure]) -> Pure:
    """Replace some factors, all at once."""
    known: dict[FunctionProduct, Pure] = {(): pure(1)}

    def value(product: FunctionProduct) -> Pure:
        if product not in known:
            factor, rest = product[-1][0], lowered(product, len(product) - 1)
            known[product] = times(value(rest), values[factor])
        return known[product]

    by_replaced: dict[FunctionProduct, dict[FunctionProduct, fmpq]] = {}
    for product, number in function.items():
        replaced = tuple(item for item in product if item[0] in values)
        kept = tuple(item for item in product if item[0] not in values)
        by_replaced.setdefault(replaced, {})[kept] = number
    return combination((1, times(value(x), kept)) for x, kept in by_replaced.items())


def weight_of(product: FunctionProduct) -> int:
    return sum(function.weight * power for function, power in product)


def functions_in(function: Pure) -> set[Function]:
    return {factor for product in function for factor, _ in product}
