"""The orders of a solved amplitude as numbers."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from math import prod

from flint import acb, arb

from ffi_cli.algebra.polynomials import split_by
from ffi_cli.algebra.rational import ONE, Point, Rational, symbols_of
from ffi_cli.algebra.signs import Signs
from ffi_cli.amplitudes.expansion import ExpandedSums
from ffi_cli.amplitudes.formula_logarithms import splittings, with_replaced
from ffi_cli.amplitudes.formula_values import decided_part
from ffi_cli.analytic.charts.points import contains, points_in
from ffi_cli.analytic.formulas.formula import Formula
from ffi_cli.analytic.formulas.functions import PI_AS_ARGUMENT, Function
from ffi_cli.analytic.formulas.pure import FunctionProduct, functions_in, weight_of
from ffi_cli.analytic.solving.model import FormulaDefinitions
from ffi_cli.analytic.solving.values import numbers_of_functions
from ffi_cli.errors import ComputationError
from ffi_cli.evaluation.cancellation import cancelling_in_formula
from ffi_cli.evaluation.orders import Order, OrderNumber
from ffi_cli.numerics.weights import rational_value
from ffi_cli.runtime import Runtime

_TRIES = 200
_BEYOND_A_NAMED_NUMBER = 30  # working digits, after which more cannot help


def needed_symbols(expansion: ExpandedSums) -> set[str]:
    """Return the symbols without which there are no numbers.

    Others may stay free: colour factors, and a scale that stands only in logarithms and is positive
    in any case.
    """
    assert expansion.solved is not None
    region, known = expansion.solved.definitions.region, Signs(expansion.positive)
    conditions = [x for x in region.inequalities if known.of(x) != 1]
    rules = splittings(expansion)
    used = (expansion.solved.functions - rules.keys()).union(*map(functions_in, rules.values()))
    names = symbols_of(x for x in used if not _may_stay(x)) | symbols_of(conditions)
    names |= symbols_of(region.variables.values())
    if expansion.solved.definitions.functions:
        names.update(region.point)
    return names - {PI_AS_ARGUMENT, *region.variables}


def _may_stay(function: Function) -> bool:
    """Tell whether it can stand in the factor in front of a number."""
    argument = function.argument
    if function.kind not in ("log", "sqrt") or not argument or argument.roots:
        return False
    return len(argument.symbols) == 1


def formulas_for(
    expansion: ExpandedSums, orders: Sequence[Order], point: Point
) -> dict[Order, Formula]:
    """Return some orders, in which the symbols that stay free have logarithms of their own."""
    assert expansion.solved is not None
    formulas, definitions = expansion.solved
    names = {*point, *definitions.region.variables}
    rules = {x: parts for x, parts in splittings(expansion).items() if not names >= x.symbols}
    return {(name, n): with_replaced(formulas[name][n], rules) for name, n in orders}


def generic_points(expansion: ExpandedSums) -> Iterator[Point]:
    """Yield points of the region with the expansion's own values, at which it is finite."""
    assert expansion.solved is not None
    region, fixed = expansion.solved.definitions.region, expansion.table.point
    below = {Rational(x.den) for formula in expansion.solved.every for x, _ in formula.parts}
    for inside in islice(points_in(region, 0), _TRIES):
        point = dict(sorted({**inside, **fixed}.items()))
        if contains(region, point) and all(
            x.substitute(point) for x in (*below, *expansion.nonzero)
        ):
            yield point


class FormulaNumbers:
    """The functions of some formulas at a point. All is done at FLINT's current precision."""

    def __init__(
        self,
        definitions: FormulaDefinitions,
        used: Collection[Function],
        coefficients: Mapping[Function, acb],
        point: Point,
        digits: int,
        runtime: Runtime,
    ) -> None:
        """`coefficients` are the values of the unsolved MCs."""
        region, self._point = decided_part(definitions.region, point), point
        _check_digits(definitions, used, digits)
        names = {PI_AS_ARGUMENT, *point, *region.variables}
        fixed = [x for x in used if x not in coefficients and names >= x.symbols]
        here = replace(definitions, region=region)
        self._numbers = numbers_of_functions(fixed, here, point, digits, runtime)[1]
        self._numbers |= coefficients

    def order(self, formula: Formula) -> dict[Rational, OrderNumber]:
        """Add up the terms, apart for each function of the symbols that are still free."""
        weights: list[Rational] = []
        terms: list[list[acb]] = []
        for value, function in formula.parts:
            groups: dict[Rational, list[acb]] = {}
            for product, number in function.items():
                free, ball = self._split(product)
                groups.setdefault(free, []).append(ball * number)
            weights += [value.substitute(self._point) * free for free in groups]
            terms += groups.values()
        degree = max((weight_of(x) for _, function in formula.parts for x in function), default=0)
        held = (x for function in formula.functions for x in (*function.indices, function.argument))
        arguments = {value for x in held if x for value in (x.value, *x.roots.values())}
        found = {}
        for factor, rests in split_by(weights, sorted(symbols_of(weights))):
            parts = [rational_value(x, {}) * y for k, x in rests.items() for y in terms[k]]
            largest = max((abs(x).upper() for x in parts if not x.contains(0)), default=arb(0))
            cancelling = cancelling_in_formula([*rests.values()], arguments, degree, self._point)
            found[factor] = OrderNumber(sum(parts, acb(0)), largest, cancelling)
        return found

    def _split(self, product: FunctionProduct) -> tuple[Rational, acb]:
        free = (Rational.symbol(x) ** n for x, n in product if x not in self._numbers)
        numbers = (self._numbers[x] ** n for x, n in product if x in self._numbers)
        return prod(free, start=ONE), prod(numbers, start=acb(1))


def _check_digits(definitions: FormulaDefinitions, used: Collection[Function], digits: int) -> None:
    """A named number has only the digits with which it was saved."""
    has_iterated = any(function.kind == "iterated" for function in used)
    for name, number in definitions.fitted_numbers.items():
        limit = abs(number.ball).upper() * arb(10) ** (_BEYOND_A_NAMED_NUMBER - digits)
        if (has_iterated or name in used) and number.ball.rad() > limit:
            raise ComputationError(
                f"the number {name} in the formulas has too few digits for this; ask for fewer,"
                " or leave out --solve"
            )
