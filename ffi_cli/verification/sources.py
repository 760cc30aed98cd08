"""A value for each coefficient that the relations name, from the first source that has one."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb

from ffi_cli.algebra.laurent import laurent, leading_order
from ffi_cli.algebra.points import Point
from ffi_cli.algebra.rational import ONE, Rational
from ffi_cli.closed_forms.normalization import Normalization, find_normalization
from ffi_cli.closed_forms.numeric import form_series
from ffi_cli.closed_forms.recognise import gamma_form
from ffi_cli.family.apart import is_independent
from ffi_cli.family.canonical import integral_key
from ffi_cli.family.model import Family, Indices, Integral, Master, sector_of
from ffi_cli.family.scaleless import is_scaleless
from ffi_cli.family.special import specialised
from ffi_cli.formats.json.values import DEVIATIONS, GivenNumber, GivenPoint
from ffi_cli.formats.pysecdec.integration import Estimate
from ffi_cli.numerics.goal import EstimatedSeries, Goal
from ffi_cli.numerics.weights import rational_value
from ffi_cli.runtime import Runtime
from ffi_cli.table.model import Label, Table
from ffi_cli.table.span import table_roots
from ffi_cli.verification.numbers import (
    PartialSeries,
    ball,
    complete,
    exact,
    weighted_sum,
)
from ffi_cli.verification.reduction import reduce_to_given

CLOSED_FORM = "closed form"
ROUNDING = 1e-10  # what double precision may cost pySecDec, relative to the largest coefficient

EVALUATE = "ffi evaluate"

Integrator = Callable[[Family, Indices, Point, int], Mapping[int, Estimate]]
# It takes families, integrals, a point and the last order.
Evaluator = Callable[[Sequence[Family], Sequence[Integral], Point, int], Sequence[EstimatedSeries]]


class Sources(NamedTuple):
    """Where numbers come from, in this order. Closed forms come after the samples."""

    samples: Sequence[GivenPoint] = ()
    evaluator: Evaluator | None = None
    integrator: Integrator | None = None


def mass_flow(digits: int, runtime: Runtime) -> Evaluator:
    """Return the evaluator that `ffi evaluate` uses."""

    def evaluator(
        families: Sequence[Family], integrals: Sequence[Integral], point: Point, last: int
    ) -> Sequence[EstimatedSeries]:
        from ffi_cli.numerics.evaluation import evaluate  # Values files need no solver.

        sums = [{integral: ONE} for integral in integrals]
        return evaluate(families, sums, point, Goal(last, digits), runtime)

    return evaluator


@dataclass(frozen=True)
class SourcedSeries:
    """An expansion, and where its numbers come from."""

    expansion: PartialSeries
    sources: frozenset[str]

    def filled_from(self, other: "SourcedSeries") -> "SourcedSeries":
        filled = self.expansion.filled_from(other.expansion)
        if len(filled.coefficients) == len(self.expansion.coefficients):
            return self
        return SourcedSeries(filled, self.sources | other.sources)


def root_values(table: Table, point: Point) -> dict[str, acb]:
    """Return a value for each square root. Either sign would do, as long as it is kept."""
    squares = table_roots(table).items()
    return {name: rational_value(square.substitute(point), {}).sqrt() for name, square in squares}


def master_values(
    table: Table,
    labels: Iterable[Label],
    point: Point,
    sources: Sources,
) -> dict[str, SourcedSeries]:
    """Return what is known of each master that the labels name, in the table's normalisation."""
    last: dict[str, int] = {}
    for label in labels:
        last[label.master] = max(label.order, last.get(label.master, label.order))
    masters = [master for master in (*table.masters, *table.counterterms) if master.name in last]
    needed: dict[Integral, int] = {}
    for master in masters:
        for integral, weight in _terms(master, point):
            order = last[master.name] - leading_order(weight)
            needed[integral] = max(order, needed.get(integral, order))

    integrals = _IntegralValues(table.families, point, sources).find(needed)
    roots, normalization = root_values(table, point), find_normalization(table.normalization)
    found = {}
    for master in masters:
        terms = [(weight, integrals[integral]) for integral, weight in _terms(master, point)]
        total = _combination(terms, last[master.name], roots)
        loops = table.families[master.terms[0][0].family].loops
        found[master.name] = SourcedSeries(
            _times(total.expansion, normalization, loops), total.sources
        )
    return found


def _terms(master: Master, point: Point) -> list[tuple[Integral, Rational]]:
    return [(integral, at) for integral, weight in master.terms if (at := weight.substitute(point))]


def _combination(
    terms: Sequence[tuple[Rational, SourcedSeries]], last: int, roots: Mapping[str, acb]
) -> SourcedSeries:
    weighted = [
        (
            {k: rational_value(c, roots) for k, c in laurent(w, last - x.expansion.start).items()},
            x.expansion,
        )
        for w, x in terms
    ]
    return SourcedSeries(
        weighted_sum(weighted, last), frozenset().union(*(x.sources for _, x in terms))
    )


def _times(expansion: PartialSeries, normalization: Normalization, power: int) -> PartialSeries:
    last = max(expansion.coefficients, default=expansion.start - 1)
    series = form_series(normalization.factor**power, last - expansion.start) or {}
    return weighted_sum([(series, expansion)], last)


def _scaled(known: SourcedSeries, factor: Fraction) -> SourcedSeries:
    coefficients = {k: c * exact(factor) for k, c in known.expansion.coefficients.items()}
    return SourcedSeries(PartialSeries(known.expansion.start, coefficients), known.sources)


