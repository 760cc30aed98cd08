"""Recognise numbers as exact constants, and give names to those that are none of them."""

from collections.abc import Hashable, Iterable, Set
from fractions import Fraction
from itertools import count
from math import ceil, log2

from flint import acb, arb, fmpq

from ffi_cli.algebra.integers import prime_factors, square_free
from ffi_cli.algebra.precision import current_precision, precision
from ffi_cli.analytic.constants.bases import (
    LARGEST_BASIS,
    ConstantKind,
    ConstantTerm,
    by_parity,
    constant_kinds,
    term_number,
    term_value,
)
from ffi_cli.analytic.constants.generators import ZETA_VALUES
from ffi_cli.analytic.constants.ladder import FitBasis, Ladder, TermGroup, TermSum
from ffi_cli.analytic.constants.lattices import SPARE_DIGITS, NumberLattice, fit_bits
from ffi_cli.analytic.constants.model import RealConstant
from ffi_cli.analytic.formulas.functions import IMAGINARY, Function, named
from ffi_cli.analytic.formulas.pure import Pure, combination, pure, times

LEAST_BITS = 16  # No fit rests on fewer, not even that of zero.
_BITS_PER_TERM = 6  # With fewer, a basis could give only coefficients of one or two digits.
_EXACT_BITS = 256  # A ball without a radius counts as known to at least so many.


class ConstantFitter:
    """Fits the constants of one problem, and learns from each which bases to try first.

    `logs` are rational numbers whose primes' logarithms may occur, and `fields` integers whose
    square roots may. Names avoid those in `taken`. A fit is accepted only if it holds to 30 digits
    beyond those that it used. A ball's radius says how many there are.

    >>> with precision(200):
    ...     number = acb(3).zeta() * 2 - acb.pi() ** 2 * acb(2).log() / 7
    >>> ConstantFitter().fit(number, 3, 3)
    {(('zeta(3)', 1),): 2, (('log(2)', 1), ('pi', 2)): -1/7}
    """

    def __init__(
        self,
        logs: Iterable[Fraction | int] = (),
        fields: Set[int] = frozenset(),
        taken: Set[str] = frozenset(),
    ) -> None:
        primes = {p for x in logs for p in prime_factors(x.numerator * x.denominator)}
        self.numbers: dict[Function, arb] = {}  # those that have only a name
        self._kinds = constant_kinds(primes, {square_free(x) for x in fields if x})
        self._free_names = (name for i in count(1) if (name := f"c{i}") not in taken)
        self._ladder = Ladder(self._kinds)
        self._lattices: dict[tuple[FitBasis, int], NumberLattice] = {}

    def fit(
        self, number: acb, weight: int | None, most_weight: int, series: Hashable = None
    ) -> Pure | None:
        """Return a number as an exact constant, or None if a part of it is not recognised.

        `weight` is the likely weight of all terms, but any up to `most_weight` may mix. The orders
        of one integral need fewer digits if they come one after another with the same `series`.
        """
        real = self._fit(number.real, weight, most_weight, series)
        imaginary = None if real is None else self._fit(number.imag, weight, most_weight, series)
        return None if real is None or imaginary is None else _complex(real, imaginary)

    def name(
        self, number: acb, weight: int | None, most_weight: int = 0, series: Hashable = None
    ) -> Pure:
        """Fit each part of a number, or else give it a name, which later fits may use too."""
        parts = []
        for part in (number.real, number.imag):
            found = self._fit(part, weight, max(most_weight, weight or 0), series)
            parts.append(self._new_name(part, weight or 0) if found is None else found)
        return _complex(*parts)

    def digits_needed(self, weight: int | None, most_weight: int) -> int:
        """Return the digits after the point that suffice for the bases that the hints suggest.

        A number that has them and is not recognised is in none of these bases, unless its
        coefficients are unusually long. With `weight`, only the bases of that weight count.
        """
        weights = range(most_weight + 1) if weight is None else [weight]
        kinds = [kind for kind in self._kinds if kind.is_expected]
        size = max(len(x) for kind in kinds for x in by_parity(kind, weights))
        size = min(size, LARGEST_BASIS // (2 if weight is None else 1))
        return _digits_for(size, 8 + most_weight if weight is None else _length(weight))

    def _new_name(self, number: arb, weight: int) -> Pure:
        function = named(next(self._free_names), "number", weight)
        self.numbers[function] = number
        if number.rel_accuracy_bits() > SPARE_DIGITS * log2(10) + LEAST_BITS:
            self._ladder.add_name(RealConstant(pure(function), weight, ball=number))
        return pure(function)

    def _fit(
        self, number: arb, weight: int | None, most_weight: int, series: Hashable
    ) -> Pure | None:
        if number.is_zero() or not number.is_finite():
            return {} if number.is_zero() else None
        if number.is_exact():
            with precision(max(current_precision(), _EXACT_BITS, number.bits())):
                number *= arb(1, arb(2) ** -current_precision())
        bits = fit_bits(number.rad())
        if number.contains(0):
            return {} if bits >= LEAST_BITS else None
        size = ceil(float(abs(number).log_base(2).mid()))
        if bits + size < LEAST_BITS:
            return None
        usable = bits + max(size, 0)
        with precision(256 * (usable // 256 + 2)):
            for basis in self._ladder.bases(weight, most_weight, series):
                if len(basis) * _BITS_PER_TERM <= usable and (terms := self._terms(number, basis)):
                    self._ladder.add_fit(weight, series, basis, terms)
                    return combination((c, term_value(term)) for term, c in terms.items())
        return None

    def _terms(self, number: arb, basis: FitBasis) -> TermSum:
        """Return a number's terms in one basis, and none if it is not in there."""
        bits = current_precision()
        sums = [x if isinstance(x, TermGroup) else {x: fmpq(1)} for x in basis]
        if (basis, bits) not in self._lattices:
            values = [sum((c * term_number(x, bits) for x, c in y.items()), arb(0)) for y in sums]
            self._lattices[basis, bits] = NumberLattice(values)
        terms: dict[ConstantTerm, fmpq] = {}
        found = self._lattices[basis, bits].coefficients(number) or ()
        for factor, each in zip(found, sums, strict=False):
            for term, c in each.items():
                terms[term] = terms.get(term, fmpq(0)) + factor * c
        return {term: c for term, c in terms.items() if c}


def zeta_digits(weight: int) -> int:
    """Return the digits after the point that suffice for the multiple zeta values of a weight."""
    return _digits_for(
        max(map(len, by_parity(ConstantKind(ZETA_VALUES, (1,)), [weight]))), _length(weight)
    )


def _length(weight: int) -> float:
    """Return the usual number of digits in the coefficients of a constant of uniform weight."""
    return 2 + 0.75 * weight


def _digits_for(size: int, length: float) -> int:
    return SPARE_DIGITS + 5 + ceil((size + 1) * length)


def _complex(real: Pure, imaginary: Pure) -> Pure:
    return combination([(1, real), (1, times(pure(IMAGINARY), imaginary))])
