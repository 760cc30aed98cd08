"""A round of finite numerators, known only at one point modulo a prime until one is chosen.

R̄ is linear in the numerator. So each integral and each monomial's counterterms are reduced once,
and a matrix of residues combines them into the rows of all numerators.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from operator import sub
from typing import NamedTuple

import numpy as np
from flint import nmod_mpoly

from ffi_cli.algebra.memory import cached_on_owner
from ffi_cli.algebra.polynomials import Exponents, Monomials, variable_names
from ffi_cli.algebra.rational import ONE
from ffi_cli.algebra.rings import modular_ring
from ffi_cli.family.model import Indices, ShiftedIntegral, sector_of
from ffi_cli.family.scaleless import nonzero_sectors
from ffi_cli.finite.counterterm_families import CountertermFamilies
from ffi_cli.finite.integrand import FiniteIntegrand
from ffi_cli.finite.numerators import limits
from ffi_cli.finite.numerators.ansatz import Ansatz, normalised
from ffi_cli.finite.numerators.exact import exact_numerator
from ffi_cli.finite.numerators.limits import Condition
from ffi_cli.finite.numerators.rounds import RoundTrials, Trial
from ffi_cli.finite.numerators.sampled import kernels, residues
from ffi_cli.finite.subtraction import polynomial_counterterms
from ffi_cli.modular.arrays import Mask, Residues, invert, matmul, multiply, subtract
from ffi_cli.modular.generic import GenericPoint
from ffi_cli.reduction.recording import Layout, SumOfProducts, record
from ffi_cli.reduction.rows import RecordedMatrix


class _NumeratorSpace(NamedTuple):
    """A basis of a space of finite or of evanescent numerators over one denominator."""

    ansatz: Ansatz
    denominator: Indices
    conditions: Sequence[Condition]
    evanescent: bool
    monomials: list[Exponents]
    rows: Residues  # [numerator, monomial]


class _RowWeights(NamedTuple):
    """How the rows of one space's numerators follow from the recorded rows."""

    places: list[int]  # of a space's numerators among all rows
    sources: list[int]  # the recorded rows that they combine
    weights: Residues
    evanescent: bool


class Candidates:
    """The numerators of a plan, simplest first. Indexing gives one as an exact integrand."""

    def __init__(
        self, families: CountertermFamilies, plan: RoundTrials, sample: GenericPoint
    ) -> None:
        self._families, self.point = families, sample
        self._spaces = [s for ansatz in plan for s in _spaces(ansatz, plan[ansatz], sample)]
        listed = [(k, i) for k, space in enumerate(self._spaces) for i in range(len(space.rows))]
        self._order = sorted(listed, key=lambda place: _effort(self._spaces[place[0]], place[1]))

    def __len__(self) -> int:
        return len(self._order)

    def __getitem__(self, number: int) -> FiniteIntegrand:
        space, row = self._spaces[self._order[number][0]], self._order[number][1]
        support = [space.monomials[i] for i in np.flatnonzero(space.rows[row])]
        terms = exact_numerator(space.ansatz, support, space.conditions, self.point)
        numerator = normalised(space.ansatz.in_propagators(terms))
        name = space.ansatz.family.name
        return FiniteIntegrand(name, space.denominator, numerator, 4, space.evanescent)

    def record(self, layout: Layout, first: Sequence[SumOfProducts]) -> RecordedMatrix:
        """Return the rows of some expressions, followed by those of all candidates."""
        expressions, blocks = list(first), []
        integrals: dict[ShiftedIntegral, int] = {}
        place = {each: i for i, each in enumerate(self._order, len(first))}
        for k, space in enumerate(self._spaces):
            items, weights = _integrals(space, self.point)
            for item in items:
                if integrals.setdefault(item, len(expressions)) == len(expressions):
                    expressions.append({(item,): ONE})
            sources, divergent = [integrals[item] for item in items], []
            for column, powers in enumerate(space.monomials):
                if found := _counterterms(self._families, space.ansatz, space.denominator, powers):
                    divergent.append(column)
                    sources.append(len(expressions))
                    expressions.append(found)
            places = [place[k, i] for i in range(len(space.rows))]
            weights = np.hstack([weights, space.rows[:, divergent]])
            blocks.append(_RowWeights(places, sources, weights, space.evanescent))
        rows = record(layout, expressions, self.point.symbols)
        return _Combined(**vars(rows), point=self.point, first=len(first), blocks=blocks)


