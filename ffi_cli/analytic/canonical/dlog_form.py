"""An ε-form whose letters are known, while its roots still lack their constant factors."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import prod

from flint import fmpq, fmpq_mat

from ffi_cli.algebra.rational import EPS, ONE, ZERO, Rational, to_fraction
from ffi_cli.algebra.sums import added, substituted
from ffi_cli.analytic.canonical.alphabet import FoundLetter, RootedForm, letter_sums
from ffi_cli.analytic.canonical.model import MasterRow, Transformation
from ffi_cli.analytic.canonical.residues import GenericLine
from ffi_cli.errors import ComputationError

Position = tuple[int, int]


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
        part_of = {i: [i] for i in range(self.size)}
        for i, j in self.entries:
            if part_of[i] is not part_of[j]:
                joined = sorted(part_of[i] + part_of[j])
                part_of.update(dict.fromkeys(joined, joined))
        return [part for i, part in part_of.items() if part[0] == i]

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
        sums, old = ([_as_rationals(row) for row in _sparse(x)] for x in (change, back))
        return replace(
            self,
            rows=[
                added(
                    (name, x * value)
                    for j, x in each.items()
                    for name, value in self.rows[j].items()
                )
                for each in sums
            ],
            radicands=[self.radicands[min(each)] for each in sums],
            entries=dict(sorted(entries.items())),
            inverse={
                name: substituted(x, dict(enumerate(old))) for name, x in self.inverse.items()
            },
        )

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


def _as_rationals(row: Mapping[int, fmpq]) -> dict[int, Rational]:
    return {j: Rational.of(to_fraction(value)) for j, value in row.items()}
