"""Recognises the spellings of polylogarithms. docs/amplitude-file.md lists them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ffi_cli.formats.expressions.tokens import BRACKETS, split_arguments

LOGARITHMS = ("Log", "log", "ln", "ln_")
WEIGHT_IN_NAME = re.compile(r"[Ll]i([1-9])|li(2)_")
_CALL = re.compile(rf"(\w+)({BRACKETS})")
_WEIGHT_FIRST = ("Li", "li", "lin_", "polylog")
_INTEGER = re.compile(r"[-+]?[0-9]{1,9}")
_LIST = re.compile(r"\{(.+)\}|R\((.+)\)")  # The second is that of FORM's package harmpol.


class PolylogCall(NamedTuple):
    head: str
    kind: str  # Li, H or G; or S for Nielsen's function
    indices: Sequence[str]  # for Li and S, the weights
    argument: str
    is_flat: bool = False  # The indices of H or G stand in no list.


def polylog_call(call: str) -> PolylogCall | None:
    """Take a call without spaces apart, if it has the shape of a polylogarithm.

    >>> polylog_call("HPL[{2,0},-t/s]")[1:4], polylog_call("H[s,t]")
    (('H', ['2', '0'], '-t/s'), None)
    """
    if not (found := _CALL.fullmatch(call)) or len(found[2]) < 3:
        return None
    head, (*first, last) = found[1], split_arguments(found[2][1:-1])
    if named := WEIGHT_IN_NAME.fullmatch(head):
        return None if first else PolylogCall(head, "Li", [named[1] or named[2]], last)
    if head in LOGARITHMS and not first:
        return PolylogCall(head, "H", ["0"], last)
    if not first or last.startswith("{"):
        return None
    if head == "PolyLog" and len(first) < 3:
        return PolylogCall(head, "Li" if len(first) == 1 else "S", first, last)
    if head in _WEIGHT_FIRST and len(first) == 1 and are_integers(first):
        return PolylogCall(head, "Li", first, last)
    if len(first) == 1 and (listed := _LIST.fullmatch(first[0])):
        indices = split_arguments(listed[1] or listed[2])
        if head in ("HPL", "G") or (head == "H" and are_integers(indices)):
            return PolylogCall(head, head[0], indices, last)
        return None
    fits = head == "G" or (head == "H" and set(first) <= {"0", "1", "-1"})
    is_integral = are_integers([*first, last])
    return PolylogCall(head, head, first, last, is_flat=True) if fits and not is_integral else None


def are_integers(texts: Sequence[str]) -> bool:
    return all(map(_INTEGER.fullmatch, texts))
