"""Puts numbers for some symbols into formulas, and simplifies what has then become trivial."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cache
from math import factorial, prod

from flint import arb, fmpq, fmpz

from ffi_cli.algebra.precision import precision
from ffi_cli.algebra.rational import ONE, Point, Rational, spell_point, to_fmpq
from ffi_cli.amplitudes.expansion import ExpandedSums
from ffi_cli.analytic.charts.model import FormulaRegion
from ffi_cli.analytic.charts.points import contains
from ffi_cli.analytic.formulas import functions
from ffi_cli.analytic.formulas.algebraic import Algebraic
from ffi_cli.analytic.formulas.formula import Formula, FormulaPart
from ffi_cli.analytic.formulas.functions import IMAGINARY, PI, Function, as_goncharovs
from ffi_cli.analytic.formulas.pure import (
    FunctionProduct,
    Pure,
    combination,
    pure,
    substituted,
    times,
)
from ffi_cli.analytic.formulas.spelling import spelt
from ffi_cli.analytic.solving.model import FormulaDefinitions
from ffi_cli.errors import ComputationError
from ffi_cli.family.roots import linear_in_roots
from ffi_cli.table.at_point import check_integrals_at

_SMOOTH_BITS = 32  # Larger primes are not looked for, as in closed forms.


def algebraic_at(value: Algebraic, values: Point) -> Algebraic:
    """Put in values. The roots get their usual names, and those of numbers are split up.

    >>> s, r = Rational.symbol("s"), Rational.symbol("r")
    >>> print(algebraic_at(Algebraic(2 / (1 + r), {"r": s}), {"s": -12}))
    2*(1-2*I*sqrt(3))/13
    """
    roots = {name: _root(square.substitute(values)) for name, square in value.roots.items()}
    squares = {x: square for root in roots.values() for x, square in root.squares.items()}
    found = value.value.substitute({**values, **{x: root.value for x, root in roots.items()}})
    numbers = {name: square for name, square in squares.items() if square.is_constant()}
    return Algebraic(linear_in_roots(found, numbers), squares)


def ratio(above: Algebraic, below: Algebraic) -> Algebraic:
    return algebraic_at(
        Algebraic(above.value / below.value, {**above.squares, **below.squares}), {}
    )


def _root(square: Rational) -> Algebraic:
    if not square.is_constant():
        return Algebraic.root(square)
    outside, inside = _square_free(square.fraction())
    roots = [Algebraic.root(Rational.of(factor)) for factor in inside]
    squares = {name: x for root in roots for name, x in root.squares.items()}
    return Algebraic(prod((root.value for root in roots), start=Rational.of(outside)), squares)


def _square_free(number: Fraction) -> tuple[Fraction, list[int]]:
    """Return what can be taken out of a square root, and the primes or the -1 left under it."""
    powers = _primes(number) if number else {}
    whole = (Fraction(p) ** (n // 2) for p, n in powers.items())
    inside = [p for p, n in powers.items() if n % 2]
    return prod(whole, start=Fraction(bool(number))), inside + [-1] * (number < 0)


def _primes(number: Fraction) -> dict[int, int]:
    parts = ((abs(number.numerator), 1), (number.denominator, -1))
    return {int(p): k * n for x, k in parts for p, n in fmpz(x).factor_smooth(_SMOOTH_BITS)}


def decided_part(region: FormulaRegion, point: Point) -> FormulaRegion:
    """Keep the variables and inequalities for which a point has all values."""
    variables = {name: x for name, x in region.variables.items() if point.keys() >= x.symbols}
    inequalities = [x for x in region.inequalities if {*point, *variables} >= set(x.symbols)]
    return FormulaRegion(region.point, variables, inequalities)


def check_formulas_at(expansion: ExpandedSums, point: Point) -> None:
    """Raise ComputationError if the formulas do not hold at a point, which may be incomplete."""
    assert expansion.solved is not None
    region, table = expansion.solved.definitions.region, expansion.table
    for name in sorted(point.keys() & table.roots.keys() - table.point.keys()):
        raise ComputationError(f"the formulas have fixed the sign of {name}, so it takes no value")
    if not contains(decided_part(region, point), point):
        conditions = [f"{spelt(value)} > 0" for value in region.inequalities]
        conditions += [f"{name} = {value}" for name, value in region.variables.items()]
        listing = ", ".join(conditions)
        raise ComputationError(f"{spell_point(point)} is outside the formulas' region ({listing})")
    expansion.check_coefficients(point)
    if expansion.to_compute:
        check_integrals_at(table, point)


def definitions_at(
    definitions: FormulaDefinitions, values: Point
) -> tuple[FormulaDefinitions, dict[str, Fraction]]:
    """Put values into the region, and add to them the variables that become rational numbers.

    Iterated integrals are defined by paths through the whole region, so with them it stays.
    """
    region = definitions.region
    variables = {name: algebraic_at(x, values) for name, x in region.variables.items()}
    known = {name: x.value.fraction() for name, x in variables.items() if x.value.is_constant()}
    known |= values
    if definitions.functions:
        return definitions, known
    variables = {name: x for name, x in variables.items() if name not in known}
    fixed = {name for name, x in variables.items() if not x.symbols}
    inequalities = dict.fromkeys(x.substitute(known) for x in region.inequalities)
    left = [x for x in inequalities if not fixed.issuperset(x.symbols)]
    return replace(definitions, region=FormulaRegion(region.point, variables, left)), known


class ValuesInFormulas:
    """Remembers the functions at the values, since the orders of all sums share them."""

    def __init__(self, values: Point) -> None:
        self._values = values
        self._function: Callable[[Function], Pure] = cache(self._function_at)

    def formula(self, formula: Formula) -> Formula:
        """Raise ZeroDivisionError if one of the rational functions has a pole."""
        if not self._values:
            return formula
        others = {
            x: self._function(x) for x in formula.functions if x.kind != "sqrt" and x.argument
        }
        parts: list[FormulaPart] = []
        for value, function in formula.parts:
            for roots, rest in _by_roots(function).items():
                factor = Formula.of(value.substitute(self._values))
                factor = prod((self._root_at(root) for root, _ in roots), start=factor)
                parts += factor.products(Formula([(ONE, substituted(rest, others))]))
        return Formula.sum(parts)

    def _root_at(self, root: Function) -> Formula:
        assert root.argument is not None
        square = root.argument.value.substitute(self._values)
        size = abs(square.factors()[0])
        outside, inside = _square_free(size)
        factors = [*map(Rational.of, inside), *[square / size] * (not square.is_constant())]
        return prod((Formula.of(functions.sqrt(x)) for x in factors), start=Formula.of(outside))

    def _function_at(self, function: Function) -> Pure:
        assert function.argument is not None
        if self._values.keys().isdisjoint(function.symbols):
            return pure(function)
        argument = algebraic_at(function.argument, self._values)
        if function.kind == "log":
            return _logarithm(argument)
        sign, indices = as_goncharovs(function)
        indices = [algebraic_at(index, self._values) for index in indices]
        return combination([(sign, simplest(indices, argument))])


def _by_roots(function: Pure) -> Mapping[FunctionProduct, Pure]:
    groups: dict[FunctionProduct, dict[FunctionProduct, fmpq]] = {}
    for product, number in function.items():
        roots = tuple(item for item in product if item[0].kind == "sqrt")
        groups.setdefault(roots, {})[tuple(x for x in product if x not in roots)] = number
    return groups


def simplest(indices: list[Algebraic], argument: Algebraic) -> Pure:
    """Write G({indices},argument), which is on no branch cut, with the simplest function.

    >>> one, half = Algebraic.of(1), Algebraic.of(Fraction(1, 2))
    >>> for product, number in simplest([one, one], half).items():
    ...     print(number, *product[0])
    1/2 log(2) 2
    """
    weight, last = len(indices), indices[-1]
    if not any(index.value for index in indices):
        return _divided_power(_logarithm(argument), weight)
    if not argument.value:
        return {}
    if last.value:
        scaled = ratio(argument, last)
        if set(indices) == {last}:
            return _divided_power(_logarithm(Algebraic(1 - scaled.value, scaled.squares)), weight)
        if not any(index.value for index in indices[:-1]):
            return combination([(-1, _classical(weight, scaled))])
    if all(index.value in (0, 1, -1) for index in indices):
        numbers = [int(index.value.fraction()) for index in indices]
        harmonic = pure(functions.harmonic(numbers, argument))
        return combination([((-1) ** numbers.count(1), harmonic)])
    return pure(functions.multiple(indices, argument))


def _divided_power(base: Pure, power: int) -> Pure:
    product = prod(
        [Formula([(ONE, base)])] * power, start=Formula.of(Fraction(1, factorial(power)))
    )
    return combination((to_fmpq(value.fraction()), each) for value, each in product.parts)


def _logarithm(argument: Algebraic) -> Pure:
    """Take the positive number out of the argument, and split that into primes."""
    if not argument.value:
        raise ZeroDivisionError("the logarithm of zero")
    if argument.roots:
        return _logarithm_with_roots(argument)
    size = abs(argument.value.factors()[0])
    terms = [(n, pure(functions.log(p))) for p, n in _primes(size).items()]
    rest = argument.value / size
    return combination([*terms, (int(rest != 1), pure(functions.log(rest)))])


def _logarithm_with_roots(argument: Algebraic) -> Pure:
    """A number whose square is rational, such as √2 or i, is left with logarithms of primes."""
    square = algebraic_at(Algebraic(argument.value**2, argument.squares), {}).value
    if argument.symbols or not square.is_constant():
        return pure(functions.log(argument))
    with precision(64):
        quarter_turns = round(float(2 * argument.number({}).arg() / arb.pi()))
    size = _logarithm(Algebraic.of(abs(square.fraction())))
    phase = times(pure(IMAGINARY), pure(PI))
    return combination([(fmpq(1, 2), size), (fmpq(quarter_turns, 2), phase)])


def _classical(weight: int, argument: Algebraic) -> Pure:
    """Return Li, which at 1 and -1 is a multiple of ζ."""
    if argument.value not in (1, -1):
        return pure(functions.polylog(weight, argument))
    share = fmpq(1) if argument.value == 1 else fmpq(2, 2**weight) - 1
    if weight % 2:
        return combination([(share, pure(functions.zeta(weight)))])
    ratio = abs(fmpq.bernoulli(weight)) * 2 ** (weight - 1) / factorial(weight)
    return {((PI, weight),): share * ratio}
