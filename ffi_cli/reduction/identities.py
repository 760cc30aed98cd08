"""The integration-by-parts and Lorentz identities of a family, for symbolic indices.

Each identity is a sum of terms that adds up to zero at any seed n. The symbol `d` is the
dimension.
"""

from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

from ffi_cli.algebra.memory import cached_on_owner
from ffi_cli.algebra.rational import ZERO, Rational
from ffi_cli.family.model import Family, Indices

DIMENSION = "d"
NONE = -1


class IndexShift(NamedTuple):
    """Stands for n[raised]·I(n + e[raised] - e[lowered]); either position may be NONE.

    With neither it is I(n) alone, and with both equal it is n[raised]·I(n).
    """

    raised: int
    lowered: int


Identity = dict[IndexShift, Rational]


@cached_on_owner
def identities(family: Family) -> tuple[Identity, ...]:
    """Return the Lorentz identities, then ∂/∂l·q for each loop momentum l and each momentum q."""
    loops, momenta = family.loops, family.loops + family.legs
    found = []
    for i, j in combinations(range(family.legs), 2):
        # p_i^μ p_j^ν Σ_k (p_kν ∂/∂p_k^μ - p_kμ ∂/∂p_k^ν) leaves the products p·p as they are.
        moves = [(loops + k, loops + i, family.gram[k][j]) for k in range(family.legs)]
        moves += [(loops + k, loops + j, -family.gram[k][i]) for k in range(family.legs)]
        found.append(_variation(family, moves))
    for loop in range(loops):
        for momentum in reversed(range(momenta)):
            identity = _variation(family, [(loop, momentum, Rational.of(1))])
            if momentum == loop:
                identity[IndexShift(NONE, NONE)] = Rational.symbol(DIMENSION)
            found.append(identity)
    return tuple(found)


def _variation(family: Family, moves: Iterable[tuple[int, int, Rational]]) -> Identity:
    """Apply Σ weight·q_to·∂/∂q_from to the integrand."""
    identity: Identity = {}
    for source, target, weight in moves:
        for i, propagator in enumerate(family.propagators if weight else ()):
            for (a, b), coefficient in zip(family.products, propagator.products, strict=True):
                if coefficient and source in (a, b):
                    factor = coefficient * weight * (-2 if a == b else -1)
                    for lowered, value in in_propagators(family, target, a + b - source):
                        term = IndexShift(i, lowered)
                        identity[term] = identity.get(term, ZERO) + factor * value
    return {term: value for term, value in identity.items() if value}


@cached_on_owner
def in_propagators(family: Family, first: int, second: int) -> list[tuple[int, Rational]]:
    """Write a scalar product in the propagators; the constant has the position NONE."""
    a, b = sorted((first, second))
    if a >= family.loops:
        return [(NONE, family.gram[a - family.loops][b - family.loops])]
    row, constant = family.products_as_propagators[family.products.index((a, b))]
    return [(i, value) for i, value in [*enumerate(row), (NONE, constant)] if value]


def at_seed(identity: Identity, seed: Indices) -> dict[Indices, Rational]:
    """Return the sum of integrals that an identity sets to zero at one seed."""
    result: dict[Indices, Rational] = {}
    for (raised, lowered), value in identity.items():
        indices = tuple(n + (i == raised) - (i == lowered) for i, n in enumerate(seed))
        result[indices] = result.get(indices, ZERO) + value * (1 if raised < 0 else seed[raised])
    return {indices: value for indices, value in result.items() if value}
