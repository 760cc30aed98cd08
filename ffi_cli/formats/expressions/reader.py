"""Reads expressions. Plain sums of products, which is what most files hold, take a shortcut.

Anything else goes to the grammar, which also words every syntax error. Building its parser takes
longer than reducing a small family, so it is loaded only when it is needed.
"""

import re
from functools import lru_cache
from itertools import accumulate

from ffi_cli.algebra.rational import Rational
from ffi_cli.errors import InputError, shorten
from ffi_cli.formats.expressions.arithmetic import Scope, Value, rational
from ffi_cli.formats.expressions.tokens import BRACKETS, FLAT, NAME, plain_spelling

MAX_NESTING = 10_000
MAX_SYMBOLS = 1000

_STEPS = bytes.maketrans(b"([{)]}", b"\x01\x01\x01\xff\xff\xff")  # +1 and -1 as signed bytes
_NO_BRACKETS = bytes(set(range(256)) - set(b"([{)]}"))
_FLAT_POLYNOMIAL = re.compile(FLAT)
# This matches an operator and its factor. Failing that, it matches all the remaining text.
_PIECE = re.compile(
    rf"\s*+([-+*/]?+)\s*+((?:[0-9]+|{NAME.pattern}(?:{BRACKETS}(?:@[0-9]+)?)?|{BRACKETS})"
    r"(?:\^-?[0-9]+|\^\(-?[0-9]+\))?)\s*"
    r"|(?s:.+)"
)
_UNCALLED = re.compile(rf"{NAME.pattern}+(?![(\[])")
_ITEM = re.compile(rf"(?>(?:[^][(){{}},]++|{BRACKETS})+)")
_TAGGED_INTEGRAL = re.compile(
    rf'({NAME.pattern})\[\s*"(\w+)",\s*\{{\s*(-?[0-9]{{1,9}}(?:,\s*-?[0-9]{{1,9}}){{1,99}})\}}\]'
)
_POWER = re.compile(r"(?s)(.+)\^(?:(-?[0-9]{1,9})|\((-?[0-9]{1,9})\))")
_INTEGRAL = re.compile(rf"({NAME.pattern})[(\[](-?[0-9]{{1,9}}(?:,-?[0-9]{{1,9}}){{1,99}})[)\]]")


def _by_grammar(text: str, scope: Scope) -> Value:
    from ffi_cli.formats.expressions.grammar import parse

    return parse(text, scope)


def _factor(text: str, scope: Scope, known: dict[str, Value]) -> Value:
    if power := _POWER.fullmatch(text):
        return scope.power(_factor(power[1], scope, known), int(power[2] or power[3]))
    if text[0] == "(" and text[-1] == ")":
        return _by_factors(text[1:-1], scope, known)
    if text.isdigit() and len(text) < 100:
        return int(text)
    if NAME.fullmatch(text):
        return scope.name(text)
    if (call := _INTEGRAL.fullmatch(text)) and text[len(call[1])] + text[-1] in ("()", "[]"):
        return scope.call(call[1], tuple(map(int, call[2].split(","))))
    if call := _TAGGED_INTEGRAL.fullmatch(text):
        return scope.call(call[1], (call[2], tuple(map(int, call[3].split(",")))))
    if text[0] + text[-1] == "{}":
        items = _ITEM.findall(text[1:-1])
        if len(items) > 1 and ",".join(items) == text[1:-1]:
            return tuple(_by_factors(item, scope, known) for item in items)
    return _by_grammar(text, scope)


def _by_factors(text: str, scope: Scope, known: dict[str, Value]) -> Value:
    """Evaluate a plain sum of products with each distinct factor read once. Long sums need that."""
    if _FLAT_POLYNOMIAL.fullmatch(text) and (flat := scope.polynomial(text)) is not None:
        return flat
    pieces = _PIECE.findall(text)
    is_plain = pieces and pieces[0][0] not in ("*", "/") and pieces[0][1]
    if not is_plain or not all(operator for operator, _ in pieces[1:]):
        return _by_grammar(text, scope)
    terms: list[tuple[list[Value], list[Value]]] = []
    for operator, factor in pieces:
        if factor not in known:
            known[factor] = _factor(factor, scope, known)
        if operator not in ("*", "/"):
            terms.append(([-1] if operator == "-" else [], []))
        terms[-1][operator == "/"].append(known[factor])
    if len(pieces) == 1 and not pieces[0][0]:
        return terms[0][0][0]
    return scope.add([scope.quotient(*term) for term in terms])


def _check_size(text: str) -> None:
    if len(text) <= MAX_SYMBOLS:
        return
    if len(set(NAME.findall(text))) > MAX_SYMBOLS:
        raise InputError(f"the number of names is beyond the limit of {MAX_SYMBOLS}")
    steps = memoryview(text.encode(errors="replace").translate(_STEPS, _NO_BRACKETS)).cast("b")
    if max(accumulate(steps), default=0) > MAX_NESTING:
        raise InputError(f"brackets are nested deeper than the limit of {MAX_NESTING}")
    if re.search(r"[-+](?:\s*[-+]){9}", text):
        raise InputError("signs follow each other without a term")


def evaluate(text: str, scope: Scope) -> Value:
    """Return the value of a text in plain spelling. An error's place is left in `scope.offset`."""
    scope.admit(text)
    _check_size(text)
    scope.expect(_UNCALLED.findall(text))
    try:
        return _by_factors(text, scope, {})
    except InputError:
        if scope.work < 0:
            raise
    return _by_grammar(text, scope)  # The grammar fails too, and finds the place.


@lru_cache(maxsize=4096)
def parse_rational(text: str) -> Rational:
    """Read a rational function in which every name is a symbol. Raise InputError with the cause.

    >>> print(parse_rational("(s**2 - 0.25 t^2)/(2s + t)"))
    (2*s-t)/4
    """
    try:
        return rational(evaluate(plain_spelling(text), Scope()))
    except InputError as error:
        raise InputError(f"cannot read '{shorten(text)}': {error}") from None
