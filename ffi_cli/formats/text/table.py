"""The table for reading: a summary first, then the rows with factorised coefficients."""

from collections.abc import Callable, Iterable, Sequence

from ffi_cli.algebra.rational import Rational
from ffi_cli.formats.describe import Section, headline, remembering, sections, signed_sum
from ffi_cli.table.model import Label, Row, Table

_WIDTH = 100  # a longer row gets one line for each term


def render_text(table: Table) -> str:
    closed = [f"{label} = {form}" for label, form in table.closed_forms.items()]
    parts = [*sections(table), ("Closed forms", closed), ("Table", _rows(table))]
    return titled(headline(table), parts)


def titled(first_line: str, parts: Iterable[Section]) -> str:
    """Write the sections that are not empty, each indented under its heading."""
    blocks = [
        "\n".join([f"{heading}:", *(line and f"  {line}" for line in lines)])
        for heading, lines in parts
        if lines
    ]
    return "\n\n".join([first_line, *blocks]) + "\n"


def _rows(table: Table) -> list[str]:
    spell = remembering(str)
    lines: list[str] = []
    previous = None
    for label, row in table.rows.items():
        if previous not in (None, label.master):
            lines.append("")
        previous = label.master
        lines += row_lines(label, row, spell)
    return lines


def row_lines(label: Label, row: Row, spell: Callable[[Rational], str] = str) -> list[str]:
    terms = signed_sum((spell(value), str(term)) for term, value in row.items())
    return [f"{label} is an MC"] if terms == [str(label)] else equation_lines(str(label), terms)


def equation_lines(left: str, terms: Sequence[str], sign: str = " =") -> list[str]:
    """Write signed terms on one line if they fit, and otherwise one under the other."""
    whole = f"{left}{sign} {' '.join(terms)}"
    if len(terms) == 1 or len(whole) <= _WIDTH:
        return [whole]
    return [left + sign, *(("    " if t[:2] in ("+ ", "- ") else "      ") + t for t in terms)]
