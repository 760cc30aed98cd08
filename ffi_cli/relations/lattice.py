"""The lattice of finite combinations of masters, at one point modulo a prime.

A finite integral is a vector v(ε) of coefficients for which v·M has no pole, Eq. (4) of
arXiv:2504.16766. Sums of such vectors, and their products with power series in ε, have no pole
either, so they form a lattice. Bringing it to triangular form solves the constraints of Eq. (5)
for all orders at once. With the hardest master first, there is one row for each master,

    ε^(-k) M_i + (Laurent series)·(simpler masters) = O(1),

so the coefficients of M_i below order k follow from simpler masters, and the others are free.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ffi_cli.modular.arrays import Residues
from ffi_cli.modular.laurent import Shape, series
from ffi_cli.native import _solver


@dataclass(frozen=True)
class Lattice:
    """The lattice that some rows span, given that no master has a pole beyond ε^-bound."""

    values: Residues  # [value of ε, row, column]
    shape: Shape
    prime: int
    bound: int
    threads: int = 1

    @property
    def orders(self) -> int:
        return self.shape.depth + self.bound

    @cached_property
    def _vectors(self) -> Residues:
        nodes = self.values[: self.shape.nodes]
        terms, _ = series(
            nodes.reshape(1, len(nodes), -1), self.shape, self.orders, self.prime, self.threads
        )
        return np.ascontiguousarray(terms[0].T).reshape(*nodes.shape[1:], self.orders)

    @cached_property
    def _triangular(self) -> tuple[_solver.Lattice, list[int]]:
        native = _solver.Lattice(self.values.shape[2], self.orders, self.prime)
        return native, native.insert(self._vectors)

    @property
    def first_free_orders(self) -> list[int]:
        return [self.shape.depth - valuation for valuation in self._triangular[0].valuations]

    @cached_property
    def solutions(self) -> Residues:
        """[column, order + bound, column, order + bound]: each coefficient in the free ones."""
        return self._triangular[0].solutions().reshape((self.values.shape[2], self.orders) * 2)

    @property
    def is_bounded(self) -> bool:
        """Whether the rows alone exclude poles of order `bound`, and so all deeper ones."""
        return not self.solutions[:, 0].any()

    def generators(self) -> list[int]:
        """Return the earliest rows that span the lattice: a basis modulo ε times the lattice."""
        useful = self._triangular[1]
        vectors = self._vectors[useful]
        raised = np.zeros_like(vectors)
        raised[..., 1:] = vectors[..., :-1]
        native = _solver.Lattice(self.values.shape[2], self.orders, self.prime)
        native.insert(raised)
        return [useful[i] for i in native.insert(vectors)]
