"""Removing the higher poles, in one variable, from the coupling of a block to a lower one.

Let h' = C·h + B·g and g' = A·g, with A and C in ε-form. Going over to h + D·g adds
D' + D·A - C·D to B. At each place the principal part of D follows order by order (Lee,
arXiv:1411.0911), and D is the sum of these parts. The true masters carry square roots, which only
shift the orders by halves, so orders are counted here in halves.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from flint import fmpq

from ffi_cli.analytic.canonical.coupling.places import FinitePlace, InfinitePlace, PolePlace
from ffi_cli.analytic.canonical.coupling.quotients import (
    Quotient,
    QuotientField,
    QuotientRow,
    plain_product,
)
from ffi_cli.analytic.canonical.coupling.sylvester import solve_shifted
from ffi_cli.analytic.canonical.model import NoEpsilonForm

Coupling = dict[tuple[int, int], Quotient]  # by two new masters' numbers; it holds the zeros too


class DirectionalSystem:
    """The new masters' derivatives by one variable, with numbers for the earlier variables."""

    def __init__(self, field: QuotientField, variable: int, point: Mapping[str, int]) -> None:
        self.field, self.variable, self.name = field, variable, field.variables[variable]
        self.fixed = {x: point[x] for x in field.variables[:variable]}
        self.others = {x: value for x, value in point.items() if x != self.name}
        self.rows: dict[int, QuotientRow] = {}
        self.roots: dict[int, frozenset[int]] = {}  # the radicands' factors that hold the variable
        self._infinity = InfinitePlace(field, variable)
        self._places: dict[int, FinitePlace] = {}
        self._residues: dict[tuple[PolePlace, int, int], Quotient] = {}

    def add_master(self, master: int, radicand: Quotient, row: QuotientRow) -> None:
        """Take a master's radicand, and its derivative within its own block."""
        factors = self.field.reciprocal(radicand.num).den
        if any(power > 1 for power in factors.values()):
            raise ZeroDivisionError("the point is not generic")
        self.roots[master] = frozenset(filter(self._moves, factors))
        self.rows[master] = {key: self.field.cancelled(value) for key, value in row.items()}

    def shifted(self, coupling: Coupling, shift: Coupling) -> Coupling:
        """Return the coupling B + D' + D·A - C·D."""
        field = self.field
        pairs = {key: [(value, field.one)] for key, value in coupling.items()}
        for (i, j), value in shift.items():
            if value:
                pairs[i, j].append((field.derivative(value, self.variable), field.one))
                for a, b in coupling:
                    if a == i and b in self.rows[j]:
                        pairs[a, b].append((value, self.rows[j][b]))
                    if b == j and i in self.rows[a]:
                        pairs[a, b].append((value, self.rows[a][i].scaled(-1)))
        return {key: field.dot(each) if each[1:] else coupling[key] for key, each in pairs.items()}

    def shift(self, coupling: Coupling) -> Coupling:
        """Return the D that leaves only logarithmic poles, if any does.

        It is fixed up to terms without the variable, between masters of equal roots.
        """
        parts: dict[tuple[int, int], list[Quotient]] = {key: [] for key in coupling}
        for place in self._places_of(coupling):
            for key, value in self._principal_part(place, coupling):
                parts[key].append(value)
        return {key: self.field.total(values) for key, values in parts.items()}

    def check(self, coupling: Coupling) -> None:
        """Raise NoEpsilonForm unless all poles are logarithmic and independent of ε."""
        factors = {index for value in coupling.values() for index in value.den}
        if any(self._moves(index) and self.field.degrees[index][-1] for index in factors):
            raise NoEpsilonForm(f"a pole in {self.name} that moves with ε remains")
        if any(self._excess(place, coupling) < 0 for place in self._places_of(coupling)):
            raise NoEpsilonForm(f"a pole in {self.name} that is not logarithmic remains")

    def _moves(self, index: int) -> bool:
        return self.field.degrees[index][self.variable] > 0

    def _places_of(self, coupling: Coupling) -> Iterator[PolePlace]:
        """Yield infinity, and the finite places where a pole may be too high."""
        yield self._infinity
        found = set()
        for (i, j), value in coupling.items():
            found |= {
                k for k, n in value.den.items() if n > 1 or k in self.roots[j] - self.roots[i]
            }
        for index in sorted(filter(self._moves, found)):
            if index not in self._places:
                self._places[index] = FinitePlace(self.field, self.variable, index)
            yield self._places[index]

    def _order(self, place: PolePlace, factors: frozenset[int]) -> int:
        """Return the order of a product of factors."""
        if isinstance(place, FinitePlace):
            return int(place.index in factors)
        return -sum(self.field.degrees[index][self.variable] for index in factors)

    def _halves(self, place: PolePlace, i: int, j: int) -> int:
        """Return twice the order that the roots add to an entry."""
        return self._order(place, self.roots[i]) - self._order(place, self.roots[j])

    def _excess(self, place: PolePlace, coupling: Coupling) -> int:
        """Return twice the lowest order of the true entries, counted from the logarithmic one."""
        orders = (
            2 * (place.order(value) - place.logarithmic) + self._halves(place, i, j)
            for (i, j), value in coupling.items()
            if value
        )
        return min(orders, default=0)

    def _principal_part(
        self, place: PolePlace, coupling: Coupling
    ) -> Iterator[tuple[tuple[int, int], Quotient]]:
        """Yield the terms of D that are singular at this place and regular at all others."""
        excess = self._excess(place, coupling)
        while excess < 0:
            step = {}
            for (i, j), value in self._leading_terms(place, coupling, excess).items():
                # Where only the lower master has a root, D must vanish to be regular.
                zeros = self.roots[j] - self.roots[i]
                order = (excess - self._halves(place, i, j)) // 2 - self._order(place, zeros)
                step[i, j] = self._lifted(place, value, zeros, order)
                if order < 0 or (order == 0 and place is self._infinity):
                    yield (i, j), step[i, j]
            if excess == -1 or (excess == -2 and not self._has_halves(place, coupling)):
                return
            coupling = self.shifted(coupling, step)
            excess, before = self._excess(place, coupling), excess
            if excess <= before:
                raise NoEpsilonForm(f"a pole in {self.name} could not be lowered")

    def _has_halves(self, place: PolePlace, coupling: Coupling) -> bool:
        return any(self._halves(place, i, j) % 2 for i, j in coupling)

    def _lifted(
        self, place: PolePlace, value: Quotient, zeros: frozenset[int], order: int
    ) -> Quotient:
        """Return a multiple of these factors and of t^order whose leading coefficient is given."""
        if zeros:
            powers, field = dict.fromkeys(zeros, 1), self.field
            unit = place.coefficient(Quotient(field.one.num, powers), -self._order(place, zeros))
            value = place.reduced(field.times(value, unit))
            value = Quotient(value.num * field.product(powers), value.den)
        return plain_product(value, place.power(order))

    def _leading_terms(self, place: PolePlace, coupling: Coupling, excess: int) -> Coupling:
        """Return the leading coefficients of the D that removes the lowest order."""
        keys = [key for key in coupling if (excess - self._halves(place, *key)) % 2 == 0]
        slope, right = place.inverse_slope.scaled(-1), []
        for i, j in keys:
            order = (excess - self._halves(place, i, j)) // 2 + place.logarithmic
            lead = place.coefficient(coupling[i, j], order)
            right.append(place.reduced(plain_product(lead, slope)))
        operator = self._operator(place, keys)
        found = solve_shifted(place, operator, fmpq(excess, 2), right, self.others)
        return {key: value for key, value in zip(keys, found, strict=True) if value}

    def _operator(self, place: PolePlace, keys: Sequence[tuple[int, int]]) -> list[QuotientRow]:
        """Return the matrix of N → N·a - c·N, for the residues a and c of A/ε and C/ε."""
        rows: list[QuotientRow] = [{} for _ in keys]
        for (row, (i, j)), (column, (a, b)) in product(enumerate(keys), repeat=2):
            terms = [self._residue(place, b, j)] if a == i else []
            terms += [self._residue(place, i, a).scaled(-1)] if b == j else []
            if terms and (value := self.field.total(terms) if terms[1:] else terms[0]):
                rows[row][column] = value
        return rows

    def _residue(self, place: PolePlace, i: int, j: int) -> Quotient:
        """Return the residue of an entry of a diagonal block, without the root's, divided by ε."""
        if (place, i, j) not in self._residues:
            field, order = self.field, place.logarithmic - self._halves(place, i, j) // 2
            lead = place.coefficient(self.rows[i].get(j, field.zero), order)
            whole = place.reduced(plain_product(lead, place.inverse_slope))
            root = field.number(fmpq(self._order(place, self.roots[i]), 2) * (i == j))
            rest = field.total([whole, root])
            self._residues[place, i, j] = field.times(rest, field.reciprocal(field.eps))
        return self._residues[place, i, j]
