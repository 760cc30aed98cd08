"""The numerators: what is left of the functions once their shared factors are divided out.

The first prime shows which monomials each of these polynomials has. Further primes only add digits
to their coefficients, and so need no more samples than there are terms.
"""

from collections.abc import Iterator

import numpy as np

from ffi_cli.modular.arrays import IntArray, Mask, matmul
from ffi_cli.modular.evaluation import monomial_values
from ffi_cli.modular.factors import SharedFactors
from ffi_cli.modular.interpolation import interpolate_closed, interpolate_known
from ffi_cli.modular.lifting import Lifted, Lifter
from ffi_cli.modular.sampling import Unlucky, sample_randomly


class Numerators:
    """The polynomial rests of the non-zero functions, modulo more and more primes."""

    def __init__(self, factors: SharedFactors, exponents: IntArray, p: int) -> None:
        self._factors, self._exponents, self._functions = factors, exponents, factors.nonzero
        coefficients = interpolate_closed(factors.rests(self._functions), exponents, p).T
        self._support = np.ascontiguousarray(coefficients != 0)
        self._sizes = self._support.sum(axis=1)
        if not self._sizes.all():
            raise Unlucky
        self._lifter = Lifter(self._sizes)
        self._lifter.add(self._sizes > 0, coefficients[self._support], p)

    def most_terms(self, wanted: Mask) -> int:
        return int(self._sizes[wanted[self._functions]].max())

    def candidates(self, wanted: Mask) -> Iterator[tuple[int, IntArray, Lifted]]:
        for group, lifted in self._lifter.candidates(wanted[self._functions]):
            yield (
                int(self._functions[group]),
                self._exponents.compress(self._support[group], 0),
                lifted,
            )

    def extend(self, wanted: Mask, p: int) -> None:
        """Add a prime. It also tests for a term whose coefficient all earlier primes divide."""
        groups = wanted[self._functions]
        sampler, support = self._factors.rests(self._functions[groups]), self._support[groups]
        coefficients = interpolate_known(sampler, self._exponents, support, p)
        if self._exponents.shape[1]:
            point, values = sample_randomly(sampler, 1, self._exponents.shape[1], p, "shape")
            table = monomial_values(self._exponents, point, p).T
            if coefficients.T[~support].any() or (matmul(table, coefficients, p) != values).any():
                raise Unlucky
        self._lifter.add(groups, coefficients.T[support], p)
