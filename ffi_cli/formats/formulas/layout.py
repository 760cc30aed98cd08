"""Nested sums on one line, or on as many as they need."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

_WIDTH = 98


class SpeltTerm(NamedTuple):
    is_negative: bool
    text: str  # without the sign, and empty in front of a bracket that has no factor
    inner: Sequence["SpeltTerm"] = ()  # the sum in brackets by which it is multiplied
    weight: int = 0


def one_line(terms: Sequence[SpeltTerm]) -> str:
    return " ".join(_whole(term, is_first=not k) for k, term in enumerate(terms)) or "0"


def formula_lines(left: str, terms: Sequence[SpeltTerm]) -> list[str]:
    """Write `left` and the sum. In a long one, each weight and each bracket starts a line."""
    if len(whole := f"{left} {one_line(terms)}") <= _WIDTH:
        return [whole]
    if len(terms) == 1 and terms[0].inner and len(left) + len(terms[0].text) < _WIDTH - 4:
        return [f"{left} {_start(terms[0], True)}", *_filled(terms[0].inner, 4), ")"]
    return [left, *_filled(terms, 4)]


def _start(term: SpeltTerm, is_first: bool) -> str:
    sign = "-" * term.is_negative if is_first else "- " if term.is_negative else "+ "
    return sign + term.text + ("*(" if term.text else "(") * bool(term.inner)


def _whole(term: SpeltTerm, is_first: bool) -> str:
    return _start(term, is_first) + (f"{one_line(term.inner)})" if term.inner else "")


def _filled(terms: Sequence[SpeltTerm], depth: int) -> Iterator[str]:
    line, indent = "", " " * depth
    for k, term in enumerate(terms):
        text = _whole(term, not k)
        is_new = k and (term.inner or terms[k - 1].inner or term.weight != terms[k - 1].weight)
        if line and (is_new or len(line) + len(text) >= _WIDTH):
            yield line
            line = ""
        if term.inner and depth + len(text) > _WIDTH:
            yield indent + _start(term, not k)
            yield from _filled(term.inner, depth + 4)
            yield f"{indent})"
        else:
            line = f"{line} {text}" if line else indent + text
    if line:
        yield line
