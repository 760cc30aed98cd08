"""Keeps the definitions of only those names that are left in an amplitude's formulas."""

from dataclasses import replace

from ffi_cli.algebra.rational import symbols_of
from ffi_cli.amplitudes.expansion import ExpandedSums, SolvedOrders
from ffi_cli.analytic.solving.model import FormulaDefinitions
from ffi_cli.analytic.solving.transport import with_lower_functions
from ffi_cli.relations.labels import is_counterterm_name
from ffi_cli.table.model import McTable, masters_in


def with_solved(expansion: ExpandedSums, solved: SolvedOrders) -> ExpandedSums:
    """Give an expansion its formulas. Its table then lists the MCs that they hold."""
    definitions = _used_definitions(solved)
    table = _with_unsolved(expansion.table, definitions)
    return replace(expansion, table=table, solved=SolvedOrders(solved.formulas, definitions))


def _used_definitions(solved: SolvedOrders) -> FormulaDefinitions:
    definitions, region = solved.definitions, solved.definitions.region
    fitted = {x for each in definitions.fitted.values() for x in each.functions}
    used = with_lower_functions(solved.functions | fitted, definitions)
    names = symbols_of(solved.every) | symbols_of(region.inequalities)
    if not used.isdisjoint(definitions.functions):
        names.update(region.variables)
    labels = {function.label for function in used}
    return replace(
        definitions,
        region=replace(region, variables={x: y for x, y in region.variables.items() if x in names}),
        unsolved={x: reason for x, reason in definitions.unsolved.items() if x in labels},
        fitted_numbers={x: y for x, y in definitions.fitted_numbers.items() if x in used},
        functions={x: y for x, y in definitions.functions.items() if x in used},
    )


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
