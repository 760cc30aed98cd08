"""The factors of the denominators, which are found before any numerator.

The functions of one table share a few irreducible factors. Once each factor's power in a function
is known and divided out, a polynomial is left, which we call the function's *rest*. A polynomial
needs far fewer samples than a rational function.

A linear factor with small coefficients is recognised from one of its zeros. Any other factor is
solved for, using the function with the simplest denominator that is still unexplained.
"""

from collections.abc import Iterator, Sequence
from itertools import tee
from math import prod

import numpy as np
from flint import fmpq_mpoly, fmpz_mat, nmod_poly

from ffi_cli.algebra.rings import ordered_ring
from ffi_cli.modular import arrays
from ffi_cli.modular.arrays import IntArray, Mask, Residues, multiply, powers
from ffi_cli.modular.evaluation import Polynomials, monomial_values
from ffi_cli.modular.interpolation import TooManyTerms, bounded_monomials, interpolate_closed
from ffi_cli.modular.lifting import Lifter
from ffi_cli.modular.sampling import Sampler, Unlucky, sample_randomly
from ffi_cli.modular.slices import take_slices

MOST_DENOMINATOR_TERMS = 10_000
_SMALL = 1 << 18  # bounds the product of a guessed factor's coefficients


class SharedFactors:
    """Each function as a product of powers of shared polynomials, times a rest."""

    def __init__(
        self, sampler: Sampler, names: Sequence[str], directions: IntArray, p: int, careful: bool
    ) -> None:
        """Take a slice in each direction. All variables move in the first.

        A large number can look small modulo one prime, so with `careful` no factor is guessed.
        """
        self.context = ordered_ring(tuple(names), "deglex")
        self.polynomials: list[fmpq_mpoly] = []  # irreducible over Z; the variables come first
        self.directions = directions
        self._sampler, self._careful = sampler, careful
        self._slices = take_slices(sampler, directions, p)
        values = sample_randomly(sampler, 1, 0, p)[1][0] if not names else None
        count = len(self._slices[0].degrees if values is None else values)
        self.nonzero = self._slices[0].nonzero if values is None else np.flatnonzero(values)
        self.orders = np.zeros((0, count), np.intp)  # [polynomial, function]
        # Both are [direction, function]: the degree of the rest, and that of its denominator.
        shape = len(directions), count
        self._degrees = np.array([s.degrees for s in self._slices], np.intp).reshape(shape)
        self._poles = np.array([s.pole_degrees() for s in self._slices], np.intp).reshape(shape)
        for variable in self.context.gens():
            self._include(variable)
        for piece in self._slices[0].pieces if names and not careful else []:
            guess = self._linear_factor(piece)
            if guess is not None and len(guess) > 1:
                self._include(guess)

    def numerator_degrees(self) -> IntArray:
        """Return degrees[direction, function] of the rests' numerators, for non-zero functions."""
        return (self._degrees + self._poles)[:, self.nonzero]

    def rests(self, functions: IntArray) -> Sampler:
        """Return the sampler of these functions' rests."""

        def sample(points: Residues, p: int) -> tuple[Residues, Mask]:
            values, ok = self._sampler(points, p)
            rests, defined = self.divide(values.take(functions, 1), functions, points, p)
            return rests, ok & defined

        return sample

    def divide(
        self, values: Residues, functions: IntArray, points: Residues, p: int
    ) -> tuple[Residues, Mask]:
        """Turn values[point, function] into those of the rests, and tell where that is possible."""
        present = np.flatnonzero(self.orders[:, functions].any(axis=1))
        if not len(present):
            return values, np.ones(len(points), np.bool_)
        table = Polynomials.of([self.polynomials[k] for k in present], self.context.names())
        entries = table.entries(p)
        assert entries is not None  # the coefficients are integers
        factors = table.values(entries, points, p)
        products, which = _products(factors, -self.orders[np.ix_(present, functions)], p)
        rests = multiply(values, np.ascontiguousarray(products.T).take(which, 1), p)
        return rests, np.asarray(factors.all(axis=0))

    def complete(self, primes: Iterator[int]) -> None:
        """Find the factors that were not guessed. `primes` must start with that of the slices."""
        while self._poles.any():
            unexplained = np.flatnonzero(self._poles.any(axis=0))
            order = np.lexsort([self._degrees[0, unexplained], self._poles[0, unexplained]])
            primes, own = tee(primes)  # Each denominator uses the same primes, and so the samples.
            denominator = self._denominator(int(unexplained[order[0]]), own)
            if denominator.is_constant():
                raise Unlucky
            for factor, _ in denominator.factor()[1]:
                self._include(factor)

    def _include(self, polynomial: fmpq_mpoly) -> None:
        orders = self._slices[0].orders_of(polynomial)
        if orders is None or polynomial in self.polynomials:
            raise Unlucky
        degrees = (self.directions @ np.array(polynomial.monoms(), np.intp).T).max(axis=1)
        self.polynomials.append(polynomial)
        self.orders = np.vstack([self.orders, orders])
        self._degrees -= np.outer(degrees, orders)
        self._poles -= np.outer(degrees, np.maximum(-orders, 0))
        if (self._poles < 0).any() or (self.numerator_degrees() < 0).any():
            raise Unlucky

    def _linear_factor(self, piece: nmod_poly) -> fmpq_mpoly | None:
        """Find a small relation among the coordinates of a zero, and try it on the other slices."""
        if piece.degree() != 1:
            return None
        root = -piece[0] / piece[1]
        zero = [int(coordinate(root)) for coordinate in self._slices[0].coordinates]
        size = len(zero)
        rows = [[-x] + [int(i == j) for j in range(size)] for i, x in enumerate(zero)]
        reduced = fmpz_mat([[piece.modulus()] + [0] * size, *rows]).lll()
        constant, *slopes = (int(reduced[0, j]) for j in range(size + 1))
        if prod(abs(c) or 1 for c in [constant, *slopes]) > _SMALL:
            return None
        guess = self.context.constant(constant)
        for slope, variable in zip(slopes, self.context.gens(), strict=True):
            guess += slope * variable
        for line, direction in zip(self._slices[1:], self.directions[1:], strict=True):
            if (direction * slopes).any() and line.orders_of(guess) is None:
                return None
        return guess

    def _denominator(self, function: int, primes: Iterator[int]) -> fmpq_mpoly:
        poles, degrees = self._poles[:, [function]], self._degrees[:, [function]]
        above = bounded_monomials(self.directions, degrees + poles)
        below = bounded_monomials(self.directions, poles)
        if len(below) > MOST_DENOMINATOR_TERMS:
            raise TooManyTerms(
                f"the result is too large to reconstruct: a denominator may have {len(below)} "
                "terms; give values to some symbols"
            )
        rest = self.rests(np.array([function]))
        lifter, whole = Lifter(np.array([len(below)]), caution=2048), np.ones(1, np.bool_)
        previous = None
        while True:
            p = next(primes)
            lifter.add(whole, _solve_denominator(rest, above, below, p), p)
            for _, (numerators, _) in lifter.candidates(whole):
                terms = zip(map(tuple, below.tolist()), numerators, strict=True)
                found = self.context.from_dict(dict(terms))
                found /= found.leading_coefficient()
                if not self._careful or found == previous:
                    return found
                previous = found


