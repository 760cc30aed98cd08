"""Finds the steps that lead from Γ functions to given integrals, whose kinematics are numbers.

Integrals are reduced to masters. A master that is no product of Γ functions gets an auxiliary
mass, and its boundary terms are integrals with fewer lines or loops, which get the same treatment.
A vacuum graph with one massive line is a massless propagator with one loop less (Liu and Ma,
arXiv:2201.11637), so the recursion ends. `add_integrals` chooses among these ways.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import prod
from typing import NamedTuple

from ffi_cli.algebra.rational import ONE, Rational
from ffi_cli.algebra.sums import collect
from ffi_cli.closed_forms.product import GammaForm
from ffi_cli.closed_forms.recognise import gamma_form
from ffi_cli.errors import ComputationError
from ffi_cli.family.apart import is_independent, partial_fractions
from ffi_cli.family.canonical import integral_key
from ffi_cli.family.model import Family, Indices, sector_of
from ffi_cli.family.scaleless import is_scaleless
from ffi_cli.numerics.boundary import FamilyIntegral, ProductSum, boundary_terms
from ffi_cli.numerics.deformation import (
    closing_factor,
    opened_at,
    single_massive_line,
    with_auxiliary_mass,
    with_quadratic_lines,
    with_values,
    within,
)
from ffi_cli.numerics.lines import LineChooser
from ffi_cli.numerics.matrices import ExactMatrix
from ffi_cli.numerics.paths import Segment
from ffi_cli.numerics.reductions import FamilyReducer, SumByIndices
from ffi_cli.numerics.singular import local_blocks
from ffi_cli.numerics.spots import Spot
from ffi_cli.numerics.steps import (
    Carry,
    FlowPlan,
    GammaProduct,
    LimitAtZero,
    LinearLimit,
    MassFlow,
    Slot,
    Step,
    SumsOfProducts,
)
from ffi_cli.numerics.system import PackedSystem
from ffi_cli.numerics.units import Rescaled, check_span, rescaled, span_of_scales
from ffi_cli.runtime import Runtime
from ffi_cli.runtime.progress import Stage
from ffi_cli.singularities.rapidity import (
    divergent_lines,
    has_safe_identities,
    is_limit_of_quadratic_lines,
)
from ffi_cli.systems.model import DifferentialSystem
from ffi_cli.systems.univariate import AT_INFINITY, VARIABLE, X

_FEW = 4  # So many integrals are tried as Γ products before any reduction.
_MOST_DIGITS_APART = 1000  # Beyond this, even a one-loop reduction takes minutes.


class _Planned(NamedTuple):
    """An integral as the product of some of the plan's values, times a number."""

    slots: tuple[Slot, ...]
    factor: Fraction = Fraction(1)


