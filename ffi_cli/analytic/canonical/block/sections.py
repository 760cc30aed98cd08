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


class _Remainders:
    """The coefficients of u^k times a polynomial, modulo another, for any k."""

    def __init__(self, polynomial: fmpq_poly, modulus: fmpq_poly) -> None:
        self._next, self._modulus, self._found = polynomial, modulus, list[list[fmpq]]()

    def __getitem__(self, power: int) -> list[fmpq]:
        while len(self._found) <= power:
            rest = self._next % self._modulus
            self._found.append(padded(rest, self._modulus.degree()))
            self._next = rest.left_shift(1)
        return self._found[power]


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
        self._known: dict[tuple[int, bool], list[list[_Remainders]]] = {}
        self._cofactors = [fmpq_poly([1]) for _ in self._places]
        for p, poles in zip(self._points, self.poles, strict=True):
            pairs = zip(self._cofactors, poles, strict=True)
            self._cofactors = [each * p ** (max(poles) - pole) for each, pole in pairs]

    def columns(self, known: Sequence[Branching] = ()) -> LineColumns | None:
        """Return the columns, or None if too few are independent. Their roots may be known."""
        found: list[list[fmpq_poly]] = []
        branchings: list[Branching] = []
        for branching in dict.fromkeys(known) or self._branchings():
            growth, is_odd = divmod(self._degree(branching), 2)
            new = [] if is_odd else self._solutions(branching, growth)
            found += new
            branchings += [branching] * len(new)
            if len(found) >= len(self._places):
                break
        if len(found) != len(self._places):
            return None
        if not fmpq_mat([[each[0] for each in column] for column in found]).det():
            return None
        return LineColumns([list(row) for row in zip(*found, strict=True)], branchings)

    def has_vanishing_column(self) -> bool:
        """Tell whether a column without negative exponents can even vanish at the base point."""
        growths = ((each, (self._degree(each) - 1) // 2) for each in self._branchings())
        return any(self._solutions(branching, growth) for branching, growth in growths)

    def _branchings(self) -> Iterator[Branching]:
        every = product(*(basis.rows for basis in self.bases))
        yield from islice(every, MOST_RADICANDS)
        if next(every, None):
            raise Setback(f"more than {MOST_RADICANDS} square roots would have to be tried")

    def _degree(self, powers: Sequence[int]) -> int:
        return sum(p.degree() * power for p, power in zip(self._points, powers, strict=True))

    def _solutions(self, branching: Branching, growth: int) -> list[list[fmpq_poly]]:
        """Return the columns for one root that grow like u^growth, in echelon form at the base."""
        degrees = [growth + self._degree([each[i] for each in self.poles]) for i in self._places]
        # An unknown (i, k) is the coefficient of u^k in entry i. Those of the base point are last.
        unknowns = [(i, k) for i in self._places for k in range(degrees[i])]
        unknowns += [(i, degrees[i]) for i in self._places if degrees[i] >= 0]
        if not unknowns:
            return []
        images = {each: [fmpq(0)] for each in unknowns}
        for point, is_branch in enumerate(branching):
            for remainders in self._conditions(point, is_branch):
                for (i, k), image in images.items():
                    image += remainders[i][k]
        vectors = null_vectors(fmpq_mat(list(images.values())).transpose())
        return [
            [fmpq_poly([at[i, k] for k in range(degrees[i], -1, -1)]) for i in self._places]
            for at in (dict(zip(unknowns, vector, strict=True)) for vector in vectors)
        ]

    def _conditions(self, point: int, is_branch: bool) -> list[list[_Remainders]]:
        """Return, for each congruence at a point, what the powers of u in each entry add to it."""
        if (point, is_branch) not in self._known:
            p, basis = self._points[point], self.bases[point]
            found = (self._congruence(row, p, max(basis.poles)) for row in basis.rows[is_branch])
            self._known[point, is_branch] = [
                [_Remainders(each, modulus) for each in weights]
                for weights, modulus in found
                if modulus.degree() > 0
            ]
        return self._known[point, is_branch]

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
