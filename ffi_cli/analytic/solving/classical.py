"""Classical polylogarithms in place of H and G functions, where they can take their place.

Li(n,r) is a G function of a chart if r is a cross ratio of a coordinate and three of its poles,
infinity included. The squares of these, and ratios of two letters, are tried too. Apart from
products, each is a linear combination of Lyndon words of weight n. If a few of them span what the
formulas need at that weight, they replace as many words. That is a change of basis, so the
functions stay independent.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from math import inf
from typing import NamedTuple

from flint import acb, fmpq, fmpq_mat

from ffi_cli.algebra.linear import echelon_rows
from ffi_cli.algebra.precision import precision
from ffi_cli.algebra.rational import Point, Rational
from ffi_cli.analytic.charts.model import Axis, Chart
from ffi_cli.analytic.constants import ConstantFitter
from ffi_cli.analytic.formulas.functions import Function, log, polylog
from ffi_cli.analytic.formulas.pure import (
    FunctionProduct,
    Pure,
    combination,
    functions_in,
    lowered,
    pure,
    substituted,
)
from ffi_cli.analytic.formulas.spelling import spelt
from ffi_cli.analytic.polylogs import function_numbers
from ffi_cli.analytic.solving import boundary
from ffi_cli.analytic.solving.integration import integrated
from ffi_cli.analytic.solving.naming import sign_in
from ffi_cli.analytic.solving.pure_system import Component, bits_for
from ffi_cli.analytic.solving.words import WordFunctions

_HIGHEST_WEIGHT = 4  # Beyond it, classical polylogarithms are seldom enough.
_MOST_ARGUMENTS = 120
_GROWTH = 1.5  # The formulas may grow so much, if they get simpler or fewer functions.

_Pures = Sequence[Mapping[Component, Pure]]


class _Argument(NamedTuple):
    """A function r < 1, with the matrices of 1, Li(1,r), Li(2,r), ... on each axis."""

    value: Rational
    matrices: Sequence[Sequence[fmpq_mat]]


def with_classical_functions(
    pures: _Pures,
    letters: Sequence[Rational],
    chart: Chart,
    words: Sequence[WordFunctions],
    fitter: ConstantFitter,
    point: Point,
    digits: int,
) -> _Pures:
    """Rewrite weight by weight, from the highest. Constants are fitted at the point."""
    used = {x for each in pures for function in each.values() for x in functions_in(function)}
    weights = {x.weight for x in used if _is_word(x, x.weight)}
    if not weights or any(x.weight > _HIGHEST_WEIGHT and x.kind in ("H", "G") for x in used):
        return pures
    arguments, is_classical = list(_arguments(letters, chart, words)), True
    for weight in range(min(max(weights), _HIGHEST_WEIGHT), 1, -1):
        needed = _needed(pures, weight)
        is_hard = any(function.kind != "Li" for vector in needed for function in vector)
        chosen = _spanning(needed, arguments, words, weight)
        corners = [_corner(x, weight, chart, fitter, point, digits) for x in chosen]
        values = {
            polylog(weight, argument.value): _expansion(argument, weight, words, corner)
            for argument, corner in zip(chosen, corners, strict=True)
            if corner is not None
        }
        if len(values) == len(chosen) and (rules := _rules(values, weight)):
            rewritten = [{key: substituted(x, rules) for key, x in each.items()} for each in pures]
            is_fewer = len(values) < len({x for vector in needed for x in vector})
            growth = _GROWTH if is_classical and (is_hard or is_fewer) else 1
            if _size(rewritten) < growth * _size(pures):
                pures, is_hard = rewritten, False
        is_classical = is_classical and not is_hard
    return pures


def _size(pures: _Pures) -> int:
    return sum(len(function) for each in pures for function in each.values())


def _is_word(function: Function, weight: int) -> bool:
    return (
        function.weight == weight and function.kind in ("Li", "H", "G") and bool(function.symbols)
    )


def _needed(pures: _Pures, weight: int) -> list[dict[Function, fmpq]]:
    """Return the combinations of the words of one weight that stand with any other factors."""
    found: dict[object, dict[Function, fmpq]] = {}
    for each in pures:
        for function in each.values():
            words = {x for x in functions_in(function) if _is_word(x, weight)}
            vectors: dict[FunctionProduct, dict[Function, fmpq]] = {}
            for product, number in function.items():
                for i, (word, power) in enumerate(product):
                    if word in words:
                        rest = lowered(product, i)
                        vectors.setdefault(rest, {})[word] = number * power
            for vector in vectors.values():
                first = vector[min(vector)]
                found[frozenset((x, number / first) for x, number in vector.items())] = vector
    return list(found.values())


def _linear_part(function: Pure, weight: int) -> dict[Function, fmpq]:
    single = ((product[0], x) for product, x in function.items() if len(product) == 1)
    return {word: x for (word, power), x in single if power == 1 and _is_word(word, weight)}


def _spanning(
    needed: Sequence[Mapping[Function, fmpq]],
    arguments: Sequence[_Argument],
    words: Sequence[WordFunctions],
    weight: int,
) -> list[_Argument]:
    """Return few and simple arguments whose polylogarithms span what is needed, or none."""
    if not needed:
        return []
    start = {(0, 0): pure(1)}
    offered = [_linear_part(_expansion(x, weight, words, start), weight) for x in arguments]
    if not {x for vector in needed for x in vector} <= {x for vector in offered for x in vector}:
        return []
    # Those that lie in the needed space come first, as Li(3,x^2) does for Li(3,x) + Li(3,-x).
    beyond = (row for row in echelon_rows([*needed, *offered]) if min(row) >= len(needed))
    outside = {j - len(needed) for row in beyond for j in row}
    order = sorted(range(len(offered)), key=outside.__contains__)
    rows = echelon_rows([*(offered[j] for j in order), *needed])
    if any(min(row) >= len(offered) for row in rows):
        return []
    return [arguments[order[min(row)]] for row in rows if max(row) >= len(offered)]


def _expansion(
    argument: _Argument,
    weight: int,
    words: Sequence[WordFunctions],
    corner: Mapping[Component, Pure],
) -> Pure:
    legs = list(zip(argument.matrices, words, strict=True))
    needed = [(n, n) for n in range(weight + 1)]
    return integrated(legs, {key: corner.get(key, {}) for key in needed}, needed[-1:])[needed[-1]]


def _corner(
    argument: _Argument,
    weight: int,
    chart: Chart,
    fitter: ConstantFitter,
    point: Point,
    digits: int,
) -> dict[Component, Pure] | None:
    """Return the values at the corner, unless one of them is not recognised."""
    functions = [
        log(1 - argument.value),
        *(polylog(n, argument.value) for n in range(2, weight + 1)),
    ]
    with precision(bits_for(digits)):
        first, *others = (function_numbers([x], chart.region.numbers(point))[x] for x in functions)
        values = {
            n: [value if i == n else acb(0) for i in range(_HIGHEST_WEIGHT + 1)]
            for n, value in enumerate([acb(1), -first, *others])
        }
        there = boundary.at_corner(values, argument.matrices, chart, point)
        fits = {(n, n): fitter.fit(there[n, n], n, n) for n in range(weight + 1)}
    found = {key: value for key, value in fits.items() if value is not None}
    return found if len(found) == len(fits) else None


def _rules(values: Mapping[Function, Pure], weight: int) -> dict[Function, Pure]:
    """Solve for as many words as there are polylogarithms. A word may be one of those already."""
    rules: dict[Function, Pure] = {}
    for function, value in values.items():
        zero = substituted(combination([(1, value), (-1, pure(function))]), rules)
        if linear := {x: c for x, c in _linear_part(zero, weight).items() if x not in values}:
            word = max(linear, key=lambda x: (x.kind != "Li", x))
            rule = {word: combination([(-1 / linear[word], zero), (1, pure(word))])}
            rules = {x: substituted(each, rule) for x, each in rules.items()} | rule
    return rules


def _arguments(
    letters: Sequence[Rational], chart: Chart, words: Sequence[WordFunctions]
) -> Iterator[_Argument]:
    """Yield the cross ratios r < 1 for which r and 1 - r have no factors beyond the chart's."""
    places = [(i, a) for i, axis in enumerate(chart.axes) for a in range(len(axis.poles))]
    logs = [{x: c for x, c in words[i]((a,)).items() if x[0][0].symbols} for i, a in places]
    known = {x[0][0].argument.value: x for each in logs for x in each if x[0][0].argument}
    ratios = dict.fromkeys(r for axis in chart.axes for r in _cross_ratios(axis, known))
    plain = {x: size for size, r in _ratios_of_letters(letters, chart) for x in _orbit(r)}
    values = [*ratios, *(r * r for r in ratios if -r in ratios), *plain]
    values = [r for r in dict.fromkeys(values) if sign_in(chart.region, 1 - r) > 0]
    values = [r for r in values if _dlog(r, known) and _dlog(1 - r, known)]
    values.sort(key=lambda r: (plain.get(r, inf), len(spelt(r)), spelt(r)))
    del values[_MOST_ARGUMENTS:]
    forms = [_dlog(x, known) or {} for r in values for x in (r, 1 - r)]
    rows = echelon_rows([*logs, *forms])
    outside = {j for row in rows if min(row) >= len(logs) for j in row}
    for n, value in enumerate(values):
        if outside.isdisjoint(columns := [len(logs) + 2 * n, len(logs) + 2 * n + 1]):
            size = _HIGHEST_WEIGHT + 1
            matrices = [[fmpq_mat(size, size) for _ in axis.poles] for axis in chart.axes]
            for row in (row for row in rows if min(row) < len(logs)):
                i, a = places[min(row)]
                matrices[i][a][1, 0] = -row.get(columns[1], 0)
                for k in range(2, size):
                    matrices[i][a][k, k - 1] = row.get(columns[0], 0)
            yield _Argument(value, matrices)


