"""The R̄ operation: an integrand with all its counterterms, as a sum of products of integrals."""

from collections.abc import Iterator, Sequence
from itertools import product

from ffi_cli.algebra.memory import cached_on_owner
from ffi_cli.algebra.polynomials import Terms
from ffi_cli.algebra.rational import EPS, ONE, Rational
from ffi_cli.family.loops import loop_vectors, rank
from ffi_cli.family.model import Family, Indices, Propagator, Sector, sector_of
from ffi_cli.family.scaleless import nonzero_sectors
from ffi_cli.finite.averaging import Averaging
from ffi_cli.finite.counterterm_families import CountertermFamilies, Splitting
from ffi_cli.finite.expansion import powers_of
from ffi_cli.finite.graded import GradedExpansion
from ffi_cli.finite.integrand import FiniteIntegrand
from ffi_cli.ibp.basis import ShiftedIntegral
from ffi_cli.ibp.recording import Expression, Product


@cached_on_owner
def _averaging(splitting: Splitting) -> Averaging:
    return Averaging(splitting)


def top_of(family: Family, sector: Sector) -> Sector:
    return next(top for top in family.top_sectors if not sector & ~top)


def divergent_chains(
    layers: CountertermFamilies, integrand: FiniteIntegrand
) -> Iterator[Splitting]:
    """Yield the chains of the integrand's own regions in all of which it may diverge."""
    family = layers.families[integrand.family]
    integrals = [indices for indices, _ in integrand.integrals()]
    for splitting in own_chains(layers, family, sector_of(integrand.denominator)):
        powers = powers_of(splitting)
        if any(min(powers.divergences(indices, integrand.dimension)) >= 0 for indices in integrals):
            yield splitting


@cached_on_owner
def own_chains(layers: CountertermFamilies, family: Family, sector: Sector) -> list[Splitting]:
    return [
        splitting
        for splitting in layers.splittings[family.name, top_of(family, sector)]
        if all(
            rank(loop_vectors(family, sector & region.small)) == family.loops - region.large_loops
            for region in splitting.chain
        )
    ]


def subtracted(layers: CountertermFamilies, integrand: FiniteIntegrand) -> Expression:
    """Return the integrand plus its counterterms, which is finite as ε → 0."""
    family, raises = layers.families[integrand.family], integrand.dimension // 2 - 2
    result: dict[Product, Rational] = {}

    def add(factors: Sequence[tuple[Family, tuple[int, ...]]], value: Rational) -> None:
        if all(sector_of(indices) in _nonzero(each) for each, indices in factors):
            key = _ordered(
                layers, [ShiftedIntegral(each.integral(n), raises) for each, n in factors]
            )
            result[key] = result[key] + value if key in result else value

    for indices, value in integrand.integrals():
        add([(family, indices)], value)
    if len(integrand.numerator) > 1:
        counterterms = _in_propagators(layers, family)
        for key, value in counterterms(
            integrand.denominator, integrand.numerator, integrand.dimension
        ).items():
            result[key] = result[key] + value if key in result else value
    else:
        for splitting in divergent_chains(layers, integrand):
            families = [layer.family for layer in splitting.layers]
            if all(map(nonzero_sectors, families)):
                for parts, value in _counterterm(_averaging(splitting), integrand):
                    add(list(zip(families, parts, strict=True)), value)
    if integrand.evanescent:
        return {key: value / Rational.symbol(EPS) for key, value in result.items() if value}
    return {key: value for key, value in result.items() if value}


def _counterterm(
    averaging: Averaging, integrand: FiniteIntegrand
) -> Iterator[tuple[tuple[tuple[int, ...], ...], Rational]]:
    sign = (-1) ** len(averaging.splitting.chain)
    for powers, coefficient in integrand.numerator:
        polynomial = averaging.expand(integrand.denominator, powers, integrand.dimension)
        if not polynomial.is_zero():
            found = averaging.integrals(
                integrand.denominator, polynomial * sign, integrand.dimension
            )
            for parts, value in found.items():
                yield parts, value if coefficient is ONE else value * coefficient


class PolynomialCounterterms:
    """The counterterms of polynomials in some factors, with coefficients that are polynomials."""

    def __init__(
        self, layers: CountertermFamilies, family: Family, factors: Sequence[Propagator]
    ) -> None:
        self._layers, self._family, self._factors = layers, family, factors
        self._graded: dict[Splitting, GradedExpansion] = {}

    def __call__(self, denominator: Indices, terms: Terms, dimension: int) -> Expression:
        result: dict[Product, Rational] = {}
        for splitting in own_chains(self._layers, self._family, sector_of(denominator)):
            families = [layer.family for layer in splitting.layers]
            if not all(map(nonzero_sectors, families)):
                continue
            for parts, value in self._integrals(splitting, denominator, terms, dimension).items():
                factors = list(zip(families, parts, strict=True))
                if all(sector_of(n) in _nonzero(each) for each, n in factors):
                    items = [
                        ShiftedIntegral(each.integral(n), dimension // 2 - 2) for each, n in factors
                    ]
                    key = _ordered(self._layers, items)
                    result[key] = result[key] + value if key in result else value
        return result

    def _integrals(
        self, splitting: Splitting, denominator: Indices, terms: Terms, dimension: int
    ) -> dict[tuple[Indices, ...], Rational]:
        averaging = _averaging(splitting)
        if splitting not in self._graded:
            self._graded[splitting] = GradedExpansion(averaging, self._factors)
        polynomial = self._graded[splitting].expand(denominator, terms, dimension)
        if polynomial.is_zero():
            return {}
        sign = (-1) ** len(splitting.chain)
        return averaging.integrals(denominator, polynomial * sign, dimension)


@cached_on_owner
def _in_propagators(layers: CountertermFamilies, family: Family) -> PolynomialCounterterms:
    return PolynomialCounterterms(layers, family, family.propagators)


def multiplied(layers: CountertermFamilies, factors: Sequence[Expression]) -> Expression:
    """Return the product of finite expressions, which is finite too."""
    result: dict[Product, Rational] = {}
    for terms in product(*(factor.items() for factor in factors)):
        key = _ordered(layers, [item for items, _ in terms for item in items])
        value = terms[0][1]
        for _, other in terms[1:]:
            value *= other
        result[key] = result[key] + value if key in result else value
    return {key: value for key, value in result.items() if value}


def _ordered(layers: CountertermFamilies, items: list[ShiftedIntegral]) -> Product:
    return tuple(sorted(items, key=lambda item: (layers.group_of[item.integral.family], item)))


@cached_on_owner
def _nonzero(family: Family) -> frozenset[Sector]:
    return frozenset(nonzero_sectors(family))
