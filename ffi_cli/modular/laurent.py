"""Laurent series at 0 of rational functions that are known at the nodes x₀, x₀ - 1, x₀ - 2, …

All functions share a denominator, which one random combination of them reveals. Most of its roots
are small fractions and the same at every point, so later points need only about half the nodes.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, reduce
from operator import mul
from random import Random

import numpy as np
from flint import nmod_poly

from ffi_cli.modular.arrays import Mask, Residues, matmul, multiply, powers, solve, subtract
from ffi_cli.modular.threads import thread_map

_LARGEST_ROOT = 400  # numerator or denominator of a root that counts as the same at every point
_ENTRIES_AT_ONCE = 1 << 22  # of a matrix, before its product is shared between threads


@dataclass(frozen=True)
class EpsDependence:
    """What the functions' common denominator and their numerators look like."""

    roots: tuple[Fraction, ...]  # with repetitions
    moving: int  # the degree of the rest of the denominator, which depends on the point
    degree: int  # of the numerators

    @property
    def depth(self) -> int:
        """The order of the deepest pole at 0."""
        return self.roots.count(Fraction(0))

    @property
    def nodes(self) -> int:
        """How many nodes fix the functions, with one more as a check."""
        return self.degree + self.moving + 2


def first_node(p: int) -> int:
    return Random(p).randrange(p // 4, p // 2)


@lru_cache(maxsize=32)
def _vandermonde(count: int, p: int) -> tuple[Residues, Residues]:
    """Return each node's powers, and the matrix that turns values into coefficients."""
    nodes = subtract(first_node(p), np.arange(count, dtype=np.uint32), p)
    table = np.ascontiguousarray(powers(nodes, count - 1, p).T)
    return table, solve(table, np.eye(count, dtype=np.uint32), p)[0]


def combination(values: Residues, p: int, threads: int = 1) -> Residues:
    """Return a fixed random combination of [..., function]."""
    weights = np.random.default_rng(1).integers(1, p, (values.shape[-1], 1), np.uint32)
    mixed = _threaded_matmul(values.reshape(-1, len(weights)), weights, p, threads)
    return mixed.reshape(values.shape[:-1])


def vanishing_at(nodes: Iterable[int], p: int) -> nmod_poly:
    return reduce(mul, (nmod_poly([-node, 1], p) for node in nodes), nmod_poly([1], p))


def fitting_fractions(top: nmod_poly, zeros: nmod_poly) -> Iterator[tuple[nmod_poly, nmod_poly]]:
    """Yield the fractions that equal a polynomial at the zeros of another, by Euclid's algorithm.

    Their numerators get shorter, and their denominators longer.
    """
    earlier, other, bottom = zeros, 0 * zeros, nmod_poly([1], zeros.modulus())
    yield top, bottom
    while top:
        quotient, rest = divmod(earlier, top)
        earlier, top, other, bottom = top, rest, bottom, other - quotient * bottom
        if top:
            yield top, bottom


def find_shape(values: Residues, p: int) -> EpsDependence | None:
    """Take a combination's values at one point. Return None if the nodes are too few."""
    count = len(values)
    polynomial = matmul(_vandermonde(count, p)[1], values[:, None], p)[:, 0]
    nodes = range(first_node(p), first_node(p) - count, -1)
    for top, bottom in fitting_fractions(nmod_poly(polynomial.tolist(), p), vanishing_at(nodes, p)):
        if top.degree() + bottom.degree() <= count - 3:  # This fit has nodes to spare.
            break
    else:
        return None
    roots = [
        fraction
        for root, times in bottom.roots()
        if (fraction := _small_fraction(int(root), p)) is not None
        for _ in range(times)
    ]
    return EpsDependence(tuple(sorted(roots)), bottom.degree() - len(roots), max(top.degree(), 0))


def _small_fraction(residue: int, p: int) -> Fraction | None:
    for below in range(1, _LARGEST_ROOT):
        above = (residue * below + _LARGEST_ROOT) % p - _LARGEST_ROOT
        if above <= _LARGEST_ROOT:
            return Fraction(above, below)
    return None


def series(
    values: Residues, shape: EpsDependence, terms: int, p: int, threads: int = 1
) -> tuple[Residues, Mask]:
    """Turn [point, node, function] into [point, term, function], from the order -depth on.

    A point is marked as failed if its functions do not have the shape.
    """
    count = values.shape[1]
    table, to_coefficients = _vandermonde(count, p)
    fixed = nmod_poly([1], p)
    for root in shape.roots:
        fixed *= nmod_poly([-root.numerator, root.denominator], p)
    at_nodes = [int(fixed(first_node(p) - k)) for k in range(count)]
    numerator = multiply(to_coefficients, np.array(at_nodes, np.uint32), p)

    # The moving part, 1 + c₁x + …, is what leaves the numerator no terms beyond its degree.
    shifted = multiply(combination(values, p, threads)[:, :, None], table[:, : shape.moving + 1], p)
    excess = matmul(numerator[shape.degree + 1 :], shifted, p)
    moving = np.ones((len(values), 1, 1), np.uint32)
    ok: Mask = np.count_nonzero(excess, axis=(1, 2)) == 0
    if shape.moving:
        rest, ok = solve(excess[:, :, 1:], subtract(0, excess[:, :, :1], p), p)
        moving = np.concatenate([moving, rest], axis=1)
        weights = matmul(table[:, : shape.moving + 1], moving, p)
        numerator = multiply(numerator, weights.transpose(0, 2, 1), p)

    leading = np.zeros((*numerator.shape[:-2], terms, count), np.uint32)
    leading[..., :count, :] = numerator[..., :terms, :]
    regular = np.array([[int(c) for c in fixed.coeffs()[shape.depth :]]], np.uint32)
    operator = solve(toeplitz(regular, terms), leading, p)[0]
    if shape.moving:
        operator = solve(toeplitz(moving[:, :, 0], terms), operator, p)[0]
    return _threaded_matmul(operator, values, p, threads), ok


def toeplitz(polynomials: Residues, terms: int) -> Residues:
    """Return the matrices that multiply a truncated series by each of [..., coefficient]."""
    padded = np.zeros((*polynomials.shape[:-1], 2 * terms), np.uint32)
    padded[..., : min(terms, polynomials.shape[-1])] = polynomials[..., :terms]
    return padded[..., np.subtract.outer(np.arange(terms), np.arange(terms))]


def _threaded_matmul(a: Residues, b: Residues, p: int, threads: int) -> Residues:
    """Like `matmul`, with the rows of `a` shared between threads if that is worth it."""
    if threads == 1 or max(a.size, b.size) < _ENTRIES_AT_ONCE:
        return matmul(a, b, p)
    parts = np.array_split(a, min(threads, a.shape[-2]), axis=-2)
    return np.concatenate(thread_map(lambda part: matmul(part, b, p), parts, threads), axis=-2)
