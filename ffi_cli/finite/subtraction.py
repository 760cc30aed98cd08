"""The R̄ operation, which makes an IR-finite integrand UV-finite too.

For each chain r1 < … < rk of the integrand's UV regions, the counterterm G_(r1…rk) is added with
the sign (-1)^k. This is Eq. (12) in Sec. III B of arXiv:2504.16766. Averaged over directions, each
counterterm is a sum of products of scalar integrals, which IBP can reduce.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import product
from operator import mul

from ffi_cli.algebra.memory import cached_on_owner
from ffi_cli.algebra.polynomials import Terms
from ffi_cli.algebra.rational import EPS, ONE, Rational
from ffi_cli.algebra.sums import collect
from ffi_cli.family.loops import loop_vectors, rank
from ffi_cli.family.model import Family, Indices, Sector, ShiftedIntegral, sector_of
from ffi_cli.finite.averaging import Averaging, LayerProducts
from ffi_cli.finite.counterterm_families import CountertermFamilies, Splitting
from ffi_cli.finite.graded import counterterm, divergent_parts
from ffi_cli.finite.integrand import FiniteIntegrand
from ffi_cli.finite.numerators.ansatz import Ansatz, propagator_ansatz
from ffi_cli.reduction.recording import IntegralProduct, SumOfProducts

_ProductTerm = tuple[IntegralProduct, Rational]


def subtracted(families: CountertermFamilies, integrand: FiniteIntegrand) -> SumOfProducts:
    """Return the integrand plus its counterterms, which is finite as ε → 0.

    An evanescent integrand is divided by ε, since it is finite even then.
    """
    family, dimension = families[integrand.family], integrand.dimension
    integrals = (((indices,), value) for indices, value in integrand.integrals())
    terms = list(_nonzero_products(families, [family], integrals, dimension))
    if len(integrand.numerator) == 1:
        terms += _monomial_counterterms(families, integrand)
    else:
        arguments = integrand.denominator, integrand.numerator, dimension
        terms += polynomial_counterterms(families, propagator_ansatz(family), *arguments).items()
    total = collect(terms)
    if integrand.evanescent:
        return {key: value / Rational.symbol(EPS) for key, value in total.items()}
    return total


def multiplied(families: CountertermFamilies, factors: Sequence[SumOfProducts]) -> SumOfProducts:
    """Return the product of finite expressions, which is finite too."""
    terms = []
    for chosen in product(*(factor.items() for factor in factors)):
        integrals = [integral for integrals, _ in chosen for integral in integrals]
        terms.append((_ordered(families, integrals), reduce(mul, (value for _, value in chosen))))
    return collect(terms)


@cached_on_owner
def sector_regions(
    families: CountertermFamilies, family: Family, sector: Sector
) -> list[Splitting]:
    """Return each UV region of the top sector that this sector has too, as a chain of one."""
    return [
        splitting
        for splitting in families.splittings[family.name, family.top_of(sector)]
        for region, *outer in [splitting.chain]
        if not outer
        and rank(loop_vectors(family, sector & region.small)) == family.loops - region.large_loops
    ]


def sector_chains(families: CountertermFamilies, family: Family, sector: Sector) -> list[Splitting]:
    """Return those chains of the top sector whose regions are all regions of this sector too."""
    return _chains_of(families, family, sector, sector_regions(families, family, sector))


def _chains_of(
    families: CountertermFamilies, family: Family, sector: Sector, regions: Iterable[Splitting]
) -> list[Splitting]:
    allowed = {each.chain[0].small for each in regions}
    splittings = families.splittings[family.name, family.top_of(sector)]
    return [splitting for splitting in splittings if splitting.small_lines <= allowed]


def _monomial_counterterms(
    families: CountertermFamilies, integrand: FiniteIntegrand
) -> Iterator[_ProductTerm]:
    """Yield the counterterms of one integral. Its indices alone say which chains diverge."""
    [(powers, coefficient)] = integrand.numerator
    [(indices, _)] = integrand.integrals()
    denominator, dimension = integrand.denominator, integrand.dimension
    family, sector = families[integrand.family], sector_of(denominator)
    regions = sector_regions(families, family, sector)
    divergent = (each for each in regions if each.divergences(indices, dimension)[0] >= 0)
    for splitting in _chains_of(families, family, sector, divergent):
        if not splitting.is_scaleless:
            integrals = _averaging(splitting).of_monomial(denominator, powers, dimension)
            for key, value in _products(families, splitting, integrals, dimension):
                yield key, value if coefficient is ONE else value * coefficient


def polynomial_counterterms(
    families: CountertermFamilies,
    ansatz: Ansatz,
    denominator: Indices,
    numerator: Terms,
    dimension: int,
) -> SumOfProducts:
    """Return the counterterms of a numerator that is a polynomial in the factors of the ansatz.

    Its coefficients must be polynomials in the symbols.
    """
    terms: list[_ProductTerm] = []
    for splitting in sector_chains(families, ansatz.family, sector_of(denominator)):
        if not splitting.is_scaleless:
            averaging = _averaging(splitting)
            parts = divergent_parts(averaging, ansatz, denominator, numerator, dimension)
            expanded = counterterm(averaging, denominator, parts)
            integrals = averaging.integrals(denominator, expanded, dimension)
            terms += _products(families, splitting, integrals, dimension)
    return collect(terms)


def _products(
    families: CountertermFamilies, splitting: Splitting, integrals: LayerProducts, dimension: int
) -> Iterator[_ProductTerm]:
    """Give a counterterm its sign (-1)^k in Eq. (12), and name its factors."""
    factors = [layer.family for layer in splitting.layers]
    for key, value in _nonzero_products(families, factors, integrals.items(), dimension):
        yield key, -value if len(splitting.chain) % 2 else value


def _nonzero_products(
    families: CountertermFamilies,
    factors: Sequence[Family],
    terms: Iterable[tuple[Sequence[Indices], Rational]],
    dimension: int,
) -> Iterator[_ProductTerm]:
    """Turn indices for each factor into products of integrals, and drop the scaleless ones."""
    for indices, value in terms:
        pairs = zip(factors, indices, strict=True)
        for chosen in product(*(families.integrals(*pair, dimension) for pair in pairs)):
            weights = (weight for _, weight in chosen if weight is not ONE)
            yield _ordered(families, (each for each, _ in chosen)), reduce(mul, weights, value)


def _ordered(
    families: CountertermFamilies, integrals: Iterable[ShiftedIntegral]
) -> IntegralProduct:
    return tuple(sorted(integrals, key=lambda x: (families.group_of[x.integral.family], x)))


@cached_on_owner
def _averaging(splitting: Splitting) -> Averaging:
    return Averaging(splitting)
