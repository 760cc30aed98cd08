"""The faces of F on which the signs of its terms allow a pinch.

At a pinch, the terms c·x^a of one face satisfy Σ (w·a) c x^a = 0 for every vector w. If those
with w·a ≠ 0 all have one sign, none of them lies on such a face, and they can be dropped: this is
the search of Gardi, Herzog, Jones and Ma, arXiv:2407.13738, done for all faces at once.

A pinch that persists while the symbols vary also has Σ (∂c/∂symbol) x^a = 0. That drops every term
of a graph with a Euclidean region. Otherwise each choice of the coefficients' signs is tried.
"""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property, lru_cache, reduce
from operator import and_, mul, or_
from random import Random

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_mpoly_ctx

from ffi_cli.algebra.polynomials import Exponents, denominator_of
from ffi_cli.algebra.rational import Rational, ring, symbols_of
from ffi_cli.family.model import largest
from ffi_cli.family.symanzik import Polynomial, Symanzik
from ffi_cli.singularities.budget import Budget
from ffi_cli.singularities.polytope import facet_members

TermSet = int  # bit i stands for term i


def definite_sign(polynomial: fmpq_mpoly, positive: frozenset[str]) -> int:
    """Return ±1 if all terms have that sign for positive values of these symbols, or else 0."""
    signs = {coefficient > 0 for coefficient in polynomial.coeffs()}
    if len(signs) != 1:
        return 0
    degrees = zip(polynomial.context().names(), polynomial.degrees(), strict=True)
    free = [i for i, (name, degree) in enumerate(degrees) if degree and name not in positive]
    if free and any(powers[i] % 2 for powers in polynomial.monoms() for i in free):
        return 0
    return 1 if signs.pop() else -1


@lru_cache(maxsize=64)
def newton_facets(monomials: tuple[Exponents, ...]) -> dict[TermSet, list[int]]:
    """Map the terms on each facet of a homogeneous polynomial's polytope to its normal."""
    return facet_members(monomials)


def suspect_faces(graph: Symanzik, positive: frozenset[str], budget: Budget) -> Iterator[Symanzik]:
    """Yield each face of F that may have a pinch on an open set of values of the symbols.

    It comes with the terms of U that lead in the same limit.
    """
    search = _SignSearch(graph.f, positive, budget)
    everything = (1 << len(graph.f)) - 1
    seen: set[TermSet] = set()
    for alive, plus in search.sign_choices(search.balanced(everything), *search.known, 0):
        for face in search.faces(everything, alive, plus):
            if face not in seen:
                seen.add(face)
                facets = newton_facets(search.monomials).items()
                normals = [normal for terms, normal in facets if face & terms == face]
                yield Symanzik(_leading(graph.u, normals), _leading(graph.f, normals))


def _leading(polynomial: Polynomial, normals: Sequence[Sequence[int]]) -> Polynomial:
    """Return the terms that lead in the limit of the face where these facets meet."""
    weights = [sum(column) for column in zip(*normals, strict=True)]
    heights = {a: sum(map(mul, a, weights)) for a in polynomial}
    lowest = min(heights.values(), default=0)
    return {a: polynomial[a] for a in polynomial if heights[a] == lowest}