class _IntegralValues:
    """The integrals at one point, with no normalisation factor."""

    def __init__(self, families: Mapping[str, Family], point: Point, sources: Sources):
        self.point, self._sources, self._generic = point, sources, families
        self._by_content: dict[object, Family] = {}
        self.families = {name: self._there(family) for name, family in families.items()}
        self.given: dict[Family, dict[Indices, SourcedSeries]] = {}
        self.by_key: dict[object, SourcedSeries] = {}
        for sample in sources.samples:
            family = self._there(sample.family)
            for indices, values in sample.integrals.items():
                known = _from_file(sample, values)
                listed = self.given.setdefault(family, {})
                listed[indices] = listed.get(indices, known).filled_from(known)
                self._remember(family, indices, known)

    def _there(self, family: Family) -> Family:
        """Put in the point. Families that then have the same content become one."""
        there = specialised(replace(family, preferred_masters=(), definition={}), self.point)
        content = [(each.products, each.constant) for each in there.propagators]
        return self._by_content.setdefault((there.gram, *content, there.top_sectors), there)

    def find(self, needed: Mapping[Integral, int]) -> dict[Integral, SourcedSeries]:
        found = {i: self._direct(self.families[i.family], i.indices, needed[i]) for i in needed}

        def lacking() -> list[Integral]:
            return [i for i in needed if not found[i].expansion.covers(needed[i])]

        for family, given in self.given.items():
            own = [i for i in lacking() if self.families[i.family] is family]
            targets = {i.indices: needed[i] for i in own if i.indices not in given}
            if targets and is_independent(family):
                reduced = self._reduced(family, targets)
                found |= {
                    i: found[i].filled_from(reduced[i.indices]) for i in own if i.indices in reduced
                }
        if self._sources.evaluator and (integrals := lacking()):
            families = [self._generic[name] for name in dict.fromkeys(i.family for i in integrals)]
            last = max(needed[integral] for integral in integrals)
            results = self._sources.evaluator(families, integrals, self.point, last)
            for integral, series in zip(integrals, results, strict=True):
                balls = complete({order: each.ball for order, each in series.items()}, last)
                known = SourcedSeries(balls, frozenset({EVALUATE}))
                found[integral] = found[integral].filled_from(known)
        if integrator := self._sources.integrator:
            # Start with the highest orders, so that an equal integral needs no run of its own.
            for integral in sorted(lacking(), key=lambda integral: -needed[integral]):
                family, last = self.families[integral.family], needed[integral]
                known = self._direct(family, integral.indices, last)
                if not known.expansion.covers(last):
                    known = _from_estimates(
                        integrator(
                            self._generic[integral.family], integral.indices, self.point, last
                        ),
                        last,
                    )
                    self._remember(family, integral.indices, known)
                found[integral] = found[integral].filled_from(known)
        return found

    def _remember(self, family: Family, indices: Indices, known: SourcedSeries) -> None:
        if keyed := integral_key(family, indices):
            known = _scaled(known, 1 / keyed[1])
            self.by_key[keyed[0]] = self.by_key.get(keyed[0], known).filled_from(known)

    def _direct(self, family: Family, indices: Indices, last: int) -> SourcedSeries:
        """Take the integral's own value, an equal integral's, or its closed form."""
        known = SourcedSeries(PartialSeries(-2 * family.loops, {}), frozenset())
        known = self.given.get(family, {}).get(indices, known)
        if known.expansion.covers(last):
            return known
        if (keyed := integral_key(family, indices)) and keyed[0] in self.by_key:
            known = known.filled_from(_scaled(self.by_key[keyed[0]], keyed[1]))
        if is_scaleless(family, sector_of(indices)):
            return known.filled_from(SourcedSeries(complete({}, last), frozenset({CLOSED_FORM})))
        form = gamma_form(family, indices)
        if (
            form
            and (form := form.at(self.point))
            and (series := form_series(form, last)) is not None
        ):
            known = known.filled_from(
                SourcedSeries(complete(series, last), frozenset({CLOSED_FORM}))
            )
        return known

    def _reduced(
        self, family: Family, targets: Mapping[Indices, int]
    ) -> dict[Indices, SourcedSeries]:
        given = [indices for indices in self.given[family] if family.covers(sector_of(indices))]
        found = {}
        for target, row in reduce_to_given(family, list(targets), given).items():
            last = targets[target]
            terms = [(c, self._direct(family, i, last - leading_order(c))) for i, c in row.items()]
            total = _combination(terms, last, {})
            sources = {name if name == CLOSED_FORM else f"{name} by IBP" for name in total.sources}
            found[target] = SourcedSeries(total.expansion, frozenset(sources))
        return found


def _from_file(sample: GivenPoint, values: Mapping[int, GivenNumber]) -> SourcedSeries:
    loops = sample.family.loops
    numbers = {order: ball(*map(exact, value)) for order, value in values.items()}
    expansion = PartialSeries(min([-2 * loops, *numbers]), numbers)
    return SourcedSeries(
        _times(expansion, sample.normalization, -loops), frozenset({sample.source})
    )


def _from_estimates(estimates: Mapping[int, Estimate], last: int) -> SourcedSeries:
    floor = ROUNDING * max((abs(value) for value, _ in estimates.values()), default=0)
    series = {
        order: ball(arb(value.real), arb(value.imag), arb(DEVIATIONS * deviation + floor))
        for order, (value, deviation) in estimates.items()
    }
    return SourcedSeries(complete(series, last), frozenset({"pySecDec"}))
