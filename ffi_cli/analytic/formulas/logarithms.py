"""Logarithms of ratios, where formulas hold several logarithms only in their differences.

An amplitude holds log(-s) and log(μ²) only as log(-s/μ²). In terms of that it is much shorter.
"""

from collections.abc import Sequence
from math import prod

from flint import fmpq

from ffi_cli.algebra.linear import echelon_rows
from ffi_cli.algebra.rational import ONE
from ffi_cli.analytic.formulas.formula import Formula
from ffi_cli.analytic.formulas.functions import Function, log
from ffi_cli.analytic.formulas.pure import Pure, lowered, pure, substituted


def with_joined_logarithms(formulas: Sequence[Formula], last: Sequence[str] = ()) -> list[Formula]:
    """Use fewer logarithms, if the derivatives by them are linearly dependent.

    Those of the symbols in `last` are the first to go. The others stay independent.

    >>> from ffi_cli.algebra.rational import Rational
    >>> s, mu2 = Rational.symbol("s"), Rational.symbol("mu2")
    >>> difference = Formula.of(log(-s)) - Formula.of(log(mu2))
    >>> with_joined_logarithms([difference * difference], ["mu2"])[0].parts
    [(Rational(1), {(('log(-s/mu2)', 2),): 1})]
    """
    used = {function for formula in formulas for function in formula.functions}
    arguments = {
        x: x.argument.value
        for x in used
        if x.kind == "log" and x.argument and not x.argument.roots and x.symbols - {"pi"}
    }
    logs = sorted(arguments, key=lambda x: (x.symbols <= set(last), len(x), x))
    derivatives: dict[Function, dict[object, fmpq]] = {function: {} for function in logs}
    for k, function in enumerate(x for formula in formulas for _, x in formula.parts):
        for product, number in function.items():
            for i, (factor, power) in enumerate(product):
                if factor in derivatives:
                    rest = lowered(product, i)
                    derivatives[factor][k, rest] = number * power
    rows = echelon_rows(list(derivatives.values()))
    if len(rows) == len(logs) or any(x.q != 1 for row in rows for x in row.values()):
        return list(formulas)
    rules: dict[Function, Pure] = {function: {} for function in logs}
    for row in rows:  # The formulas depend on the logarithms only through these sums of them.
        powers = (arguments[logs[j]] ** int(power) for j, power in row.items())
        rules[logs[min(row)]] = pure(log(prod(powers, start=ONE)))
    return [Formula.sum((x, substituted(y, rules)) for x, y in each.parts) for each in formulas]