class _SignSearch:
    """Drops terms of F by their signs. Sets of terms are bit masks.

    `alive` holds the terms that may still take part in a pinch, `plus` those known or chosen to be
    positive, and `minus` the negative ones.
    """

    def __init__(self, f: Polynomial, positive: frozenset[str], budget: Budget) -> None:
        self.monomials, self.budget = tuple(sorted(f)), budget
        self.visited: set[tuple[TermSet, TermSet, TermSet]] = set()
        self.coefficients: dict[Rational, TermSet] = {}
        for i, a in enumerate(self.monomials):
            self.coefficients[f[a]] = self.coefficients.get(f[a], 0) | 1 << i
        self.numeric = all(c.is_constant() for c in self.coefficients)
        # The terms that have the sign of one unknown expression, and those of the opposite sign.
        classes: dict[frozenset[str], list[TermSet]] = {frozenset(): [0, 0]}
        for coefficient, terms in self.coefficients.items():
            negative, unknown = _sign_class(coefficient, positive)
            classes.setdefault(unknown, [0, 0])[negative] |= terms
        plus, minus = classes.pop(frozenset())
        self.known = plus, minus
        self.unknown = sorted(classes.values(), key=lambda pair: -(pair[0] | pair[1]).bit_count())

    @cached_property
    def derivatives(self) -> list[tuple[TermSet, TermSet]]:
        """The terms that x_i ∂/∂x_i - k multiplies by a positive and by a negative number."""
        found = []
        for column in zip(*self.monomials, strict=True):
            for k in sorted(set(column)):
                above = sum(1 << i for i, power in enumerate(column) if power > k)
                found.append((above, sum(1 << i for i, power in enumerate(column) if power < k)))
        return found

    def balanced(self, alive: TermSet) -> TermSet:
        """Drop the terms that cannot cancel in some derivative with respect to the symbols."""
        if self.numeric:
            return alive
        present = tuple(c for c, terms in self.coefficients.items() if terms & alive)
        return alive & reduce(or_, (self.coefficients[c] for c in _cancelling(present)), 0)

    def pruned(self, alive: TermSet, plus: TermSet, minus: TermSet) -> TermSet:
        """Drop the terms of each derivative in which all have one sign, until none is left."""
        before = 0
        while alive and alive != before:
            before = alive
            for above, below in self.derivatives:
                terms = (above | below) & alive
                positive, negative = above & plus | below & minus, above & minus | below & plus
                if terms & positive == terms or terms & negative == terms:
                    alive &= ~terms
        return alive

    def sign_choices(
        self, alive: TermSet, plus: TermSet, minus: TermSet, done: int
    ) -> Iterator[tuple[TermSet, TermSet]]:
        """Yield what stays alive, and what is positive, for each choice of the unknown signs."""
        self.budget.spend(2)
        if not (alive := self.pruned(alive, plus, minus)):
            return
        for index, (same, opposite) in enumerate(self.unknown[done:], done + 1):
            if (same | opposite) & alive:
                yield from self.sign_choices(alive, plus | same, minus | opposite, index)
                if (plus | minus) & alive:  # else the other choice only flips the sign of F
                    yield from self.sign_choices(alive, plus | opposite, minus | same, index)
                return
        yield alive, plus

    def faces(self, face: TermSet, alive: TermSet, plus: TermSet) -> Iterator[TermSet]:
        """Yield the faces within this one of which no term is dropped, small ones first."""
        self.budget.spend(1)
        alive = self.pruned(alive & face, plus, ~plus)
        if not alive or (face, alive, alive & plus) in self.visited:
            return
        self.visited.add((face, alive, alive & plus))
        if (balanced := self.balanced(alive)) != alive:
            yield from self.faces(face, balanced, plus)
            return
        facets = newton_facets(self.monomials)
        face = reduce(and_, (facet for facet in facets if alive & facet == alive), face)
        dead = face & ~alive
        # A face without dropped terms lies on a facet that misses the first dropped one. If none
        # is dropped, all facets are searched.
        missed = dead & -dead or face
        for smaller in largest(face & facet for facet in facets if missed & ~facet):
            yield from self.faces(smaller, alive, plus)
        if not dead:
            yield face


def _sign_class(coefficient: Rational, positive: frozenset[str]) -> tuple[bool, frozenset[str]]:
    """Return whether the factors of known sign make it negative, and the other factors."""
    number, factors = coefficient.factors()
    odd = [(factor, definite_sign(factor, positive)) for factor, power in factors if power % 2]
    negative = (number < 0) + sum(sign < 0 for _, sign in odd)
    return negative % 2 == 1, frozenset(str(factor) for factor, sign in odd if not sign)


@lru_cache(maxsize=4096)
def _cancelling(coefficients: tuple[Rational, ...]) -> list[Rational]:
    """Keep the coefficients that occur in a positive combination which vanishes identically.

    That argument needs the symbols to move the coefficients freely within their linear span. They
    do not at p² = (m1 + m2)², for instance, and then all are kept.
    """
    context, polynomials = without_denominators(coefficients)
    if not context.names():
        return list(coefficients)  # their signs are known, and `pruned` uses them
    terms = [polynomial.to_dict() for polynomial in polynomials]
    monomials = sorted({powers for term in terms for powers in term})
    matrix, _ = fmpq_mat([[term.get(x, 0) for x in monomials] for term in terms]).numer_denom()
    vectors = [list(map(int, row)) for row in matrix.tolist()]
    if _freedom(polynomials) < matrix.rank():
        return list(coefficients)
    on_every_facet = reduce(and_, facet_members(vectors), -1)
    return [c for i, c in enumerate(coefficients) if on_every_facet >> i & 1]


def without_denominators(values: Collection[Rational]) -> tuple[fmpq_mpoly_ctx, list[fmpq_mpoly]]:
    """Return the ring of the values' symbols, and in it the values times a common denominator."""
    context = ring(symbols_of(values))
    denominator = denominator_of(values)
    return context, [(value * denominator).within(context)[0] for value in values]


def _freedom(polynomials: Sequence[fmpq_mpoly]) -> int:
    """Return the rank of the polynomials and their gradients, which counts their free directions.

    An unlucky point can only lower the rank, and then the caller drops no terms.
    """
    count, random = polynomials[0].context().nvars(), Random(0)
    point = [fmpq(random.randrange(1, 1 << 30)) for _ in range(count)]
    rows = [[p(*point), *(p.derivative(i)(*point) for i in range(count))] for p in polynomials]
    return int(fmpq_mat(rows).rank())
