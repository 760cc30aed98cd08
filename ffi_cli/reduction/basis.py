"""The common masters of some families with the same number of loops.

Sectors with the same graph polynomials form a class. The masters of each class are found on the
maximal cut of its first sector. Symmetries then relate some of them, and so do equations that
vanish on a maximal cut but not below it. The simplest independent ones are the basis.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import product

import numpy as np

from ffi_cli.algebra.rational import ONE, Point, Rational, symbols_of
from ffi_cli.errors import ComputationError
from ffi_cli.family.canonical import IntegralKey, placements, scale_factor, sector_key
from ffi_cli.family.identity import content_key
from ffi_cli.family.model import Family, Indices, Integral, Sector, ShiftedIntegral, sector_of
from ffi_cli.modular.arithmetic import ModularArithmetic
from ffi_cli.modular.arrays import Residues, row_reduce
from ffi_cli.modular.generic import generic_points, salt_of
from ffi_cli.modular.threads import thread_map
from ffi_cli.reduction.identities import DIMENSION, at_seed, identities
from ffi_cli.reduction.master_search import match_masters, search_masters
from ffi_cli.reduction.momentum_maps import MomentumMaps
from ffi_cli.reduction.reducer import JoinedTapes, RecordedIntegrals
from ffi_cli.reduction.sector_system import FamilyEquations, MastersInDoubtError, grade
from ffi_cli.reduction.shift import in_higher_dimension
from ffi_cli.reduction.solver import Equation, FamilySolver
from ffi_cli.reduction.symmetry import IntegralTerms, dotted_basis, is_symmetric, symmetry_relations

Known = Mapping[Integral, IntegralTerms]  # what an outside program has reduced
Searched = Mapping[tuple[str, Sector], list[Indices]]  # the masters on a maximal cut, by family


class Elimination:
    """Finds the masters, and records reductions to them."""

    def __init__(
        self,
        families: Sequence[Family],
        threads: int = 1,
        extra_seed_depth: int = 0,
        dots: bool = False,
        salt: str = "",
        searched: Searched | None = None,
    ) -> None:
        """With `dots` the masters have dots in place of numerators.

        The primes and points of the elimination are drawn from the families and from `salt`.
        The sectors in `searched` have those masters, and their equations relate no others.
        """
        self.salt = salt_of(content_key(families), extra_seed_depth, salt)
        self.families = {family.name: family for family in families}
        self._position = {family.name: i for i, family in enumerate(families)}
        self._extra_seed_depth, self._given = extra_seed_depth, searched or {}
        self._solvers = {each.name: FamilySolver(each, self.salt, threads) for each in families}
        self.searched: dict[tuple[str, Sector], list[Indices]] = {}  # for families like these
        self.classes: dict[tuple[str, ...], list[tuple[Family, Sector]]] = {}
        corners = [
            solver.family.corner(sector)
            for solver in self._solvers.values()
            for sector in solver.systems
        ]
        for name, indices in sorted(corners, key=self.complexity):
            family, sector = self.families[name], sector_of(indices)
            self.classes.setdefault(sector_key(family, sector), []).append((family, sector))
        maps = {family: MomentumMaps(family) for family in families}
        members = [self._unmapped(equal, maps) for equal in self.classes.values()]
        found = thread_map(lambda equal: self._masters_of_class(equal, dots), members, threads)
        self.relations, self.masters = self._independent(
            [relation for _, relations in found for relation in relations],
            sorted((each for candidates, _ in found for each in candidates), key=self.complexity),
        )

    def complexity(self, integral: Integral) -> tuple[object, ...]:
        """The order of integrals, simplest first."""
        name, indices = integral
        absent = [n <= 0 for n in indices]
        place = self._position[name]
        return absent.count(False), place, absent, grade(indices), [-n for n in indices]

    def find(self, key: IntegralKey) -> tuple[Integral, Fraction] | None:
        """Return an integral that has this canonical key, and its constant factor."""
        members = self.classes.get(tuple(graph for graph, _ in key))
        if not members:
            return None
        family = members[0][0]
        indices = max(placements(*members[0], key))
        return family.integral(indices), scale_factor(family, indices)

    def needed(self, items: Sequence[ShiftedIntegral]) -> list[IntegralTerms]:
        """Return the sums whose reduction gives the items: the dimension shift, then integrals."""
        rows: list[IntegralTerms] = []
        for name, indices in self.masters if any(item.raises for item in items) else ():
            image = in_higher_dimension(self.families[name], indices)
            rows.append([(Integral(name, n), value) for n, value in image.items()])
        return rows + [[(integral, ONE)] for integral in dict.fromkeys(i for i, _ in items)]

    def record(
        self, items: Sequence[ShiftedIntegral], symbols: Sequence[str], known: Known | None = None
    ) -> RecordedIntegrals:
        """Record the reduction of the items, at points with these symbols."""
        rows = self.needed(items)
        distinct = list(dict.fromkeys(item.integral for item in items))
        row_of = {integral: i for i, integral in enumerate(distinct, len(rows) - len(distinct))}
        if known is not None:
            rows = [[(m, c * x) for target, c in row for m, x in known[target]] for row in rows]
        masters = [[(master, ONE)] for master in self.masters]
        return RecordedIntegrals(
            self._recorded([*self.relations, *masters, *rows], symbols),
            len(masters),
            np.array([row_of[item.integral] for item in items], np.intp),
            np.array([item.raises for item in items], np.intp),
        )

    def degenerate_sector(self, point: Point) -> Integral | None:
        """Return the corner of a sector whose number of masters is not generic at the point."""
        equations = {}
        for name, family in self.families.items():
            try:
                equations[name] = FamilyEquations(family, self.salt, point)
            except ZeroDivisionError:  # The propagators are no basis there.
                return family.corner(family.top_sectors[0])
        for (family, sector), *_ in self.classes.values():
            if generic := self._solvers[family.name].masters.get(sector):
                try:
                    special = search_masters(equations[family.name], sector, self._extra_seed_depth)
                except ComputationError:
                    special = []
                if len(special) != len(generic):
                    return family.corner(sector)
        return None

    def _unmapped(
        self, members: Sequence[tuple[Family, Sector]], maps: Mapping[Family, MomentumMaps]
    ) -> list[tuple[Family, Sector]]:
        """Hand each sector over to an earlier one of its family, if possible. Return the others."""
        kept: list[tuple[Family, Sector]] = []
        for family, sector in members:
            tried = (maps[family].find(sector, each) for owner, each in kept if owner is family)
            if found := next(filter(None, tried), None):
                self._solvers[family.name].hand_over(sector, found)
            else:
                kept.append((family, sector))
        return kept

    def _masters_of_class(
        self, members: Sequence[tuple[Family, Sector]], dots: bool
    ) -> tuple[list[Integral], list[IntegralTerms]]:
        """Find the masters of equivalent sectors. Return the first one's, and their relations."""
        first, sector = members[0]
        system = self._solvers[first.name].systems[sector]
        masters = self._given.get((first.name, sector))
        if masters is None:
            masters = search_masters(system.equations, sector, self._extra_seed_depth)
        self.searched[first.name, sector] = masters
        if not masters:
            return [], []
        for family, each in members:
            solver = self._solvers[family.name]
            solver.masters[each] = match_masters(solver.systems[each], masters)
        related = len(members) > 1 or is_symmetric(first, sector)
        spanning = dotted_basis(system, masters) if dots or related else []
        candidates = [first.integral(indices) for indices in (spanning if dots else masters)]
        return candidates, list(symmetry_relations(members, spanning))

    def _independent(
        self, relations: list[IntegralTerms], candidates: list[Integral]
    ) -> tuple[list[IntegralTerms], list[Integral]]:
        """Return independent relations between the sectors' masters, and the masters that remain.

        Besides the symmetries, the simplest equations of each sector are tried as relations. One
        elimination at a generic point takes relations first, and then the simplest candidates.
        """
        probes: dict[str, list[Equation]] = {name: [] for name in self.families}
        for (family, sector), *_ in self.classes.values():
            if (family.name, sector) not in self._given:
                probes[family.name] += _simplest_equations(family, sector)
        rows = [*relations, *([(candidate, ONE)] for candidate in candidates)]
        symbols = sorted(symbols_of(self.families.values()))
        values, p = _generic_sample(self._recorded(rows, symbols, probes), symbols, self.salt)
        listed = [(name, *probe) for name, found in probes.items() for probe in found]
        useful = [i for i in range(len(listed)) if values[len(rows) + i].any()]
        order = [*range(len(relations)), *(len(rows) + i for i in useful)]
        order += range(len(relations), len(rows))
        kept, masters = [], []
        for row in (order[i] for i in row_reduce(values[order].T, p)[1]):
            if row < len(relations):
                kept.append(relations[row])
            elif row < len(rows):
                masters.append(candidates[row - len(relations)])
            else:
                self.searched.clear()  # Other families need such relations of their own.
                name, seed, number = listed[row - len(rows)]
                terms = at_seed(identities(self.families[name])[number], seed)
                kept.append([(Integral(name, n), value) for n, value in terms.items()])
        if len(kept) + len(masters) < values.shape[1]:
            raise self._doubt(spanned=row_reduce(values, p)[1])
        return kept, masters[::-1]

    def _doubt(self, spanned: Sequence[int]) -> MastersInDoubtError:
        """Name a sector whose masters are not all expressed by the chosen ones."""
        columns = [(each.family, n) for each in self._solvers.values() for n in each.columns]
        family, indices = next(column for i, column in enumerate(columns) if i not in spanned)
        return MastersInDoubtError(family, sector_of(indices))

    def _recorded(
        self,
        rows: Sequence[IntegralTerms],
        symbols: Sequence[str],
        probes: Mapping[str, Sequence[Equation]] | None = None,
    ) -> JoinedTapes:
        """Record the reduction of the rows in each family, and then that of the probe equations."""
        split: dict[str, dict[int, list[tuple[Indices, Rational]]]] = {n: {} for n in self.families}
        for row, terms in enumerate(rows):
            for (name, indices), value in terms:
                split[name].setdefault(row, []).append((indices, value))
        tapes, places, offsets = [], [], []
        height, width = len(rows), 0
        for name, solver in self._solvers.items():
            equations = probes[name] if probes else ()
            if solver.columns and (split[name] or equations):
                tapes.append(solver.record(list(split[name].values()), symbols, equations))
                places.append(np.array([*split[name], *range(height, height + len(equations))]))
                offsets.append(width)
            height += len(equations)
            width += len(solver.columns)
        return JoinedTapes(tuple(tapes), tuple(places), tuple(offsets), (height, width))


def _simplest_equations(family: Family, sector: Sector) -> list[Equation]:
    """List the equations whose seeds have no dot and at most one numerator."""
    corner = family.corner(sector).indices
    seeds = [corner, *((*corner[:i], -1, *corner[i + 1 :]) for i, n in enumerate(corner) if not n)]
    return list(product(seeds, range(len(identities(family)))))


def _generic_sample(stack: JoinedTapes, symbols: Sequence[str], salt: str) -> tuple[Residues, int]:
    """Return the stack's rows at a generic point, and its prime."""
    for point in generic_points(salt, (*symbols, DIMENSION)):
        arithmetic = ModularArithmetic(point.prime, 1)
        values = stack.at(arithmetic, point.array)(arithmetic, slice(0, 1))
        if arithmetic.ok[0]:
            return values[0], point.prime
    raise ComputationError("the reduction is singular at generic points")
