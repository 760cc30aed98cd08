"""Turn the rules that Kira or FIRE wrote into rows of masters, and check that they are complete."""

from collections.abc import Callable, Iterable
from functools import cache

from ffi_cli.algebra.rational import ONE, Rational
from ffi_cli.algebra.sums import collect
from ffi_cli.errors import OutputError
from ffi_cli.family.model import Family, Indices, Integral, sector_of

ProgramRows = dict[Indices, dict[Indices, Rational]]  # target → master → coefficient
IbpRule = tuple[Integral, list[tuple[Integral, str]]]  # an integral and the sum that it equals


def checked_reduction(
    rules: Iterable[IbpRule],
    name: str,
    family: Family,
    targets: Iterable[Indices],
    read: Callable[[str], Rational],
) -> ProgramRows:
    """Return each target in terms of masters. `name` is the family's name in the program's job."""
    read = cache(read)
    rows: ProgramRows = {}
    for integral, terms in rules:
        row = collect((_own_indices(master, name, family), read(text)) for master, text in terms)
        # FIRE lists some integrals twice, as a target and as a master.
        if rows.setdefault(_own_indices(integral, name, family), row) != row:
            raise OutputError(f"it gives two values for {family.integral(integral.indices)}")
    return {target: _final_row(rows, target, family) for target in targets}


def _own_indices(integral: Integral, name: str, family: Family) -> Indices:
    if integral.family != name or len(integral.indices) != family.size:
        raise OutputError("its result belongs to other input")
    return integral.indices


def _final_row(rows: ProgramRows, target: Indices, family: Family) -> dict[Indices, Rational]:
    if target not in rows:
        raise OutputError(f"it left {family.integral(target)} unreduced")
    for master in rows[target]:
        if not family.covers(sector_of(master)):
            raise OutputError(f"its master {family.integral(master)} is outside the top sectors")
        if rows.get(master) != {master: ONE}:
            raise OutputError(f"it left {family.integral(master)} unreduced")
    return rows[target]
