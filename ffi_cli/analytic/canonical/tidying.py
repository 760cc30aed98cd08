"""Using the freedom that an ε-form leaves, for short masters and small numbers.

Masters of equal radicands may be mixed by a constant matrix, and coupled masters share a free
factor in ε.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce

from flint import fmpq, fmpq_mpoly

from ffi_cli.algebra.rational import Rational
from ffi_cli.algebra.sums import collect
from ffi_cli.analytic.canonical.factoring import ConstantFormRow, EpsilonFactoring, connected_parts
from ffi_cli.analytic.canonical.logarithmic import LogarithmicBasis
from ffi_cli.analytic.canonical.quotients import (
    Quotient,
    QuotientField,
    QuotientRow,
    plain_product,
    with_numbers,
)


class TidyBasis:
    """The masters rows·f in ε-form, with f = inverse·masters, and their constant matrices."""

    def __init__(self, basis: LogarithmicBasis, factoring: EpsilonFactoring) -> None:
        self.field = field = basis.field
        self.matrices: dict[int, ConstantFormRow] = dict(factoring.matrices)
        self.radicands = {i: basis.radicands[i] for i in sorted(self.matrices)}
        self._back = self._converted(factoring.inverse)
        unshifted: dict[int, QuotientRow] = {}
        for i in self.radicands:
            unshifted[i] = field.row_times(basis.shifts[i], unshifted) | {i: field.one}
        # Until the masters are mixed, rows are sums of the masters own·f of the diagonal blocks.
        rows = self._converted(factoring.rows)
        self.rows = {i: field.row_times(rows[i], unshifted) for i in self.radicands}
        for part in connected_parts(self.matrices):
            self._shorten(part)
        self.rows = {i: field.row_times(row, basis.own) for i, row in self.rows.items()}
        for part in connected_parts(self.matrices):
            self._normalise(part, basis.point)
        self._rescale({i: 1 / _content([row[max(row)]]) for i, row in self.rows.items()})
        self.inverse = {i: field.row_times(basis.inverse[i], self._back) for i in self.radicands}

    def _converted(self, rows: Mapping[int, Mapping[int, Rational]]) -> dict[int, QuotientRow]:
        return {i: {j: self.field.of(x) for j, x in row.items()} for i, row in rows.items()}

    def _shorten(self, part: Sequence[int]) -> None:
        """Take multiples of other masters from each one, to shorten its terms from the top."""
        for i in part:
            for j in reversed(part):
                mine, theirs = self.rows[i].get(j), self.rows[j].get(j)
                if i == j or not mine or not theirs or self.radicands[i] != self.radicands[j]:
                    continue
                if multiple := _best_multiple(self.field, mine, theirs):
                    self._subtract(i, j, multiple)

    def _subtract(self, i: int, j: int, multiple: fmpq) -> None:
        """Replace master i by itself minus a multiple of master j."""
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

    def _rescale(self, factors: Mapping[int, fmpq]) -> None:
        for i, factor in factors.items():
            self.rows[i] = {j: x.scaled(factor) for j, x in self.rows[i].items()}
            self._back[i] = {j: x.scaled(1 / factors[j]) for j, x in self._back[i].items()}
            row = self.matrices[i]
            self.matrices[i] = {key: x * factor / factors[key[0]] for key, x in row.items()}


def _add_to(field: QuotientField, row: QuotientRow, key: int, value: Quotient) -> None:
    row[key] = field.total([row[key], value]) if key in row else value
    if not row[key]:
        del row[key]


def _best_multiple(field: QuotientField, value: Quotient, other: Quotient) -> fmpq:
    """Return the number k that leaves value - k·other with the fewest terms."""
    ratio = field.cancelled(plain_product(value, field.reciprocal(other.num)))
    ratio = field.times(ratio, Quotient(field.product(other.den), {}))
    counts = Counter(
        ratio.num[powers] / number for powers, number in field.product(ratio.den).terms()
    )
    most = max(counts.values())
    best = [number for number, count in counts.items() if count == most]
    below = field.product(ratio.den)
    return min(best, key=lambda k: (_height(ratio.num - below * k), k))


def _height(polynomial: fmpq_mpoly) -> int:
    return sum(number.height_bits() for number in polynomial.coeffs())


def _order(field: QuotientField, value: Quotient) -> int:
    """Return the lowest power of ε."""
    below = sum(n for index, n in value.den.items() if field.factors[index] == field.eps)
    return int(value.num.term_content().degrees()[-1]) - below


def _content(values: Iterable[Quotient]) -> fmpq:
    """Return the largest number that divides all these functions, with the sign of the first."""
    numbers = [number for value in values for number in value.num.coeffs()]
    return reduce(fmpq.gcd, numbers, fmpq(0)) * (1 if numbers[0] > 0 else -1)
