"""Functions of the family's own symbols in place of those of new variables, where that is simpler.

The box has log(-s)·log(-t), which takes two terms in log(-s) and log(t/s). If the new variables are
rational in the symbols, the logarithms of irreducible polynomials in either are a basis.
"""

from collections.abc import Collection, Mapping, Sequence
from functools import partial

from ffi_cli.algebra.rational import Rational
from ffi_cli.analytic.charts.model import FormulaRegion
from ffi_cli.analytic.formulas.formula import Formula
from ffi_cli.analytic.formulas.functions import Function, polylog
from ffi_cli.analytic.formulas.pure import Pure, functions_in, pure, substituted
from ffi_cli.analytic.solving.naming import logarithm, sign_in
from ffi_cli.analytic.solving.problem import PureSolution
from ffi_cli.analytic.solving.regions import Alphabet

_SAMPLE_TERMS = 300  # Longer functions are not rewritten just to compare their lengths.


def in_old_symbols(solved: PureSolution, alphabet: Alphabet) -> PureSolution:
    region = solved.definitions.region
    if not region.variables or any(value.roots for value in region.variables.values()):
        return solved
    every = [function for each in solved.pures for function in each.values()]
    every += [function for formula in solved.functions for _, function in formula.parts]
    used = {x for each in every for x in functions_in(each)}
    new = [x for x in used if x.symbols & region.variables.keys()]
    rules = _logarithms([x for x in new if x.kind == "log"], region, alphabet)
    if rules is None or not _is_shorter(every, rules):
        return solved
    others = [x for x in new if x not in rules]
    if len(region.variables) > 1 and all(x.kind == "Li" for x in others):  # None is needed then.
        arguments = {x: _argument(x, region) for x in others}
        if all(arguments.values()):
            rules |= {x: pure(polylog(x.weight, value)) for x, value in arguments.items() if value}
    return solved._replace(
        pures=[{key: substituted(x, rules) for key, x in each.items()} for each in solved.pures],
        functions=[
            Formula.sum((value, substituted(x, rules)) for value, x in formula.parts)
            for formula in solved.functions
        ],
    )


def _argument(function: Function, region: FormulaRegion) -> Rational | None:
    """Return a rational argument in the family's symbols."""
    if function.argument is None or function.argument.roots:
        return None
    return function.argument.value.substitute({x: y.value for x, y in region.variables.items()})


def _logarithms(
    logs: Collection[Function], region: FormulaRegion, alphabet: Alphabet
) -> dict[Function, Pure] | None:
    """Split the logarithms anew. Only the alphabet's polynomials are known to keep their signs."""
    fixed, rules = set(alphabet.polynomials()), {}
    for function in logs:
        if argument := _argument(function, region):
            if not all(Rational(factor) in fixed for factor, _ in argument.factors()[1]):
                return None
            rules[function] = logarithm(argument, partial(sign_in, region))
    return rules


def _is_shorter(functions: Sequence[Pure], rules: Mapping[Function, Pure]) -> bool:
    sample = [function for function in functions if len(function) <= _SAMPLE_TERMS]
    return sum(len(substituted(function, rules)) for function in sample) <= sum(map(len, sample))
