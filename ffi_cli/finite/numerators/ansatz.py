"""The most general numerator: a polynomial in scalar products, up to some degree.

Its coefficients are the unknowns of the approach in Sec. IV E of arXiv:2504.16766.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import mul

from ffi_cli.algebra import polynomials
from ffi_cli.algebra.linear import bilinear, dot, row_reduce
from ffi_cli.algebra.memory import cached_on_owner
from ffi_cli.algebra.polynomials import Exponents, Terms
from ffi_cli.algebra.rational import ONE, ZERO, Rational
from ffi_cli.errors import InputError
from ffi_cli.family.model import Family, Propagator, Sector, positions, scalar_products
from ffi_cli.family.propagators import independent_rows
from ffi_cli.regions.modes import independent_lines

MOST_MONOMIALS = 3000  # The limit is low because the linear algebra is dense.

MomentumWeights = Sequence[Rational]  # the weight of each loop momentum, then of each external one


@dataclass(frozen=True, eq=False)
class Ansatz:
    """The products q_a·q_b of some loop momenta with each other and with some external ones."""

    family: Family
    momenta: tuple[MomentumWeights, ...]  # one for each loop, then the external ones

    @property
    def pairs(self) -> tuple[tuple[int, int], ...]:
        return scalar_products(self.family.loops, len(self.momenta) - self.family.loops)

    @cached_property
    def factors(self) -> tuple[Propagator, ...]:
        return tuple(_product(self.family, self.momenta[a], self.momenta[b]) for a, b in self.pairs)

    @cached_property
    def degrees(self) -> list[int]:
        """The degree of each product in the loop momenta."""
        return [1 + (b < self.family.loops) for _, b in self.pairs]

    @cached_property
    def as_propagators(self) -> list[list[Rational]]:
        """For each product, the coefficient of each propagator and then the constant."""
        rows = [[*row, constant] for row, constant in self.family.products_as_propagators]
        columns = list(zip(*rows, strict=True))
        found = [[dot(factor.products, column) for column in columns] for factor in self.factors]
        return [[*r[:-1], r[-1] + f.constant] for r, f in zip(found, self.factors, strict=True)]

    def degree(self, powers: Exponents) -> int:
        return weighted_degree(self.degrees, powers)

    def count(self, degree: int, weights: Sequence[int] | None = None) -> int:
        """Return how many `monomials` there are."""
        counts = [1] * (degree + 1)
        for weight in weights or self.degrees:
            for total in range(weight, degree + 1):
                counts[total] += counts[total - weight]
        return counts[degree]

    def monomials(self, degree: int, weights: Sequence[int] | None = None) -> list[Exponents]:
        """List the monomials up to a degree in the loop momenta, or with other weights."""
        if (count := self.count(degree, weights)) > MOST_MONOMIALS:
            raise InputError(
                f"the numerators of {self.family.name} up to degree {degree} have {count:,}"
                f" monomials, which is beyond the limit of {MOST_MONOMIALS:,}"
            )
        found: list[tuple[Exponents, int]] = [((), degree)]
        for w in weights or self.degrees:
            found = [((*p, k), left - k * w) for p, left in found for k in range(left // w + 1)]
        return sorted((powers for powers, _ in found), key=lambda p: (self.degree(p), p))

    def in_propagators(self, terms: Terms) -> list[tuple[Exponents, Rational]]:
        """Write a polynomial in the family's propagators."""
        size = self.family.size
        values = [dot(row, [*polynomials.variables(size), ONE]) for row in self.as_propagators]
        whole = polynomials.evaluated(terms, values)
        return polynomials.terms_of(whole, polynomials.variable_names(size))


class _Propagators(Ansatz):
    @cached_property
    def factors(self) -> tuple[Propagator, ...]:
        return self.family.propagators

    @cached_property
    def degrees(self) -> list[int]:
        return [1] * self.family.size


@cached_on_owner
def propagator_ansatz(family: Family) -> Ansatz:
    """Use the propagators as factors of degree 1. A numerator that cancels lines is then short."""
    return _Propagators(family, whole_ansatz(family).momenta)


@cached_on_owner
def whole_ansatz(family: Family) -> Ansatz:
    """Return the family's own scalar products."""
    size = range(family.loops + family.legs)
    return Ansatz(family, tuple([ONE if i == j else ZERO for j in size] for i in size))


@cached_on_owner
def sector_ansatz(family: Family, sector: Sector) -> Ansatz:
    """Leave out the external momenta on which a sector does not depend, since they average out."""
    lines = {i: family.lines[i] for i in positions(sector)}
    momenta = {i: [*map(Rational.of, x.loop), *x.shift] for i, x in lines.items() if not x.linear}
    chosen = independent_lines(family, sorted(momenta, key=lambda i: sum(map(abs, lines[i].loop))))
    directions = [[*[ZERO] * family.loops, *line.shift] for line in lines.values() if line.linear]
    legs = row_reduce([*momenta.values(), *directions])[0][family.loops :]
    gram = [[_product(family, a, b).constant for b in legs] for a in legs]
    # If their Gram determinant vanishes, the space orthogonal to them cannot be averaged over.
    if len(independent_rows(gram)) < len(legs):
        legs = [list(leg) for leg in whole_ansatz(family).momenta[family.loops :]]
    basis = [*(momenta[i] for i in chosen), *legs]
    return Ansatz(family, tuple([x * polynomials.denominator_of(q) for x in q] for q in basis))


def weighted_degree(weights: Sequence[int], powers: Exponents) -> int:
    return sum(map(mul, weights, powers))


def normalised(terms: Terms) -> tuple[tuple[Exponents, Rational], ...]:
    """Return one fixed multiple of a polynomial, its highest terms first."""
    ordered = sorted(terms, key=lambda term: (sum(term[0]), term[0]), reverse=True)
    return tuple(polynomials.primitive(ordered))


def _product(family: Family, first: MomentumWeights, second: MomentumWeights) -> Propagator:
    """Multiply two momenta out into the family's scalar products."""
    products = tuple(
        first[i] * second[j] + (first[j] * second[i] if i != j else 0) for i, j in family.products
    )
    constant = bilinear(first[family.loops :], family.gram, second[family.loops :])
    return Propagator("", products, constant)
