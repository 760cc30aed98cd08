"""From an amplitude to its expansion: the stages of `ffi expand`.

This is the use that arXiv:2504.16766 has in view (Sec. I): the poles of a sum of integrals need
far fewer numbers than its masters have, and whether they cancel can be seen without any.

1. Put the point, i² = -1 and the squares of roots into the coefficients (`constants`, `roots`).
2. Take out the factors that IBP need not see (`splitting`).
3. Reduce what is left, and multiply it with the table (`orders`).
4. Put the factors back (`series`), and add up the terms that have a closed form (`explicit`).
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from ffi_cli.algebra.laurent import leading_order
from ffi_cli.algebra.points import Point, spell_point
from ffi_cli.algebra.rational import Rational
from ffi_cli.amplitudes.constants import Constants
from ffi_cli.amplitudes.expansion import ExpandedSums, Orders
from ffi_cli.amplitudes.explicit import with_explicit_parts
from ffi_cli.amplitudes.model import Amplitude
from ffi_cli.amplitudes.orders import orders_of
from ffi_cli.amplitudes.series import sum_of_products
from ffi_cli.amplitudes.splitting import Splitter
from ffi_cli.errors import ComputationError, InputError
from ffi_cli.family.model import Family
from ffi_cli.family.roots import linear_in_roots, roots_at, simplified
from ffi_cli.ibp.masters import all_symbols
from ffi_cli.ibp.recording import Backend
from ffi_cli.ibp.service import IntegralSum
from ffi_cli.relations.options import Options
from ffi_cli.relations.product_masters import preferring_products
from ffi_cli.relations.reduction import Reduction
from ffi_cli.runtime import Runtime
from ffi_cli.table.closed_values import preferring_known, substituted
from ffi_cli.table.model import Table, cut_down

HIGHEST_POWER = 100  # of ε or 1/ε in front of a coefficient


def expand(
    families: Sequence[Family],
    amplitude: Amplitude,
    options: Options | None = None,
    point: Point | None = None,
    runtime: Runtime | None = None,
    backend_at: Callable[[Point], Backend | None] = lambda _: None,
    source: str = "the amplitude",
) -> ExpandedSums:
    """Expand each sum up to the options' level. `backend_at` may give an outside IBP program."""
    options, point, runtime = options or Options(), point or {}, runtime or Runtime()
    needed = _needed_families(families, amplitude, source)
    symbols, roots = all_symbols(needed), roots_at(families, point)
    kinematics = {name: value for name, value in point.items() if name in symbols}
    splitter = Splitter(needed, by_dimension=not kinematics)
    constants = Constants.of(amplitude, families, point, options.closed_forms)
    parts = {
        name: splitter.split(_prepared(terms, point, constants, roots, source))
        for name, terms in amplitude.sums.items()
    }
    backend = backend_at(kinematics)
    if options.closed_forms:
        needed = preferring_products(needed, runtime.jobs)
    plain = replace(options, level=0, closed_forms=False)  # the level follows from the poles
    reduction = Reduction(needed, plain, runtime, backend, kinematics)
    inner = [terms for each in parts.values() for _, terms in each]
    table, found = orders_of(reduction, inner, options.level)
    if options.closed_forms:
        table, rules = preferring_known(table)
        found = [{n: substituted(row, rules) for n, row in each.items()} for each in found]
    series = iter(found)
    sums = {
        name: sum_of_products([(factor, next(series)) for factor, _ in each], options.level)
        for name, each in parts.items()
    }
    sums = _tidied(sums, table, options.level, roots)
    used = {label for orders in sums.values() for row in orders.values() for label in row}
    table = cut_down(table, [label for label in table.master_coefficients if label in used])
    table = replace(table, point=dict(sorted(point.items())))
    expansion = ExpandedSums(options.level, sums, table, roots, constants, amplitude.greek)
    return with_explicit_parts(expansion) if options.closed_forms else expansion


def _needed_families(
    families: Sequence[Family], amplitude: Amplitude, source: str
) -> Sequence[Family]:
    """Return the families that the sums hold, and the first one, whose labels take precedence."""
    by_name: dict[str, Family] = {}
    for family in (*families, *amplitude.crossed):
        if (other := by_name.setdefault(family.name, family)) is not family:
            raise InputError(f"{family.source}: the name {family.name} is taken by {other.source}")
    integrals = [integral for terms in amplitude.sums.values() for integral in terms]
    by_loops = {by_name[integral.family].loops: integral for integral in reversed(integrals)}
    if len(by_loops) > 1:
        (fewer, low), (more, high), *_ = sorted(by_loops.items())
        raise InputError(
            f"{source}: {high} has {more} loops and {low} has {fewer}; one run takes one number"
            " of loops. Expand each loop order by itself, or write a product of integrals as one"
            " integral of a family with more loops"
        )
    used = {integral.family for integral in integrals}
    if not by_loops or families[0].loops in by_loops:
        used.add(families[0].name)
    return [family for name, family in by_name.items() if name in used]


def _prepared(
    terms: IntegralSum,
    point: Point,
    constants: Constants,
    roots: Mapping[str, Rational],
    source: str,
) -> IntegralSum:
    """Put in the point, i² and the roots' squares. Each can change the order of a pole in ε."""
    found = {}
    for integral, value in terms.items():
        try:
            value = constants.reduced(value.substitute(point) if point else value)
            value = linear_in_roots(value, roots)
        except ZeroDivisionError:
            start = f"{source}: the coefficient of {integral}"
            if point:
                raise ComputationError(
                    f"{start} has a pole at the singular point {spell_point(point)}"
                ) from None
            raise InputError(f"{start} divides by zero, given its constants and roots") from None
        if value and abs(power := leading_order(value)) > HIGHEST_POWER:
            raise InputError(
                f"{source}: the coefficient of {integral} starts at ε^{power}; the limit is"
                f" ±{HIGHEST_POWER}"
            )
        if value:
            found[integral] = value
    return found


def _tidied(
    sums: Mapping[str, Orders], table: Table, level: int, roots: Mapping[str, Rational]
) -> dict[str, Orders]:
    """Sort the terms, and list each order from -2L on, or from a deeper pole that survives."""
    place = {label: i for i, label in enumerate(table.master_coefficients)}
    rows = {
        (name, order): {
            label: value
            for label in sorted(row, key=place.__getitem__)
            if (value := simplified(row[label], roots))
        }
        for name, orders in sums.items()
        for order, row in orders.items()
    }
    first = min(-2 * table.family.loops, level, *(order for (_, order), r in rows.items() if r))
    return {name: {n: rows.get((name, n), {}) for n in range(first, level + 1)} for name in sums}
