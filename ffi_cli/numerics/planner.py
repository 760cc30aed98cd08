"""Finds the steps that lead from Γ functions to given integrals, whose kinematics are numbers.

Integrals are reduced to masters. A master that is no product of Γ functions gets an auxiliary
mass, and its boundary terms are integrals with fewer lines or loops, which get the same treatment.
A vacuum graph with one massive line is a massless propagator with one loop less (Liu and Ma,
arXiv:2201.11637), so the recursion ends.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import prod
from typing import NamedTuple

from ffi_cli.algebra.rational import ONE, ZERO, Rational
from ffi_cli.closed_forms.product import GammaForm, Linear
from ffi_cli.closed_forms.recognise import gamma_form
from ffi_cli.errors import ComputationError
from ffi_cli.family.apart import is_independent, partial_fractions
from ffi_cli.family.canonical import integral_key
from ffi_cli.family.model import Family, Indices, Sector, sector_of
from ffi_cli.family.scaleless import is_scaleless
from ffi_cli.numerics.boundary import Factor, Products, regions
from ffi_cli.numerics.deformation import (
    closing_factor,
    cut_open,
    single_massive_line,
    with_auxiliary_mass,
    with_quadratic_lines,
    with_values,
    within,
)
from ffi_cli.numerics.fuchsian import AT_INFINITY, AT_ZERO
from ffi_cli.numerics.lines import LineChooser
from ffi_cli.numerics.matrices import VARIABLE, ExactMatrix, Row
from ffi_cli.numerics.paths import Segment
from ffi_cli.numerics.reductions import IndexSum, Reductions
from ffi_cli.numerics.singular import LocalBlock, local_blocks
from ffi_cli.numerics.spots import Spot
from ffi_cli.numerics.steps import (
    Carry,
    GammaProduct,
    Limit,
    LinearLimit,
    MassFlow,
    Place,
    Plan,
    Step,
    Sums,
)
from ffi_cli.numerics.system import System
from ffi_cli.numerics.units import Rescaled, check_span, rescaled, span_of_scales
from ffi_cli.runtime import Runtime
from ffi_cli.runtime.progress import Stage
from ffi_cli.singularities.rapidity import (
    divergent_lines,
    has_safe_identities,
    is_limit_of_quadratic_lines,
)

_X = Rational.symbol(VARIABLE)
_FEW = 4  # so many integrals are tried as Γ products before any reduction
_MOST_DIGITS_APART = 1000  # Beyond this, even a one-loop reduction takes minutes.


class _Value(NamedTuple):
    """An integral as a number times a product of the plan's values."""

    factor: Fraction
    places: tuple[Place, ...] = ()


class _Flow(NamedTuple):
    """The equations in x of the masters that some targets need, in triangular order."""

    masters: list[Indices]
    rows: list[Row]
    limit: Limit


