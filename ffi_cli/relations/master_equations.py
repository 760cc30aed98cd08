"""The differential equations of the masters, exact in ε.

A master's derivative is a sum of integrals of its family (`derivatives`), which IBP reduces to the
masters again. Named masters are differentiated with their weights, square roots included.
"""

from collections.abc import Callable, Mapping, Sequence

from ffi_cli.algebra.points import Point
from ffi_cli.algebra.rational import Rational
from ffi_cli.algebra.sums import Key, collect
from ffi_cli.errors import InputError, suggestion
from ffi_cli.family.apart import independent_families
from ffi_cli.family.model import Family, Master
from ffi_cli.family.roots import all_roots, roots_at, simplified, total_derivative
from ffi_cli.family.special import SpecialPointError
from ffi_cli.reduction.masters import all_symbols, by_loops, own_part
from ffi_cli.reduction.points import special_families
from ffi_cli.reduction.results import ReducedSums
from ffi_cli.reduction.safe_sectors import check_all_sectors
from ffi_cli.reduction.service import IntegralSum, ReductionService
from ffi_cli.runtime import Runtime
from ffi_cli.systems.derivatives import derivative_of
from ffi_cli.table.equations import DifferentialEquations
from ffi_cli.table.model import joined

_Work = Callable[[Sequence[Family], Point], DifferentialEquations]


def master_equations(
    families: Sequence[Family], variables: Sequence[str], point: Point, runtime: Runtime
) -> DifferentialEquations:
    """Differentiate by the variables, by default all free symbols, and then put in the point."""
    variables = chosen_variables(families, variables, point)

    def work(given: Sequence[Family], at: Point) -> DifferentialEquations:
        check_all_sectors(independent := independent_families(given), at)
        service = ReductionService(independent, runtime, at)
        by_name, roots = {family.name: family for family in service.families}, roots_at(given, at)
        found = service.reduce(
            lambda masters: [master_derivative(by_name, m, x) for x in variables for m in masters]
        )
        rows = iter(found.rows)
        derivatives = {
            x: {master.name: without_hidden_zeros(next(rows), roots) for master in found.masters}
            for x in variables
        }
        return DifferentialEquations(families, found, point, roots, derivatives)

    return in_loop_orders(work, by_loops(families), variables, point)


def chosen_variables(families: Sequence[Family], asked: Sequence[str], point: Point) -> list[str]:
    known = [name for name in all_symbols(families) if name not in all_roots(families)]
    for name in asked:
        if name not in known:
            hint = suggestion(name, known) or f"; those are: {', '.join(known) or 'none'}"
            raise InputError(f"--variable: {name} is no symbol of the kinematics{hint}")
    if not (chosen := list(dict.fromkeys(asked)) or [x for x in known if x not in point]):
        advice = "; name one with --variable to get the derivative at the point" * bool(known)
        raise InputError(f"no symbol is left to differentiate by{advice}")
    return chosen


def in_loop_orders(
    work: _Work, groups: Sequence[Sequence[Family]], variables: Sequence[str], point: Point
) -> DifferentialEquations:
    """Each number of loops has a closed system of its own. Put them side by side."""
    parts = [_keeping_variables(work, x, variables, own_part(point, x)) for x in groups]
    tables = [part.table for part in parts if part.table]
    return DifferentialEquations(
        parts[0].given,
        ReducedSums.joined([part.found for part in parts]),
        point,
        {name: square for part in parts for name, square in part.roots.items()},
        {x: {k: row for p in parts for k, row in p.derivatives[x].items()} for x in variables},
        joined(tables) if tables else None,
        [row for part in parts for row in part.further_relations],
    )


def _keeping_variables(
    work: _Work, families: Sequence[Family], variables: Sequence[str], point: Point
) -> DifferentialEquations:
    """At a special point, only the values of the other symbols may go into the families."""
    try:
        return work(families, point)
    except SpecialPointError as error:
        if not (others := {x: value for x, value in point.items() if x not in variables}):
            raise
        special = special_families(families, others, error)
    return work(special, {x: value for x, value in point.items() if x in variables})


def master_derivative(families: Mapping[str, Family], master: Master, symbol: str) -> IntegralSum:
    roots, terms = all_roots(families.values()), []
    for integral, weight in master.terms:
        family = families[integral.family]
        changes = derivative_of(family, symbol).of(integral.indices).items()
        terms += [(family.integral(indices), weight * value) for indices, value in changes]
        terms.append((integral, total_derivative(weight, symbol, roots)))
    return collect(terms)


def without_hidden_zeros(
    row: Mapping[Key, Rational], roots: Mapping[str, Rational]
) -> dict[Key, Rational]:
    return {key: short for key, value in row.items() if (short := simplified(value, roots))}
