"""A formula arranged for a reader: by weight, by colour, and with few rational functions."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from flint import fmpq

from ffi_cli.algebra.polynomials import terms_of
from ffi_cli.algebra.rational import ONE, Rational, to_fraction
from ffi_cli.algebra.sums import total
from ffi_cli.analytic.formulas.formula import Formula, FormulaPart
from ffi_cli.analytic.formulas.pure import FunctionProduct, Pure, weight_of

_MOST_COLUMNS = 200  # A formula with more distinct coefficients than this stays as it is.


class FormulaGroup(NamedTuple):
    """The terms of one weight and colour: colour·Σ rational function·pure function.

    The terms of each pure function are in the order in which they are to be written.
    """

    weight: int
    colour: Rational
    parts: Sequence[FormulaPart]


def collected(formula: Formula, colours: Collection[str] = ()) -> list[FormulaGroup]:
    """Return the groups by colour, and within a colour from the highest weight down.

    >>> from ffi_cli.analytic.formulas.functions import PI
    >>> n, x = Rational.symbol("n"), Rational.symbol("x")
    >>> formula = Formula.of(PI) * (n / x + n) + Formula.of(x)
    >>> [(group.weight, group.colour, group.parts[0][0]) for group in collected(formula, ["n"])]
    [(1, Rational(n), Rational((x+1)/x)), (0, Rational(1), Rational(x))]
    """
    groups: dict[tuple[tuple[int, ...], int], list[FormulaPart]] = {}
    names = sorted(colours)
    for value, function in formula.parts:
        by_weight: dict[int, dict[FunctionProduct, fmpq]] = {}
        for product, number in function.items():
            by_weight.setdefault(weight_of(product), {})[product] = number
        for powers, rest in _by_colour(value, names):
            for weight, part in by_weight.items():
                groups.setdefault((powers, weight), []).append((rest, part))
    found = []
    for powers, weight in sorted(groups, reverse=True):
        colour = ONE
        for name, power in zip(names, powers, strict=True):
            colour *= Rational.symbol(name) ** power
        if parts := _shortest(Formula.sum(groups[powers, weight]).parts):
            found.append(FormulaGroup(weight, colour, parts))
    return found


def _by_colour(value: Rational, names: Sequence[str]) -> Iterator[tuple[tuple[int, ...], Rational]]:
    """Yield each product of powers of the colours, which may be negative, with its coefficient."""
    if not set(names).intersection(value.symbols):
        yield (0,) * len(names), value
        return
    below = Rational(value.den)
    [(lowest, _)] = terms_of(Rational(value.den.term_content()), names)
    for name, power in zip(names, lowest, strict=True):
        below /= Rational.symbol(name) ** power
    for powers, above in terms_of(Rational(value.num), names):
        yield tuple(n - m for n, m in zip(powers, lowest, strict=True)), above / below


def _shortest(parts: Sequence[FormulaPart]) -> list[FormulaPart]:
    """Keep the parts, or else give each product its whole coefficient, if that is shorter."""
    choices = [parts]
    if len(parts) > 1 and (joined := _each_product_once(parts)):
        choices.append(joined)
    best = min(choices, key=_length) if len(choices) > 1 else parts
    return [_tidied(*part) for part in best]


def _each_product_once(parts: Sequence[FormulaPart]) -> list[FormulaPart] | None:
    columns: dict[FunctionProduct, list[tuple[int, fmpq]]] = {}
    for i, (_, function) in enumerate(parts):
        for product, number in function.items():
            columns.setdefault(product, []).append((i, number))
    groups: dict[tuple[tuple[int, fmpq], ...], dict[FunctionProduct, fmpq]] = {}
    for product, column in columns.items():
        first = column[0][1]
        groups.setdefault(tuple((i, x / first) for i, x in column), {})[product] = first
        if len(groups) > _MOST_COLUMNS:
            return None
    return [
        (total([parts[i][0] * to_fraction(x) for i, x in column]), function)
        for column, function in groups.items()
    ]


def _length(parts: Sequence[FormulaPart]) -> int:
    """Estimate the length of the text."""
    return sum(
        min(len(value.key()), len(str(value)))
        + sum(6 + sum(len(x) + 1 for x, _ in product) for product in function)
        for value, function in parts
    )


def _tidied(value: Rational, function: Pure) -> FormulaPart:
    """Sort the terms, the hardest function first, and move the number into the pure function."""
    number = value.factors()[0]
    factor = fmpq(number.numerator, number.denominator)
    return value / number, {x: function[x] * factor for x in sorted(function, key=_place)}


def _place(product: FunctionProduct) -> tuple[object, ...]:
    varying = [x.weight for x, n in product if x.kind not in _CONSTANTS for _ in range(n)]
    weights = sorted(varying, reverse=True)
    return [-weight for weight in weights] + [1], [(x, -n) for x, n in product]


_CONSTANTS = ("pi", "EulerGamma", "I", "zeta", "number", "sqrt")
