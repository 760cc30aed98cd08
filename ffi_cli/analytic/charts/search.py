"""Find variables and a path in which the solution of an ε-form is made of G functions."""

from collections.abc import Iterator, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import replace

from ffi_cli.algebra.rational import Point, Rational
from ffi_cli.analytic.charts.alphabet import FactoredAlphabet, check_off_zeros, factored_alphabet
from ffi_cli.analytic.charts.assembly import ChartAssembly
from ffi_cli.analytic.charts.model import Chart
from ffi_cli.analytic.charts.paths import PartialPath, complete_paths
from ffi_cli.analytic.charts.rationalising import rationalised, simplest_sets
from ffi_cli.analytic.charts.variables import (
    VariableSet,
    plain_variables,
    simple_changes,
    without_units,
)
from ffi_cli.singularities.budget import Exhausted

_MOST_CHARTS = 6
_UNITS = 2  # for which the roots are made rational at first
_SETS, _WIDTH = 4, 6  # how many sets of variables and how many paths are followed at first
_WIDER = 2  # times as many, if none of those reaches a corner in a simple way
_STEPS_TO_IMPROVE = 100_000
_COST_WITHOUT_UNIT = 3


def charts(
    letters: Sequence[Rational],
    roots: Mapping[str, Rational],
    point: Point,
    scales: Sequence[Rational],
    taken: Set[str],
) -> Iterator[Chart]:
    """Yield a few charts around a point, with different corners and the best first, or none.

    Each root in the letters is the principal root of its square. The unit is the first of the
    `scales` that serves well, and new variables avoid the names that are `taken`.

    >>> from fractions import Fraction
    >>> s, t = Rational.symbol("s"), Rational.symbol("t")
    >>> point = {"s": Fraction(3), "t": Fraction(-1)}
    >>> box = next(charts([s, t, s + t], {}, point, [s, t], set()))
    >>> print(box.region.variables["x"], *box.axes[0].poles, box.region.inequalities)
    -t/s 0 1 [Rational(-t), Rational(s+t)]
    """
    check_off_zeros(letters, roots, point)
    for joins_roots in (True, False):
        alphabet = factored_alphabet(letters, roots, point, joins_roots=joins_roots)
        paths = _different_corners(_paths(alphabet, scales))
        has_chart = False
        for path in paths:
            if chart := ChartAssembly(alphabet, path, {*taken, *roots}).chart():
                has_chart = True
                yield chart
        if has_chart or not paths:
            return


def _paths(alphabet: FactoredAlphabet, scales: Sequence[Rational]) -> list[PartialPath]:
    """Widen the search until it finds a simple path, or has used up its budget."""
    found: list[PartialPath] = []
    plain = plain_variables(alphabet, scales)
    with suppress(Exhausted):
        for more in _rounds(alphabet, plain):
            found = sorted([*found, *more], key=lambda path: path.cost)
            if found and (not found[0].is_awkward or len(found[0].legs) < 2):
                break
            if found:
                plain.budget.steps = min(plain.budget.steps, _STEPS_TO_IMPROVE)
    return found


def _rounds(alphabet: FactoredAlphabet, plain: VariableSet) -> Iterator[list[PartialPath]]:
    starts = list(without_units(plain, alphabet))
    if not any(all(Rational.symbol(u) in plain.walls for u in x.units) for x in starts):
        starts.append(replace(plain, cost=_COST_WITHOUT_UNIT))
    first = starts[:_UNITS] if alphabet.squares else starts
    sets = simplest_sets((x for start in first for x in rationalised(start)), _SETS * _WIDER)
    yield (narrow := complete_paths(alphabet, sets[:_SETS], _WIDTH))
    later = [x for start in starts[len(first) :] for x in rationalised(start)]
    further = simplest_sets([*later, *sets[_SETS:]], _SETS * _WIDER)
    yield (wide := complete_paths(alphabet, further, _WIDTH * _WIDER))
    if not narrow and not wide:
        changed = simplest_sets(_changed(sets[:_SETS]), _SETS * _WIDER)
        yield complete_paths(alphabet, sets[:_SETS] + changed, _WIDTH * _WIDER)


def _changed(sets: Sequence[VariableSet]) -> Iterator[VariableSet]:
    return filter(None, (x.changed(change) for x in sets for change in simple_changes(x)))


def _different_corners(paths: Sequence[PartialPath]) -> list[PartialPath]:
    """Keep the best unit, and one path for each way in which the letters vanish at the corner."""
    found: dict[object, PartialPath] = {}
    for path in paths:
        if path.variables.units == paths[0].variables.units:
            orders = (leg.letters.get(Rational.symbol(leg.name), {}) for leg in path.legs)
            key = tuple(frozenset(item for item in x.items() if item[1]) for x in orders)
            found.setdefault(key, path)
    return list(found.values())[:_MOST_CHARTS]
