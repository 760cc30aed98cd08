"""The limit of a generic reduction at a point that makes a linear line light-like.

The identities at such a point fail (`safe_sectors`), but those at a small distance δ from it hold.
An integral there is a sum over regions, each with a power of δ, and its value at the point is the
term δ⁰. Regions with ε in their power cannot mix with that term. So the reduction holds at the
point if its weights are finite there, and all other regions vanish together with their weights.
"""

from collections.abc import Mapping, Sequence
from random import Random

from ffi_cli.algebra.laurent import leading_order
from ffi_cli.algebra.linear import bilinear
from ffi_cli.algebra.rational import ONE, Point, Rational
from ffi_cli.algebra.sums import substituted
from ffi_cli.family.apart import is_independent
from ffi_cli.family.derivation import derived
from ffi_cli.family.identity import content_key
from ffi_cli.family.model import Family, Integral, ShiftedIntegral, sector_of
from ffi_cli.family.special import specialised
from ffi_cli.modular.generic import generic_number
from ffi_cli.reduction.safe_sectors import is_reducible, safe_families
from ffi_cli.reduction.service import ReductionService, ShiftedSum
from ffi_cli.runtime import Runtime
from ffi_cli.singularities.pinches import may_be_pinched
from ffi_cli.singularities.rapidity import has_remaining_region

_Limits = dict[ShiftedIntegral, ShiftedSum]


def with_limits(
    generic: Sequence[Family],
    special: Sequence[Family],
    sums: Sequence[ShiftedSum],
    point: Point,
    runtime: Runtime | None,
) -> list[ShiftedSum]:
    """Replace the integrals that the special families cannot reduce, wherever a limit holds."""
    limits: _Limits = {}
    terms = list(dict.fromkeys(term for each in sums for term in each))
    for family, there in zip(generic, special, strict=True):
        own = [x for x in terms if x.integral.family == family.name]
        if unsafe := [x for x in own if not is_reducible(there, sector_of(x.integral.indices))]:
            limits |= _limits(family, there, unsafe, point, runtime or Runtime())
    return [substituted(each, limits) for each in sums]


def _limits(
    family: Family, there: Family, terms: list[ShiftedIntegral], point: Point, runtime: Runtime
) -> _Limits:
    if not (own := _moving_symbols(family, point)):
        return {}
    distance, random = own[0], Random(0)  # The first symbol's name can stand for δ.
    line = {x: point[x] + Rational.symbol(distance) * random.randrange(1, 1000) for x in own}
    near = specialised(derived(family), {**point, **line})
    # The regions depend only on which terms of F are there, so any generic values will do.
    salt = content_key([near])
    others = {x: generic_number(salt, x, 2**60) for x in near.symbols if x != distance}
    probe = specialised(near, others)
    if not is_independent(near) or not all(value.den.is_constant() for value in probe.coefficients):
        return {}
    sectors = {x: sector_of(x.integral.indices) for x in terms}
    terms = [
        x
        for x, sector in sectors.items()
        if family.covers(sector)
        and is_reducible(near, sector)
        and not may_be_pinched(there, sector)
        and not has_remaining_region(probe, x.integral.indices)
    ]
    if not terms:
        return {}
    service = ReductionService(safe_families([near], [], {}), runtime)
    found = service.reduce([{x: ONE} for x in terms])
    masters = {master.name: master.integral for master in found.masters}
    rows = ({masters[name]: c for name, c in row.items()} for row in found.rows)
    limits = (_limit(row, probe, there, distance) for row in rows)
    return {x: limit for x, limit in zip(terms, limits, strict=True) if limit is not None}


def _moving_symbols(family: Family, point: Point) -> list[str]:
    """Return the symbols that move by δ: if possible, only those that tilt a linear line.

    Moving others, such as a mass, could bring poles in δ.
    """
    directions = (line.shift for line in family.lines.values() if line.linear)
    squares = (bilinear(x, family.gram, x) for x in directions)
    tilting = {name for x in squares if not x.substitute(point) for name in x.symbols}
    return sorted(point.keys() & (tilting or family.symbols))


def _limit(
    row: Mapping[Integral, Rational], probe: Family, there: Family, distance: str
) -> ShiftedSum | None:
    """Return a row at δ = 0, if it holds there and the special family can reduce it further."""
    found = {}
    for master, weight in row.items():
        order = leading_order(weight, distance)
        if order < 0 or has_remaining_region(probe, master.indices, order):
            return None
        if not order:
            if not is_reducible(there, sector_of(master.indices)):
                return None
            found[ShiftedIntegral(master)] = weight.substitute({distance: 0})
    return found
