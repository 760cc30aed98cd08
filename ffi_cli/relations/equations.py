"""The differential equations of the master coefficients (MCs), which hold no ε.

The masters obey dM/dx = A(ε)·M. Order j of that is a sum of the masters' coefficients, and the
table writes each of those through the MCs. Poles of A bring in MCs of higher orders, which get
equations too, until the system is closed. Counterterm integrals are treated like masters.

The derivative of a finite integral is finite. So the derivative of each row of the table must
follow from the table, and one that does not is a further relation.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from ffi_cli.algebra.laurent import laurent, leading_order
from ffi_cli.algebra.memory import cached_on_owner
from ffi_cli.algebra.rational import EPS, ONE, Point, Rational, symbols_of
from ffi_cli.algebra.sums import added, collect, minus_multiple, row_at, substituted
from ffi_cli.errors import ComputationError, located, warn
from ffi_cli.family.model import Family, ShiftedIntegral, all_roots, own_part
from ffi_cli.family.roots import roots_at, total_derivative
from ffi_cli.modular.generic import generic_number
from ffi_cli.reduction.masters import by_loops
from ffi_cli.reduction.points import at_any_point
from ffi_cli.reduction.recording import SumOfProducts
from ffi_cli.reduction.samplers import RowSampler
from ffi_cli.relations.method import TableMaker
from ffi_cli.relations.options import Options, check_uv_mass
from ffi_cli.relations.space import Factors
from ffi_cli.runtime import Runtime
from ffi_cli.runtime.keys import make_key
from ffi_cli.systems.derivatives import integral_derivative, master_derivative
from ffi_cli.systems.masters import FamilySystem, chosen_variables, without_hidden_zeros
from ffi_cli.systems.model import DifferentialSystem
from ffi_cli.table.at_point import uv_mass_at
from ffi_cli.table.equations import DifferentialEquations
from ffi_cli.table.model import Label, McTable, Row, joined, keeping_mcs
from ffi_cli.table.span import table_salt

_NamedRows = Mapping[str, Mapping[str, Rational]]  # by the names of masters


def coefficient_equations(
    families: Sequence[Family],
    variables: Sequence[str],
    point: Point,
    options: Options,
    runtime: Runtime,
) -> DifferentialEquations:
    """Return a closed system that holds the MCs of the table at the options' level."""
    variables = chosen_variables(families, variables, point)
    most, *fewer = by_loops(families)
    # With L loops there is no MC below the order -2L.
    groups = [most, *(x for x in fewer if options.level >= -2 * x[0].loops)]
    if fewer:
        for group in groups:
            with located(f"among the {group[0].loops}-loop families"):
                check_uv_mass(group, options.uv_mass_squared)

    def work(group: Sequence[Family], at: Point) -> tuple[FamilySystem, McTable, list[Row]]:
        """Return the equations for one number of loops, what defines their MCs, and new relations.

        `at` is the part of the point that has not been written into the families.
        """
        mass = uv_mass_at(options.uv_mass_squared, {x: point[x] for x in point if x not in at})
        reduction = TableMaker(group, replace(options, uv_mass_squared=mass), runtime)
        table, roots = reduction.whole_table(at), roots_at(group, at)
        matrices = _exact_system(reduction, variables, at).derivatives
        expanded = {x: _ExpandedEquations(table, matrices[x], roots) for x in variables}
        closed = _closure(table, list(expanded.values()), options.level)
        further = [r for x in variables if x not in at for r in expanded[x].further_relations(x)]
        if further:
            count = len(further)
            warn(f"the table's derivatives give {count} relations among the MCs that it lacks")
        rows = [each.derivative(label) for each in expanded.values() for label in closed]
        spelt = [{str(label): value for label, value in row.items()} for row in rows]
        system = DifferentialSystem.of_rows([*map(str, closed)], variables, spelt)
        named = dict.fromkeys([*closed, *(label for row in further for label in row)])
        about = keeping_mcs(replace(table, level=options.level, point=point), list(named))
        return FamilySystem(reduction.families, table.masters, roots, system), about, further

    found = [at_any_point(work, group, own_part(point, group), variables) for group in groups]
    parts, tables, further = zip(*found, strict=True)
    return replace(
        DifferentialEquations.of(families, point, parts),
        table=joined(tables),
        further_relations=[row for rows in further for row in rows],
    )


def _exact_system(
    reduction: TableMaker, variables: Sequence[str], point: Point
) -> DifferentialSystem[str]:
    """Return the equations of the masters and the counterterm integrals, exact in ε."""
    problem, service, setup = reduction.problem, reduction.service, reduction.prepare()
    space, by_name = problem.space(problem.own), {f.name: f for f in reduction.families}
    names = setup.column_names
    expressions: list[SumOfProducts] = []
    for x in variables:
        own = (master_derivative(by_name, master, x) for master in setup.masters)
        expressions += [{(ShiftedIntegral(i),): c for i, c in each.items()} for each in own]
        expressions += [_product_derivative(factors, x) for factors in space.counterterms.values()]
    with service.runtime.stage("reducing the derivatives") as stage:
        _, rows = service.checked_rows(space.layout, expressions, problem.symbols)
        key = make_key("derivatives", reduction.key, names, variables)
        values = iter(service.exact_functions(RowSampler(rows), key, point, stage).values())
    found = ({b: c for b in names if (c := next(values))} for _ in expressions)
    return DifferentialSystem.of_rows(names, variables, found)