class Planner:
    def __init__(self, runtime: Runtime, stage: Stage) -> None:
        self._runtime, self._stage, self._chooser = runtime, stage, LineChooser()
        self._steps: list[Step] = []
        self._size = 0  # the number of slots that these steps fill
        self._families: dict[object, Family] = {}
        self._reducers: dict[Family, FamilyReducer] = {}
        self._planned: dict[FamilyIntegral, _Planned] = {}
        self._by_key: dict[object, _Planned] = {}  # The key is the same for equal integrals.
        self._gamma_slots: dict[str, Slot] = {}
        self._in_own_units: set[Family] = set()

    def plan(self, integrals: Sequence[FamilyIntegral]) -> FlowPlan:
        """Return the plan whose results are these integrals."""
        results = self._slots_of(integrals)
        return FlowPlan(tuple(self._steps), results)

    def register(self, family: Family) -> Family:
        """Return one object for all families of equal content, so that work on it is shared."""
        propagators = tuple((each.products, each.constant) for each in family.propagators)
        return self._families.setdefault((family.gram, propagators, family.top_sectors), family)

    def add_integrals(self, family: Family, wanted: Sequence[Indices]) -> None:
        """Plan any integrals of a family, in the first of these ways that applies."""
        if not is_independent(family):
            self._partial_fractions(family, [n for n in wanted if (family, n) not in self._planned])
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
            wanted = [n for n in wanted if not self._try_gamma_product(family, n)]
        if not wanted:
            return
        part = self.register(within(family, map(sector_of, wanted)))
        check_span("the scales of this point", span_of_scales(part), _MOST_DIGITS_APART)
        if part not in self._in_own_units and (scaled := rescaled(part)):
            self._rescaled_integrals(family, scaled, wanted)
        elif unsafe := [n for n in wanted if not has_safe_identities(family, sector_of(n))]:
            # Their IBP identities hold integrals with rapidity divergences, and cannot be used.
            self._flows(family, sorted(unsafe, key=lambda n: -sector_of(n).bit_count()))
            self.add_integrals(family, wanted)
        else:
            self._through_masters(part, wanted)
            self._planned |= {(family, n): self._planned[part, n] for n in wanted}

    def add_reduced(self, family: Family, reduced: Mapping[Indices, SumByIndices]) -> None:
        """Plan integrals that are given as sums of others."""
        new = {n: terms for n, terms in reduced.items() if (family, n) not in self._planned}
        slots = self._sums([{((family, m),): c for m, c in t.items()} for t in new.values()])
        for indices, slot in zip(new, slots, strict=True):
            self._remember(family, indices, _Planned((slot,)))

    def carry(
        self,
        source: Family,
        family: Family,
        masters: Sequence[Indices],
        system: PackedSystem,
        segment: Segment,
    ) -> None:
        """Plan the masters of a family from those of the same family at another point."""
        start = self._slots_of([(source, n) for n in masters])
        slots = self._add(Carry(start, system, segment), len(masters))
        self._planned |= {(family, n): _Planned((k,)) for n, k in zip(masters, slots, strict=True)}
        self._stage.count("points carried from others", 1)

    def _add(self, step: Step, count: int) -> range:
        """Append a step that gives so many values, and return their slots."""
        self._steps.append(step)
        self._size += count
        return range(self._size - count, self._size)

    def _slots_of(self, integrals: Sequence[FamilyIntegral]) -> range:
        return self._sums([{(integral,): ONE} for integral in integrals])

    def _sums(self, sums: Sequence[ProductSum]) -> range:
        """Plan sums of products of integrals, after all the integrals in them."""
        if not sums:
            return range(0)
        wanted: dict[Family, dict[Indices, None]] = {}
        for family, indices in (factor for each in sums for product in each for factor in product):
            wanted.setdefault(family, {})[indices] = None
        for family in sorted(wanted, key=lambda family: -family.size):
            self.add_integrals(family, list(wanted[family]))
        rows = [self._in_slots(each) for each in sums]
        products = tuple(dict.fromkeys(slots for row in rows for slots, _ in row))
        matrix = ExactMatrix.of(map(collect, rows), products)
        return self._add(SumsOfProducts(products, matrix), len(rows))

    def _in_slots(self, terms: ProductSum) -> list[tuple[tuple[Slot, ...], Rational]]:
        found = []
        for product, coefficient in terms.items():
            factors = [self._planned[integral] for integral in product]
            if number := prod(each.factor for each in factors):
                slots = sorted(slot for each in factors for slot in each.slots)
                found.append((tuple(slots), coefficient * number))
        return found

    def _partial_fractions(self, family: Family, wanted: Sequence[Indices]) -> None:
        if not wanted:
            return
        fractions = partial_fractions(self.register(within(family, map(sector_of, wanted))))
        derived = {each.name: self.register(with_values(each, {})) for each in fractions.families}
        sums = [fractions.of({indices: ONE}).items() for indices in wanted]
        slots = self._sums([{((derived[name], n),): c for (name, n), c in each} for each in sums])
        self._planned |= {(family, n): _Planned((k,)) for n, k in zip(wanted, slots, strict=True)}

    def _vacuum_integrals(self, family: Family, line: int, wanted: Sequence[Indices]) -> None:
        """Open the one massive line. That leaves a massless propagator, or at one loop nothing."""
        inner = {n: n[:line] + n[line + 1 :] for n in wanted}
        if family.loops > 1:
            opened = self.register(opened_at(family, line))
            self.add_integrals(opened, list(dict.fromkeys(inner.values())))
        for n in wanted:
            slots, factor = self._planned[opened, inner[n]] if family.loops > 1 else _Planned(())
            closing = self._gamma_product(closing_factor(family.loops, line, n))
            self._remember(family, n, _Planned((*slots, closing), factor))

    def _rescaled_integrals(
        self, family: Family, scaled: Rescaled, wanted: Sequence[Indices]
    ) -> None:
        other = self.register(scaled.family)
        self._in_own_units.add(other)
        self.add_integrals(other, wanted)
        measure = self._gamma_product(scaled.measure)
        for n in wanted:
            slots, factor = self._planned[other, n]
            self._remember(family, n, _Planned((*slots, measure), factor * scaled.factor(n)))

    def _through_masters(self, family: Family, wanted: Sequence[Indices]) -> None:
        if family not in self._reducers:
            self._reducers[family] = FamilyReducer(family, self._runtime)
        reducer = self._reducers[family]
        sums: list[SumByIndices] = [{n: ONE} for n in wanted]
        if not set(wanted) <= set(reducer.masters):
            sums = reducer.reduce(sums)
        used = {master for terms in sums for master in terms}
        self._flows(family, [n for n in reducer.masters if n in used])
        self.add_reduced(family, dict(zip(wanted, sums, strict=True)))

    def _flows(self, family: Family, wanted: Sequence[Indices]) -> None:
        """Plan integrals, given hardest first, by flows. One serves a sector and all below it."""
        wanted = [
            n
            for n in wanted
            if not (self._is_known(family, n) or self._try_gamma_product(family, n))
        ]
        while wanted := [n for n in wanted if not self._is_known(family, n)]:
            top = sector_of(wanted[0])
            targets, part = [n for n in wanted if not sector_of(n) & ~top], within(family, [top])
            is_linear = any(line.linear for line in part.lines.values())
            step = (self._linear_limit if is_linear else self._mass_flow)(part, targets)
            for indices, slot in zip(targets, self._add(step, len(targets)), strict=True):
                self._remember(family, indices, _Planned((slot,)))

    def _mass_flow(self, family: Family, targets: Sequence[Indices]) -> Step:
        heavy = self._chooser.cheapest(family)
        system = self._system(with_auxiliary_mass(family, heavy), [{n: ONE} for n in targets])
        limit, blocks = LimitAtZero.of(system), local_blocks(system, AT_INFINITY)
        needed = [powers for block in blocks for powers in block.needed_powers]
        terms = boundary_terms(family, heavy, system.unknowns, needed, self.register)
        slots = iter(self._sums([term for series in terms.values() for term in series.values()]))
        boundary = {key: {n: next(slots) for n in series} for key, series in terms.items()}
        return MassFlow(blocks, boundary, limit)

    def _linear_limit(self, family: Family, targets: Sequence[Indices]) -> Step:
        """Make the linear lines quadratic, at an x below all poles, and plan the way to x = 0."""
        if not all(is_limit_of_quadratic_lines(family, n) for n in targets):
            raise ComputationError(
                "the integral's light-like linear lines have a rapidity region that ffi cannot"
                " tell from the integral itself; tilt their directions off the light cone"
            )
        quadratic = with_quadratic_lines(family)
        scales = {i: X * line.scale for i, line in family.lines.items() if line.linear}
        sums = [{n: prod((c ** -n[i] for i, c in scales.items()), start=ONE)} for n in targets]
        system = self._system(quadratic, sums)
        limit = LimitAtZero.of(system)
        power = min((pole.exponent for pole in limit.system.fixed_poles), default=2) - 2
        there = with_values(quadratic, {VARIABLE: Fraction(2) ** power})
        masters = self._slots_of([(there, n) for n in system.unknowns])
        return LinearLimit(Spot.of(1, power), masters, limit)

    def _system(self, family: Family, sums: Sequence[SumByIndices]) -> DifferentialSystem[Indices]:
        system = FamilyReducer(family, self._runtime).system(sums, [VARIABLE])
        self._stage.count("systems", 1)
        self._stage.count("masters in them", len(system.unknowns))
        return system

    def _is_known(self, family: Family, indices: Indices) -> bool:
        """Look for the integral, or an equal one of any family. Scaleless ones are known too."""
        if (family, indices) not in self._planned:
            if not (sector := sector_of(indices)) or is_scaleless(family, sector):
                self._planned[family, indices] = _Planned((), Fraction(0))
            elif (found := integral_key(family, indices)) and found[0] in self._by_key:
                slots, factor = self._by_key[found[0]]
                self._planned[family, indices] = _Planned(slots, factor * found[1])
        return (family, indices) in self._planned

    def _try_gamma_product(self, family: Family, indices: Indices) -> bool:
        if form := gamma_form(family, indices):
            self._remember(family, indices, _Planned((self._gamma_product(form),)))
        return (family, indices) in self._planned

    def _gamma_product(self, form: GammaForm) -> Slot:
        if (text := str(form)) not in self._gamma_slots:
            [self._gamma_slots[text]] = self._add(GammaProduct(form), 1)
        return self._gamma_slots[text]

    def _remember(self, family: Family, indices: Indices, planned: _Planned) -> None:
        self._planned[family, indices] = planned
        if found := integral_key(family, indices):
            self._by_key[found[0]] = _Planned(planned.slots, planned.factor / found[1])
