"""The table as a list of Mathematica rules."""

import re
from collections.abc import Iterable, Iterator, Sequence

from ffi_cli.algebra.rational import Rational
from ffi_cli.closed_forms.constants import ClosedForm, Constant, ConstantProduct
from ffi_cli.formats.describe import headline, remembering, sections, signed_sum
from ffi_cli.formats.names import TableNames, renamed, spelt_rows
from ffi_cli.formats.templates import pieces
from ffi_cli.table.model import Label, Table

# Every built-in name starts with a capital. These are the capitalised shapes that none has.
_SAFE = re.compile(r"[a-z][A-Za-z0-9]*|[ABFGHJLMP-Z]|[A-Z][0-9]+|[A-Z]{2}[0-9]*")
CONSTANTS = {"EulerGamma": "EulerGamma", "pi": "Pi", "I": "I"}


def safe_name(name: str) -> str:
    """Drop underscores, which make patterns, and step aside from built-in names.

    >>> [safe_name(name) for name in ("s", "s_12", "D", "Gamma", "MZ")]
    ['s', 's12', 'ffiD', 'ffiGamma', 'MZ']
    """
    plain = name.replace("_", "")
    return plain if _SAFE.fullmatch(plain) else f"ffi{plain}"


def comment(line: str) -> str:
    """Keep a line from opening or closing a comment, also through an escape."""
    return line.replace("\\", "/").replace("(*", "( *").replace("*)", "* )")


def render_mathematica(table: Table) -> str:
    names = TableNames(table, safe_name, reserved=["eps"])
    names.warn("Mathematica")
    spell = remembering(lambda value: renamed(str(value), names.symbols))

    def label(x: Label) -> str:
        return f"{names.master(x.master, '[]')}[{x.order}]"

    rules = spelt_rows(table, label, spell)
    closed = [
        (label(left), _closed_terms(form, names)) for left, form in table.closed_forms.items()
    ]
    header = names.header(headline(table), sections(table))
    return "".join(rules_pieces(header, rules + closed, bool(closed)))


def rules_pieces(
    header: Sequence[str],
    rules: Iterable[tuple[str, list[str]]],
    has_logs: bool = False,
    is_table: bool = True,
) -> Iterator[str]:
    """Write a list of rules, each given as its left side and its signed terms."""
    warning = ["", "log(x - i0) is written -Log[1/x]; PowerExpand would change it."]
    comments = map(comment, [*header, *warning * has_logs])
    return pieces("export/table.m.j2", header=comments, rules=rules, is_table=is_table)


def _closed_terms(form: ClosedForm, names: TableNames) -> list[str]:
    terms = [
        (renamed(str(value), names.symbols), "*".join(constant_factors(powers, names)))
        for powers, value in form.ordered()
    ]
    return signed_sum(terms, "*")


def constant_factors(powers: ConstantProduct, names: TableNames) -> list[str]:
    def spell(value: Rational) -> str:
        return renamed(str(value), {"pi": "Pi"} | names.symbols)

    def constant(x: Constant) -> str:
        if x.argument is None:
            return CONSTANTS[x.name]
        if x.name == "zeta" or (x.argument.is_constant() and x.argument.fraction() > 0):
            return f"{x.name.title()}[{x.argument}]"
        inverse = spell(1 / x.argument)  # On their cuts, Log and Sqrt are at x + i0.
        return f"(-Log[{inverse}])" if x.name == "log" else f"(1/Sqrt[{inverse}])"

    return [constant(x) + _exponent(n) for x, n in powers]


def _exponent(power: int) -> str:
    return f"^({power})" if power < 0 else f"^{power}" * (power > 1)
