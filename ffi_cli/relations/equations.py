"""The differential equations of the master coefficients (MCs), which hold no ε.

The masters obey dM/dx = A(ε)·M. Order j of that is a sum of the masters' coefficients, and the
table writes each of those through the MCs. Poles of A bring in MCs of higher orders, which get
equations too, until the system is closed. Counterterm integrals are treated like masters.

The derivative of a finite integral is finite. So the derivative of each row of the table must
follow from the table, and one that does not is a further relation.
"""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from ffi_cli.algebra.laurent import laurent, leading_order, total
from ffi_cli.algebra.points import Point
from ffi_cli.algebra.rational import EPS, ONE, Rational
from ffi_cli.algebra.sums import Key, collect, minus_multiple
from ffi_cli.errors import ComputationError, located
from ffi_cli.family.model import Family, ShiftedIntegral
from ffi_cli.family.roots import all_roots, roots_at, total_derivative
from ffi_cli.reduction.masters import by_loops
from ffi_cli.reduction.recording import Expression
from ffi_cli.reduction.results import ReducedSums
from ffi_cli.reduction.rows import RowSampler
from ffi_cli.relations.master_equations import (
    chosen_variables,
    in_loop_orders,
    master_derivative,
    without_hidden_zeros,
)
from ffi_cli.relations.method import Reduction
from ffi_cli.relations.options import Options, check_uv_mass
from ffi_cli.relations.space import Factors
from ffi_cli.runtime import Runtime
from ffi_cli.systems.derivatives import derivative_of
from ffi_cli.table.at_point import uv_mass_at
from ffi_cli.table.closed_values import substituted
from ffi_cli.table.equations import DifferentialEquations
from ffi_cli.table.model import Label, Row, Table, cut_down
from ffi_cli.table.span import random_number, table_salt

_Matrix = Mapping[str, Mapping[str, Rational]]  # by the names of masters


def coefficient_equations(
    families: Sequence[Family],
    variables: Sequence[str],
    point: Point,
    options: Options,
    runtime: Runtime,
) -> DifferentialEquations:
    """Return a closed system that holds the MCs of the table at the options' level."""
    variables = chosen_variables(families, variables, point)

    def work(given: Sequence[Family], at: Point) -> DifferentialEquations:
        mass = uv_mass_at(options.uv_mass_squared, {x: point[x] for x in point if x not in at})
        reduction = Reduction(given, replace(options, uv_mass_squared=mass), runtime)
        table, roots = reduction.whole_table(at), roots_at(given, at)
        systems = {
            x: _System(table, a, roots) for x, a in _matrices(reduction, variables, at).items()
        }
        closed = _closure(table, list(systems.values()), options.level)
        further = [row for x in variables if x not in at for row in systems[x].further_relations(x)]
        if further:
            message = "the table's derivatives give %d relations among the MCs that it lacks"
            logging.getLogger("ffi").warning(message, len(further))
        derivatives = {
            x: {str(a): {str(b): c for b, c in system.derivative(a).items()} for a in closed}
            for x, system in systems.items()
        }
        named = dict.fromkeys([*closed, *(label for row in further for label in row)])
        about = cut_down(replace(table, level=options.level, point=point), list(named))
        found = ReducedSums(reduction.families, table.masters, ())
        return DifferentialEquations(families, found, point, roots, derivatives, about, further)

    most, *fewer = by_loops(families)
    groups = [most, *(x for x in fewer if options.level >= -2 * x[0].loops)]
    for group in groups if fewer else ():
        with located(f"among the {group[0].loops}-loop families"):
            check_uv_mass(group, options.uv_mass_squared)
    return in_loop_orders(work, groups, variables, point)


def _matrices(reduction: Reduction, variables: Sequence[str], point: Point) -> dict[str, _Matrix]:
    """Return the equations of the masters and the counterterm integrals, exact in ε."""
    problem, service, setup = reduction.problem, reduction.service, reduction.prepare()
    space, by_name = problem.space(problem.own), {f.name: f for f in reduction.families}
    names = [master.name for master in setup.masters] + [str(i) for i, _ in setup.counterterms]
    expressions: list[Expression] = []
    for x in variables:
        own = (master_derivative(by_name, master, x) for master in setup.masters)
        expressions += [{(ShiftedIntegral(i),): c for i, c in each.items()} for each in own]
        expressions += [_product_derivative(factors, x) for factors in space.counterterms.values()]
    with service.runtime.stage("reducing the derivatives") as stage:
        _, rows = service.checked_rows(space.layout, expressions, problem.symbols)
        key = repr(("derivatives", reduction.key, names, variables))
        sampler = service.runtime.schedule(RowSampler(rows), key)
        values = iter(service.reconstruct(sampler, (*problem.symbols, EPS), point, key, stage))
    return {x: {a: {b: c for b in names if (c := next(values))} for a in names} for x in variables}


