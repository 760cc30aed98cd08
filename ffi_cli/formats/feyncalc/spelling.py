"""FeynCalc's expressions, respelt as a family file has them."""

import re
from collections.abc import Collection

from ffi_cli.errors import InputError, shorten
from ffi_cli.formats.expressions.functions import Functions
from ffi_cli.formats.expressions.numbers import PRECISION_MARK
from ffi_cli.formats.expressions.tokens import NAME

# The group is a name that heads no function. The e of 1e3 is none.
WORD = re.compile(rf"[0-9]+\.?[0-9]*[eE][-+]?[0-9]+|{NAME.pattern}+\[|({NAME.pattern})")
_TOKEN = re.compile(r'"[^"]*"|[A-Za-z_$][\w$]*|(?:\d+\.?\d*|\.\d+)(?:\*\^[-+]?\d+)?|\S')
_BRACKETS = r"\[(?:[^][]|\[[^][]*\])*\]"
_FUNCTION = re.compile(rf"\b(?!SPD\[)({NAME.pattern})((?:{_BRACKETS})+)")
_FOUR_DIMENSIONAL = re.compile(
    r"\bSP\[([^][,]*)(?:,([^][,]*))?\]|\bPair\[Momentum\[([^][,]*)\],Momentum\[([^][,]*)\]\]"
)
# A symbol in place of one of these would hide its relation to its argument.
_ELEMENTARY = re.compile(
    r"(?:Arc)?(?:Sin|Cos|Tan|Cot|Sec|Csc)h?|Sqrt|CubeRoot|Surd|Exp|Log\d*|PolyLog|Gamma|Zeta"
    r"|Abs|Sign|Re|Im|Arg|Conjugate|Hold\w*|N"
)


def without_spaces(text: str) -> str:
    """Write out the products that Mathematica leaves implicit.

    >>> without_spaces("f[z m^2, x(1 - y) k . p]")
    'f[z*m^2,x*(1-y)*k.p]'
    """
    text = PRECISION_MARK.sub("", re.sub(r"\b(?:FeynCalc|Global)`", "", text))
    text = text.replace("\\[Rule]", "->")
    if number := re.search(r"(?<![\w.])[0-9.]+[eE][-+]?[0-9]+", re.sub(r'"[^"]*"', "", text)):
        raise InputError(f"{shorten(number[0])} is no number in Mathematica, which writes 1*^3")
    pieces, after_value = [], False
    for token in _TOKEN.findall(text):
        is_word = len(token) > 1 or token.isalnum()
        pieces.append("*" * (after_value and (is_word or token == "(")) + token)
        after_value = is_word or token in ")]"
    return "".join(pieces)


def names_in(text: str) -> set[str]:
    """Return the symbols and momenta of a text, without the heads of functions."""
    return {name for name in WORD.findall(text) if name}


def with_products(text: str, loops: Collection[str]) -> str:
    """Spell each scalar product as SPD[p,q]."""
    text = re.sub(r"\bHold(?:Form|Pattern)?\[(\w+)\]", r"\1", text)
    text = re.sub(rf"\bHold(?:Form|Pattern)?({_BRACKETS})", lambda x: f"({x[1][1:-1]})", text)
    for product in _FOUR_DIMENSIONAL.finditer(text):
        if all(names_in(side) & {*loops} for side in product.groups() if side):
            raise InputError(
                f"{shorten(product[0])} is a four-dimensional product of loop momenta, and a "
                "family holds only D-dimensional ones; apply ChangeDimension if those are meant"
            )
    text = re.sub(r"\bMomentum\[([^][]*?)(?:,D)?\]", r"(\1)", text)
    text = re.sub(r"\bComplex\[([^][,]+),([^][,]+)\]", r"((\1)+(\2)*I)", text)
    text = re.sub(r"\bRational\[(-?\d+),(\d+)\]", r"(\1/\2)", text)
    return re.sub(r"\b(?:Pair|SP|ScalarProduct)\[", "SPD[", text)


def with_symbols(text: str, functions: Functions) -> str:
    """Name functions such as SMP["m_t"], as the reader of amplitudes does."""
    return _FUNCTION.sub(lambda call: functions.replaced(call[0]), text)


def check_calls(text: str, variables: Collection[str]) -> None:
    """Refuse a function that cannot be a symbol, such as one of these momenta or symbols."""
    for call in _FUNCTION.finditer(text):
        if _ELEMENTARY.fullmatch(call[1]):
            raise InputError(f"{shorten(call[0])} is not rational; choose variables in which it is")
        for name in sorted(names_in(re.sub(r'"[^"]*"', "", call[2])) & {*variables}):
            cause = f"is an unknown function of {name}, and cannot stand for a symbol"
            raise InputError(f"{shorten(call[0])} {cause}")
