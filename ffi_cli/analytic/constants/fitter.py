"""Recognise numbers as exact constants, and give names to those that are none of them."""

from collections.abc import Iterable, Iterator, Set
from fractions import Fraction
from itertools import count
from math import ceil, log2

from flint import acb, arb

from ffi_cli.algebra.precision import current_precision, precision
from ffi_cli.analytic.constants.bases import (
    LARGEST_BASIS,
    ConstantBasis,
    ConstantKind,
    ConstantTerm,
    bases_of,
    by_parity,
    constant_kinds,
    named_terms,
    primes_of,
    square_free,
    term_number,
    term_value,
)
from ffi_cli.analytic.constants.generators import ZETA_VALUES
from ffi_cli.analytic.constants.lattices import SPARE_DIGITS, NumberLattice, fit_bits
from ffi_cli.analytic.constants.model import RealConstant, products
from ffi_cli.analytic.formulas.functions import IMAGINARY, Function, named
from ffi_cli.analytic.formulas.pure import Pure, combination, pure, times

LEAST_BITS = 16  # No fit rests on fewer, not even that of zero.
_BITS_PER_TERM = 6  # With fewer, a basis could give only coefficients of one or two digits.
_EXACT_BITS = 256  # A ball without a radius counts as known to at least so many.
_Weights = tuple[int | None, int]  # the hint, and the highest weight of a mixture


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
        primes = {p for x in logs for p in primes_of(x.numerator * x.denominator)}
        self.numbers: dict[Function, arb] = {}  # those that have only a name
        self._kinds = constant_kinds(primes, {square_free(x) for x in fields if x})
        self._free_names = (name for i in count(1) if (name := f"c{i}") not in taken)
        self._names: list[RealConstant] = []
        self._seen_terms: dict[ConstantTerm, None] = {}
        self._worked: dict[_Weights, list[ConstantBasis]] = {}
        self._ladders: dict[_Weights, list[ConstantBasis]] = {}
        self._lattices: dict[tuple[ConstantBasis, int], NumberLattice] = {}

    def fit(self, number: acb, weight: int | None, most_weight: int) -> Pure | None:
        """Return a number as an exact constant, or None if a part of it is not recognised.

        `weight` is tried first, as the weight of all terms. Then any up to `most_weight` may mix.
        """
        real = self._fit(number.real, weight, most_weight)
        imaginary = None if real is None else self._fit(number.imag, weight, most_weight)
        return None if real is None or imaginary is None else _complex(real, imaginary)

    def name(self, number: acb, weight: int | None, most_weight: int = 0) -> Pure:
        """Fit each part of a number, or else give it a name, which later fits may use too."""
        parts = []
        for part in (number.real, number.imag):
            found = self._fit(part, weight, max(most_weight, weight or 0))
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
        per_term = 8 + most_weight if weight is None else 2 + 0.75 * weight
        return SPARE_DIGITS + 5 + ceil((size + 1) * per_term)

    def _new_name(self, number: arb, weight: int) -> Pure:
        function = named(next(self._free_names), "number", weight)
        self.numbers[function] = number
        if number.rel_accuracy_bits() > SPARE_DIGITS * log2(10) + LEAST_BITS:
            self._names.append(RealConstant(pure(function), weight, ball=number))
            self._ladders.clear()
        return pure(function)

    def _fit(self, number: arb, weight: int | None, most_weight: int) -> Pure | None:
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
            return self._search(number, (weight, most_weight), usable // _BITS_PER_TERM)

    def _search(self, number: arb, weights: _Weights, most_terms: int) -> Pure | None:
        for basis in self._bases(weights):
            if len(basis) <= most_terms and (found := self._lattice(basis).coefficients(number)):
                self._worked[weights] = list(dict.fromkeys([basis, *self._worked[weights]]))
                terms = {term: c for term, c in zip(basis, found, strict=True) if c}
                self._remember(terms)
                return combination((c, term_value(term)) for term, c in terms.items())
        return None

    def _lattice(self, basis: ConstantBasis) -> NumberLattice:
        bits = current_precision()
        if (basis, bits) not in self._lattices:
            self._lattices[basis, bits] = NumberLattice([term_number(x, bits) for x in basis])
        return self._lattices[basis, bits]

    def _remember(self, terms: Iterable[ConstantTerm]) -> None:
        if new := [term for term in terms if term not in self._seen_terms]:
            self._seen_terms |= dict.fromkeys(new)
            self._ladders.clear()

    def _bases(self, weights: _Weights) -> Iterator[ConstantBasis]:
        """Yield the bases that have worked, the latest first, and then all the others."""
        yield from self._worked.setdefault(weights, [])
        if weights not in self._ladders:
            self._ladders[weights] = self._ladder(*weights)
        yield from self._ladders[weights]

    def _ladder(self, hint: int | None, most_weight: int) -> list[ConstantBasis]:
        """Sort all bases by size. It counts twice if the weights or the kind are not suggested."""
        choices = [] if hint is None else [range(hint, hint + 1)]
        for last in range(most_weight + 1):
            choices += [range(last + 1), range(last, last + 1)]
        ranked = [
            (len(basis) * (1 if list(weights) == [hint] else 2) * (1 if is_likely else 2), basis)
            for weights in dict.fromkeys(choices)
            for basis, is_likely in self._candidates(weights)
        ]
        distinct: dict[frozenset[ConstantTerm], ConstantBasis] = {}
        for rank, basis in sorted(ranked, key=lambda pair: pair[0]):
            if 0 < rank <= LARGEST_BASIS:
                distinct.setdefault(frozenset(basis), basis)
        return list(distinct.values())

    def _candidates(self, weights: range) -> Iterator[tuple[ConstantBasis, bool]]:
        """Yield the bases of some weights, each with whether it is a likely one."""
        seen = self._seen_kind()
        named_products = named_terms(self._names, seen.generators, weights)
        bare = tuple((1, (x,)) for x in self._names if x.weight in weights)
        singles = [(1, x) for x in products(ZETA_VALUES, weights[-1])]
        yield from (((term,), True) for term in [*singles, *named_products])
        yield from ((terms, True) for terms in (bare, named_products))
        terms = tuple(x for x in self._seen_terms if sum(y.weight for y in x[1]) in weights)
        yield terms, True
        for kind in [seen, *self._kinds]:
            extras = [(), bare, named_products] if kind.is_expected else [()]
            for basis in bases_of(kind, weights):
                yield from (((*basis, *extra), kind.is_expected) for extra in extras)

    def _seen_kind(self) -> ConstantKind:
        """Return the zeta values and the generators and roots that earlier fits have needed."""
        needed = {x for _, factors in self._seen_terms for x in factors}
        every = dict.fromkeys(x for kind in self._kinds for x in kind.generators)
        generators = tuple(x for x in every if x in needed or x in ZETA_VALUES)
        return ConstantKind(generators, tuple(sorted({1, *(x for x, _ in self._seen_terms)})))


def _complex(real: Pure, imaginary: Pure) -> Pure:
    return combination([(1, real), (1, times(pure(IMAGINARY), imaginary))])
