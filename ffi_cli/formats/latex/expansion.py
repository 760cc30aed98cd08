"""An expansion as a LaTeX document, spelt as tables are."""

from collections import Counter

from ffi_cli.amplitudes.expansion import ExpandedSums, OrderTerm
from ffi_cli.formats.counterterm_names import ShortNames
from ffi_cli.formats.expansion_names import free_symbols, sum_words
from ffi_cli.formats.factoring import brackets
from ffi_cli.formats.latex import table as latex
from ffi_cli.formats.text.expansions import colour_symbols, headline, notes, printed_terms
from ffi_cli.table.model import Label


def render_latex(expansion: ExpandedSums) -> str:
    symbols = latex.symbols_tex(free_symbols(expansion), expansion.spellings)
    constants = expansion.constants.symbols.items()
    symbols |= {name: latex.CONSTANTS[x.name] for name, x in constants if not x.argument}
    words, names, colours = (
        sum_words(expansion),
        ShortNames(expansion.table),
        colour_symbols(expansion),
    )

    def product(term: OrderTerm) -> str:
        labels = Counter(latex.label_tex(label, names) for label in term.labels).items()
        powers = [x + latex.exponent_tex(n) for x, n in labels]
        return r"\,".join(filter(None, [latex.product_tex(term.constants, symbols), *powers]))

    rows = []
    for name, orders in expansion.sums.items():
        for order in orders:
            terms = [(term.weight, product(term)) for term in printed_terms(expansion, name, order)]
            left = latex.label_tex(Label(words[name], order), names)
            rows.append((left, latex.brackets_tex(brackets(terms, colours), symbols)))
    return latex.document(headline(expansion), notes(expansion, names), {"Orders": rows})