def _product_derivative(factors: Factors, symbol: str) -> Expression:
    plain = [ShiftedIntegral(family.integral(indices)) for family, indices in factors]
    return collect(
        ((*plain[:k], ShiftedIntegral(family.integral(changed)), *plain[k + 1 :]), value)
        for k, (family, indices) in enumerate(factors)
        for changed, value in derivative_of(family, symbol).of(indices).items()
    )


class _System:
    """The equations by one symbol, order by order."""

    def __init__(self, table: Table, matrix: _Matrix, roots: Mapping[str, Rational]) -> None:
        self._table, self._matrix, self._roots = table, matrix, roots
        self._lowest = min(label.order for label in table.rows)
        self._place = {name: i for i, name in enumerate(matrix)}
        self._series: dict[tuple[str, str], tuple[int, dict[int, Rational]]] = {}
        self._known: dict[Label, Row] = {}

    def derivative(self, label: Label) -> Row:
        """Return the derivative of any coefficient, in terms of the MCs."""
        if label not in self._known:
            parts: dict[Label, list[Rational]] = {}
            for other in self._matrix[label.master]:
                for n, weight in self._orders(label.master, other, label.order - self._lowest):
                    source = Label(other, label.order - n)
                    for term, value in self._table.rows.get(source, {source: ONE}).items():
                        parts.setdefault(term, []).append(weight * value)
            ordered = sorted(parts, key=lambda x: (self._place[x.master], x.order))
            row = {term: total(parts[term]) for term in ordered}
            self._known[label] = without_hidden_zeros(row, self._roots)
        return self._known[label]

    def _orders(self, row: str, column: str, last: int) -> list[tuple[int, Rational]]:
        if (row, column) not in self._series or self._series[row, column][0] < last:
            self._series[row, column] = last, laurent(self._matrix[row][column], last)
        return [term for term in self._series[row, column][1].items() if term[0] <= last]

    def deepest_pole(self) -> int:
        return max([0, *(-leading_order(c) for row in self._matrix.values() for c in row.values())])

    def further_relations(self, symbol: str) -> list[Row]:
        """Differentiate each row. That is done at a random point first, where it is cheap."""
        table, squares = self._table, all_roots(self._table.families.values())
        values = [c for row in table.rows.values() for c in row.values()]
        values += [c for row in self._matrix.values() for c in row.values()]
        free = {name for value in values for name in value.symbols} - {EPS, *squares}
        free |= {name for square in self._roots.values() for name in square.symbols}
        salt = table_salt(table)
        point = {name: Fraction(random_number(salt, name)) for name in free}
        there = _System(
            replace(table, rows={label: _at(row, point) for label, row in table.rows.items()}),
            {name: _at(row, point) for name, row in self._matrix.items()},
            _at(self._roots, point),
        )
        found = []
        for label, row in table.rows.items():
            change = {x: total_derivative(c, symbol, self._roots) for x, c in row.items()}
            if label not in row and there._residual(label, _at(change, point)):
                found.append(self._residual(label, change))
        return found

    def _residual(self, label: Label, change: Row) -> Row:
        row = self._table.rows[label]
        through_row = substituted(row, {x: self.derivative(x) for x in row})
        difference = minus_multiple(self.derivative(label), ONE, through_row)
        return without_hidden_zeros(minus_multiple(difference, ONE, change), self._roots)


def _at(row: Mapping[Key, Rational], point: Point) -> dict[Key, Rational]:
    return {key: value.substitute(point) for key, value in row.items()}


def _closure(table: Table, systems: Sequence[_System], level: int) -> list[Label]:
    """List the MCs of the masters through the level, and all that their derivatives lead to."""
    lowest = min(label.order for label in table.rows)
    asked = [Label(master.name, n) for master in table.masters for n in range(lowest, level + 1)]
    found = list(dict.fromkeys(x for label in asked for x in table.rows.get(label, [label])))
    place = {master.name: i for i, master in enumerate((*table.masters, *table.counterterms))}
    # A longer chain must pass a master twice, each time at a higher order, and never ends.
    highest = max(level, table.level) + len(place) * max(each.deepest_pole() for each in systems)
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
