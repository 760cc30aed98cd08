"""Polylogarithms at 1, -1 and 1/2 as the usual constants, so that they cancel against those."""

from dataclasses import replace
from fractions import Fraction

from ffi_cli.algebra.precision import precision
from ffi_cli.algebra.rational import ONE
from ffi_cli.amplitudes.expansion import SolvedOrders
from ffi_cli.amplitudes.formula_logarithms import with_replaced
from ffi_cli.amplitudes.series import each_order
from ffi_cli.analytic.constants import ConstantFitter
from ffi_cli.analytic.formulas.formula import Formula
from ffi_cli.analytic.formulas.functions import Function
from ffi_cli.analytic.formulas.pure import Pure, functions_in
from ffi_cli.analytic.polylogs import function_numbers

_SPECIAL_ARGUMENTS = (1, -1, Fraction(1, 2))
_MOST_WEIGHT = 8  # Beyond it, a fit takes too long.


def with_known_constants(solved: SolvedOrders) -> SolvedOrders:
    """Replace those that a fit recognises, and list them as fitted."""
    values = _fitted(sorted(filter(_is_special, solved.functions)))
    if not values:
        return solved
    fitted = {str(function): Formula([(ONE, value)]) for function, value in values.items()}
    definitions = replace(solved.definitions, fitted={**solved.definitions.fitted, **fitted})
    return SolvedOrders(
        each_order(solved.formulas, lambda x: with_replaced(x, values)), definitions
    )


def _is_special(function: Function) -> bool:
    if function.kind not in ("Li", "H") or not function.argument:
        return False
    value = function.argument.value
    # At 1/2, the sums are alternating ones only without the index -1.
    is_alternating = value != Fraction(1, 2) or all(x.value != -1 for x in function.indices)
    return value in _SPECIAL_ARGUMENTS and is_alternating and function.weight <= _MOST_WEIGHT


def _fitted(functions: list[Function]) -> dict[Function, Pure]:
    fitter, found = ConstantFitter(logs=[2]), {}
    for function in functions:
        with precision(4 * fitter.digits_needed(function.weight, function.weight) + 100):
            number = function_numbers([function], {})[function]
            value = fitter.fit(number, function.weight, function.weight)
        if value is not None and function not in functions_in(value):
            found[function] = value
    return found
