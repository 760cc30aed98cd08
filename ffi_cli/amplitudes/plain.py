"""The orders in ε of sums, with IBP alone.

At a threshold or another pinch no table of relations holds, but the masters still have values.
Every coefficient of every master then counts as a master coefficient.

With linear lines that are light-like or pinched, the identities themselves can fail. So the
integrals of a family with linear lines stay as they are, and `numerics` decides on each of them.
"""

from collections.abc import Mapping, Sequence

from ffi_cli.algebra.laurent import leading_order
from ffi_cli.algebra.rational import ONE
from ffi_cli.algebra.sums import collect
from ffi_cli.amplitudes.orders import Orders
from ffi_cli.amplitudes.series import sum_of_products
from ffi_cli.family.model import Family, Master, sector_of
from ffi_cli.family.scaleless import is_scaleless
from ffi_cli.reduction.recording import Backend
from ffi_cli.reduction.results import ReducedSums
from ffi_cli.reduction.service import IntegralSum, ShiftedSum
from ffi_cli.reduction.shift import in_four_dimensions
from ffi_cli.reduction.tables import symbolic_reduction
from ffi_cli.runtime import Runtime
from ffi_cli.table.model import Label, McTable


def plain_orders(found: ReducedSums, loops: int, level: int) -> tuple[McTable, list[Orders]]:
    """Return a table without rows, and each sum's orders. No master may be a named one."""
    last = level + max([0, *(-leading_order(x) for row in found.rows for x in row.values())])
    orders = range(-2 * loops, last + 1)
    series = {m.name: {n: {Label(m.name, n): ONE} for n in orders} for m in found.masters}
    labels = tuple(Label(name, n) for name in series for n in orders)
    by_name = {family.name: family for family in found.families}
    return McTable(by_name, last, found.masters, (), {}, labels, 0, saturated=False), [
        sum_of_products(((value, series[name]) for name, value in row.items()), level)
        for row in found.rows
    ]


def plain_reduction(
    families: Sequence[Family],
    sums: Sequence[ShiftedSum],
    runtime: Runtime,
    backend: Backend | None,
) -> ReducedSums:
    """Reduce the sums. An integral of a family with linear lines counts as a master."""
    linear = {f.name: f for f in families if any(line.linear for line in f.lines.values())}
    found = ReducedSums((), (), tuple({} for _ in sums))
    if others := [family for family in families if family.name not in linear]:
        own = [{x: c for x, c in each.items() if x.integral.family not in linear} for each in sums]
        found = symbolic_reduction(others, own, runtime=runtime, backend=backend)
    kept = [_unreduced(linear, each) for each in sums]
    integrals = sorted({integral for each in kept for integral in each}, reverse=True)
    masters = (*map(Master.of, integrals), *found.masters)
    named = ({str(x): c for x, c in each.items()} for each in kept)
    rows = tuple(each | row for each, row in zip(named, found.rows, strict=True))
    return ReducedSums([*linear.values(), *found.families], masters, rows)


def _unreduced(families: Mapping[str, Family], terms: ShiftedSum) -> IntegralSum:
    """Return the terms of these families in 4 - 2ε dimensions, without the scaleless ones."""
    return collect(
        (integral, value * weight)
        for term, value in terms.items()
        if (family := families.get(term.integral.family))
        for integral, weight in in_four_dimensions(family, term)
        if not is_scaleless(family, sector_of(integral.indices))
    )
