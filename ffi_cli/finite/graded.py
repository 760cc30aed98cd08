"""The counterterm of a polynomial numerator.

The numerator is split into parts that are homogeneous in the large momenta of each region, the φ_k
in Eq. (17) of arXiv:2504.16766. Only the denominator is then expanded, as in Eq. (18), and leading
powers that cancel between the numerator's terms cost nothing.
"""

from collections.abc import Sequence
from operator import add

from flint import fmpq_mpoly

from ffi_cli.algebra.memory import cached_on_owner
from ffi_cli.algebra.polynomials import Monomials, Terms
from ffi_cli.algebra.sums import add_term
from ffi_cli.family.model import Indices, Propagator
from ffi_cli.finite.expansion import Expanded, UvExpansion

HomogeneousParts = dict[tuple[int, ...], fmpq_mpoly]  # by their degree in each region of the chain


class GradedExpansion:
    """Expands polynomials in some factors, which are linear functions of the scalar products."""

    def __init__(self, expansion: UvExpansion, factors: Sequence[Propagator]) -> None:
        self._expansion = expansion
        one = {(0,) * len(expansion.powers.large): expansion.ring.constant(1)}
        self._monomials = Monomials([_parts(expansion, factor) for factor in factors], one, _times)

    def parts(self, denominator: Indices, terms: Terms, dimension: int) -> HomogeneousParts:
        """Return the parts that diverge in all regions, by their degrees of divergence."""
        expansion, parts = self._expansion, HomogeneousParts()
        bare = expansion.powers.divergences(denominator, dimension)
        for powers, value in terms:
            for degrees, part in self._monomials[powers].items():
                if min(limits := tuple(map(add, bare, degrees))) >= 0:
                    add_term(parts, limits, part * expansion.lift(value))
        return {limits: part for limits, part in parts.items() if not part.is_zero()}

    def expand(self, denominator: Indices, terms: Terms, dimension: int) -> Expanded:
        """Return the counterterm. The coefficients' symbols must lie in the expansion's ring."""
        parts = []
        for limits, part in self.parts(denominator, terms, dimension).items():
            series, below = _expanded(self._expansion, denominator, limits)
            parts.append(Expanded(part * series, below))
        return self._expansion.total(parts)


@cached_on_owner
def _expanded(expansion: UvExpansion, denominator: Indices, limits: Sequence[int]) -> Expanded:
    return expansion.expand_denominator(denominator, limits)


def _parts(expansion: UvExpansion, factor: Propagator) -> HomogeneousParts:
    powers = expansion.powers
    parts = {(0,) * len(powers.large): expansion.lift(factor.constant)}
    for pair, value in powers.in_new_momenta(factor).items():
        degrees = tuple(powers.degree(pair, large) for large in powers.large)
        add_term(parts, degrees, expansion.product(*pair) * expansion.lift(value))
    return {degrees: part for degrees, part in parts.items() if not part.is_zero()}


def _times(first: HomogeneousParts, second: HomogeneousParts) -> HomogeneousParts:
    result = HomogeneousParts()
    for these, a in first.items():
        for those, b in second.items():
            add_term(result, tuple(map(add, these, those)), a * b)
    return result