class Planner:
    def __init__(self, runtime: Runtime, stage: Stage, closed_forms: bool = True) -> None:
        """Without `closed_forms` the recursion goes on down to one-loop tadpoles."""
        self._runtime, self._stage, self._closed_forms = runtime, stage, closed_forms
        self._chooser = LineChooser()
        self._steps: list[Step] = []
        self._size = 0
        self._families: dict[object, Family] = {}
        self._reductions: dict[Family, Reductions] = {}
        self._values: dict[Factor, _Value] = {}
        self._by_key: dict[object, _Value] = {}
        self._in_own_units: set[Family] = set()

    def plan(self, integrals: Sequence[Factor]) -> Plan:
        """Return the plan whose results are these integrals."""
        results = self._sums([{(integral,): ONE} for integral in integrals])
        return Plan(tuple(self._steps), tuple(results))

    def register(self, family: Family) -> Family:
        """Return one object for all families of equal content, so that work on it is shared."""
        propagators = tuple((each.products, each.constant) for each in family.propagators)
        return self._families.setdefault((family.gram, propagators, family.top_sectors), family)

    def add_reduced(self, family: Family, reduced: Mapping[Indices, IndexSum]) -> None:
        """Plan integrals that are given as sums of others."""
        new = {n: terms for n, terms in reduced.items() if (family, n) not in self._values}
        sums: list[Products] = [{((family, m),): c for m, c in t.items()} for t in new.values()]
        for indices, place in zip(new, self._sums(sums), strict=True):
            self._remember(family, indices, _Value(Fraction(1), (place,)))

    def carry(
        self,
        source: Family,
        family: Family,
        masters: Sequence[Indices],
        system: System,
        segment: Segment,
    ) -> None:
        """Plan the masters of a family from those at another point."""
        start = self._sums([{((source, n),): ONE} for n in masters])
        places = self._add(Carry(tuple(start), system, segment), len(masters))
        for indices, place in zip(masters, places, strict=True):
            self._values[family, indices] = _Value(Fraction(1), (place,))
        self._stage.count("points carried from others", 1)

    def _add(self, step: Step, count: int) -> range:
        self._steps.append(step)
        self._size += count
        return range(self._size - count, self._size)

    def _sums(self, sums: Sequence[Products]) -> range:
        """Plan sums of products of integrals."""
        if not sums:
            return range(0)
        wanted: dict[Family, dict[Indices, None]] = {}
        for family, indices in (factor for each in sums for product in each for factor in product):
            wanted.setdefault(family, {})[indices] = None
        for family in sorted(wanted, key=lambda family: -family.size):
            self.add_integrals(family, list(wanted[family]))
        columns: dict[tuple[Place, ...], int] = {}
        rows = []
        for each in sums:
            row: dict[int, Rational] = {}
            for product, coefficient in each.items():
                values = [self._values[factor] for factor in product]
                if number := prod(value.factor for value in values):
                    places = tuple(sorted(place for value in values for place in value.places))
                    column = columns.setdefault(places, len(columns))
                    row[column] = row.get(column, ZERO) + coefficient * number
            rows.append({column: value for column, value in row.items() if value})
        return self._add(Sums(tuple(columns), ExactMatrix.of(rows)), len(rows))

    def add_integrals(self, family: Family, wanted: Sequence[Indices]) -> None:
        """Plan any integrals of a family."""
        if not is_independent(family):
            self._partial_fractions(family, [n for n in wanted if (family, n) not in self._values])
            return
        wanted = [n for n in dict.fromkeys(wanted) if not self._is_known(family, n)]
        if any(divergent_lines(family, n) for n in wanted):
            raise ComputationError(
                "partial fractions give an integral with a rapidity divergence of a light-like"
                " line, which eps does not regulate; tilt its direction off the light cone"
            )
        if wanted and (line := single_massive_line(family)) is not None:
            self._vacuum_integrals(family, line, wanted)
            return
        if len(wanted) <= _FEW:
            wanted = [n for n in wanted if not self._is_gamma_product(family, n)]
        if not wanted:
            return
        part = self.register(within(family, map(sector_of, wanted)))
        check_span("the scales of this point", span_of_scales(part), _MOST_DIGITS_APART)
        if part not in self._in_own_units and (scaled := rescaled(part)):
            self._rescaled_integrals(family, scaled, wanted)
            return
        if unsafe := [n for n in wanted if not has_safe_identities(family, sector_of(n))]:
            self._masters(family, sorted(unsafe, key=lambda n: -sector_of(n).bit_count()))
            self.add_integrals(family, wanted)
            return
        reductions = self._reductions_of(part)
        reduced: dict[Indices, IndexSum] = {n: {n: ONE} for n in wanted}
        if not set(wanted) <= set(reductions.masters):
            rows, masters = reductions.reduce([*reduced.values()]), reductions.masters
            sums = [{masters[j]: value for j, value in row.items()} for row in rows]
            reduced = dict(zip(wanted, sums, strict=True))
        used = {master for terms in reduced.values() for master in terms}
        self._masters(part, [n for n in reductions.masters if n in used])
        self.add_reduced(part, reduced)
        self._values |= {(family, n): self._values[part, n] for n in wanted}

    def _rescaled_integrals(
        self, family: Family, scaled: Rescaled, wanted: Sequence[Indices]
    ) -> None:
        self._in_own_units.add(other := self.register(scaled.family))
        self.add_integrals(other, wanted)
        measure = self._gamma_product(scaled.measure)
        for indices in wanted:
            factor, places = self._values[other, indices]
            value = _Value(factor * scaled.factor(indices), (*places, measure))
            self._remember(family, indices, value)

    def _partial_fractions(self, family: Family, wanted: Sequence[Indices]) -> None:
        if not wanted:
            return
        fractions = partial_fractions(self.register(within(family, map(sector_of, wanted))))
        derived = {each.name: self.register(with_values(each, {})) for each in fractions.families}
        sums: list[Products] = [
            {((derived[name], n),): c for (name, n), c in fractions.of({indices: ONE}).items()}
            for indices in wanted
        ]
        for indices, place in zip(wanted, self._sums(sums), strict=True):
            self._values[family, indices] = _Value(Fraction(1), (place,))

    def _masters(self, family: Family, masters: Sequence[Indices]) -> None:
        """Plan integrals without reducing them, hardest first. One flow serves all below a top."""
        masters = [
            n
            for n in masters
            if not (self._is_known(family, n) or self._is_gamma_product(family, n))
        ]
        while masters := [n for n in masters if not self._is_known(family, n)]:
            top = sector_of(masters[0])
            targets, part = [n for n in masters if not sector_of(n) & ~top], within(family, [top])
            linear = any(line.linear for line in part.lines.values())
            places = (self._linear_limit if linear else self._mass_flow)(part, targets)
            for indices, place in zip(targets, places, strict=True):
                self._remember(family, indices, _Value(Fraction(1), (place,)))

    def _mass_flow(self, family: Family, targets: Sequence[Indices]) -> range:
        heavy = self._chooser.cheapest(family)
        flow = self._flow(with_auxiliary_mass(family, heavy), [{n: ONE} for n in targets])
        blocks = local_blocks(flow.rows, flow.limit.system.sizes, AT_INFINITY)
        terms = self._boundary_terms(family, heavy, flow.masters, blocks)
        places = iter(
            self._sums([t for each in terms for by in each.values() for t in by.values()])
        )
        boundary = [{k: {n: next(places) for n in by} for k, by in each.items()} for each in terms]
        return self._add(MassFlow(blocks, tuple(boundary), flow.limit), len(targets))

    def _flow(self, family: Family, targets: Sequence[IndexSum]) -> _Flow:
        found = Reductions(family, self._runtime).equations(targets, [VARIABLE])
        rows, sizes = found.derivatives[VARIABLE], found.sizes
        system = System.of(rows, sizes, found.sums)
        limit = Limit(system, local_blocks(rows, sizes, AT_ZERO), ExactMatrix.of(found.sums))
        self._stage.count("systems", 1)
        self._stage.count("masters in them", len(rows))
        return _Flow(found.masters, rows, limit)

    def _boundary_terms(
        self,
        family: Family,
        heavy: Sector,
        masters: Sequence[Indices],
        blocks: Sequence[LocalBlock],
    ) -> list[dict[int, dict[int, Products]]]:
        """Expand each master as far as the free terms need it, and at least to its leading term."""
        every = list(regions(family, heavy, self.register))
        found = []
        for indices, reach in zip(masters, (r for b in blocks for r in b.reach), strict=True):
            present = [region for region in every if region.has_scale(sector_of(indices))]
            branches: dict[int, dict[int, Products]] = {}
            for k in sorted({region.large for region in present}):
                own = [region for region in present if region.large == k]
                first = min(region.first_power(indices) for region in own)
                last = max(first, reach.get(Linear.of(0, k), first))
                branches[k] = {n: {} for n in range(first, last + 1)}
                for region in own:
                    for n, terms in region.expand(indices, last).items():
                        total = branches[k][n]
                        total |= {key: total.get(key, ZERO) + value for key, value in terms.items()}
            found.append(branches)
        return found

    def _linear_limit(self, family: Family, targets: Sequence[Indices]) -> range:
        if not all(is_limit_of_quadratic_lines(family, n) for n in targets):
            raise ComputationError(
                "the integral's light-like linear lines have a rapidity region that ffi cannot"
                " tell from the integral itself; tilt their directions off the light cone"
            )
        quadratic = with_quadratic_lines(family)
        scales = {i: _X * line.scale for i, line in family.lines.items() if line.linear}
        sums = [{n: prod((c ** -n[i] for i, c in scales.items()), start=ONE)} for n in targets]
        flow = self._flow(quadratic, sums)
        poles = flow.limit.system.fixed_poles
        power = min((pole.exponent for pole in poles), default=2) - 2
        there = with_values(quadratic, {VARIABLE: Fraction(2) ** power})
        places = self._sums([{((there, n),): ONE} for n in flow.masters])
        return self._add(LinearLimit(Spot.of(1, power), tuple(places), flow.limit), len(targets))

    def _vacuum_integrals(self, family: Family, line: int, wanted: Sequence[Indices]) -> None:
        inner = {n: n[:line] + n[line + 1 :] for n in wanted}
        if family.loops > 1:
            opened = self.register(cut_open(family, line, family.top_sectors))
            self.add_integrals(opened, list(dict.fromkeys(inner.values())))
        for indices in wanted:
            value = (
                self._values[opened, inner[indices]] if family.loops > 1 else _Value(Fraction(1))
            )
            factor = self._gamma_product(closing_factor(family.loops, line, indices))
            self._remember(family, indices, _Value(value.factor, (*value.places, factor)))

    def _reductions_of(self, family: Family) -> Reductions:
        if family not in self._reductions:
            self._reductions[family] = Reductions(family, self._runtime)
        return self._reductions[family]

    def _is_known(self, family: Family, indices: Indices) -> bool:
        """Look for the integral, or an equal one of any family. Scaleless ones are known too."""
        if (family, indices) not in self._values:
            if not (sector := sector_of(indices)) or is_scaleless(family, sector):
                self._values[family, indices] = _Value(Fraction(0))
            elif (found := integral_key(family, indices)) and found[0] in self._by_key:
                factor, places = self._by_key[found[0]]
                self._values[family, indices] = _Value(factor * found[1], places)
        return (family, indices) in self._values

    def _is_gamma_product(self, family: Family, indices: Indices) -> bool:
        if self._closed_forms and (form := gamma_form(family, indices)):
            self._remember(family, indices, _Value(Fraction(1), (self._gamma_product(form),)))
        return (family, indices) in self._values

    def _gamma_product(self, form: GammaForm) -> Place:
        if str(form) not in self._by_key:
            self._by_key[str(form)] = _Value(Fraction(1), tuple(self._add(GammaProduct(form), 1)))
        return self._by_key[str(form)].places[0]

    def _remember(self, family: Family, indices: Indices, value: _Value) -> None:
        self._values[family, indices] = value
        if found := integral_key(family, indices):
            self._by_key[found[0]] = _Value(value.factor / found[1], value.places)
