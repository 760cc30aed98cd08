"""The text of an amplitude while it is read, and the statements that are found in it."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate
from typing import NamedTuple

from ffi_cli.errors import InputError
from ffi_cli.formats.expressions.tokens import NAME, plain_spelling

# What can name a sum: A, amp[1], box(2,1,1,1)@6, or FORM's [a+b].
LABEL = rf"{NAME.pattern}(?:\([^()=;]*\)|\[[^\[\]=;]*\])?(?:@[0-9]+)?|\[[^\[\]=;]+\]"


class Statement(NamedTuple):
    """A sum's name, or "", and where the sum stands in the text."""

    label: str
    start: int
    end: int


class Truncation(NamedTuple):
    """FORM has dropped the orders in ε above this one. A pole in a coefficient lowers it."""

    order: int
    refusal: InputError


class Source:
    """A file's text. Comments are blanked, not removed, so that messages find their line."""

    def __init__(self, text: str, name: str) -> None:
        self.name = name
        lines = plain_spelling(text).replace("\r\n", "\n").replace("\r", "\n").split("\n")
        self.text = "\n".join(line.rstrip() for line in lines)
        self._joins: list[int] = []
        # Each sum may be right while their total is not. These say why, for --total to refuse.
        self.against_total: list[InputError] = []
        self.syntax: str | None = None  # "form" or "mathematica", if that is certain
        self.noncommuting: set[str] = set()  # the functions that FORM declares so
        self.hides_sums = False  # FORM printed the sums, and the log does not show what they hold
        self.truncation: Truncation | None = None
        self.dimensions: set[str] = set()  # the symbols of FORM's Dimension statements
        self.writes_d_in: set[str] = set()  # the symbols in which FORM writes the dimension
        self.limited: set[str] = set()  # the symbols whose powers FORM limits
        self.ranges: set[str] = set()  # the dimensions of single indices, which may be of colour

    def join_lines(self) -> None:
        """Join each line that ends in a backslash with the next. Call it once."""
        parts = re.split(r"\\[ \t]*\n[ \t]*", self.text)
        self._joins = list(accumulate(map(len, parts[:-1])))
        self.text = "".join(parts)

    def refuse(self, pattern: str, cause: str) -> None:
        """Refuse the file if the pattern occurs. `{}` in the cause stands for what was found."""
        if found := re.search(pattern, self.text, re.MULTILINE):
            raise self.error(found.start(), cause.replace("{}", " ".join(found[0].split())[:60]))

    def error(self, offset: int, cause: object) -> InputError:
        return InputError(f"{self.place(offset)}: {cause}")

    @contextmanager
    def at(self, offset: int) -> Iterator[None]:
        """Put the file and the line before the message of any InputError within."""
        try:
            yield
        except InputError as error:
            raise self.error(offset, error) from None

    def place(self, offset: int) -> str:
        line = self.text.count("\n", 0, offset) + bisect_right(self._joins, offset) + 1
        return f"{self.name}, line {line}"


def series_of(name: str) -> str:
    """Return what the names of a numbered series share.

    >>> series_of("diag12") == series_of("diag3")
    True
    """
    return re.sub("[0-9]+", "#", name)


def blank(text: str) -> str:
    """Return as many spaces, on the same lines."""
    return "\n".join(" " * len(line) for line in text.split("\n"))
