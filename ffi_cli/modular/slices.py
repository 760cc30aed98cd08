"""The functions along lines through the grid's anchor, where they depend on one parameter τ.

One random combination of the functions shows their common denominator on a line. Multiplied by
that, each function is a polynomial in τ, whose degree and factors are found for all at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq_mpoly, nmod_poly

from ffi_cli.algebra.rational import polynomial_at
from ffi_cli.errors import ComputationError
from ffi_cli.modular import sampling
from ffi_cli.modular.arrays import IntArray, Mask, Residues, matmul, multiply, powers, solve
from ffi_cli.modular.laurent import fitting_fractions, vanishing_at
from ffi_cli.modular.sampling import Sampler, Unlucky, random_residues

MOST_POINTS = 1000  # on one line


@dataclass(frozen=True, eq=False)
class Slice:
    coordinates: list[nmod_poly]  # each variable as a polynomial in τ
    pieces: list[nmod_poly]  # the irreducible factors of the denominators, and the coordinates
    orders: IntArray  # [piece, function]: its power in the function, negative in a denominator
    degrees: IntArray  # of each function, numerator minus denominator
    nonzero: IntArray  # the functions that do not vanish

    def pole_degrees(self) -> IntArray:
        """Return the degree of each function's denominator."""
        sizes = np.array([piece.degree() for piece in self.pieces], np.intp)
        return sizes @ np.maximum(-self.orders, 0)

    def orders_of(self, polynomial: fmpq_mpoly) -> IntArray | None:
        """Return an irreducible polynomial's power in each function, if it is among the pieces."""
        p, line = self.coordinates[0].modulus(), dict(enumerate(self.coordinates))
        restricted = polynomial_at(polynomial, line, lambda whole: nmod_poly([int(whole.p) % p], p))
        for piece, orders in zip(self.pieces, self.orders, strict=True):
            if (restricted % piece).is_zero():
                return np.asarray(orders)
        return None


