"""From the pure functions of the canonical masters to the formulas of the sums."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import prod

from ffi_cli.algebra.laurent import laurent, leading_order
from ffi_cli.algebra.rational import ONE, Point, Rational, symbols_of
from ffi_cli.analytic.canonical.model import CanonicalBasis
from ffi_cli.analytic.formulas.conversion import principal_root
from ffi_cli.analytic.formulas.formula import Formula, FormulaPart
from ffi_cli.analytic.formulas.functions import coefficient
from ffi_cli.analytic.formulas.pure import Pure, pure
from ffi_cli.analytic.solving.model import FormulaDefinitions, FormulaSeries
from ffi_cli.analytic.solving.pure_system import Component
from ffi_cli.analytic.solving.reduced import MasterWeight, ReducedSum
from ffi_cli.analytic.solving.transport import with_lower_functions
from ffi_cli.analytic.solving.unsolved import UnsolvedMasters
from ffi_cli.table.model import Label

_PartSeries = Mapping[int, Sequence[FormulaPart]]


class Assembly:
    """`pures` has the masters of each basis. `roots` are those of the user."""

    def __init__(
        self,
        pures: Mapping[CanonicalBasis, Mapping[Component, Pure]],
        unsolved: UnsolvedMasters,
        roots: Mapping[str, Formula],
        point: Point,
    ) -> None:
        self._unsolved, self._roots, self._point = unsolved, roots, point
        self._masters: dict[tuple[CanonicalBasis | None, int], dict[int, list[FormulaPart]]] = {}
        for basis, components in pures.items():
            for (i, order), function in components.items():
                if function:
                    self._masters.setdefault((basis, i), {})[order] = [(ONE, function)]
        self._solvable = {name: self.series(each) for name, each in unsolved.solvable.items()}

    def series(self, each: ReducedSum) -> FormulaSeries:
        """Return the orders of a sum, from -2L or from a deeper pole up to its level."""
        parts: dict[int, list[FormulaPart]] = {}
        masters: list[tuple[_PartSeries, MasterWeight]]
        masters = [(self._masters.get((each.basis, i), {}), x) for i, x in each.canonical]
        masters += [(self._unsolved_series(name), weight) for name, weight in each.unsolved]
        for series, weight in masters:
            for order, part in self._times(series, weight, each):
                parts.setdefault(order, []).append(part)
        formulas = {order: Formula.sum(terms) for order, terms in parts.items()}
        first = min(-2 * each.loops, each.level, *(k for k, value in formulas.items() if value))
        return {order: formulas.get(order, Formula()) for order in range(first, each.level + 1)}

    def _times(
        self, series: _PartSeries, weight: MasterWeight, each: ReducedSum
    ) -> Iterator[tuple[int, FormulaPart]]:
        assert each.basis is not None
        last = each.level - leading_order(weight.value)
        if not (series := {order: parts for order, parts in series.items() if order <= last}):
            return
        roots = [self._roots[name] for name in weight.given_roots]
        roots += [principal_root(each.basis.roots[x], self._point) for x in weight.basis_roots]
        if roots:
            root = prod(roots[1:], start=roots[0])
            series = {order: root.products(Formula(parts)) for order, parts in series.items()}
        for shift, factor in laurent(weight.value, each.level - min(series)).items():
            for order, parts in series.items():
                if order + shift <= each.level:
                    yield from ((order + shift, (factor * value, x)) for value, x in parts)

    def _unsolved_series(self, master: str) -> _PartSeries:
        return {
            label.order: [part for x, weight in row.items() for part in self._mc(x, weight)]
            for label, row in self._unsolved.rows.items()
            if label.master == master
        }

    def _mc(self, label: Label, weight: Rational) -> Sequence[FormulaPart]:
        if label.master in self._solvable:
            return (self._solvable[label.master].get(label.order, Formula()) * weight).parts
        return [(weight, pure(coefficient(label)))]

    def completed(
        self, definitions: FormulaDefinitions, formulas: Sequence[Formula]
    ) -> FormulaDefinitions:
        """Add the definitions of the unsolved MCs, and keep only the names that are used."""
        labels = sorted({x.label for formula in formulas for x in formula.functions if x.label})
        masters = {label.master: self._unsolved.masters[label.master] for label in labels}
        names = [integral.family for master in masters.values() for integral, _ in master.terms]
        return replace(
            used_definitions(definitions, formulas),
            unsolved={label: self._unsolved.reasons[label.master] for label in labels},
            masters=masters,
            families={name: self._unsolved.families[name] for name in names},
        )


def used_definitions(
    definitions: FormulaDefinitions, formulas: Sequence[Formula]
) -> FormulaDefinitions:
    """Drop the variables, MCs, numbers and iterated integrals that the formulas do not need."""
    held = {x for formula in (*formulas, *definitions.fitted.values()) for x in formula.functions}
    used, region = with_lower_functions(held, definitions), definitions.region
    names = symbols_of([*formulas, *used, *region.inequalities])
    labels = {function.label for function in used}
    return replace(
        definitions,
        region=replace(region, variables={x: y for x, y in region.variables.items() if x in names}),
        unsolved={x: reason for x, reason in definitions.unsolved.items() if x in labels},
        fitted_numbers={x: y for x, y in definitions.fitted_numbers.items() if x in used},
        functions={x: y for x, y in definitions.functions.items() if x in used},
    )
