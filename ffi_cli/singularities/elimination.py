"""Small polynomial systems in positive unknowns, made triangular by exact elimination.

The system is split into triangular ones by factorisation and pseudo-division, in the manner of Wu's
method. A factor whose terms have one sign cannot vanish. Symbols that are no unknowns are generic:
a polynomial in them alone does not vanish either.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import mul
from typing import NamedTuple

from flint import fmpq_mpoly

from ffi_cli.singularities.budget import Budget, Exhausted
from ffi_cli.singularities.signs import definite_sign

_LARGEST = 3000  # the `size` of a polynomial at which the search gives up
_LARGEST_NONZERO = 60  # a larger one costs more to carry along than the cases that it rules out


class Triangular(NamedTuple):
    """Each equation fixes one unknown, given those before it and the `free` generators."""

    equations: tuple[tuple[int, fmpq_mpoly], ...]  # each with its unknown's position in the ring
    free: frozenset[int]
    further: tuple[fmpq_mpoly, ...] = ()  # These hold too, and pick among the equations' roots.


@dataclass
class PositiveSystem:
    """The setting of a search. The unknowns are the first generators of the polynomials' ring."""

    unknowns: int
    positive: frozenset[str]  # the unknowns, and the symbols known to be positive
    early: frozenset[int]  # unknowns to eliminate before the others
    budget: Budget

    def triangular(
        self, equations: Sequence[fmpq_mpoly], nonzero: Sequence[fmpq_mpoly], free: frozenset[int]
    ) -> Iterator[Triangular]:
        """Yield triangular systems that together hold every positive solution, and maybe more.

        `free` lists the generators that have not been eliminated. Solutions at which one of the
        irreducible polynomials `nonzero` vanishes may be left out. Every other solution solves one
        of the systems with no leading coefficient zero. If that system leaves generators free, the
        solution is a simple root, and stays a solution as they vary.
        """
        choices = []
        for equation in sorted((e for e in equations if not e.is_zero()), key=len):
            factors = [factor for factor in self.factors(equation) if factor not in nonzero]
            if not factors:
                return
            if factors not in choices:
                choices.append(factors)
        single = [factors[0] for factors in choices if len(factors) == 1]
        alone = [held for factor in single if len(held := self._occurring([factor])) == 1]
        if len(set(alone)) < len(alone):
            return  # Two irreducible polynomials in one unknown share no root.
        # An equation with several factors splits the problem: one case for each factor.
        several = [factors for factors in choices if not any(f in single for f in factors)]
        if several:
            others = single + [reduce(mul, factors) for factors in several[1:]]
            for i, factor in enumerate(several[0]):
                yield from self.triangular([factor, *others], [*nonzero, *several[0][:i]], free)
        elif single:
            yield from self._eliminate(single, nonzero, free)
        else:
            yield Triangular((), free)

    def factors(self, polynomial: fmpq_mpoly) -> list[fmpq_mpoly]:
        """Return the irreducible factors that may vanish."""
        if not self._may_vanish(polynomial):
            return []
        return [factor for factor in factorise(polynomial, self.budget) if self._may_vanish(factor)]

    def _occurring(self, polynomials: Sequence[fmpq_mpoly]) -> tuple[int, ...]:
        """Return the unknowns that occur."""
        degrees = [polynomial.degrees() for polynomial in polynomials]
        return tuple(x for x in range(self.unknowns) if any(d[x] > 0 for d in degrees))

    def _may_vanish(self, polynomial: fmpq_mpoly) -> bool:
        varies = any(polynomial.degrees()[: self.unknowns])
        return varies and not definite_sign(polynomial, self.positive)

    def _eliminate(
        self, equations: list[fmpq_mpoly], nonzero: Sequence[fmpq_mpoly], free: frozenset[int]
    ) -> Iterator[Triangular]:
        """Divide by the simplest equation, and treat apart the zeros of its leading coefficient."""
        x, pivot = self._pivot(equations)
        others = [equation for equation in equations if equation is not pivot]
        degree, lead, tail = leading(pivot, x)
        assumed = [*nonzero, *(factor for factor in self.factors(lead) if factor not in nonzero)]
        further: tuple[fmpq_mpoly, ...] = ()
        shared = degree > 1 and x in self._occurring(others)
        if shared and len(self._occurring(equations)) == 2:
            # Two curves meet in single points, which a resultant finds faster than division does.
            reduced = [resultant(pivot, e, x, self.budget) for e in sorted(others, key=size)[:3]]
            reduced, further, shared = [reduce(fmpq_mpoly.gcd, reduced)], tuple(others), False
        else:
            reduced = [self._remainder(equation, pivot, x) for equation in others]
        if shared:
            yield from self.triangular([pivot, *reduced], assumed, free)
        elif (projected := self._project(assumed, pivot, x)) is not None:
            varies = False
            for lower in self.triangular(reduced, projected, free - {x}):
                varies |= bool(lower.free)
                solved = (*lower.equations, (x, pivot))
                yield Triangular(solved, lower.free, lower.further + further)
            # A multiple root can be real at one value of a free generator, and at none nearby.
            if degree > 1 and varies:
                yield from self.triangular([pivot.derivative(x), *equations], assumed, free)
        if len(assumed) > len(nonzero):
            yield from self.triangular([lead, tail, *others], nonzero, free)

    def _pivot(self, equations: list[fmpq_mpoly]) -> tuple[int, fmpq_mpoly]:
        """Prefer a linear equation; else stay with the first unknown, so that the division ends."""
        degrees = [equation.degrees() for equation in equations]
        pairs = [(x, i) for x in range(self.unknowns) for i, d in enumerate(degrees) if d[x] > 0]

        def cost(pair: tuple[int, int]) -> tuple[int, ...]:
            x, i = pair
            if degrees[i][x] > 1:
                return x not in self.early, 1, x, degrees[i][x], len(equations[i])
            return x not in self.early, 0, max(d[x] for d in degrees), len(equations[i])

        x, i = min(pairs, key=cost)
        return x, equations[i]

    def _remainder(self, polynomial: fmpq_mpoly, pivot: fmpq_mpoly, x: int) -> fmpq_mpoly:
        degree, lead, tail = leading(pivot, x)
        while polynomial.degrees()[x] >= degree:
            self.budget.spend(2 + size(polynomial) * size(pivot) // 100)
            power, top, rest = leading(polynomial, x)
            polynomial = lead * rest - top * tail * pivot.context().gen(x) ** (power - degree)
        return polynomial

    def _project(
        self, nonzero: list[fmpq_mpoly], pivot: fmpq_mpoly, x: int
    ) -> list[fmpq_mpoly] | None:
        """Return what cannot vanish once x is eliminated, or None if that is contradictory."""
        kept = [factor for factor in nonzero if not factor.degrees()[x]]
        if pivot.degrees()[x] == 1:
            held = [f for f in nonzero if f.degrees()[x] and size(f) <= _LARGEST_NONZERO]
            for factor in [pivot.context().gen(x), *held]:
                image = self._remainder(factor, pivot, x)
                if image.is_zero():
                    return None
                if size(image) <= _LARGEST_NONZERO:
                    kept += [new for new in self.factors(image) if new not in kept]
        return kept


def factorise(polynomial: fmpq_mpoly, budget: Budget) -> list[fmpq_mpoly]:
    """Return the irreducible factors."""
    if size(polynomial) > _LARGEST:
        raise Exhausted
    budget.spend(10 + size(polynomial) * (1 + int(polynomial.total_degree()) // 4))
    return [factor for factor, _ in polynomial.factor()[1]]


def resultant(first: fmpq_mpoly, second: fmpq_mpoly, x: int, budget: Budget) -> fmpq_mpoly:
    degrees = int(first.degrees()[x]) * int(second.degrees()[x])
    budget.spend(10 + size(first) * size(second) * degrees // 10)
    return first.resultant(second, x)


def size(polynomial: fmpq_mpoly) -> int:
    """Count the terms, those with long numbers several times."""
    bits = int(polynomial.leading_coefficient().height_bits())
    return len(polynomial) * (1 + bits // 512 + (bits // 2048) ** 2)


def leading(polynomial: fmpq_mpoly, x: int) -> tuple[int, fmpq_mpoly, fmpq_mpoly]:
    """Write the polynomial as lead·x^degree + tail."""
    degree = int(polynomial.degrees()[x])
    lead, tail = divmod(polynomial, polynomial.context().gen(x) ** degree)
    return degree, lead, tail
