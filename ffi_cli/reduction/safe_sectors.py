"""Keeps the reduction out of the sectors whose IBP identities do not hold.

With a light-like linear line, a sector can have integrals with a rapidity divergence
(`singularities/rapidity`). The identities treat these as numbers, and so give false relations,
even among the finite integrals and among those of lower sectors. Such a sector is taken out of its
family, and a request that needs it is refused.
"""

from collections.abc import Sequence
from dataclasses import replace

from ffi_cli.algebra.memory import cached_on_owner
from ffi_cli.algebra.rational import Point, spell_point
from ffi_cli.errors import ComputationError, note
from ffi_cli.family.derivation import with_sectors
from ffi_cli.family.model import Family, Integral, Sector, sector_of, subsectors
from ffi_cli.family.scaleless import nonzero_sectors
from ffi_cli.family.special import SpecialPointError, specialised
from ffi_cli.singularities.pinches import may_be_pinched
from ffi_cli.singularities.rapidity import has_safe_identities, light_like_sets


def is_reducible(family: Family, sector: Sector) -> bool:
    """Say whether the identities hold in a sector and in all below it."""
    return _unsafe_within(family, sector) is None


def check_all_sectors(families: Sequence[Family], point: Point) -> None:
    """Refuse families for which IBP cannot give a whole basis of masters."""
    for family in families:
        if unsafe := _unsafe_sectors(family):
            raise ComputationError(
                f"IBP cannot find the masters of {family.name}: {_cause(family, unsafe[0])}, or"
                " leave that sector out of top_sectors. `ffi evaluate` computes the finite"
                " integrals that you name"
            )
        _check_point(family, point)


def safe_families(
    families: Sequence[Family], targets: Sequence[Integral], point: Point
) -> list[Family]:
    """Return the families without their unsafe sectors, or refuse a target that needs one."""
    by_name = {family.name: family for family in families if _unsafe_sectors(family)}
    for target in targets:
        family, sector = by_name.get(target.family), sector_of(target.indices)
        if family and family.covers(sector) and (unsafe := _unsafe_within(family, sector)):
            raise ComputationError(
                f"IBP cannot reduce {target}: {_cause(family, unsafe)}. `ffi evaluate` computes the"
                " integral if it is finite"
            )
    parts = [_safe_part(family) if family.name in by_name else family for family in families]
    for part in parts:
        _check_point(part, point)
    return parts


def _check_point(family: Family, point: Point) -> None:
    """Raise SpecialPointError if the point makes a sector unsafe, as by a light-like line."""
    if point and any(line.linear for line in family.lines.values()):
        there = specialised(replace(family, preferred_masters=()), point)
        if unsafe := _unsafe_sectors(there):
            raise SpecialPointError(
                f"at {spell_point(point)}, the sector {there.corner(unsafe[0])} has rapidity"
                f" divergences, since {_light_like(family, there, unsafe[0])}; only a tilt"
                " off the light cone avoids them"
            )


def _safe_part(family: Family) -> Family:
    safe = {s for top in family.top_sectors for s in subsectors(top) if is_reducible(family, s)}
    kept = []
    for master in family.preferred_masters:
        if all(is_reducible(family, sector_of(x.indices)) for x, _ in master.terms):
            kept.append(master)
        else:
            note(f"{master.name} is not used as a master: its sector has rapidity divergences")
    return replace(with_sectors(family, safe), preferred_masters=tuple(kept))


def _unsafe_within(family: Family, sector: Sector) -> Sector | None:
    return next((x for x in _unsafe_sectors(family) if not x & ~sector), None)


@cached_on_owner
def _unsafe_sectors(family: Family) -> list[Sector]:
    """List the sectors whose identities do not hold, those with fewer lines first."""
    if not any(light_like_sets(family, top) for top in family.top_sectors):
        return []
    return [sector for sector in nonzero_sectors(family) if not _is_safe(family, sector)]


def _is_safe(family: Family, sector: Sector) -> bool:
    """Lines that are light-like only in some combination do no harm unless they are pinched."""
    if has_safe_identities(family, sector):
        return True
    combined = all(len(lines) > 1 for lines in light_like_sets(family, sector))
    return combined and not may_be_pinched(family, sector)


def _cause(family: Family, sector: Sector) -> str:
    is_single = any(len(lines) == 1 for lines in light_like_sets(family, sector))
    kind = "a rapidity divergence" if is_single else "a pinch or a rapidity divergence"
    return (
        f"{_light_like(family, family, sector)}, so the identities of the sector"
        f" {family.corner(sector)} hold integrals with {kind}, which eps does not"
        " regulate, and would give false relations. Tilt the direction off the light cone"
    )


def _light_like(given: Family, at_point: Family, sector: Sector) -> str:
    lines = sorted({i for each in light_like_sets(at_point, sector) for i in each})
    texts = ", ".join(given.propagators[i].text for i in lines)
    if len(lines) == 1:
        return f"the linear propagator {texts} is light-like"
    return f"the linear propagators {texts} have a light-like direction"
