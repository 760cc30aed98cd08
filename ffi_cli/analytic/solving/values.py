"""Formulas as numbers."""

from collections.abc import Collection, Sequence

from flint import acb

from ffi_cli.algebra.precision import precision
from ffi_cli.algebra.rational import Point, spell_point
from ffi_cli.analytic.charts.points import contains
from ffi_cli.analytic.formulas.formula import Formula
from ffi_cli.analytic.formulas.functions import Function
from ffi_cli.analytic.formulas.spelling import spelt
from ffi_cli.analytic.polylogs import function_numbers
from ffi_cli.analytic.solving.model import FormulaDefinitions
from ffi_cli.analytic.solving.pure_system import bits_for, mass_flow
from ffi_cli.analytic.solving.transport import iterated_numbers
from ffi_cli.errors import ComputationError
from ffi_cli.numerics.goal import Goal
from ffi_cli.runtime import Runtime


def formula_numbers(
    formulas: Sequence[Formula],
    definitions: FormulaDefinitions,
    point: Point,
    digits: int,
    runtime: Runtime,
) -> list[acb]:
    """Return balls around the values, from functions that have at least so many digits.

    Terms may cancel, and a named number has only its own digits, so the radii must be looked at.
    """
    used = {function for formula in formulas for function in formula.functions}
    symbols, functions = numbers_of_functions(used, definitions, point, digits, runtime)
    with precision(bits_for(digits)):
        return [formula.number(symbols, functions) for formula in formulas]


def numbers_of_functions(
    used: Collection[Function],
    definitions: FormulaDefinitions,
    point: Point,
    digits: int,
    runtime: Runtime,
) -> tuple[dict[str, acb], dict[Function, acb]]:
    """Return the numbers of the symbols and new variables, and those of the functions."""
    region = definitions.region
    if not contains(region, point):
        conditions = ", ".join(f"{spelt(value)} > 0" for value in region.inequalities)
        raise ComputationError(
            f"{spell_point(point)} lies outside the region of the formulas, which is {conditions};"
            " solve again with this point for --near"
        )
    found = _coefficients([x for x in used if x.kind == "mc"], definitions, point, digits, runtime)
    with precision(bits_for(digits)):
        symbols = region.numbers(point)
        found |= {name: number.ball for name, number in definitions.fitted_numbers.items()}
        if iterated := {x for x in used if x.kind == "iterated"}:
            found |= iterated_numbers(iterated, definitions, point)
        found |= function_numbers([x for x in used if x not in found], symbols)
    return symbols, found


def _coefficients(
    functions: Sequence[Function],
    definitions: FormulaDefinitions,
    point: Point,
    digits: int,
    runtime: Runtime,
) -> dict[Function, acb]:
    """Compute the unsolved MCs by mass flow."""
    labels = {function: function.label for function in functions if function.label}
    if not labels:
        return {}
    names = sorted({label.master for label in labels.values()})
    sums = [dict(definitions.masters[name].terms) for name in names]
    goal = Goal(max(label.order for label in labels.values()), digits, definitions.normalization)
    values = mass_flow([*definitions.families.values()], sums, point, goal, runtime)
    series = dict(zip(names, values, strict=True))
    with precision(bits_for(digits)):
        return {
            function: series[name][order].ball if order in series[name] else acb(0)
            for function, (name, order) in labels.items()
        }
