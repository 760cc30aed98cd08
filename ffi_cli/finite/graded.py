"""The counterterm of a polynomial numerator.

The numerator is split into parts that are homogeneous in the large momenta of each region, the φ_k
in Eq. (17) of arXiv:2504.16766. Only the denominator is then expanded, as in Eq. (18), and leading
powers that cancel between the numerator's terms cost nothing.
"""

from itertools import product
from operator import add

from flint import fmpq_mpoly

from ffi_cli.algebra.memory import cached_on_owner
from ffi_cli.algebra.polynomials import Monomials, Terms
from ffi_cli.algebra.sums import collect
from ffi_cli.family.derivation import in_new_momenta
from ffi_cli.family.model import Indices, Propagator
from ffi_cli.finite.counterterm_families import degree_in
from ffi_cli.finite.expansion import Expanded, UvExpansion
from ffi_cli.finite.numerators.ansatz import Ansatz

HomogeneousParts = dict[tuple[int, ...], fmpq_mpoly]  # by their degree in each region of the chain


def divergent_parts(
    expansion: UvExpansion, ansatz: Ansatz, denominator: Indices, terms: Terms, dimension: int
) -> HomogeneousParts:
    """Return a numerator's parts that diverge in all regions, by their degrees of divergence."""
    bare = expansion.splitting.divergences(denominator, dimension)
    return collect(
        (limits, part * expansion.lift(value))
        for powers, value in terms
        for degrees, part in _monomials(expansion, ansatz)[powers].items()
        if min(limits := tuple(map(add, bare, degrees))) >= 0
    )


def counterterm(expansion: UvExpansion, denominator: Indices, parts: HomogeneousParts) -> Expanded:
    """Multiply each of the `divergent_parts` by as much of the denominator's series as diverges."""
    terms = []
    for limits, part in parts.items():
        series, below = expansion.expand_denominator(denominator, limits)
        terms.append(Expanded(part * series, below))
    return expansion.total(terms)


@cached_on_owner
def _monomials(expansion: UvExpansion, ansatz: Ansatz) -> Monomials[HomogeneousParts]:
    one = {(0,) * len(expansion.splitting.chain): expansion.ring.constant(1)}
    return Monomials([_parts(expansion, factor) for factor in ansatz.factors], one, _times)


def _parts(expansion: UvExpansion, factor: Propagator) -> HomogeneousParts:
    splitting = expansion.splitting
    parts = [((0,) * len(splitting.chain), expansion.lift(factor.constant))]
    for pair, value in in_new_momenta(splitting.family, factor, splitting.old_momenta).items():
        degrees = tuple(degree_in([pair], large) for large in splitting.large)
        parts.append((degrees, expansion.product(*pair) * expansion.lift(value)))
    return collect(parts)


def _times(first: HomogeneousParts, second: HomogeneousParts) -> HomogeneousParts:
    pairs = product(first.items(), second.items())
    return collect((tuple(map(add, these, those)), a * b) for (these, a), (those, b) in pairs)
