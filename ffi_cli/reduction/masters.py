"""The masters of the user's families: the preferred ones, completed by the simplest."""

from collections.abc import Sequence

from ffi_cli.algebra.rational import EPS
from ffi_cli.errors import ComputationError, InputError
from ffi_cli.family.model import Family, Master, all_symbols
from ffi_cli.family.scaleless import is_scaleless
from ffi_cli.modular.arrays import Residues, row_reduce
from ffi_cli.modular.generic import generic_points
from ffi_cli.reduction.basis import Elimination
from ffi_cli.reduction.recording import Layout, as_products, record

MOST_INDICES = 25
MOST_LINES = 16


def check_together(families: Sequence[Family]) -> None:
    """Refuse families that are beyond the solver or cannot share a table."""
    for family in families:
        lines = max(top.bit_count() for top in family.top_sectors)
        if family.size > MOST_INDICES or lines > MOST_LINES:
            raise InputError(
                f"{family.source}: propagators: {family.size} indices and {lines} lines in a sector"
                f" are beyond the solver's limit of {MOST_INDICES} indices and {MOST_LINES} lines"
            )
        if family.loops != families[0].loops:
            raise InputError(
                f"{family.source}: loop_momenta: {family.name} has {family.loops} loops and"
                f" {families[0].name} has {families[0].loops}; one run takes one number of loops"
            )
    _check_names(families)


def by_loops(families: Sequence[Family]) -> list[list[Family]]:
    """Group the families by their number of loops, most first. No identity links two groups."""
    _check_names(families)
    counts = sorted({family.loops for family in families}, reverse=True)
    groups = [[family for family in families if family.loops == count] for count in counts]
    scaled = [x for x in groups if not all(is_scaleless(f, s) for f in x for s in f.top_sectors)]
    return scaled or groups  # A group of scaleless families has no masters.


def _check_names(families: Sequence[Family]) -> None:
    seen: dict[str, Family] = {}
    for family in families:
        combinations = [m.name for m in family.preferred_masters if m.is_combination]
        for name in (family.name, *combinations):
            if name in seen:
                raise InputError(
                    f"{family.source}: the name {name} is taken by {seen[name].source}"
                )
            seen[name] = family


def choose_masters(basis: Elimination) -> list[Master]:
    """Return the masters, hardest first. Refuse preferred ones that cannot be in one basis."""
    families = list(basis.families.values())
    default = [Master.of(integral) for integral in basis.masters]
    wishes = [(family, master) for family in families for master in family.preferred_masters]
    if {master for _, master in wishes} <= set(default):
        return default
    candidates = [*(master for _, master in wishes), *reversed(default)]
    vectors, p = _generic_vectors(basis, candidates)
    # Two families may prefer the same master, so each family's choice is checked by itself.
    for family in families:
        own = [i for i, (owner, _) in enumerate(wishes) if owner is family]
        if own:
            _check_independent(family, vectors[own], p)
    chosen = [candidates[i] for i in row_reduce(vectors.T, p)[1]]
    return sorted(
        chosen, key=lambda master: max(basis.complexity(i) for i, _ in master.terms), reverse=True
    )


def independent_masters(basis: Elimination, candidates: Sequence[Master]) -> list[Master]:
    """Return the candidates that do not depend on earlier ones."""
    vectors, p = _generic_vectors(basis, candidates)
    return [candidates[i] for i in row_reduce(vectors.T, p)[1]]


def _generic_vectors(basis: Elimination, masters: Sequence[Master]) -> tuple[Residues, int]:
    """Return the masters in terms of the default ones at a generic point, and its prime."""
    layout = Layout.of(basis, [Master.of(integral) for integral in basis.masters])
    symbols = all_symbols(list(basis.families.values()))
    rows = record(layout, [as_products(master) for master in masters], symbols)
    for point in generic_points(basis.salt, (*symbols, EPS)):
        values, ok = rows.at(point)
        if ok:
            return values, point.prime
    raise ComputationError("the reduction is singular at generic points")


def _check_independent(family: Family, vectors: Residues, p: int) -> None:
    masters = family.preferred_masters
    reduced, pivots = row_reduce(vectors.T, p)
    for i, master in enumerate(masters):
        if i not in pivots:
            others = [masters[k].name for row, k in enumerate(pivots) if reduced[row, i]]
            cause = f"depends on {', '.join(others)}" if others else "is zero"
            raise InputError(
                f"{family.source}: preferred_masters, entry {i + 1}: {master.name} {cause},"
                " by IBP identities and symmetries, so these masters are not a basis"
            )
