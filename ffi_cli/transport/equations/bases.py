"""Compares the bases of one sector by the poles in the trace of their equations.

The trace is the dlog of the Wronskian. So it has a simple pole wherever a basis degenerates, and a
change of basis adds the dlog of its determinant. Everything here is a function on a line modulo a
prime, at two values of ε. A pole *moves* if it differs between them. It is *needless* if its
residue is free of ε in all sectors.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce
from heapq import heappop, heappush
from operator import add
from typing import NamedTuple

from flint import nmod_poly

_MOST_BASES = 3000  # that are judged in one sector

PolynomialPair = tuple[nmod_poly, nmod_poly]  # at the two values of ε


class Badness(NamedTuple):
    """The degrees of two parts of a denominator."""

    moving: int
    needless: int


class Trace(NamedTuple):
    """A fraction in lowest terms at each value of ε."""

    first: tuple[nmod_poly, nmod_poly]
    second: tuple[nmod_poly, nmod_poly]

    @staticmethod
    def of(diagonal: Sequence[PolynomialPair], denominator: PolynomialPair) -> Trace:
        totals = (reduce(add, each) for each in zip(*diagonal, strict=True))
        return Trace(*map(_lowest_terms, totals, denominator))

    def plus_dlog(self, polynomial: PolynomialPair, sign: int) -> Trace:
        return Trace(
            *(
                _lowest_terms(above * x + below * x.derivative() * sign, below * x)
                for (above, below), x in zip(self, polynomial, strict=True)
            )
        )

    @property
    def fixed_poles(self) -> nmod_poly:
        return self.first[1].gcd(self.second[1])

    def badness(self, singular: nmod_poly) -> Badness:
        fixed = self.fixed_poles
        moving = self.first[1].degree() - fixed.degree()
        return Badness(moving, fixed.degree() - fixed.gcd(singular).degree())


def _lowest_terms(above: nmod_poly, below: nmod_poly) -> tuple[nmod_poly, nmod_poly]:
    common = below.gcd(above)
    return above // common, below // common


def true_singularities(traces: Iterable[Trace], prime: int) -> nmod_poly:
    """Return the product of the fixed poles whose residues depend on ε."""
    product = nmod_poly([1], prime)
    for trace in traces:
        (a, b), (c, d) = trace
        found = _lowest_terms(a * d - b * c, b * d)[1].gcd(trace.fixed_poles)
        product *= found // found.gcd(product)
    return product


class Minors(NamedTuple):
    """The determinant of a basis, and what it becomes if a rival takes one place in it.

    The determinants of all bases share one factor, which makes them polynomials.
    """

    basis: tuple[int, ...]  # the rival in each place; the old masters have negative numbers
    determinant: PolynomialPair
    rows: list[list[PolynomialPair]]

    @staticmethod
    def of(numerators: Sequence[PolynomialPair], denominator: PolynomialPair, size: int) -> Minors:
        """Take the old masters' coefficients in one rival after another."""
        b, d = (x ** (size - 1) for x in denominator)
        entries = [(a * b, c * d) for a, c in numerators]
        rows = [entries[k : k + size] for k in range(0, len(entries), size)]
        return Minors(tuple(range(-size, 0)), (denominator[0] * b, denominator[1] * d), rows)

    def basis_with(self, rival: int, place: int) -> tuple[int, ...]:
        return (*self.basis[:place], rival, *self.basis[place + 1 :])

    def exchanged(self, rival: int, place: int) -> Minors:
        """Take a step of Bareiss's elimination, in which each division is exact."""
        pivots = self.rows[rival]

        def minor(row: Sequence[PolynomialPair], j: int, k: int) -> nmod_poly:
            if j == place:
                return row[j][k]
            cross = pivots[place][k] * row[j][k] - row[place][k] * pivots[j][k]
            return cross // self.determinant[k]

        rows = [[(minor(x, j, 0), minor(x, j, 1)) for j in range(len(x))] for x in self.rows]
        return Minors(self.basis_with(rival, place), pivots[place], rows)


def best_basis(start: Minors, trace: Trace, singular: nmod_poly) -> tuple[int, ...]:
    """Try the neighbours of the best bases first. Of equally good ones, the earliest is taken."""
    best, least = start.basis, trace.badness(singular)
    common = trace.plus_dlog(start.determinant, -1)
    waiting: list[tuple[Badness, int, Minors, int, int]] = []
    seen, minors = {frozenset(start.basis)}, start
    while any(least) and len(seen) < _MOST_BASES:
        for rival, row in enumerate(minors.rows):
            for place, determinant in enumerate(row):
                basis = frozenset(minors.basis_with(rival, place))
                if all(determinant) and basis not in seen:
                    seen.add(basis)
                    badness = common.plus_dlog(determinant, 1).badness(singular)
                    heappush(waiting, (badness, len(seen), minors, rival, place))
        if not waiting:
            break
        badness, _, parent, rival, place = heappop(waiting)
        minors = parent.exchanged(rival, place)
        if badness < least:
            best, least = minors.basis, badness
    return best
