"""Finds the sums in a text, whatever its language, and evaluates them.

FORM and Mathematica read some texts differently. A file that shows no mark of either is plain:
it is read as far as the two agree, and refused where they do not.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

from ffi_cli.algebra.laurent import leading_order
from ffi_cli.algebra.rational import EPS, ONE
from ffi_cli.amplitudes.model import NamedSums, coefficients_in, factors_of, products_in, term_of
from ffi_cli.errors import InputError, located, shorten
from ffi_cli.formats.expressions.arithmetic import Value
from ffi_cli.formats.expressions.dimension import names_in
from ffi_cli.formats.expressions.functions import compact
from ffi_cli.formats.expressions.integrals import single_integral
from ffi_cli.formats.expressions.polylogs import WEIGHT_IN_NAME
from ffi_cli.formats.expressions.reader import evaluate
from ffi_cli.formats.expressions.tokens import NAME
from ffi_cli.formats.form import log, program
from ffi_cli.formats.mathematica import statements as mathematica
from ffi_cli.formats.source import Source, Statement, Truncation
from ffi_cli.formats.sums import reduze
from ffi_cli.formats.sums.scope import AmplitudeScope
from ffi_cli.formats.sums.total import check_no_subtotal

_ROUND_CALL = re.compile(rf"(?<![\w.])({NAME.pattern}+)\((?![^(),]*+,)")
_COPY = re.compile(rf"[-+\s0-9*/()]*+({NAME.pattern}+)(?:[\s*/)][\s0-9*/()]*)?")  # d2 = -d1
_COMMENT = re.compile(r"(?ms)^[*#][^\n]*|(\(\*.*?(?:\*\)|\Z))")
_LONG_DECIMAL = re.compile(r"\.[0-9]{5,4000}")
_BE_EXACT = "write the exact number as a fraction, such as 1/3 or 116637/10^5"


def text_sums(text: str, file: Source, scope: AmplitudeScope) -> NamedSums:
    """Return the sums by name. A later one may use the name of an earlier one.

    One that holds no integral and that a later one uses is only an abbreviation, and is left out.
    """
    notation, statements = scope.notation, _statements(text, file, scope)
    if not statements:
        raise InputError(f"{file.name}: the file is empty: it holds no sum of integrals")
    if notation.total and file.against_total:
        raise InputError(f"--total: {file.against_total[0]}")
    _refuse_ordered_products(file, scope)
    products = _symbols_before_brackets(file, statements, scope)
    sums: NamedSums = {}
    places: dict[str, int] = {}
    for each in statements:
        name = _sum_name(each.label, scope)
        if name in sums:
            cause = f"duplicate name: there are two sums called {shorten(name)}"
            raise file.error(each.start, cause)
        scope.recalled = set()
        value = _value(file, each, scope, products)
        scope.uses[name] = scope.recalled.copy()
        copy = _COPY.fullmatch(file.text, each.start, each.end) if notation.total else None
        if copy and any(sums.get(copy[1], ())):
            cause = f"--total: {name} repeats {copy[1]}, so it may stand beside it or in its place"
            raise file.error(each.start, f"{cause}; write total = ...; and leave out --total")
        listed = enumerate(value, 1) if not name and isinstance(value, tuple) and value else None
        with file.at(each.start):
            for key, entry in listed or [(name, value)]:
                sums[str(key)], places[str(key)] = scope.terms(entry), each.start
        if not listed and name not in (*scope.symbols, "d", EPS):
            scope.named.setdefault(name, [sums[name]])
    _check_definitions(file, sums, places, scope)
    _check_taken_names(file, statements, sums, scope)
    used = set().union(*scope.uses.values())
    kept = {x: terms for x, terms in sums.items() if [*terms] != [()] or x not in used}
    for name, terms in kept.items():
        with file.at(places[name]):
            scope.products.check_none_left(terms)
    if file.truncation:
        _check_truncation(file.truncation, kept, scope)
    if notation.total and file.hides_sums:
        with located(file.name):
            check_no_subtotal(kept)
    return kept


def _statements(text: str, file: Source, scope: AmplitudeScope) -> list[Statement]:
    """Find the sums of `file`, which holds `text`. --syntax overrides the text's own marks."""
    syntax = scope.notation.syntax
    if syntax is None and reduze.is_reduze(file.text):
        reduze.as_assignments(file)
    mathematica.check_greek(text, file)
    bare = file.text
    if "(*" in bare:  # FORM's marks do not count within Mathematica's comments.
        bare = _COMMENT.sub(lambda found: "" if found[1] else found[0], bare)
    if syntax != "mathematica" and log.is_log(bare):
        file.syntax = "form"
        return log.read(file, {EPS, *scope.regulators}, scope.dimensions)
    if syntax == "form" or (syntax is None and program.has_marks(bare)):
        file.syntax = "form"
        return program.read(file)
    file.syntax = syntax
    return mathematica.read(file, stated=syntax is not None, marked=mathematica.has_marks(text))


