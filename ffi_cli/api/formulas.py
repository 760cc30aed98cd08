"""Integrals as formulas: `solve`, and what it returns."""

from collections.abc import Callable
from typing import NamedTuple

from sympy import Expr, Float, StrictGreaterThan, Symbol

from ffi_cli.algebra.rational import ONE
from ffi_cli.analytic.formulas.formula import Formula
from ffi_cli.analytic.formulas.pure import Pure
from ffi_cli.analytic.solving.model import FormulaDefinitions, Solution
from ffi_cli.api.results import ByName, Keywords, face
from ffi_cli.formats.decimals import all_decimals
from ffi_cli.formats.mc_symbols import label_symbols
from ffi_cli.formats.rules.formulas import headline
from ffi_cli.formats.sympy_formulas import algebraic_expression, formula_expression
from ffi_cli.table.model import Label
from ffi_cli.workflows.running import Answer
from ffi_cli.workflows.solve import solve as solve_workflow


class Definitions(NamedTuple):
    """Where some formulas hold, and what the names in them mean. The JSON has the same keys."""

    variables: dict[Symbol, Expr]  # each new variable in terms of the family's symbols
    region: list[StrictGreaterThan]
    unsolved: dict[Symbol, str]  # the MCs that stay, each with the reason
    fitted: dict[str, Expr]  # the constants that were recognised from numbers
    fitted_numbers: dict[Symbol, Float]  # those that were not
    # Each iterated integral's value at the base point, and its differential Σ dlog(first)·second.
    functions: dict[Symbol, tuple[Expr, list[tuple[Expr, Expr]]]]
    base_point: dict[Symbol, Expr]


def sympy_definitions(found: FormulaDefinitions, symbol: Callable[[Label], Symbol]) -> Definitions:
    exact, region = algebraic_expression, found.region

    def pure(function: Pure) -> Expr:
        return formula_expression(Formula.sum([(ONE, function)]), symbol)

    functions = {
        Symbol(str(name)): (pure(each.start), [(exact(x), pure(y)) for x, y in each.differential])
        for name, each in found.functions.items()
    }
    return Definitions(
        {Symbol(name): exact(value) for name, value in region.variables.items()},
        [StrictGreaterThan(exact(value), 0) for value in region.inequalities],
        {symbol(label): reason for label, reason in found.unsolved.items()},
        {name: formula_expression(value, symbol) for name, value in found.fitted.items()},
        {Symbol(str(x)): Float(all_decimals(y).real, "") for x, y in found.fitted_numbers.items()},
        functions,
        {Symbol(name): exact(ONE * value) for name, value in found.base_point.items()},
    )


class Solutions(ByName[Expr]):
    """What `solve` returns: the formula for each label, such as `box(1,1,1,1)[0]`."""

    def __init__(self, answer: Answer) -> None:
        self._result: Solution = answer.parts[0]
        super().__init__(answer, {str(x): each for x, each in self._result.formulas.items()})
        found, normalization = self._result.definitions, self._result.normalization
        self._symbol = label_symbols(
            found.masters.values(), found.families, {}, normalization, written=answer.written
        )
        self.definitions = sympy_definitions(found, self._symbol)

    def _convert(self, entry: Formula) -> Expr:
        return formula_expression(entry, self._symbol)

    def __repr__(self) -> str:
        return f"<{headline(self._result)}>"

    @property
    def substitutions(self) -> dict[Symbol, Expr]:
        """The formulas in the family's own symbols, ready for `subs` in a row or in an order.

        They replace no MC of another normalisation, dimension or family.
        """
        result = self._result
        families = {family.name: family for family in result.families}
        symbol = label_symbols(result.asked, families, {}, result.normalization, result.dimension)
        values = self.definitions.variables
        return {symbol(label): self[str(label)].xreplace(values) for label in result.formulas}


@face(solve_workflow)
def solve(answer: Answer, _: Keywords) -> Solutions:
    """Give integrals, by default all masters, as formulas. The keywords are those of `ffi solve`.

    >>> solve("bubble", normalization="msbar")["bubble(1,1)[0]"]
    2 - log(-s)
    """
    return Solutions(answer)
