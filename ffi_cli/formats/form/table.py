"""The table as FORM procedures of `id` statements."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from textwrap import wrap

from ffi_cli.algebra.rational import Rational
from ffi_cli.closed_forms.constants import ClosedForm, ConstantProduct
from ffi_cli.formats.describe import headline, remembering, sections, signed_sum
from ffi_cli.formats.names import TableNames, renamed, spelt_rows
from ffi_cli.formats.templates import pieces
from ffi_cli.table.model import Label, Table

_OURS = ("coeff", "rat", "log", "zeta", "sqrt", "pi", "EulerGamma")


def safe_name(name: str) -> str:
    """Put square brackets, inside which FORM allows anything, around a name that needs them."""
    plain = re.fullmatch(r"[A-Za-z][A-Za-z0-9]*", name) and name not in _OURS
    return name if plain else f"[{name}]"


def render_form(table: Table) -> str:
    names = TableNames(table, safe_name)
    names.warn("FORM")
    spell = remembering(lambda value: coefficient_text(value, names))

    def label(x: Label) -> str:
        return f"coeff({names.master(x.master)},{x.order})"

    rows = spelt_rows(table, label, spell)
    closed = [
        (label(left), _closed_terms(form, names)) for left, form in table.closed_forms.items()
    ]
    symbols = [*names.symbols.values(), *names.named.values()]
    header = names.header(headline(table), sections(table))
    procedures = {"ffiTable": rows, "ffiClosedForms": closed}
    return "".join(procedures_pieces(header, symbols, list(names.families.values()), procedures))


def procedures_pieces(
    header: Sequence[str],
    symbols: Sequence[str],
    functions: Sequence[str],
    procedures: Mapping[str, Iterable[tuple[str, list[str]]]],
) -> Iterator[str]:
    """Write procedures of `id` statements, each given as its left side and its signed terms."""
    return pieces(
        "export/table.frm.j2",
        # The preprocessor reads quotes and escapes even in the comments of some contexts.
        header=[re.sub(r"[`'\\#]", " ", line) for line in header],
        symbols=symbols,
        functions=functions,
        procedures=procedures,
        closed=bool(procedures.get("ffiClosedForms")),
        wrap=lambda text: wrap(text, 96, break_long_words=False, break_on_hyphens=False),
    )


def coefficient_text(value: Rational, names: TableNames) -> str:
    """FORM cancels denominators only inside its PolyRatFun, which takes integer polynomials."""
    factorised = value.factorised()
    if not factorised.powers:
        return str(factorised)
    top, bottom = (renamed(str(part), names.symbols) for part in factorised.fraction())
    return f"rat({top},{bottom})"


def _closed_terms(form: ClosedForm, names: TableNames) -> list[str]:
    terms = (
        (coefficient_text(c, names), "*".join(constant_factors(x, names)))
        for x, c in form.ordered()
    )
    return signed_sum(terms, "*")


def constant_factors(powers: ConstantProduct, names: TableNames, pi: str = "pi") -> list[str]:
    """FORM is to call π `pi`."""
    factors = []
    for x, n in powers:
        text = {"I": "i_", "pi": pi}.get(x.name, x.name)
        if x.argument is not None:
            text += f"({renamed(str(x.argument), {'pi': pi} | names.symbols)})"
        factors.append(text + f"^{n}" * (n != 1))
    return factors
