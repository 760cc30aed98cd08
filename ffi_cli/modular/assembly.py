"""Puts a rational function together from the pieces that were reconstructed.

Each function is a product of powers of shared factors, times a polynomial of its own, its *rest*.
If a symbol was set to 1 because the functions are homogeneous, it is restored here.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import gcd

import numpy as np

from ffi_cli.algebra.products import FactorBase, Product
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
        polynomials, degrees = [], []
        for factor in factors.polynomials:
            monomials, degree = self._monomials(np.array(factor.monoms(), np.intp))
            terms = dict(zip(monomials, factor.coeffs(), strict=True))
            polynomials.append(self._ring.from_dict(terms))
            degrees.append(degree)
        self._orders = np.ascontiguousarray(factors.orders.T)
        if scaling:
            polynomials.append(self._ring.gen(self._columns.index(scaling.dropped)))
            self._unit = int(scaling.weights[scaling.dropped])
            self._rest_degrees = scaling.degrees - np.array(degrees, np.intp) @ factors.orders
        self._base = FactorBase(self._ring, polynomials)

    def build(self, function: int, exponents: IntArray, coefficients: Lifted) -> Rational:
        monomials, degree = self._monomials(exponents)
        numerators, denominator = coefficients
        powers = self._orders[function].tolist()
        if self._scaling:
            powers.append((int(self._rest_degrees[function]) - degree) // self._unit)
        content = gcd(*numerators)
        rest = self._ring.from_dict(dict(zip(monomials, numerators, strict=True))) / content
        return Product(Fraction(content, denominator), rest, self._base, powers)

    def _monomials(self, exponents: IntArray) -> tuple[_Exponents, int]:
        key = exponents.tobytes()
        if key not in self._supports:
            if len(self._supports) * len(exponents) > 1 << 18:
                self._supports.clear()
            full, degree = self._scaling.restore(exponents) if self._scaling else (exponents, 0)
            self._supports[key] = list(map(tuple, full[:, self._columns].tolist())), degree
        return self._supports[key]
