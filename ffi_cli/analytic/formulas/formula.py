"""A formula: a sum of rational functions, each times a pure function."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from flint import acb, fmpq

from ffi_cli.algebra.linear import echelon_rows
from ffi_cli.algebra.rational import (
    ONE,
    Rational,
    Scalar,
    common_denominator,
    ring,
    symbols_of,
    to_fmpq,
)
from ffi_cli.analytic.formulas.algebraic import Balls, number_of
from ffi_cli.analytic.formulas.functions import Function
from ffi_cli.analytic.formulas.pure import (
    FunctionProduct,
    Pure,
    combination,
    functions_in,
    multiplied,
    pure,
    times,
)

FormulaPart = tuple[Rational, Pure]


@dataclass(frozen=True, eq=False)
class Formula:
    """Its rational functions are linearly independent, so it is zero only if it has no parts.

    >>> from ffi_cli.analytic.formulas.functions import PI
    >>> x, pi = Rational.symbol("x"), Formula.of(PI)
    >>> bool(pi * (1 / x) - pi * (1 / (x + 1)) - pi * (1 / (x * x + x)))
    False
    """

    parts: Sequence[FormulaPart] = ()

    @staticmethod
    def of(value: Function | Scalar) -> Formula:
        if isinstance(value, Function):
            return Formula([(ONE, pure(value))])
        return Formula.sum([(Rational.of(value), pure(1))])

    @staticmethod
    def sum(parts: Iterable[FormulaPart]) -> Formula:
        """Add any parts. One call with all of them is much quicker than many additions."""
        grouped: dict[Rational, list[tuple[fmpq, Pure]]] = {}
        for value, function in parts:
            if value and function:
                number = value.num.leading_coefficient()
                grouped.setdefault(Rational(value.num / number, value.den), []).append(
                    (number, function)
                )
        added = {x: function for x, terms in grouped.items() if (function := combination(terms))}
        values = sorted(added, key=lambda x: (len(x.key()), x.key()))
        rows = independent_values(values)
        found = (
            (values[i], combination((c, added[values[j]]) for j, c in row.items()))
            for i, row in rows.items()
        )
        return Formula([part for part in found if part[1]])

    def __bool__(self) -> bool:
        return bool(self.parts)

    def __eq__(self, other: object) -> bool:
        return not self - other if isinstance(other, Formula) else NotImplemented

    def __add__(self, other: Formula) -> Formula:
        return Formula.sum([*self.parts, *other.parts])

    def __sub__(self, other: Formula) -> Formula:
        return self + other * -1

    def __mul__(self, other: Formula | Scalar) -> Formula:
        if not isinstance(other, Formula):
            return Formula([(value * other, x) for value, x in self.parts] if other else [])
        return Formula.sum(self.products(other))

    def products(self, other: Formula) -> list[FormulaPart]:
        """Return the parts of a product, for a `sum` that has further ones."""
        found = []
        for a, roots, first in self._by_roots():
            for b, other_roots, second in other._by_roots():
                left, square = multiplied(roots, other_roots)
                found.append((a * b * square, times({left: fmpq(1)}, times(first, second))))
        return found

    def _by_roots(self) -> list[tuple[Rational, FunctionProduct, Pure]]:
        """Split each part by the roots in it, whose squares are no numbers."""
        found: list[tuple[Rational, FunctionProduct, Pure]] = []
        for value, function in self.parts:
            groups: dict[FunctionProduct, dict[FunctionProduct, fmpq]] = {}
            for product, number in function.items():
                roots = tuple(item for item in product if item[0].kind == "sqrt")
                rest = tuple(item for item in product if item not in roots) if roots else product
                groups.setdefault(roots, {})[rest] = number
            found += [(value, roots, rest) for roots, rest in groups.items()]
        return found

    @property
    def functions(self) -> set[Function]:
        return {factor for _, function in self.parts for factor in functions_in(function)}

    @property
    def symbols(self) -> set[str]:
        return symbols_of([*(value for value, _ in self.parts), *self.functions])

    def number(self, symbols: Balls, functions: Mapping[Function, acb]) -> acb:
        """Return a ball around the value, at FLINT's current precision."""
        terms = (number_of(x, symbols) * pure_number(y, functions) for x, y in self.parts)
        return sum(terms, acb(0))


def pure_number(function: Pure, functions: Mapping[Function, acb]) -> acb:
    total = acb(0)
    for product, number in function.items():
        term = acb(number)
        for factor, power in product:
            term *= functions[factor] if power == 1 else functions[factor] ** power
        total += term
    return total


def independent_values(values: Sequence[Rational]) -> dict[int, dict[int, fmpq]]:
    """Choose the first independent ones among some rational functions, over the numbers.

    For each chosen one, return its coefficient in every one of the values, all by their positions.
    """
    if len(values) < 2:
        return {i: {i: to_fmpq(1)} for i in range(len(values))}
    context = ring(symbols_of(values))
    below = common_denominator(values, context)
    parts = (value.within(context) for value in values)
    rows = echelon_rows([(top * (below / bottom)).to_dict() for top, bottom in parts])
    return {min(row): row for row in rows}
