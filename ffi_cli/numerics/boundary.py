"""The expansion by regions at a large auxiliary mass x (Liu and Ma, arXiv:2107.01864).

In a region some loop momenta are large, of order √x, and the others are small. A line that is
large, or that has the auxiliary mass, is expanded about its leading part. Each term is then a
vacuum integral over the large momenta, with the squared mass x, times an integral over the small
ones. With k large loops it scales as x^-(n + kε) for an integer n.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from math import comb

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from ffi_cli.algebra.rational import EPS, ONE, ZERO, Rational, ring, to_fmpq
from ffi_cli.algebra.rings import ordered_ring
from ffi_cli.family.directions import Directions
from ffi_cli.family.loops import Vector, extend_basis, flats, loop_vectors, vector_order
from ffi_cli.family.model import (
    Family,
    Indices,
    Line,
    Propagator,
    Sector,
    line_propagator,
    positions,
    sector_of,
)
from ffi_cli.family.propagators import complete_isps
from ffi_cli.family.routing import rerouted
from ffi_cli.family.scaleless import is_scaleless
from ffi_cli.numerics.deformation import unnamed_family

Factor = tuple[Family, Indices]
Products = dict[tuple[Factor, ...], Rational]  # products of integrals, with coefficients in ε
Register = Callable[[Family], Family]  # returns the first family that had the same content
_EpsPolynomial = dict[tuple[int, ...], fmpq]


def regions(family: Family, heavy: Sector, register: Register) -> Iterator["LargeMassRegion"]:
    """Yield the regions of a family, given without the auxiliary mass in its `heavy` lines."""
    vectors = loop_vectors(family, family.top_sectors[0])
    for small in (vectors, *flats(vectors)):
        basis = extend_basis([], small)
        large = extend_basis(basis, vectors)[len(basis) :]
        region = LargeMassRegion(rerouted(family, [*large, *basis]), heavy, len(large), register)
        if region.has_scale(family.top_sectors[0]):
            yield region


class LargeMassRegion:
    """The first `large` loop momenta are large.

    Terms are polynomials in a mark for each power of 1/√x, the massless vacuum propagators z, their
    reciprocals, the reciprocals of z - 1, the small propagators, the products across, and ε.
    """

    def __init__(self, family: Family, heavy: Sector, large: int, register: Register) -> None:
        self.family, self.heavy, self.large, self._register = family, heavy, large, register
        self._vector_of = {i: line.loop[:large] for i, line in family.lines.items()}
        self._large_lines = sum(1 << i for i, vector in self._vector_of.items() if any(vector))
        found = {_positive(self._vector_of[i]) for i in positions(self._large_lines)}
        self._vectors = sorted(found, key=vector_order)
        self._branch_of = {
            i: self._vectors.index(_positive(self._vector_of[i]))
            for i in positions(self._large_lines)
        }
        self._small_lines = positions(family.top_sectors[0] & ~self._large_lines & ~heavy)
        self._vacuum_families: dict[Sector, Family] = {}
        self._factors: dict[tuple[int, int, int], fmpq_mpoly] = {}

    def has_scale(self, sector: Sector) -> bool:
        """Say whether the integrals of a sector can contribute to this region."""
        if self.large < self.family.loops:
            small = sum(1 << k for k, i in enumerate(self._small_lines) if sector >> i & 1)
            if not small or is_scaleless(self._small, small):
                return False
        if not self.large:
            return True
        massive = self._branches(sector & self.heavy)
        return bool(massive) and not is_scaleless(self._vacuum(massive), self._branches(sector))

    def first_power(self, indices: Indices) -> int:
        """Return the n of the leading term, or of the next if the average removes that."""
        return -(-self._falloff(indices) // 2)

    def expand(self, indices: Indices, last_power: int) -> dict[int, Products]:
        """Return the terms of x^-(n + kε) for each n up to the last power."""
        falloff = self._falloff(indices)
        depth = 2 * last_power - falloff
        if depth < 0:
            return {}
        beyond, polynomial = self._ring.gen(0) ** (depth + 1), self._ring.constant(1)
        for i, index in enumerate(indices):
            if index and i not in self._small_lines:
                polynomial = polynomial * self._factor(i, index, depth) % beyond
        divisor = ONE
        if self.large and self._across[0]:
            polynomial, divisor = self._directions.average(polynomial, 4)
        orders: dict[int, dict[tuple[Factor, ...], _EpsPolynomial]] = {}
        for powers, number in zip(polynomial.monoms(), polynomial.coeffs(), strict=True):
            mark, *exponents, eps_power = map(int, powers)
            for product, weight in self._products(indices, exponents):
                terms = orders.setdefault((falloff + mark) // 2, {})
                terms.setdefault(product, defaultdict(fmpq))[eps_power,] += number * weight
        return {n: _with_eps(terms, divisor) for n, terms in orders.items()}

    def _falloff(self, indices: Indices) -> int:
        """Return the power of 1/√x in the leading term, the measure included."""
        return sum(map(int.__mul__, indices, self._growth)) - 4 * self.large

    def _branches(self, lines: Sector) -> Sector:
        return sum({1 << self._branch_of[i] for i in positions(lines & self._large_lines)})

    @cached_property
    def _growth(self) -> list[int]:
        """For each propagator, the power of √x with which it grows."""
        degrees = [self._degree(*pair) for pair in self.family.products]
        return [
            2
            if self.heavy >> i & 1
            else max(d for d, v in zip(degrees, each.products, strict=True) if v)
            for i, each in enumerate(self.family.propagators)
        ]

    def _degree(self, first: int, second: int) -> int:
        return (first < self.large) + (second < self.large)

    def _vacuum(self, massive: Sector) -> Family:
        """Return the family of the large momenta in which these branches have the mass 1."""
        if massive not in self._vacuum_families:
            lines = [
                line_propagator(
                    Line(False, Fraction(1), v, (), Rational.of(massive >> k & 1)), "", ()
                )
                for k, v in enumerate(self._vectors)
            ]
            self._vacuum_families[massive] = self._completed(self.large, (), lines, [])
        return self._vacuum_families[massive]

    @cached_property
    def _small(self) -> Family:
        """The family of the small momenta. It keeps as many of the old numerators as it can."""
        family, skipped = self.family, sum(i < self.large for i, _ in self.family.products)
        kept = {
            i: Propagator("", each.products[skipped:], each.constant)
            for i, each in enumerate(family.propagators)
            if not any(each.products[:skipped])
        }
        lines = [kept.pop(i) for i in self._small_lines]
        return self._completed(family.loops - self.large, family.gram, lines, list(kept.values()))

    def _completed(
        self,
        loops: int,
        gram: Sequence[Sequence[Rational]],
        lines: list[Propagator],
        numerators: list[Propagator],
    ) -> Family:
        given = [*lines, *numerators]
        names = unnamed_family(loops, gram, (), ())
        isps = complete_isps(given, names.loop_momenta, names.external_momenta, gram)
        return self._register(unnamed_family(loops, gram, [*given, *isps], [(1 << len(lines)) - 1]))

    @cached_property
    def _sizes(self) -> tuple[int, int]:
        """The numbers of vacuum propagators and of small ones."""
        small = sum(i >= self.large for i, _ in self.family.products)
        return comb(self.large + 1, 2), small

    @cached_property
    def _across(self) -> list[list[int]]:
        others = self.family.loops + self.family.legs - self.large
        start = 1 + 3 * self._sizes[0] + self._sizes[1]
        return [[start + i * others + a for a in range(others)] for i in range(self.large)]

    @cached_property
    def _ring(self) -> fmpq_mpoly_ctx:
        count = 1 + 3 * self._sizes[0] + self._sizes[1] + sum(map(len, self._across))
        return ordered_ring((*(f"#{i}" for i in range(count)), EPS), "lex")

    @cached_property
    def _scalar_products(self) -> dict[tuple[int, int], fmpq_mpoly]:
        family, large, variables = self.family, self.large, self._ring.gens()
        found = {
            (i, large + a): variables[place]
            for i, row in enumerate(self._across)
            for a, place in enumerate(row)
        }
        for a, values in enumerate(family.gram, family.loops):
            found |= {(a, b): self._number(value) for b, value in enumerate(values, family.loops)}
        parts = [(self._vacuum(0), 0, 1)] if large else []
        parts += [(self._small, large, 1 + 3 * self._sizes[0])] if large < family.loops else []
        for part, first, start in parts:
            for (i, j), (row, last) in zip(
                part.products, part.products_as_propagators, strict=True
            ):
                terms = (self._number(value) * variables[k] for k, value in enumerate(row, start))
                found[first + i, first + j] = sum(terms, self._number(last))
        return found | {(j, i): value for (i, j), value in found.items()}

    @cached_property
    def _directions(self) -> Directions:
        products, large = self._scalar_products, self.large
        return Directions(
            self._across, lambda i, j: products[i, j], lambda a, b: products[large + a, large + b]
        )

    def _number(self, value: Rational) -> fmpq_mpoly:
        return self._ring.constant(to_fmpq(value.fraction()))

    def _factor(self, i: int, index: int, depth: int) -> fmpq_mpoly:
        """Return propagator i to the power -index, through the given power of the mark."""
        if (i, index, depth) not in self._factors:
            mark, growth, each = self._ring.gen(0), self._growth[i], self.family.propagators[i]
            whole = self._number(each.constant) * mark**growth
            for pair, value in zip(self.family.products, each.products, strict=True):
                if value:
                    slower = mark ** (growth - self._degree(*pair))
                    whole += self._number(value) * self._scalar_products[pair] * slower
            if self.heavy >> i & 1:
                whole -= to_fmpq(self.family.lines[i].scale)
            self._factors[i, index, depth] = (
                whole**-index % mark ** (depth + 1)
                if index < 0
                else _binomial_series(self._reciprocal(i), whole - whole % mark, index, depth)
            )
        return self._factors[i, index, depth]

    def _reciprocal(self, line: int) -> fmpq_mpoly:
        """Return one over the leading part of a line that is large or heavy."""
        scale = to_fmpq(self.family.lines[line].scale)
        if line not in self._branch_of:
            return self._ring.constant(-1 / scale)
        kind = 2 if self.heavy >> line & 1 else 1
        return self._ring.gen(1 + kind * self._sizes[0] + self._branch_of[line]) / scale

    def _products(
        self, indices: Indices, exponents: Sequence[int]
    ) -> Iterator[tuple[tuple[Factor, ...], int]]:
        """Write a monomial, times the small lines, as products of integrals with a scale."""
        size, small_size = self._sizes
        small = [-power for power in exponents[3 * size : 3 * size + small_size]]
        for k, i in enumerate(self._small_lines):
            small[k] += indices[i]
        rest: tuple[Factor, ...] = ()
        if small:
            rest = ((self._small, tuple(small)),)
        if not size:
            yield rest, 1
            return
        heavy = self._branches(self.heavy)
        terms: list[tuple[Sector, Indices, int]] = [(0, (), 1)]
        for k in range(size):
            power, poles = exponents[k] - exponents[size + k], exponents[2 * size + k]
            parts = _partial_fractions(power, poles) if heavy >> k & 1 else (((False, -power), 1),)
            terms = [
                (massive | has_mass << k, (*earlier, index), weight * factor)
                for massive, earlier, weight in terms
                for (has_mass, index), factor in parts
            ]
        for massive, vacuum, weight in terms:
            if massive & sector_of(vacuum):
                yield ((self._vacuum(massive), vacuum), *rest), weight


def _positive(vector: Vector) -> Vector:
    return vector if next(k for k in vector if k) > 0 else tuple(-k for k in vector)


def _binomial_series(
    reciprocal: fmpq_mpoly, rest: fmpq_mpoly, index: int, depth: int
) -> fmpq_mpoly:
    """Expand (1/reciprocal + rest)^-index. The rest holds the mark, the ring's first variable."""
    beyond = rest.context().gen(0) ** (depth + 1)
    total = term = reciprocal**index
    for k in range(1, depth + 1):
        term = -term * rest * reciprocal % beyond
        total = total + term * comb(index + k - 1, k)
    return total


@lru_cache(maxsize=4096)
def _partial_fractions(power: int, poles: int) -> tuple[tuple[tuple[bool, int], int], ...]:
    """Write z^power/(z - 1)^poles as a sum of powers of either z - 1 or 1/z.

    Each term is whether it is z - 1, its index, and its weight.

    >>> _partial_fractions(-1, 1)
    (((True, 1), 1), ((False, 1), -1))
    """
    if power == 0:
        return (((True, poles), 1),)
    if power < 0 and poles == 0:
        return (((False, -power), 1),)
    if power > 0:
        parts = (power - 1, poles - 1, 1), (power - 1, poles, 1)
    else:
        parts = (power + 1, poles, 1), (power, poles - 1, -1)
    total: Counter[tuple[bool, int]] = Counter()
    for other_power, other_poles, sign in parts:
        for key, weight in _partial_fractions(other_power, other_poles):
            total[key] += sign * weight
    return tuple(total.items())


def _with_eps(terms: dict[tuple[Factor, ...], _EpsPolynomial], divisor: Rational) -> Products:
    values = {product: Rational(ring([EPS]).from_dict(each)) for product, each in terms.items()}
    return {product: value / divisor for product, value in values.items() if value != ZERO}
