"""Read the text of a closed form, as a stored table holds it."""

from collections.abc import Sequence

from ffi_cli.algebra.rational import Rational
from ffi_cli.closed_forms.constants import NUMBERS, ClosedForm, Constant, separated
from ffi_cli.errors import InputError
from ffi_cli.formats.expressions.arithmetic import Scope, Value, integer, rational
from ffi_cli.formats.expressions.reader import evaluate

_MAX_ZETA = 1000


class _ClosedFormScope(Scope):
    """While the text is read, each constant such as log(-s) is a symbol that no user can type."""

    def __init__(self) -> None:
        self.found: dict[Constant, str] = {}

    def _symbol(self, constant: Constant) -> Rational:
        return Rational.symbol(self.found.setdefault(constant, f"#{len(self.found):04}"))

    def is_symbol(self, name: str) -> bool:
        return name not in NUMBERS

    def name(self, name: str) -> Value:
        return Rational.symbol(name) if self.is_symbol(name) else self._symbol(Constant(name))

    def call(self, name: str, arguments: Sequence[Value]) -> Value:
        argument = rational(arguments[0])
        if name != "zeta" and argument == self.name("pi"):
            return self._symbol(Constant(name, Rational.symbol("pi")))
        plain = argument and not any(x.startswith("#") for x in argument.symbols)
        allowed = {"log": plain, "sqrt": plain, "zeta": 2 <= (integer(argument) or 0) <= _MAX_ZETA}
        if len(arguments) != 1 or not allowed.get(name):
            raise InputError(
                "the only functions are zeta(n), and log and sqrt of a rational function"
            )
        return self._symbol(Constant(name, argument))


def read_closed_form(text: str) -> ClosedForm:
    """Raise InputError unless the text is a polynomial in the constants."""
    scope = _ClosedFormScope()
    value = rational(evaluate(text, scope))
    if any(name.startswith("#") for name in Rational(value.den / value.den.term_content()).symbols):
        raise InputError("a sum with a constant stands in a denominator")
    return separated(value, {name: constant for constant, name in scope.found.items()})
