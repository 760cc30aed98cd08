"""Iterated integrals as numbers: Taylor series along straight lines from the base point."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from math import ceil, log2
from typing import Any

from flint import acb, acb_series, arb, fmpq, fmpq_poly

from ffi_cli.algebra.laurent import collected
from ffi_cli.algebra.precision import current_precision, precision, series_length
from ffi_cli.algebra.rational import Point, Rational, polynomial_at, to_fmpq
from ffi_cli.analytic.charts.model import FormulaRegion
from ffi_cli.analytic.formulas.algebraic import Algebraic
from ffi_cli.analytic.formulas.formula import pure_number
from ffi_cli.analytic.formulas.functions import Function
from ffi_cli.analytic.formulas.pure import FunctionProduct, Pure, functions_in, lowered, pure
from ffi_cli.analytic.polylogs import function_numbers
from ffi_cli.analytic.solving.model import FormulaDefinitions, IteratedIntegral
from ffi_cli.analytic.solving.regions import Alphabet
from ffi_cli.errors import ComputationError

_STEP = 4  # A step is this many times shorter than the distance to the nearest singular point.
_GUARD_BITS = 64
_T = "#t"  # the position on a line, under a name that no symbol can have


def with_lower_functions(used: set[Function], definitions: FormulaDefinitions) -> set[Function]:
    """Add the functions that stand in the definitions of the iterated integrals among these."""
    found, waiting = set(used), list(used)
    while waiting:
        if integral := definitions.functions.get(waiting.pop()):
            parts = [integral.start, *(function for _, function in integral.differential)]
            lower = {x for function in parts for x in functions_in(function)}
            waiting += lower - found
            found |= lower
    return found


def iterated_numbers(
    wanted: set[Function], definitions: FormulaDefinitions, point: Point
) -> dict[Function, acb]:
    """Return the iterated integrals at a point of their region, at FLINT's current precision."""
    used = with_lower_functions(wanted, definitions)
    integrals = {x: definitions.functions[x] for x in used & definitions.functions.keys()}
    integrals |= {
        x: IteratedIntegral(1, [(x.argument, pure(1))], pure(x))
        for x in used
        if x.kind == "log" and x.argument and x.symbols
    }
    integrals = dict(sorted(integrals.items(), key=lambda item: (item[1].weight, item[0])))
    letters = list(dict.fromkeys(x for each in integrals.values() for x, _ in each.differential))
    singular, base = Alphabet(letters).polynomials(), definitions.base_point
    with precision(current_precision() + _GUARD_BITS):
        values = {name: number.ball for name, number in definitions.fitted_numbers.items()}
        plain = [x for x in used if x.kind not in ("number", "iterated")]
        values |= function_numbers(plain, definitions.region.numbers(base))
        values |= {x: pure_number(integral.start, values) for x, integral in integrals.items()}
        for start, end in pairwise(_path(definitions.region, base, {**base, **point})):
            line = _line(start, end)
            for centre, step in _steps([x.substitute(line) for x in singular]):
                values |= _one_step(integrals, letters, values, line, centre, step)
    return {function: values[function] for function in wanted}


def _line(start: Point, end: Point) -> dict[str, Rational]:
    return {x: value + Rational.symbol(_T) * (end[x] - value) for x, value in start.items()}


def _zeros(polynomial: Rational) -> list[acb]:
    if polynomial.is_constant():
        return []
    terms = collected(polynomial.num, _T)
    numbers = [to_fmpq(terms[n].fraction()) if n in terms else 0 for n in range(max(terms) + 1)]
    roots: Any = fmpq_poly(numbers).complex_roots()  # FLINT's stub omits the multiplicities.
    return [zero for zero, _ in roots]


def _path(region: FormulaRegion, start: Point, end: Point) -> list[Point]:
    """Join two points directly, or else by way of the region's own point, which sees all others."""
    line = _line(start, end)
    zeros = (zero for value in region.inequalities for zero in _zeros(value.substitute(line)))
    if all(not zero.imag.is_zero() or zero.real < 0 or zero.real > 1 for zero in zeros):
        return [start, end]
    return [start, {**start, **region.point}, end]


def _steps(singular: Sequence[Rational]) -> Iterator[tuple[Fraction, Fraction]]:
    """Cover the way from 0 to 1. Yield the start and the length of each step."""
    zeros = [zero for polynomial in singular for zero in _zeros(polynomial)]
    centre = Fraction(0)
    while centre < 1:
        distance = min(((zero - to_fmpq(centre)).abs_lower() for zero in zeros), default=arb(_STEP))
        if not distance > 0:
            raise ComputationError("the point is too near to a singular one for these digits")
        mantissa, exponent = (distance / _STEP).lower().man_exp()
        shift = max(int(mantissa).bit_length() - 4, 0)
        step = min((int(mantissa) >> shift) * Fraction(2) ** (int(exponent) + shift), 1 - centre)
        yield centre, step
        centre += step


def _one_step(
    integrals: Mapping[Function, IteratedIntegral],
    letters: Sequence[Algebraic],
    values: Mapping[Function, acb],
    line: Mapping[str, Rational],
    centre: Fraction,
    step: Fraction,
) -> dict[Function, acb]:
    """Expand in the fraction of the step, and sum the series at 1.

    They converge as powers of 1/_STEP, up to logarithms, so their last terms bound the rest.
    """
    length = ceil(current_precision() / log2(_STEP)) + 8
    with series_length(length):
        position = acb_series([to_fmpq(centre), to_fmpq(step)], prec=length)
        symbols = {name: _series(value, {_T: position}) for name, value in line.items()}
        forms = {letter: _dlog(letter, symbols) for letter in letters}
        products: dict[FunctionProduct, acb_series] = {(): acb_series([1], prec=length)}
        products |= {((x, 1),): products[()] * value for x, value in values.items()}
        found = {}
        for function, integral in integrals.items():
            terms = (
                forms[letter] * _pure_series(x, products) for letter, x in integral.differential
            )
            series = sum(terms, acb_series([], prec=length)).integral() + values[function]
            products[(function, 1),] = series
            numbers = series.coeffs()
            rest = sum((x.abs_upper() for x in numbers[length - 6 :]), arb(0)).upper()
            found[function] = sum(numbers, acb(arb(0, rest), arb(0, rest)))
    return found


def _series(value: Rational, symbols: Mapping[str, acb_series]) -> acb_series:
    names = value.num.context().names()
    known = {i: symbols[name] for i, name in enumerate(names) if name in symbols}

    def constant(number: fmpq) -> acb_series:
        return acb_series([number])

    return polynomial_at(value.num, known, constant) / polynomial_at(value.den, known, constant)


def _dlog(letter: Algebraic, symbols: Mapping[str, acb_series]) -> acb_series:
    roots = {}
    for name, square in letter.roots.items():
        series = _series(square, symbols)
        roots[name] = (-series).sqrt() * acb(0, 1) if series[0].real < 0 else series.sqrt()
    value = _series(letter.value, {**symbols, **roots})
    return value.derivative() / value


def _pure_series(function: Pure, products: dict[FunctionProduct, acb_series]) -> acb_series:
    def series(product: FunctionProduct) -> acb_series:
        if product not in products:
            factor, rest = product[-1][0], lowered(product, len(product) - 1)
            products[product] = series(rest) * products[(factor, 1),]
        return products[product]

    return sum((series(product) * acb(x) for product, x in function.items()), acb_series([]))