def take_slices(sampler: Sampler, directions: IntArray, p: int) -> list[Slice]:
    """Sample lines side by side. Each row of `directions` has a 1 for the variables that move."""
    found: dict[int, Slice] = {}
    size = 6
    while remaining := [k for k in range(len(directions)) if k not in found]:
        if size > MOST_POINTS:
            raise ComputationError(
                f"the result's degree is too high to reconstruct: {MOST_POINTS} samples along "
                "one line do not determine it"
            )
        steps = np.arange(size, dtype=np.uint32)
        lines = np.vstack([np.outer(steps, directions[k]) for k in remaining])
        values, ok = sampler(sampling.grid_points(lines, p), p)
        for position, k in enumerate(remaining):
            part = slice(position * size, (position + 1) * size)
            sampling.check_failures(ok[part])
            nodes, samples = steps[ok[part]], values[part][ok[part]]
            denominator = _common_denominator(nodes, samples, p)
            if denominator is not None:
                found[k] = _analyse(directions[k], nodes, samples, denominator)
        size = size + 1 if size == MOST_POINTS else min(size + max(4, size * 2 // 5), MOST_POINTS)
    return [found[k] for k in range(len(directions))]


def fractions_on_line(
    sampler: Sampler, variables: int, groups: Sequence[slice], p: int
) -> list[tuple[list[nmod_poly], nmod_poly] | None]:
    """Return the numerators and the common denominator of each group of functions.

    All variables move along the line. A group whose degree is too high gets None.
    """
    found: dict[int, tuple[list[nmod_poly], nmod_poly]] = {}
    parts: list[tuple[Residues, Mask]] = []
    size = 0
    while len(found) < len(groups) and size < MOST_POINTS:
        steps = np.arange(size, size := size + max(12, size // 2))
        parts.append(sampler(sampling.grid_points(np.outer(steps, [1] * variables), p), p))
        values, ok = map(np.concatenate, zip(*parts, strict=True))
        sampling.check_failures(ok)
        nodes = np.flatnonzero(ok).astype(np.uint32)
        for k, group in enumerate(groups):
            samples = values[ok, group]
            if k not in found and (common := _common_denominator(nodes, samples, p)) is not None:
                numerators = _numerators(nodes, samples, common).T.tolist()
                found[k] = [nmod_poly(each, p) for each in numerators], common
    return [found.get(k) for k in range(len(groups))]


def _numerators(nodes: Residues, values: Residues, common: nmod_poly) -> Residues:
    """Return coefficients[power, function] of the functions times their common denominator."""
    p = common.modulus()
    scale = np.array([int(common(node)) for node in nodes.tolist()], np.uint32)
    return _interpolate(nodes, multiply(values, scale[:, None], p), p)


def _interpolate(nodes: Residues, values: Residues, p: int) -> Residues:
    """Return coefficients[power, function]."""
    vandermonde = powers(nodes, len(nodes) - 1, p).T
    if values.shape[1] <= len(nodes):
        return solve(vandermonde, values, p)[0]
    return matmul(solve(vandermonde, np.eye(len(nodes), dtype=np.uint32), p)[0], values, p)


def _common_denominator(nodes: Residues, values: Residues, p: int) -> nmod_poly | None:
    """Fit a fraction to a random combination, or return None without a sample to spare."""
    mixture = matmul(values, random_residues("mixture", values.shape[1], p)[:, None], p)
    polynomial = nmod_poly(_interpolate(nodes, mixture, p).ravel().tolist(), p)
    for top, bottom in fitting_fractions(polynomial, vanishing_at(nodes.tolist(), p)):
        if max(top.degree(), 0) + bottom.degree() + 1 < len(nodes):
            return bottom
    return None


def _analyse(direction: IntArray, nodes: Residues, values: Residues, common: nmod_poly) -> Slice:
    p = common.modulus()
    anchor, stride = sampling.grid(len(direction), p)
    pairs = zip(anchor.tolist(), (stride * direction).tolist(), strict=True)
    coordinates = [nmod_poly(list(pair), p) for pair in pairs]
    numerators = _numerators(nodes, values, common)
    if numerators[-1].any() or int(common(0)) == 0:
        raise Unlucky
    nonzero = np.flatnonzero(numerators.any(axis=0))
    degrees = len(nodes) - 1 - (numerators[::-1] != 0).argmax(axis=0) - common.degree()
    poles = list(common.factor()[1])
    poles += [(x, 0) for x in coordinates if x.degree() == 1 and not (common % x).is_zero()]
    orders = np.zeros((len(poles), values.shape[1]), np.intp)
    numerators = numerators[: int(degrees[nonzero].max(initial=0)) + common.degree() + 1, nonzero]
    for row, (piece, power) in zip(orders, poles, strict=True):
        row[nonzero] = _multiplicities(numerators, piece, power + 2) - power
    return Slice(coordinates, [piece for piece, _ in poles], orders, degrees, nonzero)


def _multiplicities(polynomials: Residues, piece: nmod_poly, batch: int) -> IntArray:
    """Count how often the piece divides each column, trying `batch` powers at a time.

    We expand each column divided by a power of the piece as a series. If the division is exact,
    the series ends early, so its term at the column's highest order is zero.
    """
    length, p = len(polynomials), piece.modulus()
    inverse, series = piece.inverse_series_trunc(length), nmod_poly([1], p)
    counts = np.zeros(polynomials.shape[1], np.intp)
    columns = np.arange(polynomials.shape[1])
    while len(columns):
        rows = np.zeros((batch, length), np.uint32)
        for row in rows:
            series = series.mul_low(inverse, length)
            row[: len(series)] = list(map(int, series.coeffs()))
        exact = np.logical_and.accumulate(matmul(rows[:, ::-1], polynomials, p) == 0)
        counts[columns] += exact.sum(axis=0)
        if counts.max() >= length:
            raise Unlucky
        columns, polynomials = columns[exact[-1]], polynomials[:, exact[-1]]
    return counts
