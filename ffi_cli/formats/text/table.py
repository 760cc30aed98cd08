"""The table for reading: a summary first, then the rows with factorised coefficients."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby

from ffi_cli.formats.counterterm_names import ShortNames
from ffi_cli.formats.describe import Section, headline, sections, signed_sum
from ffi_cli.formats.factoring import UNIT, Bracket, bracket
from ffi_cli.table.model import Label, Row, Table

_WIDTH = 100  # a longer row gets one line for each term


def render_text(table: Table) -> str:
    names = ShortNames(table)
    closed = [f"{names.label(label)} = {form}" for label, form in table.closed_forms.items()]
    parts = [*sections(table, names), ("Closed forms", closed), ("Table", _rows(table, names))]
    return titled(headline(table), parts)


def titled(first_line: str, parts: Iterable[Section]) -> str:
    """Write the sections that are not empty, each indented under its heading."""
    blocks = [
        "\n".join([f"{heading}:", *(line and f"  {line}" for line in lines)])
        for heading, lines in parts
        if lines
    ]
    return "\n\n".join([first_line, *blocks]) + "\n"


def by_master(table: Table) -> Iterator[tuple[list[Label], list[Label]]]:
    """Yield for each master the labels of its rows that are zero, and those of its other rows."""
    for _, group in groupby(table.rows, lambda label: label.master):
        labels = list(group)
        yield [x for x in labels if not table.rows[x]], [x for x in labels if table.rows[x]]


def _rows(table: Table, names: ShortNames) -> list[str]:
    lines: list[str] = []
    for zeros, others in by_master(table):
        lines += [""] * bool(lines)
        if zeros:
            lines.append(f"{zeros[0].master}{', '.join(f'[{x.order}]' for x in zeros)} = 0")
        lines += [line for x in others for line in row_lines(x, table.rows[x], names.label)]
    return lines


def row_lines(label: Label, row: Row, name: Callable[[Label], str] = str) -> list[str]:
    if row == {label: 1}:
        return [f"{label} is an MC"]
    terms = [(value, name(term)) for term, value in row.items()]
    return equation_lines(f"{label} =", [bracket(terms)] if terms else [])


def equation_lines(left: str, parts: Sequence[Bracket[str]]) -> list[str]:
    """Write a sum on one line if it fits, and otherwise its terms one under the other."""
    pairs: list[tuple[str, str]] = []
    inner: list[list[str]] = []
    for factor, terms in parts:
        spelt = [(str(weight), thing) for weight, thing in terms]
        pairs += spelt if factor == UNIT else [(str(factor), "(")]
        inner += [[] for _ in spelt] if factor == UNIT else [signed_sum(spelt)]
    starts = list(zip(signed_sum(pairs), inner or [[]], strict=True))
    short = [start + " ".join(rest) + ")" * bool(rest) for start, rest in starts]
    if len(whole := f"{left} {' '.join(short)}") <= _WIDTH or (len(short) == 1 and not inner[0]):
        return [whole]
    lines = [left]
    for (start, rest), text in zip(starts, short, strict=True):
        if len(text) + 6 <= _WIDTH or not rest:
            lines.append(_indented(text, 4))
        else:
            lines += [_indented(start, 4), *(_indented(term, 8) for term in rest), "      )"]
    return lines


def _indented(term: str, depth: int) -> str:
    return " " * (depth if term[:2] in ("+ ", "- ") else depth + 2) + term
