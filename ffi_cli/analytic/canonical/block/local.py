"""Near one singular point, the basis whose exponents at ε = 0 are 0 or −1/2.

All is in one variable, and ε is a small number. The point is a zero of an irreducible polynomial p,
and is never computed: we work modulo p. There is one kind of step, which divides some combinations
of the masters by p. First it lowers the pole to a simple one (Gérard and Levelt, Ann. Inst. Fourier
23 (1973) 157), and then it lowers the exponents that lie above the others.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpq_poly

from ffi_cli.analytic.canonical.block.equations import Setback
from ffi_cli.analytic.canonical.block.matrices import echelon_rows, padded, polynomial_of

MOST_SHIFTS = 100  # the largest exponent that is removed
OTHER_EXPONENTS = "its exponents are not all half-integers plus multiples of ε"

CurveMatrix = list[list[fmpq_poly]]
_Combinations = Mapping[int, Sequence[fmpq_poly]]  # by the master that each one replaces
_ZERO, _ONE = fmpq_poly([]), fmpq_poly([1])


class LocalRow(NamedTuple):
    """A master of the local basis: a combination of the old ones, divided by p^power."""

    weights: Sequence[fmpq_poly]
    power: int


@dataclass(frozen=True)
class LocalBasis:
    """What a singular point demands of a column t of the transformation: all rows·t are finite.

    `rows` holds them for a master without (False) and with (True) the root of p, as far as the
    exponents allow for such masters.
    """

    rows: Mapping[bool, Sequence[LocalRow]]
    poles: Sequence[int]  # the highest power of 1/p in each entry of t
    slopes: frozenset[str]  # the exponents' multiples of ε, as minimal polynomials


def multiplicity(polynomials: Sequence[fmpq_poly], factor: fmpq_poly) -> int:
    """Return how often a factor divides all the polynomials, which must not all be zero."""
    count, rest = 0, [each for each in polynomials if each]
    while not any(each % factor for each in rest):
        count, rest = count + 1, [each // factor for each in rest]
    return count


def local_basis(matrix: CurveMatrix, below: fmpq_poly, p: fmpq_poly, eps: fmpq) -> LocalBasis:
    """Treat the equations below·f' = matrix·f at the zeros of p."""
    pole = _Pole(matrix, below, p)
    if (plain := pole.plain_basis()) is not None:
        return plain
    pole.make_simple()
    exponents = pole.exponents()
    if max(map(abs, exponents)) > 2 * MOST_SHIFTS:
        raise Setback(f"it has an exponent beyond {MOST_SHIFTS}, or one that is not linear in ε")
    shift = -(-min(exponents) // 2)
    while max(exponents) > 2 * shift:
        pole.lower_above(2 * shift, exponents)
        exponents = pole.exponents()
    rows, poles = pole.rows(shift), pole.poles(shift)
    choices = {twice % 2 == 1: rows for twice in sorted(exponents, reverse=True)}
    if len(choices) == 2:
        pole.lower_above(2 * shift - 1, exponents)
        choices[True] = pole.rows(shift)
    slopes = (
        factor(fmpq_poly([fmpq(twice, 2), eps]))
        for twice, factors in exponents.items()
        for factor, _ in factors
    )
    return LocalBasis(choices, poles, frozenset(str(x / x.leading_coefficient()) for x in slopes))


class _Pole:
    """The equations g' = matrix·g/(unit·p^order) of g = forward·f/p^steps, with f = backward·g."""

    def __init__(self, matrix: CurveMatrix, below: fmpq_poly, p: fmpq_poly) -> None:
        self.p, self.places = p, range(len(matrix))
        order = multiplicity([below], p)
        self.unit, self.order = below // p**order, max(order, 1)
        self.matrix = [[each if order else each * p for each in row] for row in matrix]
        self.forward = [[_ONE if i == j else _ZERO for j in self.places] for i in self.places]
        self.backward = [list(row) for row in self.forward]
        self.steps = 0
        self._cancel()

    def plain_basis(self) -> LocalBasis | None:
        """Recognise a regular point, and an apparent singularity with exponents 0, …, 0, 1.

        The latter's polynomial can be very long, and this needs no division modulo it.
        """
        if self.order > 1:
            return None
        p, poles = self.p, [0 for _ in self.places]
        rows = [row for each in self.matrix if any(row := [x % p for x in each])]
        if not rows:
            return LocalBasis({False: []}, poles, frozenset())
        trace = sum((self.matrix[i][i] for i in self.places), _ZERO)
        if (trace - self.unit * p.derivative()) % p:
            return None
        first = rows[0]
        k = next(k for k in self.places if first[k])
        if any(
            (row[j] * first[k] - row[k] * first[j]) % p for row in rows[1:] for j in self.places
        ):
            return None
        return LocalBasis({False: [LocalRow(first, 1)]}, poles, frozenset())

    def make_simple(self) -> None:
        most = len(self.places) * (len(self.places) - 1) * (self.order - 1)
        while self.order > 1:
            if self.steps >= most:
                raise Setback("it has a singular point near which it does not grow like a power")
            self._divide(self._combinations(self._over_rationals(_ONE)))

    def exponents(self) -> dict[int, list[tuple[fmpq_poly, int]]]:
        """Return factors whose product the residue makes zero, by twice their zeros at ε = 0."""
        _, inverse, _ = (self.unit * self.p.derivative() % self.p).xgcd(self.p)
        self._residue = self._over_rationals(inverse)
        found: dict[int, list[tuple[fmpq_poly, int]]] = {}
        # FLINT's minimal polynomial would do, but it is wrong for some matrices of long numbers.
        for factor, count in self._residue.charpoly().factor()[1]:
            degree, power = factor.degree(), min(count, len(self.places))
            mean = -factor[degree - 1] / (factor[degree] * degree)
            found.setdefault(int((2 * mean + fmpq(1, 2)).floor()), []).append((factor, power))
        return found

    def lower_above(self, twice: int, exponents: Mapping[int, list[tuple[fmpq_poly, int]]]) -> None:
        """Lower by one each exponent that is above half this number."""
        kept = _ONE
        for factor, power in (each for k in exponents if k <= twice for each in exponents[k]):
            kept = kept * factor**power
        self._divide(self._combinations(polynomial_of(kept.coeffs(), self._residue)))

    def rows(self, shift: int) -> list[LocalRow]:
        """Return the basis, divided by p^shift."""
        return [LocalRow(list(row), self.steps + shift) for row in self.forward]

    def poles(self, shift: int) -> list[int]:
        return [-shift - multiplicity(row, self.p) for row in self.backward]

    def _over_rationals(self, factor: fmpq_poly) -> fmpq_mat:
        """Write factor·matrix modulo p as numbers, with deg p places for each master."""
        p, degree = self.p, self.p.degree()
        entries = []
        for each in self.matrix:
            row = [x % p * factor % p for x in each]
            for k in range(degree):
                row = [x.left_shift(1) % p for x in row] if k else row
                entries += [number for x in row for number in padded(x, degree)]
        return fmpq_mat(len(self.places) * degree, len(self.places) * degree, entries)

    def _combinations(self, numbers: fmpq_mat) -> _Combinations:
        """Return the echelon basis of a span of rows, as polynomials again."""
        degree = self.p.degree()
        return {
            pivot // degree: [fmpq_poly(row[j * degree : (j + 1) * degree]) for j in self.places]
            for pivot, row in echelon_rows(numbers).items()
            if pivot % degree == 0
        }

    def _divide(self, combinations: _Combinations) -> None:
        """Replace some masters by combinations, divided by p."""
        p, matrix = self.p, self.matrix
        others = [j for j in self.places if j not in combinations]
        terms = [(i, j, row[j]) for i, row in combinations.items() for j in others if row[j]]
        below = self.unit * p ** (self.order - 1)
        for i, j, weight in terms:
            for rows in (matrix, self.forward):
                rows[i] = [a + weight * b for a, b in zip(rows[i], rows[j], strict=True)]
            if weight.degree() > 0:
                matrix[i][j] = matrix[i][j] + weight.derivative() * below * p
        for row in (*matrix, *self.backward):
            for i, j, weight in terms:
                row[j] = row[j] - weight * row[i]
        for i in combinations:
            matrix[i][i] = matrix[i][i] - below * p.derivative()
        self._rescale(list(combinations), others)

    def _rescale(self, divided: Sequence[int], others: Sequence[int]) -> None:
        p = self.p
        if any(self.matrix[i][j] % p for i in divided for j in others):
            self.matrix = [[each * p for each in row] for row in self.matrix]
            self.order += 1
        for i in divided:
            for j in others:
                self.matrix[i][j] = self.matrix[i][j] // p
                self.matrix[j][i] = self.matrix[j][i] * p
            for row in self.backward:
                row[i] = row[i] * p
        for j in others:
            self.forward[j] = [each * p for each in self.forward[j]]
        self.steps += 1
        self._cancel()

    def _cancel(self) -> None:
        while self.order > 1 and not any(each % self.p for row in self.matrix for each in row):
            self.matrix = [[each // self.p for each in row] for row in self.matrix]
            self.order -= 1
