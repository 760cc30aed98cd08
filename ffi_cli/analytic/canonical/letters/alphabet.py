"""Write the entries of an ε-form as sums of dlogs, and so find its letters.

An entry is sqrt(D)·ω, with a rational form ω. Its *even* letters are the irreducible factors of the
denominators. For the *odd* ones, the residues of all entries with the same D span a lattice. Each
vector of a short basis of it is the divisor of one letter, so there are as few as can be.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import permutations
from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_poly, fmpz_mat

from ffi_cli.algebra.rational import ONE, Rational, factor_name, to_fraction
from ffi_cli.algebra.sums import collect
from ffi_cli.analytic.canonical.letters.odd_letters import OddLetter, odd_letter
from ffi_cli.analytic.canonical.letters.residues import (
    AT_INFINITY,
    FormResidues,
    GenericLine,
    LineFunction,
    OneForm,
    form_residues,
    has_simple_poles,
)

NO_DLOG = "its equation has a pole that no dlog has"
HIGHER_ROOTS = "the residues of its equation need more than square roots"
NO_LETTER = "no letter was found for a form in its equation"


class RootedForm(NamedTuple):
    """The form sqrt(radicand)·form. The radicand is a product of irreducible polynomials."""

    radicand: Rational
    form: OneForm


class FoundLetter(NamedTuple):
    """A letter whose dlog is sqrt(constant·radicand) times a rational form."""

    value: Rational | OddLetter
    radicand: Rational = ONE
    constant: int = 1


# A rational form as a sum of the rational forms of letters, or why it is none.
LetterSum = dict[FoundLetter, fmpq] | str


class _Sample(NamedTuple):
    form: OneForm
    on_line: LineFunction
    residues: FormResidues


def letter_sums(entries: Sequence[RootedForm], line: GenericLine) -> list[LetterSum]:
    """Write each entry in terms of letters. Earlier entries do not suffer from a later failure."""
    divisors = _irreducible_factors((x for _, form in entries for x in form.values()), line)
    found: dict[int, LetterSum] = {}
    for radicand in dict.fromkeys(entry.radicand for entry in entries):
        places = [i for i, entry in enumerate(entries) if entry.radicand == radicand]
        sums = _RootSector(radicand, divisors, line).sums([entries[i].form for i in places])
        found.update(zip(places, sums, strict=True))
    return [found[i] for i in range(len(entries))]


def _irreducible_factors(values: Iterable[Rational], line: GenericLine) -> list[fmpq_mpoly]:
    """Return the factors of the denominators, the simplest first."""
    product = line.context.constant(1)
    factors: list[fmpq_mpoly] = []
    for value in values:
        den = value.within(line.context)[1]
        while not (common := den.gcd(product)).is_constant():
            den /= common
        for factor, _ in () if den.is_constant() else den.factor()[1]:
            factors.append(factor)
            product *= factor
    return sorted(factors, key=factor_name)


class _RootSector:
    """The entries that share a radicand."""

    def __init__(
        self, radicand: Rational, divisors: Sequence[fmpq_mpoly], line: GenericLine
    ) -> None:
        self._radicand, self._divisors, self._line = radicand, divisors, line
        self._square = radicand.within(line.context)[0]
        self._square_on_line = line.polynomial(self._square)
        self._divisors_on_line = [line.polynomial(divisor) for divisor in divisors]
        self._variables = line.context.names()

    def sums(self, forms: Sequence[OneForm]) -> list[LetterSum]:
        restricted = [self._line.form(form) for form in forms]
        letters = self._even_letters()
        sums = _fitted(restricted, letters)
        if all(each is not None for each in sums):
            return [each or {} for each in sums]
        pairs = zip(forms, restricted, sums, strict=True)
        samples = {i: self._sample(x, y) for i, (x, y, each) in enumerate(pairs) if each is None}
        good = [sample for sample in samples.values() if isinstance(sample, _Sample)]
        sums = _fitted(restricted, letters | self._letters_of(good))
        reasons = {i: x if isinstance(x, str) else NO_LETTER for i, x in samples.items()}
        return [reasons[i] if each is None else each for i, each in enumerate(sums)]

    def _even_letters(self) -> dict[FoundLetter, LineFunction]:
        pairs = zip(self._divisors, self._divisors_on_line, strict=True)
        forms = {FoundLetter(Rational(x)): LineFunction.of(y.derivative(), y) for x, y in pairs}
        return forms if self._radicand == ONE else {}

    def _sample(self, form: OneForm, on_line: LineFunction) -> _Sample | str:
        if not has_simple_poles(on_line, self._square_on_line):
            return NO_DLOG
        residues = form_residues(on_line, self._square_on_line, self._divisors_on_line)
        return HIGHER_ROOTS if residues is None else _Sample(form, on_line, residues)

    def _letters_of(self, samples: Sequence[_Sample]) -> dict[FoundLetter, LineFunction]:
        """Return the odd letters. If some form has none, leave it out of the lattice."""
        independent = [samples[i] for i in _pivots([x.on_line for x in samples])[1]]
        letters = self._all_letters(independent)
        if letters is not None:
            return letters
        letters, kept = {}, list[_Sample]()
        for sample in samples:
            is_new = _fitted([sample.on_line], self._even_letters() | letters)[0] is None
            if is_new and (more := self._all_letters([*kept, sample])) is not None:
                letters, kept = more, [*kept, sample]
        return letters

    def _all_letters(self, samples: Sequence[_Sample]) -> dict[FoundLetter, LineFunction] | None:
        """Return letters for all of these forms, or None."""
        even = self._even_letters()
        pool = list(samples)
        for letter, on_line in even.items():
            assert isinstance(letter.value, Rational)
            dlog = {x: letter.value.derivative(x) / letter.value for x in self._variables}
            if isinstance(sample := self._sample(dlog, on_line), _Sample):
                pool.append(sample)
        constants = {c for sample in samples for _, c in sample.residues} - ({1} if even else set())
        letters = {}
        for constant in sorted(constants, key=lambda c: (abs(c), c)):
            for orders, form in self._short_divisors(pool, constant):
                finite = [(self._divisors[k], n) for k, n in orders.items() if k != AT_INFINITY]
                odd = odd_letter(form, self._square * constant, finite, orders.get(AT_INFINITY, 0))
                if odd is None:
                    return None
                on_line = self._line.form(odd.form(self._variables))
                letters[FoundLetter(odd, self._radicand, constant)] = on_line
        return None if None in _fitted([x.on_line for x in samples], even | letters) else letters

    def _short_divisors(
        self, samples: Sequence[_Sample], constant: int
    ) -> Iterator[tuple[dict[int, int], OneForm]]:
        """Yield a basis of the sums of the forms whose residues are integers over sqrt(constant).

        With each comes the size of its residue at each divisor where it has one.
        """
        keys = sorted({key for sample in samples for key in sample.residues})
        own, other = ([key for key in keys if (key[1] == constant) == x] for x in (True, False))
        table = [
            [*(x.residues.get(key, 0) for key in other + own), *(int(x is y) for y in samples)]
            for x in samples
        ]
        rows = [
            row[len(other) :]
            for row in fmpq_mat(table).rref()[0].tolist()
            if not any(row[: len(other)])
        ]
        rows = [row for row in rows if any(row[: len(own)])]
        if not rows:
            return
        pivots = [next(i for i, value in enumerate(row) if value) for row in rows]
        degrees = [1 if k == AT_INFINITY else self._divisors_on_line[k].degree() for k, _ in own]
        for vector in _short_basis(fmpq_mat([row[: len(own)] for row in rows]), degrees):
            weights = (fmpq_mat([[vector[i] for i in pivots]]) * fmpq_mat(rows)).entries()
            form = collect(
                (name, value * to_fraction(weight))
                for weight, sample in zip(weights[len(own) :], samples, strict=True)
                if weight
                for name, value in sample.form.items()
            )
            yield {k: abs(n) for (k, _), n in zip(own, vector, strict=True) if n}, form


def _short_basis(span: fmpq_mat, weights: Sequence[int]) -> list[list[int]]:
    """Return a basis of the integer vectors in the span of the rows, short in Σ weight·|entry|."""
    whole, size = span.numer_denom()[0], span.nrows()
    hermite = fmpq_mat(whole.transpose().hnf().tolist()[:size]).transpose()
    saturated = hermite.solve(fmpq_mat(whole)).numer_denom()[0]
    vectors = [[*map(int, row)] for row in fmpz_mat(saturated).lll().tolist()]

    def length(vector: Sequence[int]) -> int:
        return sum(weight * abs(n) for weight, n in zip(weights, vector, strict=True))

    while True:
        before = sum(map(length, vectors))
        for i, j in permutations(range(size), 2):
            pairs = list(zip(vectors[i], vectors[j], strict=True))
            options = vectors[i], [a + b for a, b in pairs], [a - b for a, b in pairs]
            vectors[i] = min(options, key=length)
        if sum(map(length, vectors)) == before:
            return sorted(vectors, key=length)


def _pivots(forms: Sequence[LineFunction]) -> tuple[fmpq_mat, list[int]]:
    """Return the reduced echelon form of the matrix with these columns, and its pivots."""
    common = fmpq_poly(1)
    for form in forms:
        common *= form.den // common.gcd(form.den)
    columns = [(form.num * (common // form.den)).coeffs() for form in forms]
    height = max(map(len, columns), default=0)
    entries = [x for column in columns for x in column + [fmpq(0)] * (height - len(column))]
    reduced, rank = fmpq_mat(len(forms), height, entries).transpose().rref()
    return reduced, [next(j for j in range(i, len(forms)) if reduced[i, j]) for i in range(rank)]


def _fitted(
    forms: Sequence[LineFunction], letters: Mapping[FoundLetter, LineFunction]
) -> list[dict[FoundLetter, fmpq] | None]:
    """Write each form as a sum of the letters' forms, or give None for it."""
    reduced, pivots = _pivots([*letters.values(), *forms])
    names = list(letters)
    found: list[dict[FoundLetter, fmpq] | None] = []
    for column in range(len(names), len(names) + len(forms)):
        terms = {k: value for i, k in enumerate(pivots) if (value := reduced[i, column])}
        is_sum = all(k < len(names) for k in terms)
        found.append({names[k]: value for k, value in terms.items()} if is_sum else None)
    return found
