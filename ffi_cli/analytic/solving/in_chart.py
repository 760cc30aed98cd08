"""The solution in G functions, for a region that has a chart."""

from collections.abc import Mapping, Sequence
from itertools import islice

from flint import fmpq_mat

from ffi_cli.algebra.precision import precision
from ffi_cli.algebra.rational import ONE, Point, Rational
from ffi_cli.analytic.charts.gaps import region_of_functions
from ffi_cli.analytic.charts.model import Chart
from ffi_cli.analytic.charts.points import contains
from ffi_cli.analytic.charts.search import charts
from ffi_cli.analytic.formulas.formula import Formula
from ffi_cli.analytic.formulas.pure import Pure, functions_in
from ffi_cli.analytic.solving import boundary
from ffi_cli.analytic.solving.boundary import CornerValues
from ffi_cli.analytic.solving.classical import with_classical_functions
from ffi_cli.analytic.solving.integration import integrated, residue_matrices
from ffi_cli.analytic.solving.model import FormulaDefinitions
from ffi_cli.analytic.solving.naming import functions_of_axis
from ffi_cli.analytic.solving.plain_logarithms import with_plain_logarithms
from ffi_cli.analytic.solving.problem import PureProblem, PureSolution, below
from ffi_cli.analytic.solving.pure_system import Component, PureSystem, VectorSeries, bits_for
from ffi_cli.runtime import Runtime

_CHARTS = 4  # that are tried, until all constants are recognised in one


def solve_in_chart(
    problem: PureProblem, normalization: str, runtime: Runtime
) -> PureSolution | None:
    """Return None if no variables are found in which the iterated integrals are G functions."""
    alphabet = problem.alphabet
    with runtime.stage("choosing the variables"):
        found = charts(
            alphabet.letters, alphabet.roots, problem.point, problem.units, problem.taken
        )
        if (first := next(found, None)) is None:
            return None
    with runtime.stage("finding the constants") as stage:
        digits = boundary.first_digits(problem.all_systems)
        point, numbers = problem.numbers_in(first.region, digits)
        chart, corner = first, _corner(problem, first, point, numbers, digits)
        if corner.failure is not None:
            others = [x for x in islice(found, _CHARTS - 1) if contains(x.region, point)]
            chart, corner, digits = _with_more_effort(
                problem, [first, *others], corner, point, numbers, digits
            )
        stage.count("digits", digits)
    with runtime.stage("integrating"):
        functions = [functions_of_axis(axis, chart.region) for axis in chart.axes]
        pures: list[Mapping[Component, Pure]] = []
        for system in problem.all_systems:
            legs = list(zip(_matrices(problem, system, chart), functions, strict=True))
            start = boundary.normalised(corner.values[system], system.loops, normalization)
            pures.append(integrated(legs, start, system.wanted))
        classical = with_classical_functions(
            pures, alphabet.letters, chart, functions, corner.fitter, point, digits
        )
        own, *pures = with_plain_logarithms(classical, chart, alphabet)
    fitted = dict(
        pair
        for system, keys in corner.fitted.items()
        for pair in boundary.fitted_series(system, corner.values[system], keys)
    )
    used = {x for each in (own, *pures) for value in each.values() for x in functions_in(value)}
    definitions = FormulaDefinitions(
        region_of_functions(chart, used),
        fitted=fitted,
        fitted_numbers=boundary.named_numbers(corner.fitter),
    )
    rewritten = [Formula.sum([(ONE, own[problem.own.component(x)])]) for x in problem.functions]
    return PureSolution(pures, rewritten, definitions, [point])


def _with_more_effort(
    problem: PureProblem,
    choices: Sequence[Chart],
    first: CornerValues,
    point: Point,
    numbers: Mapping[PureSystem, VectorSeries],
    digits: int,
) -> tuple[Chart, CornerValues, int]:
    """Try other corners, then more digits, and at last give names to the remaining constants."""
    tried, count_before = [first], None
    while True:
        while len(tried) < len(choices) and (not tried or tried[-1].failure is not None):
            tried.append(_corner(problem, choices[len(tried)], point, numbers, digits))
        best = max(range(len(tried)), key=lambda i: (tried[i].failure is None, tried[i].count, -i))
        if tried[best].failure is None:
            return choices[best], tried[best], digits
        more = tried[best].next_digits(digits, count_before)
        if more is None:
            named = _corner(problem, choices[best], point, numbers, digits, with_names=True)
            return choices[best], named, digits
        digits, count_before, tried = more, tried[best].count, []
        numbers = problem.numbers_at(point, digits)


def _corner(
    problem: PureProblem,
    chart: Chart,
    point: Point,
    numbers: Mapping[PureSystem, VectorSeries],
    digits: int,
    with_names: bool = False,
) -> CornerValues:
    hints = [number for each in problem.gammas for number in each.numbers]
    found = CornerValues(
        boundary.fitter_for(chart, hints, {*problem.taken, *chart.region.variables})
    )

    def corner_log(scale: Rational) -> Pure:
        return found.values[problem.own_system][problem.own.component(below(scale))]

    for system, gammas in zip(problem.all_systems, [None, *problem.gammas], strict=True):
        with precision(bits_for(digits)):
            matrices = _matrices(problem, system, chart)
            there = boundary.at_corner(numbers[system], matrices, chart, point)
        exact = (
            gammas.corner_values(boundary.needed(system, there), problem.point, corner_log)
            if gammas
            else {}
        )
        with precision(bits_for(digits)):
            found.add(system, there, exact, with_names)
        if found.failure is not None:
            break
    return found


def _matrices(problem: PureProblem, system: PureSystem, chart: Chart) -> list[list[fmpq_mat]]:
    shares = [problem.alphabet.shares(letter) for letter in system.letters]
    return [residue_matrices(system, shares, axis) for axis in chart.axes]
