"""The ideals of finite and of evanescent numerators over one sector.

A multiple of an IR-finite numerator is IR-finite, so these numerators form an ideal, as in Gambuti
et al., whose construction Sec. IV E of arXiv:2504.16766 uses. Linear algebra counts its members
degree by degree, and checks the generators that a Gröbner basis gives.
"""

from collections.abc import Sequence
from functools import partial
from operator import add
from typing import NamedTuple

import numpy as np

from ffi_cli.algebra.polynomials import Terms
from ffi_cli.algebra.rational import Point
from ffi_cli.errors import ComputationError
from ffi_cli.family.identity import content_key
from ffi_cli.family.model import Family, Sector
from ffi_cli.finite.numerators import limits
from ffi_cli.finite.numerators.ansatz import (
    MOST_MONOMIALS,
    normalised,
    weighted_degree,
    whole_ansatz,
)
from ffi_cli.finite.numerators.exact import meets
from ffi_cli.finite.numerators.limits import Condition
from ffi_cli.finite.numerators.sampled import kernels, residues
from ffi_cli.modular.arrays import Residues, row_reduce
from ffi_cli.modular.generic import GenericPoint, salt_of

_FEW_SYMBOLS = 2


class IdealGenerators(NamedTuple):
    polynomials: list[Terms]
    degrees: list[int]  # of each, in the loop momenta
    checked: int  # up to this degree in the `weights` they are known to give the whole ideal


class Ideal:
    """The numerators that make a sector's lines IR-finite in four dimensions."""

    def __init__(self, family: Family, sector: Sector, evanescent: bool, point: Point) -> None:
        if evanescent and family.legs > 4:
            raise ComputationError(
                f"{family.name} has {family.legs} independent external momenta, which do not fit"
                " into four dimensions; it has no evanescent numerators"
            )
        self._ansatz, self._sector, self.point = whole_ansatz(family), sector, point
        self.family, self.evanescent = family, evanescent
        # A Gröbner basis that is ordered by the degree in the loop momenta takes Singular too long
        # unless there are few symbols. Otherwise each scalar product counts as degree 1.
        few = len(set(family.symbols).difference(point)) <= _FEW_SYMBOLS
        self.weights = self._ansatz.degrees if few else [1] * family.size
        corner, top = family.corner(sector).indices, family.top_of(sector)
        self.regions = [each for _, each in limits.ir_conditions(family, top, corner)]
        in_four = [limits.in_four_dimensions(family)] if evanescent else []
        self._conditions = self.regions + in_four
        self._sample = GenericPoint.of(salt_of(content_key([family])), family.symbols, point)

    def counts(self, degree: int) -> list[int]:
        """Return how many independent numerators are also UV-finite, up to each degree from 1."""
        ultraviolet = limits.uv_conditions(self._ansatz.family, self._sector, degree)
        return self._dimensions(degree, self._ansatz.degrees, ultraviolet)[1:]

    def checked(self, basis: Sequence[Terms]) -> IdealGenerators:
        """Take a Gröbner basis, drop what is redundant, and compare with our own linear algebra.

        The comparison goes one degree beyond the last generator, or as far as is affordable.
        """
        ansatz = self._ansatz
        waiting = sorted(map(normalised, basis), key=lambda x: (self._degree(x), len(x)))
        kept: list[Terms] = []
        highest = 1 + max([*map(self._degree, waiting), max(self.weights) * self.family.loops])
        reach = max(
            d for d in range(highest + 1) if ansatz.count(d, self.weights) <= MOST_MONOMIALS
        )
        for degree, expected in enumerate(self._dimensions(reach, self.weights, [])):
            new = [terms for terms in waiting if self._degree(terms) == degree]
            rows = self._multiples([*kept, *new], degree)
            pivots = row_reduce(rows.T, self._sample.prime)[1] if len(rows) else []
            kept += [new[i - len(rows)] for i in pivots if i >= len(rows) - len(new)]
            if len(pivots) != expected:
                raise ComputationError(
                    f"check failed: the generators give {len(pivots)} numerators up to degree"
                    f" {degree}, and linear algebra gives {expected}"
                )
        kept += [terms for terms in waiting if self._degree(terms) > reach]
        if not all(meets(ansatz, t, each, self.point) for t in kept for each in self._conditions):
            raise ComputationError("check failed: a generator does not vanish where it must")
        kept.sort(key=lambda terms: _degree(terms, ansatz.degrees))
        return IdealGenerators(kept, [_degree(terms, ansatz.degrees) for terms in kept], reach)

    def _degree(self, terms: Terms) -> int:
        return _degree(terms, self.weights)

    def _dimensions(self, degree: int, weights: Sequence[int], more: list[Condition]) -> list[int]:
        """Count the members that also meet more conditions, up to each degree from 0."""
        weight = partial(weighted_degree, weights)
        monomials = sorted(self._ansatz.monomials(degree, weights), key=weight)
        (kernel,) = kernels(self._ansatz, [(monomials, self._conditions + more)], self._sample)
        degrees = [weight(monomials[column]) for column in kernel.free]
        return [sum(each <= bound for each in degrees) for bound in range(degree + 1)]

    def _multiples(self, generators: Sequence[Terms], degree: int) -> Residues:
        """Return each generator times each monomial that keeps it within the degree."""
        column = {m: i for i, m in enumerate(self._ansatz.monomials(degree, self.weights))}
        rows = []
        for terms in generators:
            (values,) = residues([[value for _, value in terms]], self._sample)
            for factor in self._ansatz.monomials(degree - self._degree(terms), self.weights):
                rows.append(np.zeros(len(column), np.uint32))
                rows[-1][[column[tuple(map(add, factor, powers))] for powers, _ in terms]] = values
        return np.array(rows, np.uint32).reshape(len(rows), len(column))


def _degree(terms: Terms, weights: Sequence[int]) -> int:
    return max(weighted_degree(weights, powers) for powers, _ in terms)
