"""Results as SymPy expressions, built from exact data. A user's name is always a plain symbol."""

from collections.abc import Iterable, Mapping

import sympy
from flint import fmpq_mpoly

from ffi_cli.algebra.rational import Rational
from ffi_cli.amplitudes.expansion import OrderTerm
from ffi_cli.closed_forms.constants import ClosedForm, Constant
from ffi_cli.formats.decimals import decimals
from ffi_cli.numerics.goal import Estimate
from ffi_cli.table.model import Label, Row

_CONSTANTS = {"EulerGamma": sympy.EulerGamma, "pi": sympy.pi, "I": sympy.I}


def label_symbol(label: Label) -> sympy.Symbol:
    return sympy.Symbol(str(label))


def row_expression(row: Row) -> sympy.Expr:
    return sympy.Add(
        *(rational_expression(value) * label_symbol(label) for label, value in row.items())
    )


def closed_expression(form: ClosedForm) -> sympy.Expr:
    return order_expression(OrderTerm(value, powers, ()) for powers, value in form.terms.items())


def order_expression(terms: Iterable[OrderTerm]) -> sympy.Expr:
    return sympy.Add(
        *(
            sympy.Mul(
                rational_expression(c),
                *(_constant(x) ** n for x, n in powers),
                *map(label_symbol, labels),
            )
            for c, powers, labels in terms
        )
    )


def number_expression(estimate: Estimate, digits: int) -> sympy.Expr:
    """Return only the digits that the error supports."""
    real, imaginary, _ = decimals(estimate, digits)
    return sympy.Float(real, "") + sympy.I * sympy.Float(imaginary, "")


def with_constants(expression: sympy.Expr, constants: Mapping[str, Constant]) -> sympy.Expr:
    """Replace the symbols that stand for an amplitude's i, π and γ."""
    return expression.xreplace({sympy.Symbol(name): _constant(x) for name, x in constants.items()})


def _constant(constant: Constant) -> sympy.Expr:
    name, argument = constant
    if argument is None:
        return _CONSTANTS[name]
    value = rational_expression(argument).xreplace({sympy.Symbol("pi"): sympy.pi})
    function = {"zeta": sympy.zeta, "log": sympy.log, "sqrt": sympy.sqrt}[name]
    if value.is_positive:
        return function(value)
    inverse = function(rational_expression(1 / argument))  # On its cut SymPy's is at x + i0.
    return -inverse if name == "log" else 1 / inverse


def rational_expression(value: Rational) -> sympy.Expr:
    number, factors = value.factors()
    powers = (_polynomial(factor) ** power for factor, power in factors)
    return sympy.Mul(sympy.Rational(number.numerator, number.denominator), *powers)


def _polynomial(polynomial: fmpq_mpoly) -> sympy.Expr:
    symbols = [sympy.Symbol(name) for name in polynomial.context().names()]
    return sympy.Add(
        *(
            sympy.Mul(sympy.Rational(int(c.p), int(c.q)), *map(pow, symbols, map(int, powers)))
            for powers, c in polynomial.terms()
        )
    )