def _products(factors: Residues, orders: IntArray, p: int) -> tuple[Residues, IntArray]:
    """Return the distinct products of powers as [product, point], and which one each function has.

    Many functions have the same powers of half the factors, so the halves are multiplied first.
    """
    if len(factors) == 1:
        lowest, highest = min(int(orders.min()), 0), max(int(orders.max()), 0)
        below = powers(arrays.invert(factors[0], p), -lowest, p)[:0:-1]
        return np.vstack([below, powers(factors[0], highest, p)]), orders[0] - lowest
    half = len(factors) // 2
    left, in_left = _products(factors[:half], orders[:half], p)
    right, in_right = _products(factors[half:], orders[half:], p)
    pairs, which = np.unique(in_left * len(right) + in_right, return_inverse=True)
    return multiply(left[pairs // len(right)], right[pairs % len(right)], p), which


def _solve_denominator(rest: Sampler, above: IntArray, below: IntArray, p: int) -> Residues:
    """Find the combination of the monomials `below` that turns the rest into a polynomial.

    Each monomial times the rest is interpolated on the numerator's grid, whose samples are needed
    later anyway. The denominator is the combination whose errors cancel at random points.
    """

    def multiples(points: Residues, p: int) -> tuple[Residues, Mask]:
        values, ok = rest(points, p)
        return multiply(monomial_values(below, points, p).T, values, p), ok

    interpolants = interpolate_closed(multiples, above, p)
    points, values = sample_randomly(multiples, len(below), above.shape[1], p)
    fitted = arrays.matmul(monomial_values(above, points, p).T, interpolants, p)
    solutions, free = arrays.kernel_of(arrays.subtract(fitted, values, p), p)
    if len(free) != 1:
        raise Unlucky
    return solutions.ravel()
