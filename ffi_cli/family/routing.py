"""Propagators and families in other loop momenta, or in other external ones."""

from collections.abc import Sequence
from dataclasses import replace

from flint import fmpq_mat

from ffi_cli.algebra.linear import dot
from ffi_cli.algebra.rational import ZERO, Rational
from ffi_cli.algebra.sums import add_term
from ffi_cli.family.derivation import derived
from ffi_cli.family.loops import Vector
from ffi_cli.family.model import Family, Momentum, Pair, Propagator


def old_momenta(basis: Sequence[Vector]) -> tuple[Vector, ...]:
    """Given new loop momenta in terms of the old ones, return the old in terms of the new."""
    return tuple(tuple(int(k) for k in row) for row in fmpq_mat(list(basis)).inv().tolist())


def in_new_momenta(
    family: Family, propagator: Propagator, old: Sequence[Vector]
) -> dict[Pair, Rational]:
    """Return the coefficients of the scalar products that a propagator holds in the new momenta."""
    momenta = [[(j, k) for j, k in enumerate(row) if k] for row in old]
    momenta += [[(family.loops + j, 1)] for j in range(family.legs)]
    terms: dict[Pair, Rational] = {}
    for (a, b), value in zip(family.products, propagator.products, strict=True):
        for i, first in momenta[a] if value else ():
            for j, second in momenta[b]:
                add_term(terms, (min(i, j), max(i, j)), value * (first * second))
    return {pair: value for pair, value in terms.items() if value}


def sum_of_momenta(weights: Sequence[Rational], vectors: Sequence[Momentum]) -> Momentum:
    return tuple(dot(weights, column) for column in zip(*vectors, strict=True))


def in_new_legs(family: Family, propagator: Propagator, images: Sequence[Momentum]) -> Propagator:
    """Replace each external momentum, in its products with the loop momenta, by its image."""
    entry, loops = dict(zip(family.products, propagator.products, strict=True)), family.loops
    products: list[Rational] = []
    for i in range(loops):
        products += [entry[i, j] for j in range(i, loops)]
        products += sum_of_momenta([entry[i, loops + j] for j in range(family.legs)], images)
    return replace(propagator, products=tuple(products))


def rerouted(family: Family, basis: Sequence[Vector]) -> Family:
    """Return the same integrals, with these combinations of loop momenta as the loop momenta.

    The propagators lose their texts.
    """
    old, new = old_momenta(basis), {}
    for i, propagator in enumerate(family.propagators):
        terms = in_new_momenta(family, propagator, old)
        products = tuple(terms.get(pair, ZERO) for pair in family.products)
        new[i] = Propagator("", products, propagator.constant)
    return derived(family, new)
