"""An expansion as a list of Mathematica rules, spelt as tables are."""

from ffi_cli.amplitudes.expansion import ExpandedSums
from ffi_cli.formats.describe import signed_sum
from ffi_cli.formats.expansion_names import ExpansionNames, joined_terms, split_orders
from ffi_cli.formats.mathematica import table as mathematica
from ffi_cli.formats.names import renamed
from ffi_cli.formats.templates import render


def render_mathematica(expansion: ExpandedSums) -> str:
    greek = expansion.greek
    names = ExpansionNames(
        expansion, lambda x: x if x in greek else mathematica.safe_name(x), ["eps"]
    )
    names.warn("Mathematica")
    header = names.header()
    for group in (names.symbols, names.families, names.named, names.sums):
        group.update({old: greek[new] for old, new in group.items() if new in greek})
    constants = expansion.constants.symbols.items()
    names.symbols |= {name: mathematica.CONSTANTS[x.name] for name, x in constants}
    rules = []
    for name, order, explicit, row in split_orders(expansion):
        terms = [
            (renamed(str(value), names.symbols), f"{names.master(x.master, '[]')}[{x.order}]")
            for x, value in row.items()
        ]
        right = joined_terms(mathematica.closed_terms(explicit, names), signed_sum(terms, "*"))
        rules.append((f"{names.sums[name]}[{order}]", right))
    if expansion.table.closed_forms:
        header += ["", "log(x - i0) is written -Log[1/x]; PowerExpand would change it."]
    comments = map(mathematica.comment, header)
    return render("export/table.m.j2", header=comments, rules=rules, closed=False)
