"""Write the masters of two tables in one basis, with coefficients rational in ε.

Two tables can be compared only through the same integrals. Masters with equal integrands are
matched directly, and IBP reduction relates the others.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

from ffi_cli.algebra.linear import Echelon
from ffi_cli.algebra.rational import ONE, Rational
from ffi_cli.algebra.sums import add_term
from ffi_cli.errors import ComputationError, InputError
from ffi_cli.family.canonical import sector_key
from ffi_cli.family.model import Family, Integral, Master, positions, sector_of
from ffi_cli.family.scaleless import nonzero_sectors
from ffi_cli.family.special import specialised
from ffi_cli.table.compare_labels import identity
from ffi_cli.table.model import Table
from ffi_cli.table.span import RootedPoint, rooted_points

MasterOfTable = tuple[int, str]  # which table, and a master's name in it
NumberedSum = dict[
    int | MasterOfTable, Rational
]  # a number stands for an integral, whatever its label

_MAX_DOTS = 2


@dataclass(frozen=True)
class CommonBasis:
    """Each master in terms of independent ones, and those that the other table cannot express."""

    forms: Mapping[MasterOfTable, Mapping[MasterOfTable, Rational]]
    unmatched: tuple[tuple[str, ...], ...]
    needed_reduction: bool


def common_basis(tables: Sequence[Table], points: Sequence[RootedPoint]) -> CommonBasis:
    """Match the masters by their integrands, and by IBP reduction where that is not enough."""
    integrals = _MasterSums(tables, points)
    unmatched = integrals.unmatched()
    needed_reduction = any(unmatched)
    # Numerators depend on the routing and dots do not, so dotted integrals can link two bases.
    for dots in range(_MAX_DOTS + 1):
        if any(unmatched):
            integrals.reduce(unmatched, dots)
            unmatched = integrals.unmatched()
    span = _Span(integrals.relations)
    forms = {name: span.add(name, vector) for name, vector in integrals.vectors.items()}
    names = tuple(tuple(master.name for master in side) for side in unmatched)
    return CommonBasis(forms, names, needed_reduction)


class _Span:
    """Named vectors modulo relations, in triangular form."""

    def __init__(self, relations: Iterable[NumberedSum]) -> None:
        self._rows: Echelon[int | MasterOfTable] = Echelon(lambda key: isinstance(key, int))
        for relation in relations:
            self._rows.add(relation)

    def add(self, name: MasterOfTable, vector: NumberedSum) -> dict[MasterOfTable, Rational]:
        """Return the vector in terms of the names so far, or as itself if it is independent."""
        rest, _ = self._rows.reduce(vector)
        if self._rows.add({**rest, name: -ONE}) is not None:
            return {name: ONE}
        return {key: value for key, value in rest.items() if not isinstance(key, int)}

    def holds(self, vector: NumberedSum) -> bool:
        rest, _ = self._rows.reduce(vector)
        return not any(isinstance(key, int) for key in rest)


class _MasterSums:
    """The masters of both tables as sums of numbered integrals, and the relations among those."""

    def __init__(self, tables: Sequence[Table], points: Sequence[RootedPoint]) -> None:
        self.tables, self.points = tables, points
        symbols = [{x for f in table.families.values() for x in f.symbols} for table in tables]
        # A symbol that both tables have stays free here: at a special point, masters that
        # both treat as different could coincide.
        alone = symbols[0] ^ symbols[1]
        fixed = {x: value for table in tables for x, value in table.point.items() if x in alone}
        self.families = [
            {
                name: replace(specialised(family, fixed), preferred_masters=(), roots={})
                for name, family in table.families.items()
            }
            for table in tables
        ]
        (self.generic,) = rooted_points(symbols[0] | symbols[1], {}, [{}], str(points[0].prime))
        self.numbers: dict[Hashable, int] = {}
        self.relations: list[NumberedSum] = []
        self.vectors = {
            (side, master.name): self._vector(side, master.terms)
            for side, table in enumerate(tables)
            for master in (*table.masters, *table.counterterms)
        }

    def _vector(self, side: int, terms: Iterable[tuple[Integral, Rational]]) -> NumberedSum:
        vector: NumberedSum = {}
        for (name, indices), weight in terms:
            family = self.families[side][name]
            key, factor = identity(family, family.padded(indices), self.generic)
            number = self.numbers.setdefault(key, len(self.numbers))
            add_term(vector, number, self.points[side].at(weight * factor))
        return vector

    def unmatched(self) -> list[list[Master]]:
        found = []
        for side, table in enumerate(self.tables):
            span = _Span(self.relations)
            for name, vector in self.vectors.items():
                if name[0] != side:
                    span.add(name, vector)
            found.append([m for m in table.masters if not span.holds(self.vectors[side, m.name])])
        return found

    def reduce(self, unmatched: Sequence[Sequence[Master]], dots: int) -> None:
        """Add the reductions of all masters, or of dotted integrals in shared sectors."""
        if dots:
            first, second = self._corners(0), self._corners(1)
            unsettled = self._sectors(0, unmatched[0]) | self._sectors(1, unmatched[1])
            shared = [key for key in unsettled if key in first and key in second]
            targets = [
                [x for key in shared for x in _dotted(s[key], dots)] for s in (first, second)
            ]
        else:
            targets = [[i for m in table.masters for i, _ in m.terms] for table in self.tables]
        for side, integrals in enumerate(targets):
            for name in dict.fromkeys(integral.family for integral in integrals):
                own = list(dict.fromkeys(i for i in integrals if i.family == name))
                for relation in _relations(self.families[side][name], own, self.points[side]):
                    self.relations.append(self._vector(side, relation))

    def _corners(self, side: int) -> dict[Hashable, Integral]:
        """Return a corner of each kind of sector: one table's master may reduce in the other."""
        names = dict.fromkeys(i.family for m in self.tables[side].masters for i, _ in m.terms)
        families = [self.families[side][name] for name in names]
        return {sector_key(f, s): f.corner(s) for f in families for s in nonzero_sectors(f)}

    def _sectors(self, side: int, masters: Iterable[Master]) -> dict[Hashable, Integral]:
        return {
            sector_key(self.families[side][i.family], sector_of(i.indices)): i
            for master in masters
            for i, _ in master.terms
        }


def _dotted(integral: Integral, dots: int) -> list[Integral]:
    name, indices = integral
    return [
        Integral(name, tuple((n > 0) + lines.count(i) for i, n in enumerate(indices)))
        for lines in combinations_with_replacement(positions(sector_of(indices)), dots)
    ]


def _relations(
    family: Family, targets: Sequence[Integral], sample: RootedPoint
) -> list[list[tuple[Integral, Rational]]]:
    """Return for each target a sum of integrals that vanishes at the sample's point."""
    from ffi_cli.reduction.tables import symbolic_reduction  # most comparisons need no solver

    point = {name: sample.values[name] for name in family.symbols}
    try:
        found = symbolic_reduction([family], [{target: ONE} for target in targets], point=point)
    except ComputationError as error:
        raise InputError(f"their masters differ, and IBP did not relate them: {error}") from None
    masters = {master.name: master.terms[0][0] for master in found.masters}
    return [
        [(target, -ONE), *((masters[name], weight) for name, weight in row.items())]
        for target, row in zip(targets, found.rows, strict=True)
    ]