def _cross_ratios(axis: Axis, known: Mapping[Rational, FunctionProduct]) -> Iterator[Rational]:
    z, poles = axis.coordinate, [pole.value for pole in axis.poles if not pole.roots]
    apart = {(a, b) for a, b in combinations(poles, 2) if _dlog(a - b, known) is not None}
    ratios = [(z - a) / (b - a) for a, b in combinations(poles, 2) if (a, b) in apart]
    ratios += [
        (z - a) * (b - c) / ((z - c) * (b - a))
        for a, b, c in combinations(poles, 3)
        if {(a, b), (a, c), (b, c)} <= apart
    ]
    for r in ratios:
        if _dlog(r, known) is not None and _dlog(1 - r, known) is not None:
            yield from _orbit(r)


def _ratios_of_letters(letters: Sequence[Rational], chart: Chart) -> Iterator[tuple[int, Rational]]:
    """Yield ±a/b in the chart's variables, if a ∓ b is a letter too, after its number of terms."""
    known = {x for letter in letters for x in (letter, -letter)}
    plain = [x for x in letters if set(x.symbols) <= chart.region.point.keys()]
    for a, b in combinations(plain, 2):
        for sign in (1, -1):
            if a - b * sign in known:
                size = sum(len(x.num) for x in (a, b, a - b * sign))
                yield size, (a * sign / b).substitute(chart.replaced)


def _orbit(r: Rational) -> list[Rational]:
    return [r, 1 - r, 1 / r, 1 / (1 - r), r / (r - 1), (r - 1) / r]


def _dlog(
    value: Rational, known: Mapping[Rational, FunctionProduct]
) -> dict[FunctionProduct, fmpq] | None:
    """Return the power of each known logarithm in that of the value, if these are enough."""
    found = {}
    for polynomial, power in value.factors()[1]:
        factor = Rational(polynomial)
        if (key := known.get(factor) or known.get(-factor)) is None:
            return None
        found[key] = fmpq(power)
    return found
