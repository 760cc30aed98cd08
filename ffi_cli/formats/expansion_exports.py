"""An expansion for Mathematica, FORM and LaTeX, spelt as tables are.

Each order of a sum is written like a row of a table, with the sum's name for a master.
"""

import re
from collections.abc import Iterable, Iterator
from textwrap import wrap

from ffi_cli.amplitudes.expansion import Expansion
from ffi_cli.closed_forms.constants import EULER, PI, ClosedForm
from ffi_cli.closed_forms.symbols import separated
from ffi_cli.formats.form import table as form
from ffi_cli.formats.latex import table as latex
from ffi_cli.formats.mathematica import table as mathematica
from ffi_cli.formats.names import Rule, TableNames, ascii_line, assign, renamed
from ffi_cli.formats.templates import render
from ffi_cli.formats.text.describe import signed_sum
from ffi_cli.formats.text.expansions import headline, notes
from ffi_cli.table.model import Label, Row


class _Names(TableNames):
    """Adds the sums, and the symbols that only they hold."""

    def __init__(self, expansion: Expansion, rule: Rule, reserved: Iterable[str] = ()) -> None:
        self.expansion, self.table = expansion, expansion.table
        masters = [master.name for master in (*self.table.masters, *self.table.counterterms)]
        families = dict.fromkeys(name.partition("(")[0] for name in masters if "(" in name)
        named = [name for name in masters if "(" not in name]
        words = _sum_words(expansion)
        groups = [_symbols(expansion), families, named, words.values()]
        self.symbols, self.families, self.named, safe = assign(groups, rule, reserved)
        self.sums = {name: safe[word] for name, word in words.items()}

    def header(self) -> list[str]:
        sums = self.sums.items()
        changes = [f"the sum {old} is written {new}" for old, new in sums if old not in ("", new)]
        lines = [ascii_line(headline(self.expansion))]
        for heading, entries in [*notes(self.expansion), ("Names", self.changes() + changes)]:
            if entries:
                lines += ["", ascii_line(f"{heading}:"), *(f"  {ascii_line(x)}" for x in entries)]
        return lines


def _sum_words(expansion: Expansion) -> dict[str, str]:
    """Give each sum a name of letters and digits. A sum's own name may be any text."""

    def word(name: str) -> str:
        plain = re.sub(r"[^A-Za-z0-9]", "", name.replace("-", "m"))
        return plain if plain[:1].isalpha() else f"amplitude{plain}"

    return assign([expansion.sums], word)[0]


def _symbols(expansion: Expansion) -> list[str]:
    """List the symbols that are no constants."""
    rows = (row for orders in expansion.sums.values() for row in orders.values())
    names = {name for row in rows for value in row.values() for name in value.symbols}
    families = expansion.table.families.values()
    names.update(expansion.roots, *(family.symbols for family in families))
    return sorted(names - expansion.constants.symbols.keys())


def _orders(expansion: Expansion) -> Iterator[tuple[str, int, ClosedForm, Row]]:
    """Yield each order of each sum, with its explicit part and the rest."""
    for name, orders in expansion.sums.items():
        for order in orders:
            explicit = expansion.explicit_part(name, order)
            yield name, order, explicit, expansion.unknown_part(name, order)


def _joined(*sums: list[str]) -> list[str]:
    first, *rest = [term for terms in sums if terms != ["0"] for term in terms] or ["0"]
    return [first, *(term if term[0] in "+-" else f"+ {term}" for term in rest)]


def render_mathematica(expansion: Expansion) -> str:
    greek = expansion.greek
    names = _Names(expansion, lambda x: x if x in greek else mathematica.safe_name(x), ["eps"])
    names.warn("Mathematica")
    header = names.header()
    for group in (names.symbols, names.families, names.named, names.sums):
        group.update({old: greek[new] for old, new in group.items() if new in greek})
    constants = expansion.constants.symbols.items()
    names.symbols |= {name: mathematica.CONSTANTS[x.name] for name, x in constants}
    rules = []
    for name, order, explicit, row in _orders(expansion):
        terms = [
            (renamed(str(value), names.symbols), f"{names.master(x.master, '[]')}[{x.order}]")
            for x, value in row.items()
        ]
        right = _joined(mathematica.closed_terms(explicit, names), signed_sum(terms, "*"))
        rules.append((f"{names.sums[name]}[{order}]", right))
    if expansion.table.closed_forms:
        header += ["", "log(x - i0) is written -Log[1/x]; PowerExpand would change it."]
    comments = map(mathematica.comment, header)
    return render("export/table.m.j2", header=comments, rules=rules, closed=False)


def render_form(expansion: Expansion) -> str:
    constants, closed = expansion.constants, bool(expansion.table.closed_forms)
    pi = constants.written.get(PI, PI.name)
    names = _Names(expansion, form.safe_name, reserved=[pi])
    names.warn("FORM")
    header = [re.sub(r"[`'\\#]", " ", line) for line in names.header()]
    symbols = [*names.symbols.values(), *names.named.values(), *names.sums.values()]
    if pi != "pi_" and (closed or PI in constants.written):
        symbols.append(pi)
    if closed or EULER in constants.written:
        symbols.append(EULER.name)
    names.symbols |= {name: pi if x == PI else x.name for name, x in constants.symbols.items()}
    rules = []
    for name, order, explicit, row in _orders(expansion):
        sums = [form.closed_terms(explicit, names, pi=pi)]
        for x, value in row.items():  # FORM knows i² = -1 only outside `rat`
            label = f"coeff({names.master(x.master)},{x.order})"
            sums.append(form.closed_terms(separated(value, constants.symbols), names, label, pi))
        rules.append((f"coeff({names.sums[name]},{order})", _joined(*sums)))
    return render(
        "export/table.frm.j2",
        header=header,
        symbols=symbols,
        functions=[*names.families.values()] + ["log", "zeta"] * closed,
        procedures={"ffiTable": rules},
        closed=False,
        wrap=lambda text: wrap(text, 96, break_long_words=False, break_on_hyphens=False),
    )


def render_latex(expansion: Expansion) -> str:
    symbols, words = latex.symbols_tex(_symbols(expansion), expansion.greek), _sum_words(expansion)
    symbols |= {name: latex.CONSTANTS[x.name] for name, x in expansion.constants.symbols.items()}
    rows = []
    for name, order, explicit, row in _orders(expansion):
        terms = latex.closed_terms(explicit, symbols)
        terms += [(value, latex.label_tex(label)) for label, value in row.items()]
        rows.append((latex.label_tex(Label(words[name], order)), latex.sum_tex(terms, symbols)))
    return render(
        "export/table.tex.j2",
        title=latex.text_tex(headline(expansion)),
        sections=[
            (latex.text_tex(x), list(map(latex.text_tex, lines))) for x, lines in notes(expansion)
        ],
        parts={"Orders": rows},
    )