def _product_derivative(factors: Factors, symbol: str) -> SumOfProducts:
    plain = [ShiftedIntegral(family.integral(indices)) for family, indices in factors]
    return collect(
        ((*plain[:k], ShiftedIntegral(changed), *plain[k + 1 :]), value)
        for k, factor in enumerate(factors)
        for changed, value in integral_derivative(*factor, symbol).items()
    )


class _ExpandedEquations:
    """The equations by one symbol, order by order in ε."""

    def __init__(self, table: McTable, matrix: _NamedRows, roots: Mapping[str, Rational]) -> None:
        self._table, self._matrix, self._roots = table, matrix, roots
        self._lowest = min(label.order for label in table.rows)
        self._place = {name: i for i, name in enumerate(matrix)}
        self._series: dict[tuple[str, str], tuple[int, dict[int, Rational]]] = {}

    @cached_on_owner
    def derivative(self, label: Label) -> Row:
        """Return the derivative of any coefficient, in terms of the MCs."""
        terms = []
        for other in self._matrix[label.master]:
            for n, weight in self._orders(label.master, other, label.order - self._lowest):
                source = Label(other, label.order - n)
                row = self._table.rows.get(source, {source: ONE})
                terms += [(term, weight * value) for term, value in row.items()]
        terms.sort(key=lambda term: (self._place[term[0].master], term[0].order))
        return without_hidden_zeros(added(terms), self._roots)

    def _orders(self, row: str, column: str, last: int) -> list[tuple[int, Rational]]:
        """Return the Laurent series of one entry through the last order."""
        if (row, column) not in self._series or self._series[row, column][0] < last:
            self._series[row, column] = last, laurent(self._matrix[row][column], last)
        return [term for term in self._series[row, column][1].items() if term[0] <= last]

    def deepest_pole(self) -> int:
        return max([0, *(-leading_order(c) for row in self._matrix.values() for c in row.values())])

    def further_relations(self, symbol: str) -> list[Row]:
        """Return the derivatives of the table's rows that do not follow from the table.

        Each is tested at a random point first, where that is cheap.
        """
        table, squares = self._table, all_roots(self._table.families.values())
        values = [c for row in table.rows.values() for c in row.values()]
        values += [c for row in self._matrix.values() for c in row.values()]
        free = (symbols_of(values) - {EPS, *squares}) | symbols_of(self._roots.values())
        salt = table_salt(table)
        point = {name: Fraction(generic_number(salt, name, 2**40)) for name in free}
        there = _ExpandedEquations(
            replace(table, rows={label: row_at(row, point) for label, row in table.rows.items()}),
            {name: row_at(row, point) for name, row in self._matrix.items()},
            {name: square.substitute(point) for name, square in self._roots.items()},
        )
        found = []
        for label, row in table.rows.items():
            change = {x: total_derivative(c, symbol, self._roots) for x, c in row.items()}
            if label not in row and there._residual(label, row_at(change, point)):
                found.append(self._residual(label, change))
        return found

    def _residual(self, label: Label, change: Row) -> Row:
        """Return the derivative of a row's left side minus that of its right side.

        `change` holds the derivatives of the row's weights.
        """
        row = self._table.rows[label]
        through_row = substituted(row, {x: self.derivative(x) for x in row})
        difference = minus_multiple(self.derivative(label), ONE, through_row)
        return without_hidden_zeros(minus_multiple(difference, ONE, change), self._roots)


def _closure(table: McTable, systems: Sequence[_ExpandedEquations], level: int) -> list[Label]:
    """List the MCs of the masters through the level, and all that their derivatives lead to."""
    lowest = min(label.order for label in table.rows)
    asked = [Label(master.name, n) for master in table.masters for n in range(lowest, level + 1)]
    found = list(dict.fromkeys(x for label in asked for x in table.rows.get(label, [label])))
    place = {master.name: i for i, master in enumerate(table.all_masters)}
    # A chain of derivatives that climbs above this order returns to some master at a higher order,
    # and then does so for ever.
    highest = max(level, table.level) + len(place) * max(each.deepest_pole() for each in systems)
    # For each MC, the last order of each master in the chain that led to it.
    reached: dict[Label, dict[str, int]] = {label: {} for label in found}
    for label in found:
        earlier = reached[label]
        if table.level < earlier.get(label.master, highest) < label.order or label.order > highest:
            raise ComputationError(
                f"no finite set of MCs is closed: the derivative of each order of {label.master}"
                " holds a higher one. Choose preferred_masters whose equations have no pole in ε"
                " within a sector"
            )
        for other in (x for system in systems for x in system.derivative(label)):
            if other not in reached:
                reached[other] = earlier | {label.master: label.order}
                found.append(other)
    return sorted(found, key=lambda label: (place[label.master], label.order))
