"""Puts a rational function together from the pieces that were reconstructed.

Each function is a product of powers of shared factors, times a polynomial of its own, its *rest*.
If a symbol was set to 1 because the functions are homogeneous, it is restored here.
"""

from collections.abc import Sequence

import numpy as np
from flint import fmpq, fmpq_mpoly

from ffi_cli.algebra.rational import Rational, ring
from ffi_cli.modular.arrays import IntArray
from ffi_cli.modular.factors import SharedFactors
from ffi_cli.modular.lifting import Lifted
from ffi_cli.modular.scaling import Homogeneity

_Exponents = list[tuple[int, ...]]


class Assembler:
    """Restores the symbol that a scaling dropped, and reuses what functions have in common."""

    def __init__(
        self, symbols: Sequence[str], scaling: Homogeneity | None, factors: SharedFactors
    ) -> None:
        self._ring = ring(symbols)
        self._columns = [list(symbols).index(name) for name in self._ring.names()]
        self._scaling = scaling
        self._supports: dict[bytes, tuple[_Exponents, int]] = {}
        self._products: dict[tuple[int, ...], fmpq_mpoly] = {(): self._ring.constant(1)}
        self._factors = []
        degrees = []
        for factor in factors.polynomials:
            monomials, degree = self._monomials(np.array(factor.monoms(), np.intp))
            terms = dict(zip(monomials, factor.coeffs(), strict=True))
            self._factors.append(self._ring.from_dict(terms))
            degrees.append(degree)
        self._above = np.maximum(factors.orders.T, 0).tolist()
        self._below = np.maximum(-factors.orders.T, 0).tolist()
        if scaling:
            self._factors.append(self._ring.gen(self._columns.index(scaling.dropped)))
            self._unit = int(scaling.weights[scaling.dropped])
            self._rest_degrees = scaling.degrees - np.array(degrees, np.intp) @ factors.orders

    def build(self, function: int, exponents: IntArray, coefficients: Lifted) -> Rational:
        monomials, degree = self._monomials(exponents)
        numerators, denominator = coefficients
        above, below = self._above[function], self._below[function]
        if self._scaling:
            power = (int(self._rest_degrees[function]) - degree) // self._unit
            above, below = [*above, max(power, 0)], [*below, max(-power, 0)]
        top = self._ring.from_dict(dict(zip(monomials, numerators, strict=True)))
        parts = [(top / denominator, 1)]
        parts += [(f, a - b) for f, a, b in zip(self._factors, above, below, strict=True) if a != b]
        if any(above):
            top *= self._product(tuple(above))
        bottom = self._product(tuple(below))
        lead = bottom.leading_coefficient()
        # The orders of the factors are exact, so the constructor's costly gcd would find nothing.
        result = Rational(top * (fmpq(1, denominator) / lead))
        result.den = bottom if lead == 1 else bottom / lead
        result.parts = parts
        return result

    def _monomials(self, exponents: IntArray) -> tuple[_Exponents, int]:
        key = exponents.tobytes()
        if key not in self._supports:
            if len(self._supports) * len(exponents) > 1 << 18:
                self._supports.clear()
            full, degree = self._scaling.restore(exponents) if self._scaling else (exponents, 0)
            self._supports[key] = list(map(tuple, full[:, self._columns].tolist())), degree
        return self._supports[key]

    def _product(self, orders: tuple[int, ...]) -> fmpq_mpoly:
        if orders not in self._products:
            product = self._product(orders[:-1])
            if orders[-1]:
                product = product * self._factors[len(orders) - 1] ** orders[-1]
            self._products[orders] = product
        return self._products[orders]
