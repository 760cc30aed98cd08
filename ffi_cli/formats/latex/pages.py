"""A page of formulas, as a whole document for pdflatex or as one formula for a notebook."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice
from textwrap import wrap
from typing import NamedTuple

from ffi_cli.formats.latex.formulas import short_lines
from ffi_cli.formats.names import ascii_line

LatexRow = tuple[str, list[str]]  # a left side, and the terms between which a line may break

_SIGNS = {"ε": r"\varepsilon", "π": r"\pi", "γ": r"\gamma", "Γ": r"\Gamma"}
_SIGNS |= {"∫": r"\int", "±": r"\pm"}
# Rows are inline formulas, so that TeX breaks the long ones.
_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage{amsmath}
\usepackage[margin=2cm]{geometry}

% To use the rows in another document, copy this definition with them.
\newcommand{\ffirow}[2]{{\par\medskip\raggedright\lineskiplimit=3pt\lineskip=5pt
  \noindent\hangindent=2em$\displaystyle #1 = #2$\par}}

\begin{document}
\begingroup
\ttfamily\small\raggedright\frenchspacing
"""
_NOTEBOOK_WIDTH = 250  # characters of LaTeX, which fill about one line
_NOTEBOOK_TERM = 1500  # the most characters in a term that is shown
_NOTEBOOK_ROWS, _NOTEBOOK_NOTES = 60, 12  # the most lines of rules, and of each section of notes
_LEFT_OUT = r"\ldots\text{ (more is left out here; export the result to see all of it)}"


class LatexPage(NamedTuple):
    """Only the rows are LaTeX already. The parts are made when they are read, and only once."""

    title: str
    notes: Sequence[tuple[str, Sequence[str]]]  # each with its heading
    parts: Iterable[tuple[str, Iterable[LatexRow]]]  # each with its heading


def document(page: LatexPage) -> Iterator[str]:
    yield f"{_PREAMBLE}\\noindent {_typewriter(page.title)}\n"
    for heading, lines in page.notes:
        if lines:
            yield f"\n\\medskip\\noindent {_typewriter(heading)}:\n"
        for line in lines:
            yield f"\n\\noindent\\hangindent=3em\\hspace*{{1em}}{_typewriter(line)}\n"
    yield "\n\\endgroup\n"
    for heading, rows in page.parts:
        if not heading.replace(" ", "").isalpha():
            heading = rf"\normalsize\mdseries\ttfamily\raggedright {_typewriter(heading)}"
        for number, (left, terms) in enumerate(rows):
            if not number:
                yield f"\n\\section*{{{heading}}}\n"
            yield f"\\ffirow{{{left}}}{{\n  " + "\\allowbreak\n  ".join(terms) + "}\n"
    yield "\\end{document}\n"


def _typewriter(text: str) -> str:
    """Spell any text for a typewriter font, which has every ASCII character in its place."""

    def spell(character: str) -> str:
        if character in _SIGNS:
            return f"${_SIGNS[character]}$"
        if character in "\\{}$&#^_%~`":
            return f"\\symbol{{{ord(character)}}}"
        return ascii_line(character) or " "

    return short_lines("".join(map(spell, " ".join(text.split()))))


def notebook(page: LatexPage) -> str:
    """Return one formula that MathJax can show. It says so wherever something is left out."""
    lines = [_upright(page.title), *_first(_notebook_rows(page), _NOTEBOOK_ROWS)]
    for heading, entries in page.notes:
        if entries:
            wrapped = (r"\quad" + _upright(line) for entry in entries for line in wrap(entry, 100))
            lines += [_upright(f"{heading}:"), *_first(wrapped, _NOTEBOOK_NOTES)]
    return "$\\begin{array}{l}\n" + " \\\\\n".join(lines) + "\n\\end{array}$"


def _first(lines: Iterator[str], count: int) -> list[str]:
    shown = list(islice(lines, count))
    return shown if next(lines, None) is None else [*shown, _LEFT_OUT]


def _notebook_rows(page: LatexPage) -> Iterator[str]:
    """MathJax breaks no lines, and does not know the commands that tell TeX where it may."""
    for heading, rows in page.parts:
        for number, (left, terms) in enumerate(rows):
            if not number:
                yield _upright(f"{heading}:")
            plain = [re.sub(r"\\allowbreak ?|\\penalty\d+ ", "", x) for x in (left, *terms)]
            line = rf"\quad\displaystyle {plain[0]} ="
            for place, term in enumerate(plain[1:]):
                if len(term) > _NOTEBOOK_TERM:
                    line += _LEFT_OUT
                    break
                if place and len(line) + len(term) > _NOTEBOOK_WIDTH:
                    yield line
                    line = r"\qquad\displaystyle {}"
                line += f" {term}"
            yield line


def _upright(text: str) -> str:
    """Spell any text for a formula. TeX and MathJax differ on special characters in `\\text`."""
    special = _SIGNS | {x: f"\\{x}" for x in "{}$&#_%"} | {"\\": r"\backslash", "^": r"\hat{\ }"}
    special |= {"~": r"\sim", "<": "<", ">": ">", "|": "|"}
    spelt = ""
    for is_special, run in groupby(" ".join(text.split()), special.__contains__):
        if is_special:
            spelt += "".join(f"{{{special[x]}}}" for x in run)
        else:
            spelt += rf"\text{{{''.join(ascii_line(x) or ' ' for x in run)}}}"
    return spelt
