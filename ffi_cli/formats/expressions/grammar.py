"""The one grammar of expressions, for family files, amplitudes and tables.

Values are computed while the parser reduces, so no tree is built and depth costs no recursion.
A multiplied-out polynomial is one token, which FLINT reads: tables are mostly those.
"""

import re
from contextvars import ContextVar
from fractions import Fraction
from typing import Any

from flint import fmpz
from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken

from ffi_cli.errors import InputError, shorten
from ffi_cli.formats.expressions.arithmetic import NUMBERS, Scope, Value
from ffi_cli.formats.expressions.tokens import FLAT, NAME, open_brackets

_DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:(?:[eE]|\*\^)[-+]?[0-9]+)?"
_FORTRAN_NUMBER = r"[0-9]*\.[0-9]*[dD][-+]?[0-9]"  # 2.0d-4 is also 2*d - 4
_FUNCTIONS = "sqrt|Sqrt|log|Log|ln|exp|Exp|sin|cos|tan|sinh|cosh|tanh|abs|Abs|rat|num|den"

_GRAMMAR = rf"""
?sum: term (SIGN term)*
?term: factor (OPERATOR factor | atom | raised)*
?factor: atom | raised | SIGN factor -> signed
?raised: atom _POWER factor -> power | dot _POWER factor -> power | dot
dot: atom "." atom
?atom: NUMBER -> number
     | NAME -> name
     | POLYNOMIAL -> polynomial
     | STRING -> string
     | "(" sum ")"
     | call
     | call DIMENSION -> in_dimension
     | "[" _arguments "]" -> items
     | "[" "]" -> items
     | "{{" _arguments "}}" -> items
call: ROUND_CALL _arguments ")" | SQUARE_CALL _arguments "]"
_arguments: (sum ",")* (sum | INTEGERS)

INTEGERS.3: /(?<=[(\[{{,])\s*-?[0-9]{{1,9}}(?:\s*,\s*-?[0-9]{{1,9}}){{1,99}}(?=\s*[)\]}}])/
POLYNOMIAL.2: /\({FLAT}\)/
ROUND_CALL.2: /(?:{_FUNCTIONS})\s+\(|{NAME.pattern}(?:\(|\s+\((?=[-\w\s"]*,))/
SQUARE_CALL.2: /{NAME.pattern}\s*\[/
_POWER.2: /\^|\*\*/
NUMBER.1: /(?!{_FORTRAN_NUMBER}){_DECIMAL}(?![0-9._])/
NAME: /{NAME.pattern}/
STRING: /"\w*"/
DIMENSION: /@ *[0-9]{{1,9}}/
SIGN: /[-+]/
OPERATOR: /[*\/]/
%ignore /\s+/
"""

_scope: ContextVar[Scope] = ContextVar("scope")


class _GrammarActions(Transformer[Token, Value]):
    """One method for each rule of the grammar."""

    def sum(self, items: list[Any]) -> Value:
        signed = map(self.signed, zip(items[1::2], items[2::2], strict=True))
        return _scope.get().add([items[0], *signed])

    def signed(self, items: Any) -> Value:
        value: Value = items[1]
        return _scope.get().negate(value) if items[0].value == "-" else value

    def term(self, items: list[Any]) -> Value:
        scope = _scope.get()
        above: list[Value] = [items[0]]
        below: list[Value] = []
        operator, divided = "", False
        for item in items[1:]:
            if isinstance(item, Token):
                operator = item.value
                continue
            if not operator and isinstance(item, NUMBERS):
                raise InputError("a number follows without an operator; is ^ or * missing?")
            unclear = not operator and divided and scope.strict_division
            if unclear and not all(isinstance(value, NUMBERS) for value in above + below):
                raise InputError("a/b c is ambiguous: write a/(b*c) or a/b*c")
            divided, operator = operator == "/", ""
            (below if divided else above).append(item)
        return scope.quotient(above, below)

    def power(self, items: list[Value]) -> Value:
        return _scope.get().power(*items)

    def dot(self, items: list[Value]) -> Value:
        return _scope.get().dot(*items)

    def number(self, items: list[Token]) -> Value:
        scope = _reach(items[0])
        if len(items[0]) < 100 and items[0].isdigit():
            return int(items[0])
        digits, _, exponent = items[0].lower().replace("*^", "e").partition("e")
        whole, _, decimals = digits.partition(".")
        if len(digits) > scope.max_digits or len(exponent.lstrip("+-0")) > 4 or len(exponent) > 9:
            raise InputError(f"{shorten(items[0], 20)} is beyond the limit on numbers")
        value = int(fmpz((whole + decimals).lstrip("0") or "0"))  # int() stops at 4300 digits
        shift = int(exponent or 0) - len(decimals)
        return scope.times(value, Fraction(10) ** shift) if shift else value

    def name(self, items: list[Token]) -> Value:
        return _reach(items[0]).name(items[0].value)

    def string(self, items: list[Token]) -> Value:
        return str(items[0][1:-1])

    def polynomial(self, items: list[Token]) -> Value:
        scope, text = _reach(items[0]), items[0][1:-1]
        if (value := scope.polynomial(text)) is not None:
            return value
        try:
            return parse(text, scope)
        finally:
            _reach(items[0])

    def call(self, items: list[Any]) -> Value:
        return _reach(items[0]).call(items[0][:-1].rstrip(), _arguments(items[1:]))

    def in_dimension(self, items: list[Any]) -> Value:
        return _reach(items[1]).in_dimension(items[0], int(items[1][1:]))

    def items(self, items: list[Any]) -> Value:
        values = _arguments(items)
        return values[0] if len(values) == 1 else values  # [a + b] only groups


def _reach(token: Token) -> Scope:
    """Return the scope, and note in it how far the text has been read."""
    scope = _scope.get()
    scope.offset = token.start_pos or 0
    return scope


def _arguments(items: list[Any]) -> tuple[Value, ...]:
    if items and isinstance(items[-1], Token):
        return (*items[:-1], *map(int, items[-1].split(",")))
    return tuple(items)


_PARSER = Lark(_GRAMMAR, start="sum", parser="lalr", lexer="basic", transformer=_GrammarActions())


def parse(text: str, scope: Scope) -> Value:
    """Raise InputError with the cause, and leave its place in `scope.offset`."""
    previous = _scope.set(scope)
    try:
        return _PARSER.parse(text)  # type: ignore[return-value]
    except (UnexpectedCharacters, UnexpectedToken) as error:
        scope.offset = max(error.pos_in_stream or 0, 0)
        raise InputError(_syntax_error(text, scope.offset, error)) from None
    finally:
        _scope.reset(previous)


def _syntax_error(text: str, offset: int, error: UnexpectedCharacters | UnexpectedToken) -> str:
    if not text.strip():
        return "the expression is empty"
    if isinstance(error, UnexpectedToken) and error.token.type == "$END":
        unclosed = open_brackets(text) > 0
        return "a bracket is not closed" if unclosed else "the expression ends after an operator"
    found = text[offset]
    cause = f"unexpected {found!r}" + f" (U+{ord(found):04X})" * (not found.isascii())
    cause += f" at '{shorten(text[offset:], 20)}'"
    if re.fullmatch(r"\d,\d", text[offset - 1 : offset + 2]):
        cause += "; a decimal number takes a point, not a comma"
    elif text[offset - 1 : offset + 1] == "->":
        cause += "; a rule cannot stand within an expression or an inner list"
    elif found == ":":
        cause += "; in YAML, a colon needs a space after it"
    elif found.isdigit():
        cause += "; numbers are written like 1000, 1.5 or 1.5e3"
    return cause
