"""Proofs that a polynomial keeps its sign wherever some others are positive.

One variable after the other is confined between bounds that are rational in the later ones, as in
the elimination of Fourier and Motzkin. A polynomial has a sign between two bounds if all its
Bernstein coefficients have it. A proof may be missed, which only leaves a needless inequality.
"""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache, reduce
from itertools import product
from operator import and_
from typing import NamedTuple

from ffi_cli.algebra.rational import Rational, symbols_of
from ffi_cli.analytic.charts.arithmetic import (
    Squares,
    bernstein,
    between_zeros,
    coefficients_in,
    composed,
    degree_in,
    factor_powers,
    halves,
    leading_sign,
    simplicity,
    without_squares,
    zero_in,
)
from ffi_cli.analytic.charts.probes import PointProbe
from ffi_cli.singularities.budget import Budget, Exhausted

_MOST_BOUNDS = 3  # that are tried on each side of a variable
_MOST_TERMS = 80  # of a polynomial for which a proof is tried
_STEPS = 6000  # for one proof, with one order of the variables


class _WeakSign(NamedTuple):
    sign: int  # 0 if it is not known
    is_strict: bool  # whether the value is known not to vanish


class SignProofs:
    """Finds signs on the set where some values are positive. That set may not be empty."""

    def __init__(self, positive: Iterable[Rational], order: Sequence[str], budget: Budget) -> None:
        self._order, self._budget = order, budget
        self._signs: dict[Rational, int] = {}
        self._given: list[Rational] = []
        for value in sorted(positive, key=lambda x: len(self._factors(x))):
            odd = [x for x, n in factor_powers(value) if n % 2]
            sign = leading_sign(value)
            unknown = [x for x in odd if x not in self._signs]
            if len(unknown) == 1:
                for known in odd:
                    sign *= self._signs.get(known, 1)
                self._signs[unknown[0]] = sign
                self._given.append(unknown[0] * sign)
        self._given.sort(key=simplicity)

    def _factors(self, value: Rational) -> Sequence[tuple[Rational, int]]:
        self._budget.spend(10 + 3 * (len(value.num) + len(value.den)))
        return factor_powers(value)

    def sign(self, value: Rational) -> int:
        """Return 1 or -1 if the value is finite and has this sign throughout, or else 0."""
        sign, is_strict = self._weak_sign(value)
        return sign * is_strict

    def sign_with_roots(self, value: Rational, squares: Squares) -> int:
        """Return the same for a polynomial in roots, whose squares must be positive."""
        value = without_squares(value, squares)
        root = next((name for name in value.symbols if name in squares), None)
        if root is None:
            return self.sign(value)
        if len(value.num) > _MOST_TERMS:
            return 0
        a, b = halves(value, root, squares[root])
        first, second = (self.sign_with_roots(x, squares) for x in (a, b))
        if first == second or not a:
            return second
        larger = self.sign_with_roots(a * a - b * b * squares[root], squares)
        return {1: first, -1: second, 0: 0}[larger]

    def _weak_sign(self, value: Rational) -> _WeakSign:
        if not value:
            return _WeakSign(0, False)
        sign, is_strict = leading_sign(value), True
        for factor, power in self._factors(value):
            if factor not in self._signs:
                self._signs[factor] = self._of_factor(factor)
            if not (own := self._signs[factor]) and (power % 2 or power < 0):
                return _WeakSign(0, False)
            sign, is_strict = sign * (own if power % 2 else 1), is_strict and bool(own)
        return _WeakSign(sign, is_strict)

    def _of_factor(self, factor: Rational) -> int:
        name = self._order[0]
        if len(factor.num) > _MOST_TERMS:
            return 0
        if name not in factor.symbols:
            return self._projection.sign(factor)
        if factor.symbols == (name,) and (sign := self._on_line(factor, name)):
            return sign
        return next(filter(None, map(self._common_sign, self._expansions(factor, name))), 0)

    def _on_line(self, factor: Rational, name: str) -> int:
        """Try each interval between the zeros. The factor changes its sign at each of its own."""
        given = [x for x in self._given if x.symbols == (name,)]
        points = ({name: x} for x in between_zeros([factor, *given], name))
        inside = (p for p in points if all(x.substitute(p).fraction() > 0 for x in given))
        signs = {1 if factor.substitute(p).fraction() > 0 else -1 for p in inside}
        return signs.pop() if len(signs) == 1 else 0

    def _expansions(self, factor: Rational, name: str) -> Iterator[Sequence[Rational]]:
        """Yield lists of values such that the factor has the sign that those of one list share."""
        variable, (lower, upper) = Rational.symbol(name), self._bounds
        for bound, side in [*product(lower, [1]), *product(upper, [-1])]:
            shifted = coefficients_in(composed(factor, {name: bound + variable * side}), name)
            yield shifted
            if side == 1:
                yield from (bernstein(shifted, end - bound) for end in upper)
        coefficients = coefficients_in(factor, name)
        if not any(coefficients[1::2]) and self._projection.sign(coefficients[0]):
            yield coefficients
        if len(coefficients) == 3:
            c, b, a = coefficients
            if self._projection.sign(b * b - 4 * a * c) < 0:
                yield from ([a], [c])

    def _common_sign(self, values: Sequence[Rational]) -> int:
        found = []
        for value in filter(None, values):
            found.append(self._projection._weak_sign(value))
            if not found[-1].sign or found[-1].sign != found[0].sign:
                return 0
        return found[0].sign if any(x.is_strict for x in found) else 0

    @cached_property
    def _later(self) -> list[Rational]:
        return [x for x in self._given if self._order[0] not in x.symbols]

    @cached_property
    def _bounds(self) -> tuple[list[Rational], list[Rational]]:
        """The lower and the upper bounds of the first variable."""
        name, later = self._order[0], SignProofs(self._later, self._order[1:], self._budget)
        linear = [x for x in self._given if degree_in(x, name) == 1]
        slopes = [(zero_in(x, name), later.sign(x.derivative(name))) for x in linear]
        lower, upper = ([x for x, sign in slopes if sign == side] for side in (1, -1))
        return lower[:_MOST_BOUNDS], upper[:_MOST_BOUNDS]

    @cached_property
    def _projection(self) -> "SignProofs":
        """What is known about the later variables."""
        gaps = (end - start for start, end in product(*self._bounds))
        return SignProofs([*self._later, *gaps], self._order[1:], self._budget)


