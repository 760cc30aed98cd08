"""The values of the sums in a text, whatever its language."""

import re

from ffi_cli.algebra.rational import EPS, ONE, Rational
from ffi_cli.amplitudes.model import Term, factors_of, spell_term
from ffi_cli.errors import InputError, shorten
from ffi_cli.formats.expressions.arithmetic import ExpressionError, Value
from ffi_cli.formats.expressions.integrals import single_integral
from ffi_cli.formats.expressions.reader import evaluate
from ffi_cli.formats.source import Source, Statement
from ffi_cli.formats.sums import reduze
from ffi_cli.formats.sums.language import find_sums
from ffi_cli.formats.sums.scope import AmplitudeScope

Sums = dict[str, dict[Term, Rational]]


def text_sums(text: str, source: str, scope: AmplitudeScope, syntax: str | None) -> Sums:
    """Return the sums by name. A later one may use the name of an earlier one.

    One that holds no integral and that a later one uses is only an abbreviation, and is left out.
    """
    file = Source(text, source)
    if syntax is None and reduze.is_reduze(file.text):
        reduze.as_assignments(file)
    statements = find_sums(text, file, syntax)
    if not statements:
        raise InputError(f"{source}: the file is empty: it holds no sum of integrals")
    _warn_of_decimals(file)
    sums: Sums = {}
    places: dict[str, int] = {}
    for each in statements:
        name = _sum_name(each.label, scope)
        if name in sums:
            cause = f"duplicate name: there are two sums called {shorten(name)}"
            raise file.error(each.start, cause)
        value = _value(file, each, scope)
        listed = enumerate(value, 1) if not name and isinstance(value, tuple) and value else None
        try:
            for key, entry in listed or [(name, value)]:
                sums[str(key)], places[str(key)] = scope.terms(entry), each.start
        except ExpressionError as error:
            raise file.error(each.start, error) from None
        if not listed and name not in (*scope.symbols, "d", EPS):
            scope.named.setdefault(name, [sums[name]])
    _check_definitions(file, sums, places, scope)
    kept = {x: terms for x, terms in sums.items() if [*terms] != [()] or x not in scope.recalled}
    for name, terms in kept.items():
        try:
            scope.check_complete(terms)
        except ExpressionError as error:
            raise file.error(places[name], error) from None
    return kept


def _value(file: Source, each: Statement, scope: AmplitudeScope) -> Value:
    text = file.text[each.start : each.end]
    try:
        shorter = scope.functions.replaced(text)
    except ExpressionError as error:
        raise file.error(each.start + error.offset, error) from None
    try:
        return evaluate(shorter, scope)
    except ExpressionError as error:
        cause, offset = str(error), error.offset or scope.offset
    if shorter != text:  # Read it again with all its line breaks, to find the line.
        try:
            evaluate(shorter := scope.functions.replaced(text, keep_lines=True), scope)
        except ExpressionError as error:
            lines = text.split("\n")[: shorter.count("\n", 0, error.offset or scope.offset)]
            offset = sum(len(line) + 1 for line in lines)
    raise file.error(each.start + offset, cause)


def _sum_name(label: str, scope: AmplitudeScope) -> str:
    """Spell an integral on the left side as we do, and keep any other name."""
    name = "".join(label.split())
    if name.endswith((")", "]")):
        try:
            return str(single_integral(evaluate(name, scope)))
        except ExpressionError:
            return name
    return name


def _warn_of_decimals(file: Source) -> None:
    if found := re.search(r"\.[0-9]{5}", file.text):
        file.warn(found.start(), "decimal numbers are taken as exact, so rounding errors stay")


def _check_definitions(
    file: Source, sums: Sums, places: dict[str, int], scope: AmplitudeScope
) -> None:
    """Refuse a left side that FORM or Mathematica would put into other sums, where we do not."""
    symbols = {*scope.used, *scope.functions.spellings.values(), "d", EPS}
    dimensions = {*scope.regulators, *scope.dimensions, *scope.symbols}
    for name, terms in sums.items():
        is_number = not any(terms)
        if name in scope.functions.spellings.values() or (is_number and name in symbols):
            cause = f"{name} is a symbol in a sum, and giving it a value here is not carried out"
            raise file.error(places[name], f"{cause}; --point and --substitute do that")
        if terms and is_number and name in dimensions:
            cause = f"{name} is a symbol of the families, and giving it a value is not carried out"
            raise file.error(places[name], f"{cause}; --point and --substitute do that")
    for name, terms in sums.items():
        if name.partition("(")[0] in scope.families:
            continue  # a row of a table stands for itself
        for factor in (factor for term in terms for factor in factors_of(term)):
            row = sums.get(str(factor))
            if row is not None and [(spell_term(x), c) for x, c in row.items()] != [
                (str(factor), ONE)
            ]:
                cause = f"{factor} is defined here and occurs in {shorten(name)}"
                raise file.error(places[str(factor)], f"{cause}, where ffi does not put it in")
