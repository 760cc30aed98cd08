"""Masters whose diagonal blocks are in ε-form, and whose couplings have only logarithmic poles.

A block's masters are first changed among themselves. Then multiples D of the lower ones are added,
the nearest block first. The equation in the first variable fixes D up to a function of the others.
That function follows in the same way on a hyperplane where the first variable is a number. So only
one of the system's matrices is ever needed in all its variables.
"""

from collections.abc import Mapping, Sequence
from itertools import product

from ffi_cli.algebra.rational import Rational
from ffi_cli.analytic.canonical.coupling.poles import Coupling, DirectionalSystem
from ffi_cli.analytic.canonical.coupling.quotients import Quotient, QuotientField, QuotientRow
from ffi_cli.analytic.canonical.diagonal import DiagonalForm
from ffi_cli.systems.model import DifferentialSystem


class LogarithmicBasis:
    """New masters g = own·f + shifts·g. They are numbered as the old masters f are."""

    def __init__(
        self, system: DifferentialSystem[int], field: QuotientField, point: Mapping[str, int]
    ) -> None:
        """The point is a generic one, and may also give a number for the overall scale."""
        self.system, self.field = system, field
        self.scale = {x: value for x, value in point.items() if x not in field.variables}
        self.point = {x: point[x] for x in field.variables}
        self.directions = [DirectionalSystem(field, k, self.point) for k in range(len(self.point))]
        self.blocks: list[Sequence[int]] = []
        self.radicands: dict[int, Rational] = {}
        self.kinds: dict[int, int] = {}  # for each master, the first one with the same radicand
        self.own: dict[int, QuotientRow] = {}
        self.shifts: dict[int, QuotientRow] = {}
        self.inverse: dict[int, QuotientRow] = {}  # each old master in terms of the new ones
        self._inverses: list[dict[int, QuotientRow]] = [{} for _ in self.directions]

    def add(self, block: Sequence[int], form: DiagonalForm) -> None:
        """Add a block whose lower blocks are all there. Raise NoEpsilonForm if that fails."""
        field = self.field
        self.own |= self._rows(block, form.rows, {})
        for i, radicand in zip(block, form.radicands, strict=True):
            # Without its constant factor, a radicand is the same in every block.
            factors = field.reciprocal(field.of(radicand).num).den
            self.radicands[i] = field.rational(Quotient(field.product(factors), {}))
            self.kinds[i] = next(j for j, x in self.radicands.items() if x == self.radicands[i])
        for each in self.directions:
            for i, row in self._rows(block, form.matrices[each.name], each.fixed).items():
                each.add_master(i, field.of(self.radicands[i], each.fixed), row)
        self._decouple(block)
        negated = {i: {j: value.scaled(-1) for j, value in self.shifts[i].items()} for i in block}
        unshifted = {i: {**row, i: field.one} for i, row in negated.items()}
        for i, row in self._rows(block, form.inverse, {}).items():
            self.inverse[i] = field.row_times(row, unshifted)
            for each, inverse in zip(self.directions, self._inverses, strict=True):
                inverse[i] = field.row_at(self.inverse[i], each.fixed)
        self.blocks.append(block)

    def _rows(
        self, block: Sequence[int], matrix: Sequence[Sequence[Rational]], values: Mapping[str, int]
    ) -> dict[int, QuotientRow]:
        return {
            i: {j: self.field.of(x, values) for j, x in zip(block, row, strict=True) if x}
            for i, row in zip(block, matrix, strict=True)
        }

    def _sources(self, block: Sequence[int], each: DirectionalSystem) -> dict[int, QuotientRow]:
        """Return the lower old masters in the derivatives of own·f."""
        field, values = self.field, self.scale | each.fixed
        given = self.system.derivatives[each.name]
        lower = {
            i: {j: field.of(value, values) for j, value in given[i].items() if j not in block}
            for i in block
        }
        return {i: field.row_times(field.row_at(self.own[i], each.fixed), lower) for i in block}

    def _decouple(self, block: Sequence[int]) -> None:
        """Find the block's shifts, and the couplings that they leave."""
        field = self.field
        # The derivative of each new master, as rows with weights. It grows with every shift.
        terms = [
            {
                i: [(value, inverse[j]) for j, value in row.items()]
                for i, row in self._sources(block, each).items()
            }
            for each, inverse in zip(self.directions, self._inverses, strict=True)
        ]
        self.shifts |= {i: {} for i in block}
        for lower in reversed(self.blocks):
            couplings = [self._coupling(each, lower) for each in terms]
            if not any(value for coupling in couplings for value in coupling.values()):
                continue
            shift = {
                key: self._without_constant(key, x) for key, x in self._shift(couplings).items()
            }
            for each, coupling, sums in zip(self.directions, couplings, terms, strict=True):
                there = {key: field.at(value, each.fixed) for key, value in shift.items() if value}
                left = each.shifted(coupling, there)
                each.check(left)
                for (i, j), value in left.items():
                    each.rows[i] |= {j: value} if value else {}
                for (i, j), value in there.items():
                    sums[i].append((value, each.rows[j]))
            for (i, j), value in shift.items():
                self.shifts[i] |= {j: value} if value else {}

    def _coupling(
        self, terms: Mapping[int, Sequence[tuple[Quotient, QuotientRow]]], lower: Sequence[int]
    ) -> Coupling:
        return {
            (i, j): self.field.dot((weight, row[j]) for weight, row in terms[i] if j in row)
            for i, j in product(terms, lower)
        }

    def _shift(self, couplings: Sequence[Coupling], variable: int = 0) -> Coupling:
        """Return D as a function of this variable and the later ones."""
        field, each = self.field, self.directions[variable]
        shift = each.shift(couplings[variable])
        undecided = [(i, j) for i, j in shift if each.roots[i] == each.roots[j]]
        if undecided and variable + 1 < len(couplings):
            on_plane, plane = (
                self._shift(couplings, variable + 1),
                {each.name: self.point[each.name]},
            )
            for key in undecided:
                rest = field.total([on_plane[key], field.at(shift[key], plane).scaled(-1)])
                shift[key] = field.total([shift[key], rest]) if rest else shift[key]
        return shift

    def _without_constant(self, key: tuple[int, int], value: Quotient) -> Quotient:
        """Fix the free function of ε in an entry of D, in a way that does not know the point."""
        field = self.field
        if not value or self.kinds[key[0]] != self.kinds[key[1]]:
            return value
        return field.total([value, free.scaled(-1)]) if (free := field.free_term(value)) else value
