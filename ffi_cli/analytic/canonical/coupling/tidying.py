"""Using the freedom that an ε-form leaves, for short masters and small numbers.

Masters of equal radicands may be mixed by a constant matrix, and by a matrix in ε that commutes
with the form. In particular, coupled masters share a free factor in ε.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from itertools import combinations, islice, product

from flint import fmpq

from ffi_cli.algebra.rational import ONE, Rational
from ffi_cli.algebra.sums import collect
from ffi_cli.analytic.canonical.coupling.commutant import (
    ConstantFormRow,
    SparseNumbers,
    commuting_matrices,
    connected_parts,
)
from ffi_cli.analytic.canonical.coupling.factoring import EpsilonFactoring
from ffi_cli.analytic.canonical.coupling.lattices import best_multiples
from ffi_cli.analytic.canonical.coupling.logarithmic import LogarithmicBasis
from ffi_cli.analytic.canonical.coupling.quotients import (
    Quotient,
    QuotientField,
    QuotientRow,
    with_numbers,
)
from ffi_cli.analytic.canonical.elimination import inverse_rows

_SAMPLE = 24  # terms of a polynomial that are enough to judge the size of its numbers


class TidyBasis:
    """The masters rows·f in ε-form, with f = inverse·masters, and their constant matrices."""

    def __init__(self, basis: LogarithmicBasis, factoring: EpsilonFactoring) -> None:
        self.field = field = basis.field
        self.matrices: dict[int, ConstantFormRow] = dict(factoring.matrices)
        self.radicands = {i: basis.radicands[i] for i in sorted(self.matrices)}
        self._kinds = basis.kinds
        self._back = self._converted(factoring.inverse)
        unshifted: dict[int, QuotientRow] = {}
        for i in self.radicands:
            unshifted[i] = field.row_times(basis.shifts[i], unshifted) | {i: field.one}
        # Until the masters are mixed, rows are sums of the masters own·f of the diagonal blocks.
        rows = self._converted(factoring.rows)
        self.rows = {i: field.row_times(rows[i], unshifted) for i in self.radicands}
        parts = connected_parts(self.matrices)
        self._parts = {i: n for n, part in enumerate(parts) for i in part}
        self._scaled_forms: set[int] = set()
        blocks = [block for block in basis.blocks if block[0] in self.rows]
        self._use_constants(blocks, basis.own)
        if self._use_commutant():
            self._use_constants(blocks, basis.own)
        self.rows = {i: field.row_times(row, basis.own) for i, row in self.rows.items()}
        for part in parts:
            self._normalise(part, basis.point)
        for i in reversed(self.rows):
            self._scale_master(i)
        self.inverse = {i: field.row_times(basis.inverse[i], self._back) for i in self.radicands}

    def _converted(self, rows: Mapping[int, Mapping[int, Rational]]) -> dict[int, QuotientRow]:
        return {i: {j: self.field.of(x) for j, x in row.items()} for i, row in rows.items()}

    def _use_commutant(self) -> bool:
        """Choose the functions of ε that no equation sees. Tell whether anything changed."""
        pairs = [(i, j) for j, i in combinations(self.radicands, 2) if self._are_alike(i, j)]
        used = {pair for each in commuting_matrices(self.matrices, pairs).values() for pair in each}
        # Terms that are absent, or free of the variables, decide first.
        pairs = sorted(used, key=lambda pair: (-_complexity(self.field, self._ratio(*pair)), pair))
        has_changed = False
        for pair, matrix in reversed(commuting_matrices(self.matrices, pairs).items()):
            if weight := _best_function(self.field, self._ratio(*pair)):
                self._subtract_commuting(matrix, weight)
                has_changed = True
        return has_changed

    def _ratio(self, i: int, j: int) -> Quotient:
        """Return the multiple of master j that would remove its leading term from master i."""
        if not self._overlaps(i, j):
            return self.field.zero
        return self.field.ratio(self.rows[i][j], self.rows[j][j])

    def _subtract_commuting(self, matrix: SparseNumbers, weight: Quotient) -> None:
        """Multiply the masters by one minus a multiple of a nilpotent matrix."""
        field, change = self.field, {i: {i: ONE} for i, _ in matrix}
        for (i, j), number in matrix.items():
            change[i][j] = field.rational(weight.scaled(-number))
        self.rows |= {i: field.row_times(x, self.rows) for i, x in self._converted(change).items()}
        back = {i: {i: field.one} for i in self.rows} | self._converted(inverse_rows(change))
        self._back = {i: field.row_times(row, back) for i, row in self._back.items()}

    def _use_constants(
        self, blocks: Sequence[Sequence[int]], own: Mapping[int, QuotientRow]
    ) -> None:
        """Go through the blocks from below, and through the terms of each from above."""

        def height(block: Sequence[int]) -> tuple[int, int]:
            """A block that holds a later master's term must be subtracted before that master."""
            return max(j for i in block for j in self.rows[i]), -block[0]

        for n, block in enumerate(blocks):
            self._shorten(block, [j for each in blocks[n:] for j in each])
            self._scale_block(block, own)
            for lower in sorted(blocks[:n], key=height, reverse=True):
                self._scale_odd_forms(block, lower)
                self._shorten(block, lower)
                self._simplify_coupling(block, lower)

    def _are_alike(self, i: int, j: int) -> bool:
        return self._parts[i] == self._parts[j] and self._kinds[i] == self._kinds[j]

    def _overlaps(self, i: int, j: int) -> bool:
        """Tell whether master j can be taken from master i, and shares its leading term with it."""
        return i != j and j in self.rows[i] and j in self.rows[j] and self._are_alike(i, j)

    def _shorten(self, block: Sequence[int], others: Sequence[int]) -> None:
        """Take multiples of the others from a block's masters, to remove or shorten their terms."""
        for i, j in product(block, reversed(others)):
            if self._overlaps(i, j):
                self._subtract(i, j, _best_multiple(self.field, self._ratio(i, j)))

    def _simplify_coupling(self, block: Sequence[int], lower: Sequence[int]) -> None:
        """Where a lower master's term stays anyway, choose its multiple for small matrices."""
        pairs = [pair for pair in product(block, lower) if self._overlaps(*pair)]
        if not pairs:
            return
        entries = {i: self.matrices[i].items() for i in (*block, *lower)}
        coupling = {(i, *key): x for i in block for key, x in entries[i] if key[0] in lower}
        effects = [
            collect(
                [((i, *key), x) for key, x in entries[j] if key[0] in lower]
                + [((a, j, form), -x) for a in block for (b, form), x in entries[a] if b == i]
            )
            for i, j in pairs
        ]
        for n, multiple in best_multiples(coupling, effects).items():
            self._subtract(*pairs[n], multiple)

    def _scale_block(self, block: Sequence[int], own: Mapping[int, QuotientRow]) -> None:
        """Keep the diagonal block's own numbers, and take the common ones out of its masters."""
        for i in block:
            self._rescale(i, 1 / _content([self.rows[i].get(i, self.field.one)]))
        content = _content(x for i in block for x in own[i].values())
        for i in block:
            self._rescale(i, 1 / content)

    def _scale_master(self, i: int) -> None:
        """Take the number out of a master's leading term, unless the matrices grow by that."""
        factor = 1 / _content([self.rows[i][max(self.rows[i])]])
        row = [x for (j, _), x in self.matrices[i].items() if j != i]
        others = (each for k, each in self.matrices.items() if k != i)
        column = [x for each in others for (j, _), x in each.items() if j == i]
        scaled = [*(x * factor for x in row), *(x / factor for x in column)]
        if _bits(scaled) > _bits([*row, *column]) + _bits([factor]) * len(self.rows[i]):
            factor /= abs(factor)
        self._rescale(i, factor)

    def _scale_odd_forms(self, block: Sequence[int], lower: Sequence[int]) -> None:
        """Fix the arbitrary size of each form between different roots, where it is first met."""
        for i in block:
            for j, form in list(self.matrices[i]):
                is_odd = self._kinds[i] != self._kinds[j]
                if j in lower and is_odd and form not in self._scaled_forms:
                    self._scaled_forms.add(form)
                    size = self.matrices[i][j, form]
                    for row in self.matrices.values():
                        row |= {key: x / size for key, x in row.items() if key[1] == form}

    def _subtract(self, i: int, j: int, multiple: fmpq) -> None:
        """Replace master i by itself minus a multiple of master j."""
        if not multiple:
            return
        field = self.field
        for k, value in self.rows[j].items():
            _add_to(field, self.rows[i], k, value.scaled(-multiple))
        for row in self._back.values():
            if i in row:
                _add_to(field, row, j, row[i].scaled(multiple))
        lower = ((key, -multiple * x) for key, x in self.matrices[j].items())
        self.matrices[i] = collect([*self.matrices[i].items(), *lower])
        for k, each in self.matrices.items():
            if more := [((j, form), multiple * x) for (a, form), x in each.items() if a == i]:
                self.matrices[k] = collect([*each.items(), *more])

    def _normalise(self, part: Sequence[int], point: Mapping[str, int]) -> None:
        """Leave the last master's leading term only a power of ε, and no master a pole in ε."""
        field, last = self.field, self.rows[part[-1]]
        lead = last[max(last)]
        top = lead.num.gcd(with_numbers(lead.num, point))
        bottom = field.product({k: n for k, n in lead.den.items() if field.is_in_eps(k)})
        lowest = min(_order(field, x) for i in part for x in self.rows[i].values())
        power = lowest - _order(field, lead)
        top, bottom = top * field.eps ** max(power, 0), bottom * field.eps ** max(-power, 0)
        factor = field.times(Quotient(bottom, {}), field.reciprocal(top))
        inverse = field.times(Quotient(top, {}), field.reciprocal(bottom))
        for i in part:
            self.rows[i] = {j: field.times(x, factor) for j, x in self.rows[i].items()}
        for row in self._back.values():
            row |= {j: field.times(row[j], inverse) for j in part if j in row}

    def _rescale(self, i: int, factor: fmpq) -> None:
        if factor == 1:
            return
        self.rows[i] = {j: x.scaled(factor) for j, x in self.rows[i].items()}
        for row in self._back.values():
            row |= {i: row[i].scaled(1 / factor)} if i in row else {}
        self.matrices[i] = {key: x * factor for key, x in self.matrices[i].items()}
        for each in self.matrices.values():
            each |= {key: x / factor for key, x in each.items() if key[0] == i}


