"""From an amplitude to the recipe of its evaluator: the exact part of `ffi compile --amplitude`.

1. Take the sums apart as `ffi expand` does (`pieces`). Colour factors, scales such as μ and all
   special factors leave the sums of integrals, which then depend on the kinematics alone.
2. Derive one system of equations for all sums of integrals, and add the amplitude's polylogarithms
   to it (`compiled_polylogs`).
3. Write a program that expands the factors in ε and multiplies out (`compiled_factors`,
   `compiled_branches`).
"""

from collections.abc import Iterable, Mapping, Set
from dataclasses import replace

from ffi_cli.algebra.rational import EPS, Point, Rational, symbols_of
from ffi_cli.amplitudes.compiled_branches import BranchesAtEachPoint
from ffi_cli.amplitudes.compiled_factors import FactorLines
from ffi_cli.amplitudes.expand import expand
from ffi_cli.amplitudes.expansion import carried_functions
from ffi_cli.amplitudes.model import Amplitude
from ffi_cli.amplitudes.pieces import expanded_factors
from ffi_cli.amplitudes.solving import AmplitudePieces, AmplitudeProblem
from ffi_cli.amplitudes.special import SpecialSeries
from ffi_cli.errors import ComputationError, InputError, shorten
from ffi_cli.family.roots import roots_at
from ffi_cli.transport.conditions import check_independent_inputs, special_places
from ffi_cli.transport.equations import transport_system
from ffi_cli.transport.model import Output, Recipe, TransportSystem
from ffi_cli.transport.program import LineSeries, ProgramWriter

UNNAMED = "amplitude"  # in the labels of a sum that has no name


def amplitude_recipe(problem: AmplitudeProblem, fixed: Point) -> Recipe:
    """Give each sum a series of outputs, with the orders that `ffi expand` lists.

    The inputs are the symbols of the amplitude and of its families that are not `fixed`.
    """
    amplitude, source = problem.amplitude, problem.source
    _check_functions(amplitude, fixed, source)
    families = problem.families_at(fixed)
    roots = roots_at(problem.families, fixed, amplitude.roots)
    check_independent_inputs(symbols_of(families), roots)
    branches = BranchesAtEachPoint(
        amplitude.origin, amplitude.arguments, problem.families, fixed, source
    )
    special = SpecialSeries(amplitude.special, branches)
    pieces = problem.taken_apart(families, fixed, roots, special)
    level = problem.options.level
    expanded = {name: expanded_factors(x, level, special) for name, x in pieces.sums.items()}
    values = [x for each in expanded.values() for row in each.values() for x in row.values()]

    factors, held = FactorLines(ProgramWriter(), fixed), symbols_of([*values, *pieces.nonzero])
    unambiguous = branches.write_lines(factors)
    factors.add_constants({**pieces.constants.symbols, **special.constants})
    factors.add_roots(roots, branches.root_slopes(amplitude.roots) if roots else {})
    polylogs = {name: x for name, x in amplitude.polylogs.items() if name in held}
    system = factors.add_polylogs(polylogs, amplitude.spellings, _system(problem, pieces))

    program = factors.program
    solved = {request: program.sum_series(system, k) for k, request in enumerate(pieces.wanted)}
    totals = {}
    for name, each in expanded.items():
        outer = {key: {n: factors.of(x) for n, x in row.items()} for key, row in each.items()}
        products = ([series, *(solved[x] for x in key)] for key, series in outer.items())
        totals[name] = program.sum_of_products(products, level)

    inputs = _inputs(problem, pieces, {*fixed, *factors.lines}, held & roots.keys(), roots)
    positive = factors.conditions(amplitude.origin.positive, inputs)
    positive += map(factors.of, branches.positive)
    places = (x for x in special_places(pieces.families, system) if x not in system.walls)
    nonzero = [*unambiguous, *map(factors.of, (*pieces.nonzero, *places))]
    outputs = _outputs(program, totals, _listed_orders(problem, pieces, totals.values(), fixed))
    return program.recipe(inputs, system, outputs, positive, nonzero)


def _check_functions(amplitude: Amplitude, fixed: Point, source: str) -> None:
    unknown = amplitude.symbols - fixed.keys() - amplitude.polylogs.keys()
    for spelling in carried_functions(unknown, amplitude.spellings).values():
        raise InputError(
            f"{source}: {shorten(spelling)} cannot be compiled, because ffi does not know this"
            f" function. Replace it by a symbol, as in --substitute '{shorten(spelling)}=f', which"
            " then becomes an input"
        )


def _system(problem: AmplitudeProblem, pieces: AmplitudePieces) -> TransportSystem:
    sums = [terms for terms, _ in pieces.wanted.values()]
    levels = [level for _, level in pieces.wanted.values()]
    normalization = problem.options.normalization
    return transport_system(
        pieces.families, sums, levels, problem.runtime, normalization=normalization
    )


def _inputs(
    problem: AmplitudeProblem,
    pieces: AmplitudePieces,
    known: Set[str],
    held_roots: Set[str],
    squares: Mapping[str, Rational],
) -> set[str]:
    """Return the user's symbols, also those that the wanted orders happen not to depend on."""
    names = problem.amplitude.symbols | symbols_of(problem.needed)
    names |= symbols_of(squares[name] for name in held_roots)
    return names - {EPS, *known, *problem.dependent, *pieces.constants.renaming}


def _listed_orders(
    problem: AmplitudeProblem, pieces: AmplitudePieces, totals: Iterable[LineSeries], fixed: Point
) -> range:
    """List each order from -2L on, or from a deeper pole unless the table shows it to vanish."""
    level, families = problem.options.level, pieces.families or problem.needed[:1]
    usual = min(-2 * max((family.loops for family in families), default=0), level)
    first = min([usual, *(order for series in totals for order in series)])
    if first == usual:
        return range(usual, level + 1)
    options = replace(problem.options, level=usual - 1)
    arguments = problem.families, problem.amplitude, options, fixed, problem.runtime
    try:
        poles = expand(*arguments, lambda _: None, problem.source, for_numbers=False)
    except (ComputationError, InputError):  # Without a table, a pole that cancels is listed too.
        return range(first, level + 1)
    deeper = (n for name, each in poles.sums.items() for n in each if not poles.is_zero(name, n))
    return range(min([usual, *deeper]), level + 1)


def _outputs(
    program: ProgramWriter, totals: Mapping[str, LineSeries], orders: range
) -> list[Output]:
    return [
        output
        for number, (name, series) in enumerate(totals.items())
        for output in program.outputs(name or UNNAMED, series, orders, number)
    ]
