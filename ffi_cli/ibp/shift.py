"""The dimension shift I^(D-2) = (-1)^L U(1⁺, …, N⁺) I^(D) of Tarasov, hep-th/9606018.

U is built from all indices, those of the irreducible scalar products too, and
i⁺ I(n) = n_i I(n + e_i).
"""

from itertools import combinations, permutations

from ffi_cli.algebra.memory import cached_on_owner
from ffi_cli.algebra.rational import ZERO, Rational
from ffi_cli.family.model import Family, Indices


def in_higher_dimension(family: Family, indices: Indices) -> dict[Indices, Rational]:
    """Write an integral in D - 2 dimensions as a sum of integrals in D."""
    result = {}
    for raised, coefficient in _operator(family).items():
        shifted, weight = list(indices), (-1) ** family.loops
        for i in raised:
            weight *= shifted[i]
            shifted[i] += 1
        if weight:
            result[tuple(shifted)] = coefficient * weight
    return result


@cached_on_owner
def _operator(family: Family) -> dict[tuple[int, ...], Rational]:
    """Return det(Σ x_i A_i), where A_i is the part of propagator i that is quadratic in loops."""
    entries: dict[tuple[int, int], list[tuple[int, Rational]]] = {}
    for i, propagator in enumerate(family.propagators):
        for (a, b), value in zip(family.products, propagator.products, strict=True):
            if value and b < family.loops:
                for place in {(a, b), (b, a)}:
                    entries.setdefault(place, []).append((i, value if a == b else value / 2))
    result: dict[tuple[int, ...], Rational] = {}
    for order in permutations(range(family.loops)):
        sign = (-1) ** sum(a > b for a, b in combinations(order, 2))
        terms: list[tuple[tuple[int, ...], Rational]] = [((), Rational.of(sign))]
        for place in enumerate(order):
            terms = [((*used, i), c * value) for used, c in terms for i, value in entries[place]]
        for used, coefficient in terms:
            key = tuple(sorted(used))
            result[key] = result.get(key, ZERO) + coefficient
    return {key: value for key, value in result.items() if value}
