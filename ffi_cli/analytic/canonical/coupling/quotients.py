"""Rational functions whose denominators are kept as products of irreducible factors.

The denominators of a differential system are powers of a few polynomials. Keeping them apart shows
the order of each pole at once, and lets trial divisions take the place of polynomial gcds.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from operator import le
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly
from flint.utils.flint_exceptions import DomainError

from ffi_cli.algebra.rational import EPS, Rational, ring
from ffi_cli.algebra.rings import ordered_ring

FactorPowers = Mapping[int, int]  # positive powers, by the factors' numbers in a `QuotientField`


class Quotient(NamedTuple):
    """A polynomial over a product of factors. Only its `QuotientField` can compute with it."""

    num: fmpq_mpoly
    den: FactorPowers

    def __bool__(self) -> bool:
        return not self.num.is_zero()

    def scaled(self, number: fmpq | int) -> Quotient:
        return Quotient(self.num * number, self.den)


QuotientRow = dict[int, Quotient]  # holds no zero
QuotientPairs = Iterable[tuple[Quotient, Quotient]]


class QuotientField:
    """Arithmetic in ε and some variables. It numbers the irreducible factors as it meets them.

    >>> field, s = QuotientField(["s"]), Rational.symbol("s")
    >>> first, second = field.of(1 / (s * (s - 1))), field.of(1 / s)
    >>> field.rational(field.total([first, second]))
    Rational(1/(s-1))
    """

    def __init__(self, variables: Sequence[str]) -> None:
        self.variables = list(variables)
        self.ring = ordered_ring((*variables, EPS), "lex")
        self.eps = self.ring.gen(len(variables))
        self.zero, self.one = self.number(0), self.number(1)
        self.factors: list[fmpq_mpoly] = []  # with integer coefficients that share no divisor
        self.degrees: list[tuple[int, ...]] = []  # of each factor, in the variables and in ε
        self._products: dict[frozenset[tuple[int, int]], fmpq_mpoly] = {}
        self._images: dict[tuple[int, str], Quotient] = {}

    def number(self, value: fmpq | int) -> Quotient:
        return Quotient(self.ring.constant(value), {})

    def of(self, value: Rational, values: Mapping[str, int] | None = None) -> Quotient:
        """Convert a function, with numbers for some of its symbols."""
        parts = [value.num, value.den]
        names = value.num.context().names()
        if given := {x: n for x, n in (values or {}).items() if x in names}:
            parts = [with_numbers(part, given) for part in parts]
        top, bottom = (part.project_to_context(self.ring) for part in parts)
        below = self.reciprocal(bottom)
        return Quotient(top * below.num, below.den)

    def rational(self, value: Quotient) -> Rational:
        target = ring(self.ring.names())
        parts = value.num, self.product(value.den)
        return Rational(*(part.project_to_context(target) for part in parts))

    def reciprocal(self, polynomial: fmpq_mpoly) -> Quotient:
        """Return one over a polynomial. Raise ZeroDivisionError for zero."""
        if polynomial.is_zero():
            raise ZeroDivisionError("division by zero")
        if polynomial.is_constant():
            return Quotient(self.ring.constant(1 / polynomial.leading_coefficient()), {})
        powers: dict[int, int] = {}
        degrees = tuple(map(int, polynomial.degrees()))
        for index, factor in enumerate(self.factors):
            if not any(degrees):
                break
            if all(map(le, self.degrees[index], degrees)):
                polynomial, times = _divided(polynomial, factor, sum(degrees))
                if times:
                    powers[index], degrees = times, tuple(map(int, polynomial.degrees()))
        number, new = polynomial.factor()
        for factor, times in new:
            powers[len(self.factors)] = int(times)
            self.factors.append(factor)
            self.degrees.append(tuple(map(int, factor.degrees())))
        return Quotient(self.ring.constant(1 / number), powers)

    def product(self, powers: FactorPowers) -> fmpq_mpoly:
        """Multiply out a denominator."""
        key = frozenset(powers.items())
        if key not in self._products:
            result = self.one.num
            for index in sorted(powers, key=lambda index: len(self.factors[index])):
                result = result * self.factors[index] ** powers[index]
            self._products[key] = result
        return self._products[key]

    def cofactor(self, common: FactorPowers, part: FactorPowers) -> fmpq_mpoly:
        """Return one denominator divided by another."""
        if common == part:
            return self.one.num
        return self.product({i: n for i, whole in common.items() if (n := whole - part.get(i, 0))})

    def cancelled(self, value: Quotient) -> Quotient:
        """Bring to lowest terms."""
        if not value:
            return self.zero
        num, den = value.num, {}
        for index, power in value.den.items():
            num, times = _divided(num, self.factors[index], power)
            if times < power:
                den[index] = power - times
        return Quotient(num, den)

    def total(self, values: Iterable[Quotient]) -> Quotient:
        return self.dot((value, self.one) for value in values)

    def times(self, first: Quotient, second: Quotient) -> Quotient:
        return self.cancelled(plain_product(first, second))

    def ratio(self, first: Quotient, second: Quotient) -> Quotient:
        """Divide by a function whose numerator is cheap to factorise."""
        inverse = plain_product(Quotient(self.product(second.den), {}), self.reciprocal(second.num))
        return self.times(first, inverse)

    def dot(self, pairs: QuotientPairs) -> Quotient:
        """Return a sum of products, in lowest terms."""
        terms = [(a.num, b.num, _joined(a.den, b.den)) for a, b in pairs if a and b]
        if not terms:
            return self.zero
        common = least_multiple(den for _, _, den in terms)
        result = self.zero.num
        for first, second, den in terms:
            small, middle, large = sorted((first, second, self.cofactor(common, den)), key=len)
            short = middle if small.is_one() else small * middle
            result = result + (large if short.is_one() else short * large)
        return self.cancelled(Quotient(result, common))

    def combination(self, terms: Iterable[tuple[Quotient, QuotientRow]]) -> QuotientRow:
        """Return a sum of rows, each with a weight."""
        columns = defaultdict(list)
        for weight, row in terms:
            for key, value in row.items():
                columns[key].append((weight, value))
        return {key: value for key, pairs in columns.items() if (value := self.dot(pairs))}

    def row_times(self, row: QuotientRow, matrix: Mapping[int, QuotientRow]) -> QuotientRow:
        return self.combination((value, matrix[key]) for key, value in row.items())

    def derivative(self, value: Quotient, variable: int) -> Quotient:
        """Differentiate by the variable at this position. Nothing is cancelled."""
        moving = {index: 1 for index in value.den if self.degrees[index][variable]}
        slope = self.zero.num
        for index in moving:
            others = self.cofactor(moving, {index: 1})
            slope = slope + self.factors[index].derivative(variable) * others * value.den[index]
        num = value.num.derivative(variable) * self.product(moving) - value.num * slope
        return Quotient(num, _joined(value.den, moving))

    def at(self, value: Quotient, values: Mapping[str, int]) -> Quotient:
        """Put in numbers, without cancelling. Raise ZeroDivisionError at a pole."""
        result, label = Quotient(with_numbers(value.num, values), {}), str(values)
        for index, power in value.den.items():
            if (index, label) not in self._images:
                self._images[index, label] = self.reciprocal(
                    with_numbers(self.factors[index], values)
                )
            result = plain_product(result, raised(self._images[index, label], power))
        return result

    def row_at(self, row: QuotientRow, values: Mapping[str, int]) -> QuotientRow:
        return {key: there for key, value in row.items() if (there := self.at(value, values))}

    def free_term(self, value: Quotient, position: int = 0) -> Quotient:
        """Return a function of ε that moves with any function of ε that is added to the value.

        It is the ratio of the coefficients of a monomial in the variables, which by default is
        the denominator's first.
        """
        below = self.product(value.den)
        powers = below.monomial(position % len(below))[:-1]
        monomial, origin = self.ring.term(1, (*powers, 0)), dict.fromkeys(self.variables, 0)
        top, bottom = (with_numbers(part // monomial, origin) for part in (value.num, below))
        return self.times(Quotient(top, {}), self.reciprocal(bottom)) if top else self.zero

    def is_in_eps(self, index: int) -> bool:
        """Tell whether a factor is free of the variables."""
        return not any(self.degrees[index][:-1])


def with_numbers(polynomial: fmpq_mpoly, values: Mapping[Any, int]) -> fmpq_mpoly:
    """Put in numbers for some symbols, which go by their names."""
    return polynomial.subs(values) if values else polynomial


def plain_product(first: Quotient, second: Quotient) -> Quotient:
    """Multiply without cancelling."""
    num = first.num if second.num.is_one() else first.num * second.num
    return Quotient(num, _joined(first.den, second.den))


def raised(value: Quotient, power: int) -> Quotient:
    if power == 1:
        return value
    return Quotient(value.num**power, {i: n * power for i, n in value.den.items() if power})


def least_multiple(denominators: Iterable[FactorPowers]) -> FactorPowers:
    common: dict[int, int] = {}
    for each in denominators:
        for index, power in each.items():
            if power > common.get(index, 0):
                common[index] = power
    return common


def _joined(first: FactorPowers, second: FactorPowers) -> FactorPowers:
    if not first or not second:
        return first or second
    both = dict(first)
    for index, power in second.items():
        both[index] = both.get(index, 0) + power
    return both


def _divided(polynomial: fmpq_mpoly, factor: fmpq_mpoly, most: int) -> tuple[fmpq_mpoly, int]:
    """Divide as often as possible, up to a limit. Return the quotient and how often that was."""
    for times in range(most):
        try:
            polynomial = polynomial / factor
        except DomainError:
            return polynomial, times
    return polynomial, most
