"""An expansion as a LaTeX document, spelt as tables are."""

from ffi_cli.amplitudes.expansion import ExpandedSums
from ffi_cli.formats.expansion_names import free_symbols, split_orders, sum_words
from ffi_cli.formats.latex import table as latex
from ffi_cli.formats.templates import render
from ffi_cli.formats.text.expansions import headline, notes
from ffi_cli.table.model import Label


def render_latex(expansion: ExpandedSums) -> str:
    symbols, words = (
        latex.symbols_tex(free_symbols(expansion), expansion.greek),
        sum_words(expansion),
    )
    symbols |= {name: latex.CONSTANTS[x.name] for name, x in expansion.constants.symbols.items()}
    rows = []
    for name, order, explicit, row in split_orders(expansion):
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
