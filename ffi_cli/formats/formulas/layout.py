"""Nested sums on one line, or on as many as they need."""

from collections.abc import Iterator, Sequence
from itertools import groupby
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
    """Write `left` and the sum. In a long one, each bracket starts a line."""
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
    """The terms of a weight share a line with those before them only if all of them fit."""
    line, indent = "", " " * depth
    for _, run in groupby(enumerate(terms), lambda x: (x[1].weight, x[0] if x[1].inner else -1)):
        texts = [(term, _whole(term, not k), _start(term, not k)) for k, term in run]
        first, whole, start = texts[0]
        if line and (first.inner or len(line) + sum(len(x[1]) + 1 for x in texts) > _WIDTH):
            yield line
            line = ""
        if first.inner and depth + len(whole) > _WIDTH:
            yield from (indent + start, *_filled(first.inner, depth + 4), f"{indent})")
        elif first.inner:
            yield indent + whole
        else:
            for _, text, _ in texts:
                if line and len(line) + len(text) >= _WIDTH:
                    yield line
                    line = ""
                line = f"{line} {text}" if line else indent + text
    if line:
        yield line
