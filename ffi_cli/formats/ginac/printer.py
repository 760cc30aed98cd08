"""Formulas as a script for ginsh, with one assignment for each."""

import re
from collections.abc import Iterator

from ffi_cli.errors import InputError
from ffi_cli.formats.decimals import all_decimals
from ffi_cli.formats.formulas.layout import formula_lines
from ffi_cli.formats.formulas.spelling import CONSTANT_NAMES, PLAIN_WORDS, FormulaSpelling
from ffi_cli.formats.names import ExportNames, ProgramSyntax, assign
from ffi_cli.formats.rule_list import RuleList

_SYNTAX = ProgramSyntax("GiNaC", "{}_{}", "{}_eps{}", "", "")
_WORDS = PLAIN_WORDS | {"pi": "Pi", "EulerGamma": "Euler"}
_RESERVED = (  # the words of ginsh's own language
    *CONSTANT_NAMES,
    *("FAIL", "Digits", "quit", "exit", "warranty", "print", "iprint", "print_latex", "print_csrc"),
    *("time", "xyzzy", "inventory", "look", "score", "complex_symbols", "real_symbols"),
)


def safe_name(name: str) -> str:
    """ginsh has no indexed names, and a minus would be an operator.

    >>> safe_name("box_1,1,1,-1_eps-2"), safe_name("time")
    ('box_1_1_1_m1_epsm2', 'ffi_time')
    """
    plain = re.sub(r"\W", "_", name.replace("-", "m"), flags=re.ASCII)
    return f"ffi_{plain}" if plain in _RESERVED or not plain[0].isalpha() else plain


def write(rules: RuleList) -> Iterator[str]:
    if rules.solved is None:
        raise InputError("--format ginac writes formulas, so it needs `ffi expand --solve`")
    solved, definitions = rules.solved, rules.solved.definitions
    formulas = {x: each for x, each in solved.formulas.items() if not solved.states_an_mc(x)}
    names = ExportNames(rules, _SYNTAX, safe_name)
    spelt = {thing: names.spell(thing) for thing in (*formulas, *definitions.unsolved)}
    (words,) = assign([spelt.values()], safe_name, names.symbols.values())
    spelling = FormulaSpelling(_WORDS, names.symbols, lambda label: words[spelt[label]])
    example = words[spelt[next(reversed([*formulas]))]] if formulas else "..."
    lines = [
        *names.header(),
        "",
        "Set Digits, give values to the symbols, and then let ginsh read this file. For example,",
        f"evalf({example}); then gives a number. In a name, m stands for a minus.",
    ]
    if definitions.unsolved or definitions.functions:
        lines.append("MCs that are not solved and iterated integrals stay symbols.")
    yield "".join(f"// {line}".rstrip() + "\n" for line in lines) + "\n"
    for name, value in definitions.region.variables.items():
        yield f"{names.symbols[name]} = {spelling.value(value)}:\n"
    for number, estimate in definitions.fitted_numbers.items():
        yield f"{names.symbols[number]} = {all_decimals(estimate).real}:\n"
    for left, formula in formulas.items():
        terms = spelling.terms(formula, rules.colours)
        yield "\n".join(formula_lines(f"{words[spelt[left]]} =", terms)) + ":\n"
