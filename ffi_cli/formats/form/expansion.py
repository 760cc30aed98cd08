"""An expansion as FORM `id` statements, spelt as tables are."""

from ffi_cli.amplitudes.expansion import ExpandedSums
from ffi_cli.closed_forms.constants import EULER, PI
from ffi_cli.closed_forms.symbols import separated
from ffi_cli.formats.expansion_names import ExpansionNames, joined_terms, split_orders
from ffi_cli.formats.form import table as form


def render_form(expansion: ExpandedSums) -> str:
    constants, closed = expansion.constants, bool(expansion.table.closed_forms)
    pi = constants.written.get(PI, PI.name)
    names = ExpansionNames(expansion, form.safe_name, reserved=[pi])
    names.warn("FORM")
    header = names.summary()
    symbols = [*names.symbols.values(), *names.named.values(), *names.sums.values()]
    if pi != "pi_" and (closed or PI in constants.written):
        symbols.append(pi)
    if closed or EULER in constants.written:
        symbols.append(EULER.name)
    names.symbols |= {name: pi if x == PI else x.name for name, x in constants.symbols.items()}
    rules = []
    for name, order, explicit, row in split_orders(expansion):
        sums = [form.closed_terms(explicit, names, pi=pi)]
        for x, value in row.items():  # FORM knows i² = -1 only outside `rat`
            label = f"coeff({names.master(x.master)},{x.order})"
            sums.append(form.closed_terms(separated(value, constants.symbols), names, label, pi))
        rules.append((f"coeff({names.sums[name]},{order})", joined_terms(*sums)))
    functions = [*names.families.values()] + ["log", "zeta"] * closed
    return form.procedures_file(header, symbols, functions, {"ffiTable": rules})
