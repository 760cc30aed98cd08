"""Keeps the integrals that are products of Γ functions among the masters.

An identity of a higher sector can relate the masters of several lower ones, and the solver then
eliminates the hardest. If that is a Γ product, its value would be lost to the closed forms. So
with `--closed-forms` it becomes a preferred master, and another one is eliminated in its place.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ffi_cli.closed_forms.recognise import gamma_form
from ffi_cli.family.canonical import sector_key
from ffi_cli.family.identity import content_key
from ffi_cli.family.model import Family, Integral, Master, Sector, sector_of
from ffi_cli.family.scaleless import nonzero_sectors
from ffi_cli.modular.generic import salt_of
from ffi_cli.reduction.master_search import search_masters
from ffi_cli.reduction.masters import independent_masters
from ffi_cli.reduction.sector_system import FamilyEquations, MastersInDoubtError
from ffi_cli.reduction.service import ReductionService
from ffi_cli.runtime import Runtime
from ffi_cli.table.model import McTable


def preferring_products(families: Sequence[Family], threads: int) -> Sequence[Family]:
    """Return the families, with further preferred masters if a Γ product would be eliminated."""
    service = ReductionService(families, Runtime(threads))
    products = _products_at_risk(families)
    if not products:
        return families

    def preferred() -> list[Master]:
        basis = service.basis
        own = [master for family in families for master in family.preferred_masters]
        kept = [
            i for i in basis.masters if _is_closed(basis.families[i.family], sector_of(i.indices))
        ]
        lost = sorted(set(products) - set(kept), key=basis.complexity)
        chosen = independent_masters(basis, [*own, *map(Master.of, (*reversed(kept), *lost))])
        added = [master for master in chosen if master not in own]
        return added if any(master.integral in lost for master in added) else []

    if not (added := service.with_retries(preferred)):
        return families
    by_family = {f: [m for m in added if m.integral.family == f.name] for f in families}
    return [replace(f, preferred_masters=(*f.preferred_masters, *by_family[f])) for f in families]


def eliminated_products(table: McTable) -> list[Integral]:
    """List the Γ products that are masters on their maximal cuts, but are not in the table."""

    def key(integral: Integral) -> tuple[str, ...]:
        return sector_key(table.families[integral.family], sector_of(integral.indices))

    integrals = [integral for master in table.masters for integral, _ in master.terms]
    families = [table.families[name] for name in dict.fromkeys(i.family for i in integrals)]
    present = set(map(key, integrals))
    return [product for product in _products_at_risk(families) if key(product) not in present]


def _products_at_risk(families: Iterable[Family]) -> list[Integral]:
    """List the Γ products that are masters on their maximal cuts, if others could replace one.

    A master is only eliminated in favour of those with at most as many lines. This test needs
    the small sectors alone, so it costs far less than finding all masters.
    """
    equations = {f: FamilyEquations(f, salt_of(content_key([f]))) for f in families}
    classes: dict[tuple[str, ...], tuple[Family, Sector]] = {}
    for family in equations:
        for sector in nonzero_sectors(family):
            classes.setdefault(sector_key(family, sector), (family, sector))

    def masters(family: Family, sector: Sector) -> list[Integral]:
        try:
            return list(map(family.integral, search_masters(equations[family], sector, 0)))
        except MastersInDoubtError:
            return [family.corner(sector)]

    closed = {each for each in classes.values() if _is_closed(*each)}
    products = [master for each in classes.values() if each in closed for master in masters(*each)]
    most = max((sector_of(master.indices).bit_count() for master in products), default=0)
    rivals = [each for each in classes.values() if each not in closed]
    at_risk = any(masters(f, sector) for f, sector in rivals if sector.bit_count() <= most)
    return products if at_risk else []


def _is_closed(family: Family, sector: Sector) -> bool:
    """Tell whether the sector's integrals are Γ products, whatever their dots and numerators."""
    return gamma_form(family, family.corner(sector).indices) is not None
