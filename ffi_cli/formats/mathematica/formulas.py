"""Formulas for Mathematica, with the HPL of the HPL package and the G of PolyLogTools."""

from collections.abc import Collection, Iterator

from ffi_cli.formats.decimals import all_decimals
from ffi_cli.formats.formulas.layout import formula_lines
from ffi_cli.formats.formulas.spelling import FormulaSpelling
from ffi_cli.formats.names import ExportNames
from ffi_cli.formats.rule_list import PrintedFormulas

_WORDS = {
    "pi": "Pi",
    "EulerGamma": "EulerGamma",
    "I": "I",
    "zeta": "Zeta[{weight}]",
    "sqrt": "Sqrt[{argument}]",
    "log": "Log[{argument}]",
    "Li": "PolyLog[{weight},{argument}]",
    "H": "HPL[{{{compressed}}},{argument}]",
    "G": "G[{indices},{argument}]",
}


def formula_rules(
    solved: PrintedFormulas, colours: Collection[str], names: ExportNames
) -> Iterator[str]:
    """Yield the rules for the new variables and the named numbers, and then the formulas."""
    formulas, definitions, _ = solved
    spelling = FormulaSpelling(_WORDS, names.symbols, names.spell)
    for name, value in definitions.region.variables.items():
        yield f"{names.symbols[name]} -> {spelling.value(value)}"
    for number, estimate in definitions.fitted_numbers.items():
        text = all_decimals(estimate).real.replace("e+", "e").replace("e", "*^")
        yield f"{names.symbols[number]} -> {text}"
    for left, formula in formulas.items():
        if not solved.states_an_mc(left):
            terms = spelling.terms(formula, colours)
            yield "\n".join(formula_lines(f"{names.spell(left)} ->", terms))