def _check_truncation(truncation: Truncation, sums: NamedSums, scope: AmplitudeScope) -> None:
    """Refuse a series whose dropped terms could reach the level. L loops have 2L poles at most."""
    (order, refusal), notation = truncation, scope.notation
    loops = [family.loops for family in scope.given]
    loops += map(scope.loops_of, products_in(sums))
    highest = order - 2 * max(loops) + min([0, *map(leading_order, coefficients_in(sums))])
    if notation.level is None or notation.new_names & {EPS, *scope.regulators, *scope.dimensions}:
        raise refusal
    if notation.level > highest:
        raise InputError(f"{refusal}, or give --level {highest}, up to which they surely do")


def _refuse_ordered_products(file: Source, scope: AmplitudeScope) -> None:
    """Refuse a product of two matrices, whose order would be lost once they are symbols."""
    heads = "|".join(sorted(x for x in file.noncommuting if not scope.is_understood(x)))
    between = r"\)(?:[^-+;()]|\^-|\([^()]*\))*?"
    cause = "the factors of {} do not commute, and symbols do; join them into one function"
    if heads:
        call = rf"\b(?:{heads})\([^()]*"
        file.refuse(rf"{call}{between}{call}\)", f"{cause}, or declare them with CFunctions")
    if "_(" in file.text:  # Dirac matrices of one spin line
        file.refuse(rf"\bg[567]?_\((\w+)[^()]*{between}\bg[567]?_\(\1\b[^()]*\)", cause)


def _symbols_before_brackets(
    file: Source, statements: list[Statement], scope: AmplitudeScope
) -> set[str]:
    """Decide where x(1+y) is a product, as in Mathematica, and where a function, as in FORM."""
    if file.syntax == "form":
        return set()
    calls = {
        found[1]: found.start()
        for each in statements
        for found in _ROUND_CALL.finditer(file.text, each.start, each.end)
    }
    if not (calls := {name: at for name, at in calls.items() if not scope.is_understood(name)}):
        return set()
    has_square_calls = bool(re.search(r"\w\[", file.text))
    for name, offset in list(calls.items()):
        is_symbol = name in (*scope.symbols, *scope.dimensions, *scope.regulators, EPS) or bool(
            re.search(rf"(?<![\w.]){name}(?![\w(\[])", file.text)
        )
        if file.syntax is None and not is_symbol and WEIGHT_IN_NAME.fullmatch(name):
            del calls[name]
        elif file.syntax is None and is_symbol != has_square_calls:
            raise file.error(
                offset,
                f"{name}(...) is a product in Mathematica and a function in FORM; write "
                f"{name}*(...), or give --syntax form or --syntax mathematica",
            )
    return set(calls) if file.syntax or has_square_calls else set()


