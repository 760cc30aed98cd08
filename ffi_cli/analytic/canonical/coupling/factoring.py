"""The change of masters, by a matrix S in ε alone, that makes a logarithmic system linear in ε.

With the system ε M(ε), S solves S·M(ε) = M(μ)·S for a number μ (Lee, arXiv:1411.0911). It is
found block by block. The new masters X·h + Y·g of a block h may need other lower masters Z·g, where
Z commutes with their matrices A. Then X·B(ε) + Y·A - C·Y = B(μ)·Z. The terms with Y have constant
coefficients, so they are eliminated first, and only a few unknowns in X and Z remain.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import product

from flint import fmpq, fmpq_mpoly

from ffi_cli.algebra.rational import EPS, ONE, Rational, common_denominator, ring
from ffi_cli.algebra.sums import collect, substituted
from ffi_cli.analytic.canonical.coupling.commutant import (
    ConstantFormRow,
    SparseNumbers,
    commuting_matrices,
    connected_parts,
)
from ffi_cli.analytic.canonical.coupling.coordinates import FormRow
from ffi_cli.analytic.canonical.elimination import OrderedEchelon, inverse_rows

_Unknown = tuple[SparseNumbers, bool]  # a term of X or Z, and whether the unit matrix has it
_RING = ring([EPS])


class EpsilonFactoring:
    """The masters rows·g, whose system is ε times `matrices`. Only those of one kind are mixed."""

    def __init__(self, given: Mapping[int, FormRow], kinds: Mapping[int, int], number: int) -> None:
        """The number is μ. It must be generic, or ZeroDivisionError may be raised."""
        self._given, self._number = given, fmpq(number)
        self._kinds = kinds
        self._size = max(given, default=0) + 1
        self._forms = max((form for row in given.values() for _, form in row), default=0) + 1
        self.matrices: dict[int, ConstantFormRow] = {}
        self.rows: dict[int, dict[int, Rational]] = {}
        self.inverse: dict[int, dict[int, Rational]] = {}

    def add(self, block: Sequence[int]) -> bool:
        """Add a block whose lower blocks are all there. Tell whether that was possible."""
        rows = {a: self._in_new_masters(self._given[a]) for a in block}
        fixed = {a: collect((key, self._at(x)) for key, x in rows[a].items()) for a in block}
        touched = {j for row in rows.values() for j, _ in row}
        parts = [part for part in connected_parts(self.matrices) if touched.intersection(part)]
        shifts = self._shifts(fixed, [j for part in parts for j in part])
        target = self._simplest(fixed, shifts)
        scalings = [({(j, j): fmpq(1) for j in part}, True) for part in parts]
        own = self._own_changes(rows, fixed)
        change = self._solve(rows, target, shifts, [*own, *scalings])
        if change is None:
            commuting = self._commutant({j: self.matrices[j] for part in parts for j in part})
            change = self._solve(rows, target, shifts, [*own, *commuting])
        if change is None:
            return False
        self._apply(change, block)
        self.matrices |= target
        return True

    def _at(self, value: Rational) -> fmpq:
        top, bottom = value.within(_RING)
        return top(self._number) / bottom(self._number)

    def _in_new_masters(self, row: FormRow) -> FormRow:
        return collect(
            ((k, form), value * weight)
            for (j, form), value in row.items()
            for k, weight in self.inverse.get(j, {j: ONE}).items()
        )

    def _key(self, a: int, j: int, form: int) -> int:
        """Number the equations by negative keys, the nearest lower master first."""
        return ~((j * self._size + a) * self._forms + form)

    def _shifts(
        self, fixed: Mapping[int, ConstantFormRow], lower: Sequence[int]
    ) -> OrderedEchelon[fmpq]:
        """Return what each entry of Y adds to the equations, with the entry as a further key."""
        found: OrderedEchelon[fmpq] = OrderedEchelon(0)
        for a in fixed:
            column = [(b, form, x) for b in fixed for (c, form), x in fixed[b].items() if c == a]
            for j in sorted(lower):
                if self._kinds[a] == self._kinds[j]:
                    terms = [(self._key(a, *key), x) for key, x in self.matrices[j].items()]
                    terms += [(self._key(b, j, form), -x) for b, form, x in column]
                    found.add(collect([*terms, (a * self._size + j, fmpq(1))]))
        return found

    def _simplest(
        self, fixed: Mapping[int, ConstantFormRow], shifts: OrderedEchelon[fmpq]
    ) -> dict[int, ConstantFormRow]:
        """Drop the couplings that a constant Y removes, so that they tie no normalisations."""
        rows: dict[int, ConstantFormRow] = {a: {} for a in fixed}
        whole = {self._key(a, *key): x for a in fixed for key, x in fixed[a].items()}
        for key, value in shifts.reduce(whole).items():
            if key < 0:
                entry, form = divmod(~key, self._forms)
                j, a = divmod(entry, self._size)
                rows[a][j, form] = value
        return rows

    def _pairs(self, masters: Iterable[int]) -> list[tuple[int, int]]:
        return [(i, j) for i, j in product(masters, repeat=2) if self._kinds[i] == self._kinds[j]]

    def _own_changes(
        self, rows: Mapping[int, FormRow], fixed: Mapping[int, ConstantFormRow]
    ) -> list[_Unknown]:
        """Return a basis for X. It commutes with the diagonal block, if that is in ε-form."""
        if all(x.is_constant() for row in rows.values() for (j, _), x in row.items() if j in rows):
            inner = {a: {key: x for key, x in fixed[a].items() if key[0] in fixed} for a in fixed}
            return self._commutant(inner)
        return [({pair: fmpq(1)}, pair[0] == pair[1]) for pair in self._pairs(rows)]

    def _commutant(self, matrices: Mapping[int, ConstantFormRow]) -> list[_Unknown]:
        """Return a basis of the matrices that commute with these."""
        pairs = self._pairs(sorted(matrices))
        pairs.sort(key=lambda pair: (pair[0] == pair[1], pair[0] - pair[1]))
        return [(matrix, i == j) for (i, j), matrix in commuting_matrices(matrices, pairs).items()]

    def _solve(
        self,
        rows: Mapping[int, FormRow],
        target: Mapping[int, ConstantFormRow],
        shifts: OrderedEchelon[fmpq],
        unknowns: Sequence[_Unknown],
    ) -> dict[int, dict[int, Rational]] | None:
        """Return the rows of X, Y and Z, with X and Z from the given matrices, if any fit."""
        # Unknowns that stay free keep their values in the unit matrix. The last ones stay free
        # first, so masters are rather rescaled than mixed.
        unknowns = sorted(unknowns, key=lambda unknown: not unknown[1])
        common = common_denominator((x for row in rows.values() for x in row.values()), _RING)
        cleared = {a: {key: _times(x, common) for key, x in rows[a].items()} for a in rows}
        equations: dict[int, dict[int, fmpq_mpoly]] = defaultdict(dict)
        for n, (matrix, _) in enumerate(unknowns):
            for key, value in shifts.reduce(self._image(matrix, cleared, target, common)).items():
                equations[key][n] = value
        conditions = [row for key, row in equations.items() if key < 0]
        weights = _solution(conditions, [is_unit for _, is_unit in unknowns], self._number)
        if weights is None:
            return None
        terms = defaultdict(list)
        for n, weight in weights.items():
            for (i, j), number in unknowns[n][0].items():
                terms[i].append((j, weight * Rational.of(number)))
        for key, row in equations.items():
            if key >= 0:
                i, j = divmod(key, self._size)
                terms[i] += [
                    (j, Rational(x, common) * weights[n]) for n, x in row.items() if n in weights
                ]
        return {i: collect(each) for i, each in terms.items()}

    def _image(
        self,
        matrix: SparseNumbers,
        cleared: Mapping[int, Mapping[tuple[int, int], fmpq_mpoly]],
        target: Mapping[int, ConstantFormRow],
        common: fmpq_mpoly,
    ) -> dict[int, fmpq_mpoly]:
        """Return the block's rows of S·M(ε) - M(μ)·S, times the common denominator."""
        terms, by_row = [], defaultdict(list)
        for (i, j), number in matrix.items():
            by_row[i].append((j, number))
            if i in cleared:
                terms += [(self._key(i, *key), x * number) for key, x in cleared[j].items()]
        for a, row in target.items():
            for (i, form), value in row.items():
                terms += [(self._key(a, j, form), common * (-value * x)) for j, x in by_row[i]]
        return collect(terms)

    def _apply(self, change: Mapping[int, dict[int, Rational]], block: Sequence[int]) -> None:
        change = {i: row for i, row in change.items() if row != {i: ONE}}
        back = inverse_rows(change)
        for i in block:
            self.rows[i], self.inverse[i] = {i: ONE}, {i: ONE}
        self.rows |= {i: substituted(row, self.rows) for i, row in change.items()}
        for i, row in self.inverse.items():
            if not back.keys().isdisjoint(row):
                self.inverse[i] = substituted(row, back)


