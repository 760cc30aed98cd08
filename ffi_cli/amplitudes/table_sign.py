"""Decides what the rows of a table in Reduze's format say, by reducing the simplest of them.

A row lists integrals with coefficients, and has no equals sign. Its first term is either equal to
the others or cancels them. The same test finds a table whose families, kinematics or measure in a
shifted dimension are not those of the family files.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache

from ffi_cli.algebra.rational import EPS, ONE, Point, Rational, symbols_of
from ffi_cli.algebra.sums import row_at
from ffi_cli.amplitudes.model import Amplitude, factors_of, products_in
from ffi_cli.errors import InputError
from ffi_cli.family.model import Family, Sector, ShiftedIntegral, all_symbols, own_part, sector_of
from ffi_cli.family.symanzik import symanzik
from ffi_cli.modular.generic import generic_number
from ffi_cli.reduction.points import at_any_point
from ffi_cli.reduction.service import ReductionService, ShiftedSum

_ROWS_PER_KIND = 3


def table_sign(
    amplitude: Amplitude,
    leads: Mapping[str, ShiftedIntegral],
    families: Sequence[Family],
    point: Point,
) -> int:
    """Return the factor by which each sum becomes the value of its integral in `leads`."""
    rows: dict[ShiftedIntegral, ShiftedSum] = {
        leads[name]: {factors_of(term)[0]: value for term, value in terms.items()}
        for name, terms in amplitude.sums.items()
        if terms
    }
    if any(len(product) != 1 for product in products_in(amplitude.sums)):
        raise InputError("a coefficient of Reduze's table holds an integral")
    if not (rows := _simplest(rows, families)):
        return 1
    used = {x.integral.family for lead, row in rows.items() for x in (lead, *row)}
    needed = [family for family in families if family.name in used]
    names = {*all_symbols(needed), *amplitude.symbols} - {EPS}
    generic = {name: Fraction(-generic_number("table", name, 1 << 20) - 1) for name in names}
    signs = _signs(rows, needed, generic)
    if point and not all(signs.values()):  # The table may have been made with a scale set to 1.
        with suppress(ZeroDivisionError):
            signs = _signs(rows, needed, {**generic, **point})
    possible = {1, -1}
    for lead, own in signs.items():
        if not (possible := possible & own):
            measure = "; each dimension D must have the measure d^D l/(i π^(D/2))"
            raise InputError(
                f"its row for {lead} is no identity of these families. Compare their propagators, "
                "signs and kinematics with Reduze's, and give with --point a scale that Reduze set "
                f"to 1{measure if _is_shift(lead, rows[lead]) else ''}"
            )
    return max(possible)


def _is_shift(lead: ShiftedIntegral, row: ShiftedSum) -> bool:
    return any(x.raises != lead.raises for x in row)


def _simplest(
    rows: Mapping[ShiftedIntegral, ShiftedSum], families: Sequence[Family]
) -> dict[ShiftedIntegral, ShiftedSum]:
    """Choose some rows within one dimension, some that join dimensions, and some for each scale."""
    by_name = {family.name: family for family in families}

    @cache
    def scales(name: str, sector: Sector) -> set[str]:
        return symbols_of(symanzik(by_name[name], sector).f.values())

    def cost(lead: ShiftedIntegral) -> tuple[int, int]:
        indices = lead.integral.indices
        return sum(n > 0 for n in indices), sum(map(abs, indices)) + 4 * abs(lead.raises)

    kinds: dict[object, list[ShiftedIntegral]] = {}
    for lead in sorted(rows, key=cost):
        held = scales(lead.integral.family, sector_of(lead.integral.indices))
        # A row that only renames an integral holds for any value of a scale.
        is_renaming = all(value.is_constant() for value in rows[lead].values())
        for kind in (_is_shift(lead, rows[lead]), *(() if is_renaming else sorted(held))):
            kinds.setdefault(kind, []).append(lead)
    return {lead: rows[lead] for leads in kinds.values() for lead in leads[:_ROWS_PER_KIND]}


def _signs(
    rows: Mapping[ShiftedIntegral, ShiftedSum], families: Sequence[Family], point: Point
) -> dict[ShiftedIntegral, set[int]]:
    sums = [side for lead, row in rows.items() for side in ({lead: ONE}, row_at(row, point))]

    def work(given: Sequence[Family], at: Point) -> Sequence[dict[str, Rational]]:
        return ReductionService(given, point=at, preferred=False, silent=True).reduce(sums).rows

    reduced = at_any_point(work, families, own_part(point, families))
    return {
        lead: {sign for sign in (1, -1) if left == {x: sign * c for x, c in right.items()}}
        for lead, left, right in zip(rows, reduced[::2], reduced[1::2], strict=True)
    }