@dataclass(frozen=True, eq=False)
class _Combined(RecordedMatrix):
    """The `first` recorded rows as they are, followed by the combinations of each block."""

    point: GenericPoint  # the only one at which the weights hold
    first: int
    blocks: list[_RowWeights]

    def __call__(
        self, points: Residues, eps: Residues, count: int, p: int, threads: int
    ) -> tuple[Residues, Mask]:
        (recorded,), ok = super().__call__(points, eps, count, p, threads)
        size = self.first + sum(len(block.places) for block in self.blocks)
        values = np.zeros((count, size, self.columns), np.uint32)
        values[:, : self.first] = recorded[:, : self.first]
        over_eps = invert(subtract(eps, np.arange(count, dtype=np.uint32), p), p)[:, None, None]
        for places, sources, weights, evanescent in self.blocks:
            if sources:
                rows = matmul(weights, recorded[:, sources], p)
                values[:, places] = multiply(rows, over_eps, p) if evanescent else rows
        at_own_point = np.array_equal(points, self.point.array) and p == self.point.prime
        return values[None], ok & at_own_point


def _spaces(
    ansatz: Ansatz, trials: Sequence[Trial], sample: GenericPoint
) -> Iterator[_NumeratorSpace]:
    """Solve for the finite numerators, and for those among them that are evanescent too."""
    family = ansatz.family
    kinds = [True, False] if limits.has_evanescent(family) and len(ansatz.momenta) > 4 else [False]
    asked = []
    for trial in trials:
        top = family.top_of(sector_of(trial.denominator))
        finite = [each for _, each in limits.ir_conditions(family, top, trial.denominator)]
        for evanescent in kinds:
            conditions = [*finite, limits.in_four_dimensions(family)] if evanescent else finite
            if conditions and len(trial.monomials) == 1:
                continue  # A constant cannot vanish in a limit.
            asked.append((trial, evanescent, conditions))
    requests = [(trial.monomials, conditions) for trial, _, conditions in asked]
    solved = kernels(ansatz, requests, sample) if requests else []
    for (trial, evanescent, conditions), kernel in zip(asked, solved, strict=True):
        rows = kernel.rows[np.array(kernel.free, np.intp) >= trial.tried]
        if len(used := np.flatnonzero(rows.any(axis=0))):
            kept, rows = [trial.monomials[i] for i in used], rows[:, used]
            yield _NumeratorSpace(ansatz, trial.denominator, conditions, evanescent, kept, rows)


def _effort(space: _NumeratorSpace, row: int) -> tuple[int, ...]:
    """Rank a numerator by the cost of reducing it: a low degree and few dots come first."""
    support = np.flatnonzero(space.rows[row])
    degree = space.ansatz.degree(space.monomials[support[-1]])
    dots = sum(space.denominator) - sector_of(space.denominator).bit_count()
    return degree + 2 * dots, not space.evanescent, len(support), -sum(space.denominator)


def _integrals(
    space: _NumeratorSpace, sample: GenericPoint
) -> tuple[list[ShiftedIntegral], Residues]:
    """Write the numerators over their denominator as sums of the family's non-zero integrals."""
    family = space.ansatz.family
    expanded = [_in_propagators(space.ansatz, m, sample) for m in space.monomials]
    columns: dict[Exponents, int] = {}
    places = [[columns.setdefault(key, len(columns)) for key in keys] for keys, _ in expanded]
    matrix = np.zeros((len(expanded), len(columns)), np.uint32)
    for row, (_, values) in enumerate(expanded):
        matrix[row, places[row]] = values
    weights = matmul(space.rows, matrix, sample.prime)
    nonzero, needed = set(nonzero_sectors(family)), np.flatnonzero(weights.any(axis=0)).tolist()
    indices = [tuple(map(sub, space.denominator, powers)) for powers in columns]
    kept = [i for i in needed if sector_of(indices[i]) in nonzero]
    return [ShiftedIntegral(family.integral(indices[i])) for i in kept], weights[:, kept]


@cached_on_owner
def _in_propagators(
    ansatz: Ansatz, powers: Exponents, sample: GenericPoint
) -> tuple[list[Exponents], list[int]]:
    polynomial = _modular_monomials(ansatz, sample)[powers]
    return [tuple(map(int, key)) for key in polynomial.monoms()], [*map(int, polynomial.coeffs())]


@cached_on_owner
def _modular_monomials(ansatz: Ansatz, sample: GenericPoint) -> Monomials[nmod_mpoly]:
    context = modular_ring(variable_names(ansatz.family.size), sample.prime)
    factors = [
        sum(map(nmod_mpoly.__mul__, context.gens(), row), context.constant(row[-1]))
        for row in residues(ansatz.as_propagators, sample).tolist()
    ]
    return Monomials(factors, context.constant(1), nmod_mpoly.__mul__)


@cached_on_owner
def _counterterms(
    families: CountertermFamilies, ansatz: Ansatz, denominator: Indices, powers: Exponents
) -> SumOfProducts:
    return polynomial_counterterms(families, ansatz, denominator, [(powers, ONE)], 4)
