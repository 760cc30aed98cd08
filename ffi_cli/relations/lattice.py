"""The lattice of finite combinations of masters, at one point modulo a prime.

A finite integral is a vector v(ε) of coefficients for which v·M has no pole, Eq. (4) of
arXiv:2504.16766. Sums of such vectors, and their products with power series in ε, have no pole
either, so they form a lattice. Bringing it to triangular form solves the constraints of Eq. (5)
for all orders at once. With the hardest master first, there is one row for each master,

    ε^(-k) M_i + (Laurent series)·(simpler masters) = O(1),

so the coefficients of M_i below order k follow from simpler masters, and the others are free.
The C++ code counts orders from the deepest pole of v, so it gives k as the *valuation*, depth - k.
"""

from functools import cached_property, partial

import numpy as np

from ffi_cli.modular.arrays import Residues
from ffi_cli.modular.laurent import EpsDependence, series
from ffi_cli.native import _solver


class FiniteLattice:
    """The lattice that some rows span, given that no master has a pole beyond ε^-bound."""

    def __init__(
        self, values: Residues, shape: EpsDependence, prime: int, bound: int, threads: int = 1
    ) -> None:
        """Take values[value of ε, row, column]. The shape says how many fix the series in ε."""
        self.shape, orders, nodes = shape, shape.depth + bound, values[: shape.nodes]
        terms, _ = series(nodes.reshape(1, len(nodes), -1), shape, orders, prime, threads)
        self._vectors = np.ascontiguousarray(terms[0].T).reshape(*nodes.shape[1:], orders)
        self._empty = partial(_solver.Lattice, values.shape[2], orders, prime)
        self._triangular = self._empty()
        self._useful = self._triangular.insert(self._vectors)
        self.first_free_orders = [shape.depth - k for k in self._triangular.valuations]

    @cached_property
    def solutions(self) -> Residues:
        """[column, order + bound, column, order + bound]: each coefficient in the free ones."""
        return self._triangular.solutions().reshape(self._vectors.shape[1:] * 2)

    @property
    def is_bounded(self) -> bool:
        """Whether the rows alone exclude poles of order `bound`, and so all deeper ones."""
        return not self.solutions[:, 0].any()

    def generators(self) -> list[int]:
        """Return the earliest rows that span the lattice: a basis modulo ε times the lattice."""
        vectors = self._vectors[self._useful]
        raised = np.zeros_like(vectors)
        raised[..., 1:] = vectors[..., :-1]
        native = self._empty()
        native.insert(raised)
        return [self._useful[i] for i in native.insert(vectors)]
