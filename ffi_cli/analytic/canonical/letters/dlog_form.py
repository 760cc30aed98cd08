"""An ε-form whose letters are known, while its roots still lack their constant factors."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from math import prod

from flint import fmpq, fmpq_mat

from ffi_cli.algebra.rational import EPS, ONE, ZERO, Rational
from ffi_cli.algebra.sums import added, substituted
from ffi_cli.analytic.canonical.coupling.commutant import (
    ConstantFormRow,
    SparseNumbers,
    commuting_matrices,
    connected_parts,
)
from ffi_cli.analytic.canonical.letters.alphabet import FoundLetter, RootedForm, letter_sums
from ffi_cli.analytic.canonical.letters.residues import GenericLine
from ffi_cli.analytic.canonical.model import MasterRow, Transformation
from ffi_cli.errors import ComputationError

Position = tuple[int, int]
_Sums = Mapping[int, Mapping[int, Rational]]


@dataclass(frozen=True)
class DlogForm:
    """Masters F_i = sqrt(radicands[i])·rows[i] with dF_i = ε Σ a·dlog(letter)/sqrt(c)·F_j.

    The numbers a are entries[i, j][letter], and c is the letter's constant. Each radicand is a
    product of irreducible polynomials, and its root is the product of their roots.
    """

    rows: Sequence[MasterRow]
    radicands: Sequence[Rational]
    entries: Mapping[Position, Mapping[FoundLetter, fmpq]]  # none is zero
    inverse: Mapping[str, Mapping[int, Rational]]  # each solved old master, by the rows
    unsolved: Mapping[str, str]

    @property
    def size(self) -> int:
        return len(self.rows)

    def matrices(self) -> dict[FoundLetter, fmpq_mat]:
        found: dict[FoundLetter, fmpq_mat] = {}
        for position, terms in self.entries.items():
            for letter, value in terms.items():
                if letter not in found:
                    found[letter] = fmpq_mat(self.size, self.size)
                found[letter][position] = value
        return found

    def parts(self) -> list[list[int]]:
        """Return the sets of masters that the equations connect."""
        return connected_parts(self._numbered_rows(0, ()))

    def symmetries(
        self, labels: Sequence[object], odd: Collection[int] = ()
    ) -> dict[Position, SparseNumbers]:
        """Return a basis of the matrices that commute with the letters', and keep the labels.

        They anticommute with the letters whose constants are `odd`. Each is keyed by an entry that
        is 1 in it and 0 in the others, on the diagonal if possible.
        """
        size = self.size
        pairs = [(i, j) for i, j in product(range(size), repeat=2) if labels[i] == labels[j]]
        pairs.sort(key=lambda pair: (pair[0] == pair[1], pair[1] - pair[0]))
        # Such a matrix maps a second copy of the system, with the signs changed, to the first.
        both = self._numbered_rows(0, ()) | self._numbered_rows(size, odd)
        found = commuting_matrices(both, [(i, j + size) for i, j in pairs])
        return {
            (row, column - size): {(i, j - size): value for (i, j), value in matrix.items()}
            for (row, column), matrix in found.items()
        }

    def _numbered_rows(self, first: int, odd: Collection[int]) -> dict[int, ConstantFormRow]:
        """Count the masters from `first`, and change the signs of the letters that are `odd`."""
        rows: dict[int, ConstantFormRow] = {first + i: {} for i in range(self.size)}
        numbers: dict[FoundLetter, int] = {}
        for (i, j), terms in self.entries.items():
            for letter, value in terms.items():
                key = first + j, numbers.setdefault(letter, len(numbers))
                rows[first + i][key] = -value if letter.constant in odd else value
        return rows

    def needs(self) -> list[set[int]]:
        """Return for each master those that it depends on, also through others, and itself."""
        needs = [{i} for i in range(self.size)]
        for i, j in self.entries:
            needs[i].add(j)
        for middle, further in enumerate(needs):
            for needed in needs:
                if middle in needed:
                    needed |= further
        return needs

    def in_order(self, old: Sequence[str]) -> DlogForm:
        """Put the simplest masters first, and each block after those that it needs.

        `old` has the old masters, the hardest first.
        """
        places = {name: -place for place, name in enumerate(old)}
        own, needs = [max(map(places.__getitem__, row)) for row in self.rows], self.needs()
        keys = [(max(own[j] for j in each), len(each), sorted(each)) for each in needs]
        return self._selected(sorted(range(self.size), key=keys.__getitem__), {})

    def changed(self, change: fmpq_mat) -> DlogForm:
        """Take these sums of masters as the masters. Each sum must have one radicand."""
        back, entries = change.inv(), dict[Position, dict[FoundLetter, fmpq]]()
        for letter, matrix in self.matrices().items():
            for i, row in enumerate(_sparse(change * matrix * back)):
                for j, value in row.items():
                    entries.setdefault((i, j), {})[letter] = value
        sums, old = (dict(enumerate(rational_rows(each))) for each in (change, back))
        return replace(self.mixed(sums, old), entries=dict(sorted(entries.items())))

    def mixed(self, sums: _Sums, back: _Sums) -> DlogForm:
        """Take these sums as masters with the same equations. `back` is the inverse matrix."""
        rows = [
            added((name, x * y) for j, x in sums[i].items() for name, y in self.rows[j].items())
            for i in range(self.size)
        ]
        radicands = [self.radicands[min(sums[i])] for i in range(self.size)]
        inverse = {name: substituted(row, back) for name, row in self.inverse.items()}
        return replace(self, rows=rows, radicands=radicands, inverse=inverse)

    def without(self, reasons: Mapping[int, str]) -> DlogForm:
        """Give up on some masters, on the others of their sectors, and on all that need any."""
        needs, lost, unsolved = self.needs(), set[int](), dict[str, str]()
        for first, reason in sorted(reasons.items()):
            own = [name for name in self.rows[first] if first in self.inverse[name]]
            more = {first} - lost
            while more:
                lost |= more
                for name, row in self.inverse.items():
                    if name not in unsolved and not lost.isdisjoint(row):
                        unsolved[name] = reason if name in own else f"it depends on {own[0]}"
                rows = enumerate(self.rows)
                more = {i for i, row in rows if needs[i] & lost or row.keys() & unsolved} - lost
        return self._selected([i for i in range(self.size) if i not in lost], unsolved)

    def _selected(self, kept: Sequence[int], unsolved: Mapping[str, str]) -> DlogForm:
        new = {i: k for k, i in enumerate(kept)}
        entries = {(new[i], new[j]): terms for (i, j), terms in self.entries.items() if i in new}
        return DlogForm(
            [self.rows[i] for i in kept],
            [self.radicands[i] for i in kept],
            dict(sorted(entries.items())),
            {
                name: {new[i]: value for i, value in row.items()}
                for name, row in self.inverse.items()
                if name not in unsolved
            },
            {**self.unsolved, **unsolved},
        )


def dlog_form(found: Transformation, salt: str) -> DlogForm:
    """Find the letters of an ε-form. Masters for which that fails become unsolved."""
    radicands = [_without_constant(radicand) for radicand in found.radicands]
    forms = dict(_entries(found, radicands))
    line = GenericLine(list(found.system.derivatives), salt)
    sums = dict(zip(forms, letter_sums(list(forms.values()), line), strict=True))
    entries = {position: x for position, x in sums.items() if not isinstance(x, str)}
    form = DlogForm(found.rows, radicands, entries, found.inverse, found.unsolved)
    reasons = {i: x for (i, _), x in sums.items() if isinstance(x, str)}
    return form.without(reasons) if reasons else form


def common_factor(first: Rational, second: Rational) -> Rational:
    """Return the product of the irreducible factors that two radicands share."""
    theirs = second.factorised().powers
    shared = (factor for name, (factor, _) in first.factorised().powers.items() if name in theirs)
    return prod(map(Rational, shared), start=ONE)


def _without_constant(radicand: Rational) -> Rational:
    return radicand / radicand.factors()[0]


def _entries(
    found: Transformation, radicands: Sequence[Rational]
) -> Iterator[tuple[Position, RootedForm]]:
    """Yield the entries of the matrix that is left if the roots are put in and ε is taken out."""
    eps, derivatives = Rational.symbol(EPS), found.system.derivatives
    ratios: dict[tuple[Rational, Rational], tuple[Rational, Rational]] = {}
    for i, own in enumerate(radicands):
        for j in sorted({i}.union(*(rows[i] for rows in derivatives.values()))):
            if (pair := (own, radicands[j])) not in ratios:
                common = common_factor(*pair)
                ratios[pair] = own * pair[1] / common**2, common / (pair[1] * eps)
            radicand, factor = ratios[pair]
            form = {x: rows[i].get(j, ZERO) for x, rows in derivatives.items()}
            if i == j:
                form = {x: value + own.derivative(x) / (2 * own) for x, value in form.items()}
            form = {x: value * factor for x, value in form.items() if value}
            if any(EPS in value.symbols for value in form.values()):
                raise ComputationError("the search has returned equations that are no ε-form")
            if form:
                yield (i, j), RootedForm(radicand, form)


def _sparse(matrix: fmpq_mat) -> list[dict[int, fmpq]]:
    return [{j: value for j, value in enumerate(row) if value} for row in matrix.tolist()]


def rational_rows(matrix: fmpq_mat) -> list[dict[int, Rational]]:
    return [{j: Rational.of(value) for j, value in row.items()} for row in _sparse(matrix)]