def _value(file: Source, each: Statement, scope: AmplitudeScope, products: set[str]) -> Value:
    """Evaluate one sum. A bracket after one of the `products` is a factor, and no argument."""
    written = text = file.text[each.start : each.end]
    if products:
        text = _ROUND_CALL.sub(
            lambda call: f"{call[1]}*(" if call[1] in products else call[0], text
        )
    try:
        shorter = scope.functions.replaced(text)
    except InputError as error:
        line = text.count("\n", 0, scope.functions.offset)
        raise file.error(each.start + _line_start(written, line), error) from None
    for start, cause in rounded_decimals(shorter):
        raise file.error(each.start + written.index(shorter[start : start + 6]), cause)
    try:
        return evaluate(shorter, scope)
    except InputError as error:
        cause, offset = str(error), scope.offset
    if shorter != written:  # Read it again with all its line breaks, to find the line.
        try:
            evaluate(shorter := scope.functions.replaced(text, keep_lines=True), scope)
        except InputError:
            offset = _line_start(written, shorter.count("\n", 0, scope.offset))
    raise file.error(each.start + offset, cause)


def _line_start(text: str, line: int) -> int:
    return sum(len(earlier) + 1 for earlier in text.split("\n")[:line])


def _sum_name(label: str, scope: AmplitudeScope) -> str:
    """Spell an integral on the left side as we do, and keep any other name."""
    name = compact(label)
    if name.endswith((")", "]")):
        with suppress(InputError):
            return str(single_integral(evaluate(name, scope)))
    return name


def rounded_decimals(text: str) -> Iterator[tuple[int, str]]:
    """Find the decimals with five or more places that are no short fraction such as 1/32."""
    for found in _LONG_DECIMAL.finditer(text):
        places = found[0].rstrip("0")
        if len(places.lstrip(".0")) > 4 and Fraction(places).denominator ** 3 > 10 ** len(places):
            cause = f"a decimal with the places {shorten(places, 20)} looks rounded"
            yield found.start(), f"{cause}, so poles would not cancel; {_BE_EXACT}"


def _check_taken_names(
    file: Source, statements: list[Statement], sums: NamedSums, scope: AmplitudeScope
) -> None:
    """Refuse a sum such as `d = ...` if another holds that name, where it has its usual sense."""
    taken = {*scope.symbols, *scope.momenta, *scope.dimensions, *scope.regulators, EPS}
    redefined = {x for x in sums.keys() & scope.named.keys() if scope.named[x][0] != sums[x]}
    for own in statements:
        if (name := own.label) not in taken and name not in redefined:
            continue
        word = re.compile(rf"(?<![\w\"]){re.escape(name)}(?![\w\"(\[])")
        is_recalled = name in scope.named and name not in redefined | scope.momenta
        for other in statements:
            if other is own or (is_recalled and other.start > own.start):
                continue
            if word.search(file.text, other.start, other.end):
                cause = f"{name} is the name of this sum, and has another meaning in"
                raise file.error(own.start, f"{cause} {shorten(other.label)}; rename the sum")


def _check_definitions(
    file: Source, sums: NamedSums, places: dict[str, int], scope: AmplitudeScope
) -> None:
    """Refuse a left side that FORM or Mathematica would put into other sums, where we do not."""
    calls = scope.functions.spellings.values()
    symbols = {*scope.used, *calls, *names_in(calls), "d", EPS}
    dimensions = {*scope.regulators, *scope.dimensions, *scope.symbols}
    for name, terms in sums.items():
        is_number = not any(terms)
        if name in calls or (is_number and name in symbols):
            cause = f"{name} is a symbol in a sum, and giving it a value here is not carried out"
            raise file.error(places[name], f"{cause}; --point and --substitute do that")
        if terms and is_number and name in dimensions:
            cause = f"{name} is a symbol of the families, and giving it a value is not carried out"
            raise file.error(places[name], f"{cause}; --point and --substitute do that")
    for name in sorted(sums.keys() & scope.used - dimensions - {EPS}):
        for other, terms in sums.items():
            if other != name and any(name in value.symbols for value in terms.values()):
                cause = f"{name} is defined after {shorten(other)}, which uses it; define it first"
                raise file.error(places[name], cause)
    for name, terms in sums.items():
        if name.partition("(")[0] in scope.families:
            continue  # a row of a table stands for itself
        for factor in (factor for term in terms for factor in factors_of(term)):
            if (row := sums.get(str(factor))) is not None and row != {term_of([factor]): ONE}:
                cause = f"{factor} is defined here and occurs in {shorten(name)}"
                raise file.error(places[str(factor)], f"{cause}, where ffi does not put it in")
