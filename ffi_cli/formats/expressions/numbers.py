"""Exact expressions in numbers, such as `91.1876^2`: the values of a point."""

import re
from collections.abc import Sequence
from fractions import Fraction

from ffi_cli.errors import InputError, shorten
from ffi_cli.formats.expressions.arithmetic import Scope, Value, exact_root, rational
from ffi_cli.formats.expressions.reader import evaluate
from ffi_cli.formats.expressions.tokens import plain_spelling

MAX_LENGTH = 1000  # characters of one value

_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?", re.ASCII)
_QUOTIENT = re.compile(r"[-+]?\d+/[1-9]\d*", re.ASCII)
PRECISION_MARK = re.compile(r"(?<=[0-9.])(?:``-?[0-9.]+|`[0-9.]*)")
# These would pass as arithmetic, and hardly ever mean it.
_NO_ARITHMETIC = (
    (r"\d\s*\(\d+\)", "digits in brackets may be an uncertainty; leave them out, or write *"),
    (r"\+\s*/?\s*-", "+- may start an uncertainty; leave it out"),
    (r"\A\d{1,4}([-/])\d{1,2}\1\d{1,4}\Z", "it looks like a date, as spreadsheets make of 3/7"),
)
_NOT_RATIONAL = "is not rational; give as many of its decimals as you need"


class _NumberScope(Scope):
    max_digits = 4000
    strict_division = True

    def is_symbol(self, name: str) -> bool:
        return False

    def name(self, name: str) -> Value:
        if name == "I":
            raise InputError("a value cannot be complex")
        if name in ("pi", "Pi"):
            raise InputError(f"{name} {_NOT_RATIONAL}")
        raise InputError(f"it holds the name {shorten(name)}")

    def call(self, name: str, arguments: Sequence[Value]) -> Value:
        if name in ("sqrt", "Sqrt") and len(arguments) == 1:
            return self.power(arguments[0], Fraction(1, 2))
        if name == "Rational" and len(arguments) == 2:
            return self.quotient(arguments[:1], arguments[1:])
        raise InputError(f"it holds the function {shorten(name)}")

    def power(self, base: Value, exponent: Value) -> Value:
        value, (top, degree) = _fraction(base), _fraction(exponent).as_integer_ratio()
        if degree > 1:
            if value < 0:
                raise InputError("the root of a negative number is complex")
            if degree > 100 or (root := exact_root(value, degree)) is None:
                raise InputError(f"the root {_NOT_RATIONAL}")
            value = root
        return super().power(value, top)


def _fraction(value: Value) -> Fraction:
    return rational(value).fraction()


def exact_number(text: str, what: str) -> Fraction:
    """Return the value. Decimals are exact, and `what` starts the message if there is none.

    >>> exact_number("0.5^2 - 1/3", "s"), exact_number("2.5`20.*^-3", "s")
    (Fraction(-1, 12), Fraction(1, 400))
    """
    if len(text) > MAX_LENGTH:
        raise InputError(f"{what} is longer than the limit of {MAX_LENGTH} characters")
    plain = PRECISION_MARK.sub("", plain_spelling(text)).strip()
    # A long scan holds little else than these, and this is much faster.
    if _PLAIN.fullmatch(number := plain.replace("*^", "e")) or _QUOTIENT.fullmatch(number):
        return Fraction(number)
    try:
        for pattern, cause in _NO_ARITHMETIC:
            if re.search(pattern, plain):
                raise InputError(cause)
        return _fraction(evaluate(plain, _NumberScope()))
    except InputError as error:
        raise InputError(
            f"{what}, '{shorten(text)}', is not a number such as -2, 3/7, 1e-3 or 0.25^2: {error}"
        ) from None
