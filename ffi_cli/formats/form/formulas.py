"""Formulas for FORM, with their rational functions inside its PolyRatFun."""

from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction

from ffi_cli.algebra.rational import Factorised
from ffi_cli.formats.formulas.layout import formula_lines
from ffi_cli.formats.formulas.spelling import PLAIN_WORDS, FormulaSpelling, SpeltFactor
from ffi_cli.formats.names import ExportNames
from ffi_cli.formats.rule_list import PrintedFormulas

_WORDS = PLAIN_WORDS | {"I": "i_", "H": "H({indices},{argument})", "G": "G({indices},{argument})"}


class _FormSpelling(FormulaSpelling):
    divides_by_roots = False

    def prefactor(self, value: Factorised, roots: Sequence[SpeltFactor]) -> str:
        if not value.powers:
            return super().prefactor(value, roots)
        above, below = map(self.product, self.sides(value))
        rest = super().prefactor(Factorised(Fraction(1), {}), roots)
        return f"rat({above},{below})" + f"*{rest}" * bool(roots)


def formula_statements(
    solved: PrintedFormulas, colours: Collection[str], names: ExportNames, pi: str
) -> Iterator[str]:
    spelling = _FormSpelling(_WORDS | {"pi": pi}, names.symbols, names.spell)
    for left, formula in solved.formulas.items():
        if not solved.states_an_mc(left):
            terms = spelling.terms(formula, colours)
            yield "\n".join(formula_lines(f"id {names.spell(left)} =", terms)) + ";\n"
