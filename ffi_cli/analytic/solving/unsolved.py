"""The ε-coefficients of masters without an ε-form, as far as the table of relations fixes them.

The poles of an elliptic integral are those of simpler ones. The table writes them in terms of other
masters and of counterterm integrals, which can be solved. Its remaining MCs stay in the formulas.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ffi_cli.algebra.laurent import leading_order
from ffi_cli.algebra.rational import ONE
from ffi_cli.analytic.canonical.model import CanonicalBasis
from ffi_cli.analytic.solving.reduced import ReducedSum, bases_in, in_basis, reduced_sums
from ffi_cli.errors import ComputationError, note
from ffi_cli.family.model import Family, Master
from ffi_cli.relations.method import TableMaker
from ffi_cli.relations.options import Options
from ffi_cli.runtime import Runtime
from ffi_cli.table.closed_values import preferring_known
from ffi_cli.table.model import Label, Row


@dataclass
class UnsolvedMasters:
    rows: dict[Label, Row] = field(default_factory=dict)  # each coefficient in terms of MCs
    solvable: dict[str, ReducedSum] = field(default_factory=dict)  # masters of those MCs
    reasons: dict[str, str] = field(default_factory=dict)  # the masters of the others
    masters: dict[str, Master] = field(default_factory=dict)
    families: dict[str, Family] = field(default_factory=dict)


def unsolved_masters(sums: Sequence[ReducedSum], runtime: Runtime) -> UnsolvedMasters:
    """Express all coefficients of unsolved masters that the sums need."""
    found = UnsolvedMasters()
    for basis in bases_in([each for each in sums if each.unsolved]):
        last: dict[str, int] = {}
        for each in sums:
            for name, weight in each.unsolved if each.basis is basis else ():
                order = each.level - leading_order(weight.value)
                last[name] = max(order, last.get(name, order))
        first = -2 * basis.families[0].loops
        if labels := [Label(x, k) for x, top in last.items() for k in range(first, top + 1)]:
            _add_table(found, basis, labels, runtime)
    return found


def _add_table(
    found: UnsolvedMasters, basis: CanonicalBasis, labels: Sequence[Label], runtime: Runtime
) -> None:
    found.families |= {family.name: family for family in basis.families}
    found.masters |= basis.old
    found.reasons |= basis.unsolved
    level = max(label.order for label in labels)
    try:
        table = TableMaker(basis.families, Options(level=max(level, -1)), runtime).table()
    except ComputationError as error:
        note(f"{error}. So the poles of the unsolved masters stay unsolved too")
        found.rows |= {label: {label: ONE} for label in labels}
        return
    known = [master.name for master in table.all_masters if master.name not in basis.unsolved]
    table, _ = preferring_known(table, known)
    rows = {label: table.rows.get(label, {label: ONE}) for label in labels}
    found.rows |= rows
    found.families |= table.families
    found.masters |= {master.name: master for master in table.all_masters}
    last: dict[str, int] = {}
    for name, order in (label for row in rows.values() for label in row):
        if name not in basis.unsolved:
            last[name] = max(order, last.get(name, order))
    for name in last.keys() & basis.inverse.keys():
        found.solvable[name] = in_basis(basis, {(): {name: ONE}}, last.pop(name))
    _add_further(found, last, runtime)


def _add_further(found: UnsolvedMasters, last: Mapping[str, int], runtime: Runtime) -> None:
    """Solve the masters that only the table has brought in, those of the counterterms above all."""
    sums = [dict(found.masters[name].terms) for name in last]
    used = dict.fromkeys(integral.family for terms in sums for integral in terms)
    families = [found.families[name] for name in used]
    for name, each in zip(
        last, reduced_sums(families, sums, [*last.values()], runtime), strict=True
    ):
        if each.basis and each.unsolved:
            found.reasons[name] = each.basis.unsolved[each.unsolved[0][0]]
        else:
            found.solvable[name] = each
