"""The values of the sums in a text, whatever its language."""

import re

from ffi_cli.algebra.rational import EPS
from ffi_cli.errors import InputError, shorten
from ffi_cli.family.model import Integral
from ffi_cli.formats.expressions.arithmetic import ExpressionError, LinearForm, Value
from ffi_cli.formats.expressions.flat import NAME
from ffi_cli.formats.expressions.integrals import FUNCTIONS, Integrals, IntegralSum
from ffi_cli.formats.expressions.reader import evaluate
from ffi_cli.formats.source import Source, Statement
from ffi_cli.formats.sums.language import find_sums
from ffi_cli.formats.sums.notation import AmplitudeScope

_CALL = re.compile(rf"({NAME.pattern})(?:\(|\s*\[)(?![-\d\s]+,[-\d\s,]+[)\]])")
_REDUZE_SUM = r"name = \w+\n\s+\w+(?: +-?\d+){5,} *$"


def text_sums(
    text: str, source: str, scope: AmplitudeScope, syntax: str | None
) -> dict[str, IntegralSum]:
    """Return the sums by name. A later one may use the name of an earlier one."""
    file = Source(text, source)
    file.refuse(_REDUZE_SUM, "Reduze's own format is not read; let it write Mathematica or FORM")
    statements = find_sums(text, file, syntax)
    if not statements:
        raise InputError(f"{source}: the file is empty: it holds no sum of integrals")
    _warn_of_decimals(file)
    sums: dict[str, IntegralSum] = {}
    places: dict[str, int] = {}
    for each in statements:
        name = _sum_name(each.label, scope)
        if name in sums:
            cause = f"duplicate name: there are two sums called {shorten(name)}"
            raise file.error(each.start, cause)
        try:
            value = evaluate(file.text[each.start : each.end], scope)
            if not name and isinstance(value, tuple) and value:
                return {str(i): scope.finished(entry) for i, entry in enumerate(value, 1)}
            if name and value and not isinstance(value, LinearForm | tuple | str):
                cause = "holds no integral, and values or abbreviations are not put in"
                raise ExpressionError(f"{shorten(name)} {cause}")
            sums[name], places[name] = scope.finished(value), each.start
        except ExpressionError as error:
            raise _refusal(file, each, error, scope) from None
        if name not in scope.symbols and name not in ("d", EPS):
            scope.named.setdefault(name, [sums[name]])
    _check_definitions(file, sums, places, scope)
    return sums


def single_integral(value: Value) -> Integral:
    if not isinstance(value, LinearForm) or list(value.terms.values()) != [1]:
        raise ExpressionError("one integral is expected")
    integral: Integral = next(iter(value.terms))
    return integral


def _sum_name(label: str, scope: Integrals) -> str:
    """Spell an integral on the left side as we do, and keep any other name."""
    name = "".join(label.split())
    if name.endswith((")", "]")):
        try:
            return str(single_integral(evaluate(name, scope)))
        except ExpressionError:
            return name
    return name


def _refusal(file: Source, each: Statement, error: ExpressionError, scope: Integrals) -> InputError:
    """Blame the outermost unknown function rather than whatever failed in its arguments."""
    offset = each.start + (error.offset or scope.offset)
    for call in _CALL.finditer(file.text, each.start, min(offset + 1, each.end)):
        if call[1] not in FUNCTIONS and call[1] not in scope.families:
            return file.error(call.start(), scope.unknown_function(call[1]))
    return file.error(offset, error)


def _warn_of_decimals(file: Source) -> None:
    if found := re.search(r"\.[0-9]{5}", file.text):
        file.warn(found.start(), "decimal numbers are taken as exact, so rounding errors stay")


def _check_definitions(
    file: Source, sums: dict[str, IntegralSum], places: dict[str, int], scope: AmplitudeScope
) -> None:
    """Refuse a left side that FORM or Mathematica would put into other sums, where we do not."""
    symbols = {*scope.used, "d", EPS}
    for name, terms in sums.items():
        if not terms and name in symbols:
            cause = f"{name} is a symbol, and setting it to 0 is not carried out"
            raise file.error(places[name], f"{cause}; --point gives values to symbols")
    for name, terms in sums.items():
        if name.partition("(")[0] in scope.families:
            continue  # a row of a table stands for itself
        for integral in terms:
            row = sums.get(str(integral))
            if row is not None and row != {integral: 1}:
                cause = f"{integral} is defined here and occurs in {shorten(name)}"
                raise file.error(places[str(integral)], f"{cause}, where ffi does not put it in")
