"""The transformation at the base point, as a function of ε.

With the ε-form known, the numerators N of the transformation obey the linear equation
dN = A·N − N·B. Along a line its solutions are U(t)·N(0)·V(t), with two power series, and N(0) is
fixed by asking that the product ends. That is solved modulo primes, for many values of ε at once.
"""

from random import Random

import numpy as np

from ffi_cli.algebra.rational import EPS, Rational
from ffi_cli.analytic.canonical.block.equations import ALONG, LINE_RING, BlockEquations, Setback
from ffi_cli.analytic.canonical.block.matrices import taylor
from ffi_cli.errors import ComputationError
from ffi_cli.modular import arrays
from ffi_cli.modular.arrays import Mask, Residues
from ffi_cli.modular.evaluation import Evaluator
from ffi_cli.modular.generic import fresh_primes
from ffi_cli.modular.reconstruction import reconstruct

NO_FACTOR = "no change of basis takes ε out as a factor"


def starting_values(old: BlockEquations, new: BlockEquations, degree: int) -> list[list[Rational]]:
    """Return an invertible N(0), given A and B on a line and a bound on the degree of N."""
    sampler = _StartSampler(old, new, degree)
    try:
        entries = reconstruct(sampler, [EPS], salt=sampler.salt)
    except ComputationError:
        raise Setback(NO_FACTOR) from None
    return [entries[i * old.size : (i + 1) * old.size] for i in range(old.size)]


class _StartSampler:
    def __init__(self, old: BlockEquations, new: BlockEquations, degree: int) -> None:
        self._size, self._degree = old.size, degree
        # V transposed obeys an equation like that of U, with the matrix −B transposed.
        polynomials = [old.denominator, *(x for row in old.numerators[ALONG] for x in row)]
        columns = zip(*new.numerators[ALONG], strict=True)
        polynomials += [new.denominator, *(-x for column in columns for x in column)]
        self._length = 1 + max(int(each.degrees()[0]) for each in polynomials)
        parts = [x for each in polynomials for x in taylor(each, LINE_RING.gen(0), self._length)]
        self._coefficients = Evaluator.of(list(map(Rational, parts)), [EPS])
        self.salt = self._coefficients.salt
        self._plan(next(fresh_primes(self.salt)))

    def _plan(self, p: int) -> None:
        """Find at one value of ε how many orders count, and which entries are free."""
        self._orders = self._length + int(np.log2(self._size**2)) + 1
        conditions, _ = self._conditions(np.array([[Random(p).randrange(p)]], np.uint32), p)
        needed = arrays.row_reduce(conditions[0].T, p)[1]
        self._orders = max(needed, default=0) // self._size**2 + 1
        kernel = arrays.kernel_of(conditions[0], p)
        self._free = kernel.free
        self._bound = [k for k in range(self._size**2) if k not in kernel.free]
        self._weights = self._invertible_sum(kernel.rows, p)

    def _invertible_sum(self, solutions: Residues, p: int) -> Residues:
        """Return weights, few if possible, that add the solutions up to an invertible matrix."""

        def rank(weights: Residues) -> int:
            total = arrays.matmul(weights[None], solutions, p)
            return len(arrays.row_reduce(total.reshape(self._size, self._size), p)[1])

        weights, random = np.zeros(len(solutions), np.uint32), Random(0)
        for unit in np.eye(len(solutions), dtype=np.uint32):
            weights = max(weights, weights + unit, key=rank)
        for reach in range(2, 40 if len(solutions) else 0):
            if rank(weights) == self._size:
                return weights
            weights = np.array([random.randrange(reach) for _ in solutions], np.uint32)
        raise Setback(NO_FACTOR)

    def __call__(self, points: Residues, p: int) -> tuple[Residues, Mask]:
        conditions, is_regular = self._conditions(points, p)
        values = np.zeros((len(points), self._size**2), np.uint32)
        values[:, self._free] = self._weights
        if not self._bound:
            return values, is_regular
        sides = arrays.matmul(conditions[:, :, self._free], self._weights[:, None], p)
        found, is_solved = arrays.solve(conditions[:, :, self._bound], sides, p)
        values[:, self._bound] = arrays.subtract(0, found[:, :, 0], p)
        return values, is_regular & is_solved

    def _conditions(self, points: Residues, p: int) -> tuple[Residues, Mask]:
        """Return the terms of N beyond its degree, as [point, coefficient, entry of N(0)]."""
        n, count, last = self._size, len(points), self._degree + self._orders
        matrices, is_regular = self._matrix_series(points, last, p)
        series = _solution_series(matrices, p).reshape(count, 2, last + 1, n * n)
        left, right = series[:, 0].transpose(0, 2, 1), series[:, 1]
        orders = [
            arrays.matmul(left[:, :, : k + 1], right[:, k::-1], p)
            for k in range(self._degree + 1, last + 1)
        ]
        found = np.stack(orders, axis=1).reshape(count, -1, n, n, n, n).transpose(0, 1, 2, 4, 3, 5)
        return found.reshape(count, -1, n * n), is_regular

    def _matrix_series(self, points: Residues, count: int, p: int) -> tuple[Residues, Mask]:
        """Expand the two matrices of each point in t, as [matrix, power, row, column]."""
        n, known = self._size, min(count, self._length)
        values, is_defined = self._coefficients(points, p)
        table = np.zeros((2 * len(points), 1 + n * n, count + 1), np.uint32)
        table[:, :, :known] = values.reshape(len(table), 1 + n * n, -1)[:, :, :known]
        lags = np.maximum(np.subtract.outer(np.arange(count), np.arange(count)), -1)
        series, ok = arrays.solve(table[:, 0, lags], table[:, 1:, :count].transpose(0, 2, 1), p)
        return series.reshape(-1, count, n, n), is_defined & ok.reshape(-1, 2).all(axis=1)


def _solution_series(matrices: Residues, p: int) -> Residues:
    """Solve U' = A·U with U(0) = 1, for many series A. Both are [batch, power, row, column]."""
    batch, count, n, _ = matrices.shape
    wide = matrices[:, ::-1].transpose(0, 2, 1, 3).reshape(batch, n, count * n)
    tall = np.zeros((batch, (count + 1) * n, n), np.uint32)
    tall[:, :n] = np.eye(n, dtype=np.uint32)
    for k in range(1, count + 1):
        total = arrays.matmul(wide[:, :, -k * n :], tall[:, : k * n], p)
        tall[:, k * n : (k + 1) * n] = arrays.multiply(total, pow(k, -1, p), p)
    return tall.reshape(batch, count + 1, n, n)
