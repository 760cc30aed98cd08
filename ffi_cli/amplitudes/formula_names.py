"""Keeps the definitions of only those names that are left in an amplitude's formulas."""

from dataclasses import replace

from ffi_cli.amplitudes.expansion import ExpandedSums, SolvedOrders
from ffi_cli.analytic.solving.assembly import used_definitions
from ffi_cli.analytic.solving.model import FormulaDefinitions
from ffi_cli.relations.labels import is_counterterm_name
from ffi_cli.table.model import McTable, masters_in


def with_solved(expansion: ExpandedSums, solved: SolvedOrders) -> ExpandedSums:
    """Give an expansion its formulas. Its table then lists the MCs that they hold."""
    definitions = used_definitions(solved.definitions, solved.every)
    table = _with_unsolved(expansion.table, definitions)
    return replace(expansion, table=table, solved=SolvedOrders(solved.formulas, definitions))


def _with_unsolved(table: McTable, definitions: FormulaDefinitions) -> McTable:
    masters = masters_in(definitions.masters.values(), definitions.unsolved)
    counterterms = tuple(x for x in masters if is_counterterm_name(x.integral.family))
    own = {name: family for name, family in table.families.items() if not is_counterterm_name(name)}
    further = {i.family: definitions.families[i.family] for x in masters for i, _ in x.terms}
    return replace(
        table,
        families=own | further,
        masters=tuple(master for master in masters if master not in counterterms),
        counterterms=counterterms,
        master_coefficients=tuple(definitions.unsolved),
    )
