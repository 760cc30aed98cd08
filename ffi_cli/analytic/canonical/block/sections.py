"""On one line and at one small value of ε, the columns of the transformation to ε-form.

Let f = T·g, where the sqrt(R_j)·g_j are in ε-form. Column j of T, divided by sqrt(R_j), has no
negative exponent at any point, infinity included. For each R that is a linear condition on
polynomials of known degrees. We solve it in the variable u = 1/t. Then the line's infinity is
one more singular point, and u = ∞ is the base point, where the columns are normalised.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, product

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_poly

from ffi_cli.analytic.canonical.block.equations import (
    ALONG,
    BlockEquations,
    Setback,
    StraightLine,
    in_t,
)
from ffi_cli.analytic.canonical.block.local import (
    CurveMatrix,
    LocalRow,
    local_basis,
    multiplicity,
)
from ffi_cli.analytic.canonical.block.matrices import null_vectors, padded

MOST_RADICANDS = 2048  # products of singular polynomials that are tried under a root

# For each singular polynomial, and last for infinity, whether it is a branch point of a root.
Branching = tuple[bool, ...]


@dataclass(frozen=True)
class LineColumns:
    """T_ij is numerators[i][j], a polynomial in t, over the singular polynomials' poles[k][i]."""

    numerators: CurveMatrix
    branchings: Sequence[Branching]  # of each column


def is_generic(line: StraightLine, singular: Sequence[fmpq_mpoly]) -> bool:
    """Tell whether the polynomials stay irreducible and distinct on a line, and keep their degrees.

    Then the line crosses each of them, and infinity, at ordinary points.
    """
    seen = set()
    for polynomial in singular:
        restricted = in_t(line.restrict(polynomial))
        degree = restricted.degree()
        if degree < max(1, polynomial.total_degree()) or not restricted[0]:
            return False
        if degree > 1 and restricted.factor()[1][0][0].degree() < degree:
            return False
        seen.add(str(restricted / restricted[0]))
    return len(seen) == len(singular)


class LineProblem:
    """The conditions on the columns. The equations and the polynomials hold ε as a number."""

    def __init__(
        self,
        equations: BlockEquations,
        singular: Sequence[fmpq_mpoly],
        line: StraightLine,
        eps: fmpq,
    ) -> None:
        self.equations, self._places = equations.on(line), range(equations.size)
        self.singular = [line.restrict(each) for each in singular]
        self._points = [_inverted(x, x.degree()) for x in map(in_t, self.singular)]
        self._points.append(fmpq_poly([0, 1]))
        above = [list(map(in_t, row)) for row in self.equations.numerators[ALONG]]
        below = in_t(self.equations.denominator)
        degree = max(below.degree(), *(each.degree() + 2 for row in above for each in row))
        matrix = [[-_inverted(each, degree - 2) for each in row] for row in above]
        self.bases = [local_basis(matrix, _inverted(below, degree), p, eps) for p in self._points]
        self.poles = [basis.poles for basis in self.bases]
        self._cofactors = [fmpq_poly([1]) for _ in self._places]
        for p, poles in zip(self._points, self.poles, strict=True):
            pairs = zip(self._cofactors, poles, strict=True)
            self._cofactors = [each * p ** (max(poles) - pole) for each, pole in pairs]

    def columns(self, known: Sequence[Branching] = ()) -> LineColumns | None:
        """Return the columns, or None if too few are independent. Their roots may be known."""
        found: list[list[fmpq_poly]] = []
        branchings: list[Branching] = []
        for branching in dict.fromkeys(known) or self._branchings():
            new = self._solutions(branching)
            found += new
            branchings += [branching] * len(new)
            if len(found) >= len(self._places):
                break
        if len(found) != len(self._places):
            return None
        if not fmpq_mat([[each[0] for each in column] for column in found]).det():
            return None
        return LineColumns([list(row) for row in zip(*found, strict=True)], branchings)

    def _branchings(self) -> Iterator[Branching]:
        every = product(*(basis.rows for basis in self.bases))
        possible = (each for each in every if self._degree(each) % 2 == 0)
        yield from islice(possible, MOST_RADICANDS)
        if next(possible, None):
            raise Setback(
                f"more than {MOST_RADICANDS} different square roots would have to be tried"
            )

    def _degree(self, powers: Sequence[int]) -> int:
        return sum(p.degree() * power for p, power in zip(self._points, powers, strict=True))

    def _solutions(self, branching: Branching) -> list[list[fmpq_poly]]:
        """Return the echelon basis of the columns for one root, by their values at the base."""
        growth = self._degree(branching) // 2
        degrees = [growth + self._degree([each[i] for each in self.poles]) for i in self._places]
        # An unknown (i, k) is the coefficient of u^k in entry i. Those of the base point are last.
        unknowns = [(i, k) for i in self._places for k in range(degrees[i])]
        unknowns += [(i, degrees[i]) for i in self._places if degrees[i] >= 0]
        if not unknowns:
            return []
        images: dict[tuple[int, int], list[fmpq]] = {each: [fmpq(0)] for each in unknowns}
        for p, basis, is_branch in zip(self._points, self.bases, branching, strict=True):
            for row in basis.rows[is_branch]:
                weights, modulus = self._congruence(row, p, max(basis.poles))
                if modulus.degree() > 0:
                    for i, weight in enumerate(weights):
                        for k in range(degrees[i] + 1):
                            weight = (weight.left_shift(1) if k else weight) % modulus
                            images[i, k] += padded(weight, modulus.degree())
        vectors = null_vectors(fmpq_mat(list(images.values())).transpose())
        return [
            [fmpq_poly([at[i, k] for k in range(degrees[i], -1, -1)]) for i in self._places]
            for at in (dict(zip(unknowns, vector, strict=True)) for vector in vectors)
        ]

    def _congruence(
        self, row: LocalRow, p: fmpq_poly, pole: int
    ) -> tuple[list[fmpq_poly], fmpq_poly]:
        """Return weights with which the numerators must add up to zero, and modulo what."""
        weights = [a * b for a, b in zip(row.weights, self._cofactors, strict=True)]
        spare = multiplicity(weights, p)
        return [each // p**spare for each in weights], p ** max(0, row.power + pole - spare)


def _inverted(polynomial: fmpq_poly, degree: int) -> fmpq_poly:
    """Return u^degree times the polynomial at t = 1/u."""
    return fmpq_poly(padded(polynomial, degree + 1)[::-1])
