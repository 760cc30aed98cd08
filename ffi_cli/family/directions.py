"""The average of a numerator over the directions of some loop momenta.

Where the denominators hold only the products K_i·K_j of these momenta, the other momenta Y enter
through u = K·Y in the numerator alone. The average over rotations of all K is then the invariant
polynomial on which the operators ∂_i·∂_j act as they do on the numerator.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import combinations_with_replacement
from operator import mul

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from ffi_cli.algebra.linear import inverse
from ffi_cli.algebra.memory import cached_on_owner
from ffi_cli.algebra.polynomials import denominator_of
from ffi_cli.algebra.rational import EPS, Rational, ring
from ffi_cli.algebra.rings import ordered_ring
from ffi_cli.family.model import Pair

Invariant = tuple[Pair, ...]  # a product of scalar products K_i·K_j


@dataclass(frozen=True)
class Directions:
    """The momenta that are rotated, in a ring of polynomials that has ε among its variables."""

    across: Sequence[Sequence[int]]  # [i][a]: the position of the variable K_i·Y_a
    rotated_product: Callable[[int, int], fmpq_mpoly]  # K_i·K_j
    fixed_product: Callable[[int, int], fmpq_mpoly]  # Y_a·Y_b

    def average(self, numerator: fmpq_mpoly, dimension: int) -> tuple[fmpq_mpoly, Rational]:
        """Return the average in dimension - 2ε as a polynomial, and its denominator in ε."""
        context = numerator.context()
        zeros: dict[str | int, int] = {place: 0 for row in self.across for place in row}
        contractions = {
            invariant: value
            for invariant, derivative in self._contracted(numerator, ())
            if not (value := derivative.subs(zeros)).is_zero()
        }
        duals, divisor = self._in_ring(tuple(contractions), dimension, context)
        return sum(map(mul, duals, contractions.values()), context.constant(0)), divisor

    @cached_on_owner
    def _in_ring(
        self, invariants: tuple[Invariant, ...], dimension: int, context: fmpq_mpoly_ctx
    ) -> tuple[list[fmpq_mpoly], Rational]:
        """Return the dual polynomial of each invariant, all over one denominator."""
        duals, divisor = _over_one_denominator(len(self.across), invariants, dimension)
        result = [context.constant(0) for _ in duals]
        for k, dual in enumerate(duals):
            for other, weight in dual.items():
                factors = (self.rotated_product(i, j) for i, j in other)
                result[k] += reduce(mul, factors, weight.within(context)[0])
        return result, divisor

    def _contracted(
        self, polynomial: fmpq_mpoly, done: Invariant
    ) -> Iterator[tuple[Invariant, fmpq_mpoly]]:
        """Apply each product of operators ∂_i·∂_j once."""
        yield done, polynomial
        for pair in combinations_with_replacement(range(len(self.across)), 2):
            if done and pair < done[-1]:
                continue
            result = polynomial.context().constant(0)
            for a, first in enumerate(self.across[pair[0]]):
                once = polynomial.derivative(first)
                for b, second in enumerate(self.across[pair[1]]) if not once.is_zero() else ():
                    if twice := once.derivative(second):
                        result += twice * self.fixed_product(a, b)
            if not result.is_zero():
                yield from self._contracted(result, (*done, pair))


@lru_cache(maxsize=256)
def _over_one_denominator(
    loops: int, invariants: tuple[Invariant, ...], dimension: int
) -> tuple[list[dict[Invariant, Rational]], Rational]:
    duals = [_duals(loops, _momenta(each), dimension)[each] for each in invariants]
    divisor = denominator_of(weight for dual in duals for weight in dual.values())
    return [{key: weight * divisor for key, weight in dual.items()} for dual in duals], divisor


def _momenta(invariant: Invariant) -> tuple[int, ...]:
    return tuple(sorted(i for pair in invariant for i in pair))


@lru_cache(maxsize=256)
def _duals(
    loops: int, momenta: tuple[int, ...], dimension: int
) -> dict[Invariant, dict[Invariant, Rational]]:
    """Return the dual of each invariant that holds these momenta.

    That is the polynomial on which the invariant's operator gives 1, and the others' give 0.
    """
    pairs = list(combinations_with_replacement(range(loops), 2))
    candidates = combinations_with_replacement(pairs, len(momenta) // 2)
    invariants = [each for each in candidates if _momenta(each) == momenta]
    context = ordered_ring((*(f"#{k}" for k in range(len(pairs))), EPS), "lex")
    *products, eps = context.gens()

    def number(i: int, j: int) -> int:
        return pairs.index((min(i, j), max(i, j)))

    def derivative(f: fmpq_mpoly, i: int, j: int) -> fmpq_mpoly:
        return f.derivative(number(i, j)) * (1 + (i == j))

    def pairing(operator: Invariant, argument: Invariant) -> Rational:
        f = reduce(mul, (products[number(*pair)] for pair in argument), context.constant(1))
        for i, j in operator:
            terms = (
                products[number(a, b)] * derivative(derivative(f, i, a), j, b)
                for a in range(loops)
                for b in range(loops)
            )
            f = sum(terms, (dimension - 2 * eps) * derivative(f, i, j))
        return Rational(f.project_to_context(ring([EPS])))

    rows = inverse([[pairing(a, b) for b in invariants] for a in invariants])
    return {x: dict(zip(invariants, rows[k], strict=True)) for k, x in enumerate(invariants)}
