"""An expansion as a list of Mathematica rules, spelt as tables are."""

from ffi_cli.amplitudes.expansion import ExpandedSums, OrderTerm
from ffi_cli.formats.describe import signed_sum
from ffi_cli.formats.expansion_names import ExpansionNames
from ffi_cli.formats.expressions.functions import is_form_function
from ffi_cli.formats.mathematica import table as mathematica
from ffi_cli.formats.names import renamed


def render_mathematica(expansion: ExpandedSums) -> str:
    own = {name: text for name, text in expansion.spellings.items() if not is_form_function(text)}
    names = ExpansionNames(
        expansion, lambda x: x if x in own else mathematica.safe_name(x), ["eps"]
    )
    names.warn("Mathematica")
    header = names.summary()
    for group in (names.symbols, names.families, names.named, names.sums):
        group.update({old: own[new] for old, new in group.items() if new in own})
    constants = expansion.constants.symbols.items()
    names.symbols |= {
        name: mathematica.CONSTANTS[x.name] for name, x in constants if not x.argument
    }

    def spelt(term: OrderTerm) -> tuple[str, str]:
        labels = [f"{names.master(x.master, '[]')}[{x.order}]" for x in term.labels]
        factors = [*mathematica.constant_factors(term.constants, names), *labels]
        return renamed(str(term.weight), names.symbols), "*".join(factors)

    rules = [
        (f"{names.sums[name]}[{n}]", signed_sum(map(spelt, expansion.terms(name, n)), "*"))
        for name, orders in expansion.sums.items()
        for n in orders
    ]
    return "".join(mathematica.rules_pieces(header, rules, expansion.explicit is not None))
