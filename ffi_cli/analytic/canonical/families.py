"""Families whose preferred masters are canonical: what `ffi canonical` prints."""

from collections.abc import Sequence, Set
from dataclasses import replace

from ffi_cli.algebra.rational import symbols_of
from ffi_cli.analytic.canonical.basis import names_in, unconfirmed_basis
from ffi_cli.analytic.canonical.confirmation import confirm
from ffi_cli.analytic.canonical.model import CanonicalBasis, CanonicalGroup
from ffi_cli.analytic.canonical.shortening import each_in_one_family, shortened
from ffi_cli.family.apart import independent_families, is_independent
from ffi_cli.family.definition import defined_like
from ffi_cli.family.model import Family
from ffi_cli.reduction.masters import by_loops
from ffi_cli.reduction.safe_sectors import check_all_sectors
from ffi_cli.reduction.service import ReductionService
from ffi_cli.runtime import Runtime


def canonical_families(families: Sequence[Family], runtime: Runtime) -> list[CanonicalGroup]:
    """Treat any families, those with one number of loops together. Ignore their own masters."""
    plain = [
        defined_like(replace(family, preferred_masters=(), roots={}, root_slopes={}), family)
        for family in families
    ]
    taken, groups = names_in(plain), []
    for given in by_loops(plain):
        groups.append(_group(given, runtime, taken))
        taken |= {*groups[-1].basis.roots, *(master.name for master in groups[-1].basis.masters)}
    return groups


def _group(given: Sequence[Family], runtime: Runtime, taken: Set[str]) -> CanonicalGroup:
    independent = independent_families(given)
    check_all_sectors(independent, {})
    service = ReductionService(independent, runtime)
    basis = unconfirmed_basis(service, (), taken)
    with runtime.stage("shortening the masters"):
        basis = each_in_one_family(shortened(basis, service), service)
    confirm(basis, service)
    # A family with dependent lines comes after its derived ones, whose masters then count.
    dependent = [family for family in given if not is_independent(family)]
    return CanonicalGroup([*(_with_masters(x, basis) for x in independent), *dependent], basis)


def _with_masters(family: Family, basis: CanonicalBasis) -> Family:
    """Give a family its canonical masters, then its unsolved ones, and the roots of the former."""
    unsolved = [master for name, master in basis.old.items() if name in basis.unsolved][::-1]
    own = tuple(m for m in (*basis.masters, *unsolved) if m.integral.family == family.name)
    held = symbols_of(weight for master in own for _, weight in master.terms)
    roots = {name: square for name, square in basis.roots.items() if name in held}
    return defined_like(replace(family, preferred_masters=own, roots=roots), family)