def _times(value: Rational, multiple: fmpq_mpoly) -> fmpq_mpoly:
    top, bottom = value.within(_RING)
    return top * (multiple / bottom)


def _solution(
    equations: Sequence[Mapping[int, fmpq_mpoly]], is_unit: Sequence[bool], number: fmpq
) -> dict[int, Rational] | None:
    """Return the solution whose free unknowns are 1 or 0, as all unknowns are at ε = number."""
    count = len(is_unit)
    trial: OrderedEchelon[fmpq] = OrderedEchelon(count)
    chosen = [row for row in equations if trial.add({n: x(number) for n, x in row.items()})]
    exact: OrderedEchelon[Rational] = OrderedEchelon(count)
    for n in range(count):
        if n not in trial.rules:
            exact.add({n: ONE, count: -ONE * is_unit[n]})
    for row in chosen:
        exact.add({n: Rational(x) for n, x in row.items()})
    found = {n: x[count] for n in range(count) if (x := exact.reduce({n: ONE}))}
    common = common_denominator(found.values(), _RING)
    cleared = {n: _times(value, common) for n, value in found.items()}
    zero = _RING.constant(0)
    if any(
        sum((x * cleared[n] for n, x in row.items() if n in cleared), zero) for row in equations
    ):
        return None
    return found
