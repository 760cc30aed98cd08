"""An expansion as a list of Mathematica rules, spelt as tables are."""

from ffi_cli.amplitudes.expansion import ExpandedSums
from ffi_cli.formats.describe import signed_sum
from ffi_cli.formats.expansion_names import ExpansionNames, joined_terms, split_orders
from ffi_cli.formats.mathematica import table as mathematica
from ffi_cli.formats.names import renamed


def render_mathematica(expansion: ExpandedSums) -> str:
    greek = expansion.greek
    names = ExpansionNames(
        expansion, lambda x: x if x in greek else mathematica.safe_name(x), ["eps"]
    )
    names.warn("Mathematica")
    header = names.summary()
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
    return mathematica.rules_file(header, rules, bool(expansion.table.closed_forms))
