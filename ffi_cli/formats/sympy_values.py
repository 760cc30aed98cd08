"""Results as SymPy expressions, built from exact data. A user's name is always a plain symbol."""

from collections.abc import Mapping

import sympy
from flint import fmpq_mpoly

from ffi_cli.algebra.rational import Rational
from ffi_cli.closed_forms.constants import ClosedForm, Constant
from ffi_cli.table.model import Label, Row

_CONSTANTS = {"EulerGamma": sympy.EulerGamma, "pi": sympy.pi, "I": sympy.I}


def label_symbol(label: Label) -> sympy.Symbol:
    return sympy.Symbol(str(label))


def row_expression(row: Row) -> sympy.Expr:
    return sympy.Add(*(_rational(value) * label_symbol(label) for label, value in row.items()))


def closed_expression(form: ClosedForm) -> sympy.Expr:
    terms = form.terms.items()
    return sympy.Add(
        *(sympy.Mul(_rational(c), *(_constant(x) ** n for x, n in powers)) for powers, c in terms)
    )


def with_constants(expression: sympy.Expr, constants: Mapping[str, Constant]) -> sympy.Expr:
    """Replace the symbols that stand for an amplitude's i, π and γ."""
    return expression.xreplace({sympy.Symbol(name): _constant(x) for name, x in constants.items()})


def _constant(constant: Constant) -> sympy.Expr:
    name, argument = constant
    if argument is None:
        return _CONSTANTS[name]
    if name == "zeta":
        return sympy.zeta(_rational(argument))
    if argument.is_constant() and argument.fraction() > 0:
        return sympy.log(_rational(argument))
    return -sympy.log(_rational(1 / argument))  # log(x - i0); SymPy's log is at x + i0 on its cut


def _rational(value: Rational) -> sympy.Expr:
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
