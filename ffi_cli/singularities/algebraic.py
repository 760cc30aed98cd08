"""Points with algebraic coordinates, and exact signs of polynomials there."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count, pairwise
from math import prod
from typing import cast

from flint import acb, fmpq, fmpq_mat, fmpq_mpoly, fmpq_poly

from ffi_cli.algebra.rational import polynomial_at
from ffi_cli.singularities.budget import Budget

T = fmpq_poly([0, 1])
_ZERO, _ONE = fmpq_poly(), fmpq_poly([1])
_INTO_GAP = fmpq(377, 911)  # how far into a gap a sample lies. The middle is too often special.


@dataclass(frozen=True)
class Conjugates:
    """The points that the coordinates give for the roots t of an irreducible polynomial."""

    minimal: fmpq_poly
    coordinates: Mapping[int, fmpq_poly]  # polynomials in t, by the position of a ring's generator

    def value(self, polynomial: fmpq_mpoly) -> fmpq_poly:
        return polynomial_at(polynomial, self.coordinates, fmpq_poly) % self.minimal

    def can_be_positive(self, polynomials: Sequence[fmpq_mpoly], budget: Budget) -> bool:
        """Tell whether one of the points is real, with all these polynomials positive."""
        values = [self.value(polynomial) for polynomial in polynomials]
        if not all(values):
            return False
        if self.minimal.degree() == 1:
            return all(value[0] > 0 for value in values)
        # No value changes its sign in the gap that holds a root of the minimal polynomial.
        return any(
            self.minimal(a) * self.minimal(b) < 0 and all(value(a) > 0 for value in values)
            for a, b in pairwise(between_roots([self.minimal, *values], budget))
        )

    def roots(
        self, equation: fmpq_mpoly, x: int, further: Sequence[fmpq_mpoly], budget: Budget
    ) -> Iterator[Conjugates]:
        """Add as a coordinate each root x that the equation shares with the further ones.

        There is none where the equation's leading coefficient vanishes.
        """
        common = self._coefficients_in(equation, x, budget)
        if len(common) <= equation.degrees()[x]:
            return
        for other in further:
            if all(i == x or i in self.coordinates for i, n in enumerate(other.degrees()) if n):
                rest = self._coefficients_in(other, x, budget)
                while rest:
                    common, rest = rest, self._remainder(common, self._highest_power(rest, budget))
        if not (top := self._highest_power(common, budget)):
            return
        if len(top) == 1:
            yield Conjugates(self.minimal, {**self.coordinates, x: top[0]})
            return
        both, old, new = self._primitive(top, budget)
        for factor, _ in both.factor()[1]:
            moved = {i: value(old % factor) % factor for i, value in self.coordinates.items()}
            yield Conjugates(factor, moved | {x: new % factor})

    def _coefficients_in(self, polynomial: fmpq_mpoly, x: int, budget: Budget) -> list[fmpq_poly]:
        """Return the coefficients of the powers of x, up to the highest that does not vanish."""
        budget.spend(10 + len(polynomial) * self.minimal.degree() ** 2)
        coefficients = []
        while not polynomial.is_zero():
            polynomial, coefficient = divmod(polynomial, polynomial.context().gen(x))
            coefficients.append(self.value(coefficient))
        return _trimmed(coefficients)

    def _highest_power(self, coefficients: Sequence[fmpq_poly], budget: Budget) -> list[fmpq_poly]:
        """Solve a polynomial in x for its highest power, as x^n = Σ top_i x^i."""
        *lower, lead = coefficients
        budget.spend(self.minimal.degree() ** 3 * (_words(lead) + _words(self.minimal)) // 10)
        inverse = lead.xgcd(self.minimal)[1]
        return [-coefficient * inverse % self.minimal for coefficient in lower]

    def _remainder(self, coefficients: list[fmpq_poly], top: list[fmpq_poly]) -> list[fmpq_poly]:
        """Reduce a polynomial in x with x^n = Σ top_i x^i."""
        rest = list(coefficients)
        while len(rest) > len(top):
            highest = rest.pop()
            for i, value in enumerate(top, len(rest) - len(top)):
                rest[i] = (rest[i] + highest * value) % self.minimal
        return _trimmed(rest)

    def _primitive(
        self, top: Sequence[fmpq_poly], budget: Budget
    ) -> tuple[fmpq_poly, fmpq_poly, fmpq_poly]:
        """Given x^n = Σ top_i x^i, find u = x + k·t whose powers span those of x and t.

        Return the polynomial that u solves, and t and x as polynomials in u.
        """
        degree = self.minimal.degree()
        dimension = degree * len(top)

        def matrix(columns: Sequence[Sequence[fmpq_poly]]) -> fmpq_mat:
            rows = [[part[i] for part in column for i in range(degree)] for column in columns]
            return fmpq_mat(rows).transpose()

        for k in count():
            budget.spend(10 + dimension**4 * max(map(_words, top)) // 10)
            powers = [[_ONE, *[_ZERO] * (len(top) - 1)]]
            while len(powers) <= dimension:
                last = powers[-1]
                parts = zip([_ZERO, *last[:-1]], top, last, strict=True)
                powers.append([(a + b * last[-1] + k * T * c) % self.minimal for a, b, c in parts])
            if (basis := matrix(powers[:-1])).rank() == dimension:
                break
        t = [T % self.minimal, *powers[0][1:]]
        highest, old = map(fmpq_poly, basis.solve(matrix([powers[-1], t])).transpose().tolist())
        return T**dimension - highest, old, T - k * old


def constants(values: Mapping[int, fmpq]) -> dict[int, fmpq_poly]:
    return {i: fmpq_poly([value]) for i, value in values.items()}


def between_roots(polynomials: Sequence[fmpq_poly], budget: Budget) -> list[fmpq]:
    """Return a number from each gap between the real roots, and one beyond each end, in order.

    >>> [float(x) > 0 for x in between_roots([T**2 - 2, T * (T**2 + 1)], Budget(1000))]
    [False, False, True, True]
    """
    product = prod(polynomials, start=_ONE)
    product //= product.gcd(product.derivative())
    budget.spend(10 + product.degree() ** 2 * _words(product))
    # FLINT encloses the roots in disjoint balls, and proves which of them are real.
    roots = cast("list[tuple[acb, int]]", product.complex_roots())
    balls = [(x.real.mid().fmpq(), x.real.rad().fmpq()) for x, _ in roots if x.imag.is_zero()]
    spans = sorted((middle - radius, middle + radius) for middle, radius in balls)
    if not spans:
        return [_INTO_GAP]
    gaps = [a + _INTO_GAP * (b - a) for (_, a), (b, _) in pairwise(spans)]
    return [spans[0][0] - _INTO_GAP, *gaps, spans[-1][1] + _INTO_GAP]


def _trimmed(coefficients: list[fmpq_poly]) -> list[fmpq_poly]:
    while coefficients and not coefficients[-1]:
        coefficients.pop()
    return coefficients


def _words(polynomial: fmpq_poly) -> int:
    """Return the length of the coefficients in machine words, for the budget."""
    return 1 + int(polynomial.numer().height_bits()) // 64
