"""Logarithms of the family's own letters, in a chart whose variables hold square roots.

There log(m²) comes out as a sum of logarithms of the variables. It can take the place of one of
them. That is a change of basis, so the functions stay independent.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from ffi_cli.analytic.charts.arithmetic import composed, number_squares, simplicity
from ffi_cli.analytic.charts.model import Chart
from ffi_cli.analytic.formulas.functions import Function, log
from ffi_cli.analytic.formulas.pure import Pure, combination, functions_in, pure, substituted
from ffi_cli.analytic.solving.naming import logarithm, sign_in
from ffi_cli.analytic.solving.pure_system import Component
from ffi_cli.analytic.solving.regions import Alphabet

_SAMPLE_TERMS = 300  # Longer functions are not rewritten just to compare their lengths.

_Pures = Sequence[Mapping[Component, Pure]]


def with_plain_logarithms(pures: _Pures, chart: Chart, alphabet: Alphabet) -> _Pures:
    """Bring in one letter after the other, each if it shortens the formulas."""
    if not any(value.roots for value in chart.region.variables.values()):
        return pures
    every = [function for each in pures for function in each.values()]
    sample = [function for function in every if len(function) <= _SAMPLE_TERMS]
    rules: dict[Function, Pure] = {}
    for zero in _identities(chart, alphabet):
        for rule in _solutions(substituted(zero, rules), chart):
            if _length(shorter := [substituted(x, rule) for x in sample]) < _length(sample):
                sample, rules = shorter, {x: substituted(y, rule) for x, y in rules.items()} | rule
                break
    if not rules:
        return pures
    return [{key: substituted(x, rules) for key, x in each.items()} for each in pures]


def _identities(chart: Chart, alphabet: Alphabet) -> Iterator[Pure]:
    """Yield the logarithm of each rational letter, minus the same in the chart's variables."""
    sign = partial(sign_in, chart.region)
    for letter in sorted(alphabet.letters, key=simplicity):
        is_plain = alphabet.roots.keys().isdisjoint(letter.symbols) and not number_squares(letter)
        if is_plain and not chart.replaced.keys().isdisjoint(letter.symbols):
            positive = letter * sign(letter)
            if not number_squares(image := composed(positive, chart.replaced)):
                yield combination([(1, pure(log(positive))), (-1, logarithm(image, sign))])


def _solutions(zero: Pure, chart: Chart) -> Iterator[dict[Function, Pure]]:
    """Solve for each logarithm of the new variables, the longest first."""
    new = [x for x in functions_in(zero) if x.symbols & chart.region.variables.keys()]
    for function in sorted(new, key=lambda x: (-len(x), x)):
        share = -1 / zero[(function, 1),]
        yield {function: combination([(share, zero), (1, pure(function))])}


def _length(functions: Sequence[Pure]) -> int:
    return sum(4 + sum(len(x) for x, _ in product) for each in functions for product in each)