class SignProver:
    """Tries proofs with each variable as the first."""

    def __init__(self, positive: Sequence[Rational], names: Sequence[str]) -> None:
        orders = [[*names[k:], *names[:k]] for k in range(len(names))] or [[]]
        self._budget = Budget(sys.maxsize)
        self._proofs = [SignProofs(positive, order, self._budget) for order in orders]

    def sign(self, value: Rational, squares: Squares | None = None) -> int:
        for proofs in self._proofs:
            self._budget.steps = _STEPS
            with suppress(Exhausted):
                if sign := proofs.sign_with_roots(value, squares or {}):
                    return sign
        return 0


def needed_inequalities(
    probe: PointProbe,
    positive: Sequence[Rational],
    guards: Sequence[Rational] = (),
    kept: Sequence[Rational] = (),
) -> list[Rational]:
    """Drop the polynomials that are positive if the others are, above all the `guards`."""
    candidates = list(dict.fromkeys([*kept, *sorted(positive, key=simplicity), *guards]))
    names = sorted(symbols_of(candidates))
    scattered = probe.scattered(names)
    holds = {x: scattered.survivors([x]) for x in candidates}
    prover = lru_cache(1)(lambda *given: SignProver(given, names))

    def follows(value: Rational, given: Sequence[Rational]) -> bool:
        counterexamples = reduce(and_, (holds[x] for x in given), ~holds[value])
        return not counterexamples.any() and prover(*given).sign(value) == 1

    found = list(kept)
    for value in candidates[len(kept) :]:
        if not follows(value, found):
            found.append(value)
    for value in reversed(found[len(kept) :]):
        if follows(value, others := [x for x in found if x != value]):
            found = others
    return sorted(found, key=simplicity)
