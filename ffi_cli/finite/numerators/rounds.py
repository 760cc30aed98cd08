"""Which denominators and monomials each round of the search tries."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ffi_cli.algebra.polynomials import Exponents
from ffi_cli.family.derivation import in_new_momenta
from ffi_cli.family.model import Family, Indices, Sector, dotted
from ffi_cli.finite.by_dimension import inequivalent
from ffi_cli.finite.counterterm_families import CountertermFamilies, degree_in
from ffi_cli.finite.integrand import TopSectorBounds
from ffi_cli.finite.numerators.ansatz import (
    MOST_MONOMIALS,
    Ansatz,
    propagator_ansatz,
    sector_ansatz,
)
from ffi_cli.finite.subtraction import sector_regions
from ffi_cli.reduction.basis import Elimination

_DEGREES = range(2, 7)  # of the numerators in the loop momenta, round by round


class Trial(NamedTuple):
    """A denominator with the monomials of its numerators."""

    denominator: Indices
    monomials: list[Exponents]  # the simplest first
    tried: int  # how many of them an earlier round has tried


RoundTrials = Mapping[Ansatz, Sequence[Trial]]


def growing_plans(families: CountertermFamilies, basis: Elimination) -> Iterator[RoundTrials]:
    """Yield rounds with denominators from all sectors, which keeps the UV degree low."""
    known: dict[tuple[Ansatz, Indices], list[Exponents]] = {}
    sectors = [(sector_ansatz(*members[0]), members[0][1]) for members in basis.classes.values()]
    for degree in _DEGREES:
        if any(ansatz.count(degree) > MOST_MONOMIALS for ansatz, _ in sectors):
            return
        plan: dict[Ansatz, list[Trial]] = {}
        for ansatz, sector in sectors:
            for denominator, monomials in _within(families, ansatz, sector, degree):
                before = known.get((ansatz, denominator), [])
                after = known[ansatz, denominator] = list(dict.fromkeys(before + monomials))
                if len(after) > len(before):
                    plan.setdefault(ansatz, []).append(Trial(denominator, after, len(before)))
        yield plan


def top_plan(families: Sequence[Family], bounds: Sequence[TopSectorBounds]) -> RoundTrials:
    """Take each top sector with k dots, and up to rank - k propagators in the numerator."""
    plan: dict[Ansatz, list[Trial]] = {}
    for family in families:
        ansatz = propagator_ansatz(family)
        for dots in range(max(each.dots for each in bounds) + 1):
            rank = max(max(0, each.rank - dots) for each in bounds if each.dots >= dots)
            monomials = ansatz.monomials(rank)
            denominators = (n for top in family.top_sectors for n in dotted(family, top, dots))
            plan.setdefault(ansatz, []).extend(Trial(n, monomials, 0) for n in denominators)
    return plan


def _within(
    families: CountertermFamilies, ansatz: Ansatz, sector: Sector, degree: int
) -> Iterator[tuple[Indices, list[Exponents]]]:
    """Yield a sector's denominators for one round, each with the monomials of its numerators.

    Each dot lowers the degree of the numerator by two. Counterterms are costly, so the degree of
    UV divergence that is allowed grows only half as fast as that of the numerators.
    """
    family = ansatz.family
    regions = sector_regions(families, family, sector)
    growth = [
        [degree_in(in_new_momenta(family, f, r.old_momenta), r.large[0]) for r in regions]
        for f in ansatz.factors
    ]
    for dots in range((degree + 3) // 2):
        monomials = ansatz.monomials(max(degree - 2 * dots, 0))
        table = np.array(monomials) @ np.array(growth)
        for denominator in inequivalent(family, sector, list(dotted(family, sector, dots))):
            bare = np.array([region.divergences(denominator, 4)[0] for region in regions])
            # Without dots, the numerator 1 is allowed however divergent the sector is.
            allowed = np.maximum(0 if dots else bare, (degree - 1) // 2)
            mild = (table + bare <= allowed).all(axis=1)
            yield denominator, [monomials[i] for i in np.flatnonzero(mild)]
