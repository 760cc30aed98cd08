"""An expansion as FORM `id` statements, spelt as tables are."""

from collections.abc import Iterator

from ffi_cli.algebra.rational import Rational
from ffi_cli.amplitudes.expansion import ExpandedSums, OrderTerm
from ffi_cli.closed_forms.constants import EULER, PI, Constant
from ffi_cli.closed_forms.symbols import separated
from ffi_cli.formats.describe import signed_sum
from ffi_cli.formats.expansion_names import ExpansionNames
from ffi_cli.formats.expressions.functions import is_form_function
from ffi_cli.formats.form import table as form


def render_form(expansion: ExpandedSums) -> str:
    constants, closed = expansion.constants, expansion.explicit is not None
    pi = constants.written.get(PI, PI.name)
    # FORM knows i² = -1, and takes functions, only outside `rat`.
    own = {x: Constant(text) for x, text in expansion.functions.items() if is_form_function(text)}
    orders = {
        (name, n): expansion.terms(name, n) for name, each in expansion.sums.items() for n in each
    }
    below = {
        x for terms in orders.values() for term in terms for x in Rational(term.weight.den).symbols
    }
    own = {name: constant for name, constant in own.items() if name not in below}
    names = ExpansionNames(expansion, form.safe_name, reserved=[pi])
    names.symbols = {old: new for old, new in names.symbols.items() if old not in own}
    names.warn("FORM")
    header = names.summary()
    symbols = [*names.symbols.values(), *names.named.values(), *names.sums.values()]
    if pi != "pi_" and (closed or PI in constants.written):
        symbols.append(pi)
    if closed or EULER in constants.written:
        symbols.append(EULER.name)
    names.symbols |= {name: pi if x == PI else x.name for name, x in constants.symbols.items()}

    def spelt(term: OrderTerm) -> Iterator[tuple[str, str]]:
        labels = [f"coeff({names.master(x.master)},{x.order})" for x in term.labels]
        for functions, weight in separated(term.weight, own).ordered():
            factors = form.constant_factors((*functions, *term.constants), names, pi)
            yield form.coefficient_text(weight, names), "*".join([*factors, *labels])

    rules = [
        (f"coeff({names.sums[name]},{n})", signed_sum((x for t in terms for x in spelt(t)), "*"))
        for (name, n), terms in orders.items()
    ]
    functions = [*names.families.values()] + ["log", "zeta", "sqrt"] * closed
    return "".join(form.procedures_pieces(header, symbols, functions, {"ffiTable": rules}))