def _add_to(field: QuotientField, row: QuotientRow, key: int, value: Quotient) -> None:
    row[key] = field.total([row[key], value]) if key in row else value
    if not row[key]:
        del row[key]


def _complexity(field: QuotientField, value: Quotient) -> int:
    """Return 0 for zero, 1 for a function of ε, and 2 for any other."""
    if not value:
        return 0
    return 2 if any(value.num.degrees()[:-1]) or not all(map(field.is_in_eps, value.den)) else 1


def _best_function(field: QuotientField, ratio: Quotient) -> Quotient:
    """Return a function of ε whose subtraction leaves a low degree in ε."""

    def degree(candidate: Quotient) -> int:
        rest = field.total([ratio, candidate.scaled(-1)])
        return int(max(part.degrees()[-1] for part in (rest.num, field.product(rest.den))))

    return min([field.zero, field.free_term(ratio), field.free_term(ratio, -1)], key=degree)


def _best_multiple(field: QuotientField, ratio: Quotient) -> fmpq:
    """Return the number whose subtraction leaves the smallest numbers."""
    below = dict(islice(field.product(ratio.den).terms(), _SAMPLE))
    above = {powers: ratio.num[powers] for powers in below}
    above |= islice(ratio.num.terms(), _SAMPLE) if len(below) < _SAMPLE else ()
    return best_multiples(above, [below]).get(0, fmpq(0))


def _bits(numbers: Iterable[fmpq]) -> int:
    return sum(int((number.p * number.q).bit_length()) - 1 for number in numbers)


def _order(field: QuotientField, value: Quotient) -> int:
    """Return the lowest power of ε."""
    below = sum(n for index, n in value.den.items() if field.factors[index] == field.eps)
    return int(value.num.term_content().degrees()[-1]) - below


def _content(values: Iterable[Quotient]) -> fmpq:
    """Return the largest number that divides all these functions, with the sign of the first."""
    numbers = [number for value in values for number in value.num.coeffs()]
    return reduce(fmpq.gcd, numbers, fmpq(0)) * (1 if numbers[0] > 0 else -1)
