"""The table for reading: a summary first, then the rows with factorised coefficients."""

from collections.abc import Callable

from ffi_cli.algebra.rational import Rational
from ffi_cli.formats.describe import headline, remembering, sections, signed_sum
from ffi_cli.table.model import Label, Row, Table

_WIDTH = 100  # a longer row gets one line for each term


def render_text(table: Table) -> str:
    closed = [f"{label} = {form}" for label, form in table.closed_forms.items()]
    blocks = [headline(table)]
    for heading, lines in [*sections(table), ("Closed forms", closed), ("Table", _rows(table))]:
        if lines:
            blocks.append("\n".join([f"{heading}:", *(line and f"  {line}" for line in lines)]))
    return "\n\n".join(blocks) + "\n"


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
    whole = f"{label} = {' '.join(terms)}"
    if terms == [str(label)]:
        return [f"{label} is an MC"]
    if len(terms) == 1 or len(whole) <= _WIDTH:
        return [whole]
    return [f"{label} =", *(("    " if term[0] in "+-" else "      ") + term for term in terms)]
