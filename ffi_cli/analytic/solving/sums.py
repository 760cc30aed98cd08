"""Sums of integrals as formulas. The package's own description lists the steps."""

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import replace

from ffi_cli.algebra.rational import Point, Rational, symbols_of
from ffi_cli.analytic.formulas.algebraic import Algebraic
from ffi_cli.analytic.formulas.conversion import principal_root
from ffi_cli.analytic.formulas.functions import Function
from ffi_cli.analytic.solving.assembly import Assembly
from ffi_cli.analytic.solving.check import checked
from ffi_cli.analytic.solving.gamma_values import GammaMasters
from ffi_cli.analytic.solving.idle_letters import without_idle_letters
from ffi_cli.analytic.solving.in_chart import solve_in_chart
from ffi_cli.analytic.solving.model import SolvedSums
from ffi_cli.analytic.solving.old_symbols import in_old_symbols
from ffi_cli.analytic.solving.own_functions import OwnFunctions
from ffi_cli.analytic.solving.problem import PureProblem, PureSolution
from ffi_cli.analytic.solving.pure_system import system_of_basis
from ffi_cli.analytic.solving.reduced import ReducedSum, reduced_sums
from ffi_cli.analytic.solving.regions import Alphabet, point_of_region, units
from ffi_cli.analytic.solving.unsolved import unsolved_masters
from ffi_cli.analytic.solving.without_chart import solve_without_chart
from ffi_cli.closed_forms.normalization import find_normalization
from ffi_cli.family.branches import ABOVE
from ffi_cli.family.model import Family, all_roots, symbols_with_radicands
from ffi_cli.family.roots import root_sign, slopes_of_roots
from ffi_cli.reduction.service import Sums
from ffi_cli.runtime import Runtime


def solve_sums(
    families: Sequence[Family],
    sums: Sums,
    levels: Sequence[int],
    runtime: Runtime,
    *,
    near: Point | None = None,
    normalization: str = "1",
    functions: Sequence[Function] = (),
    sides: Mapping[Function, Mapping[Algebraic, int]] | None = None,
    positive: Sequence[Rational] = (),
    walls: Sequence[Rational] = (),
    taken: Set[str] = frozenset(),
) -> SolvedSums:
    """Solve each sum through its level, and write the `functions` in the same terms.

    Each sum has one number of loops. The region holds a point with the values in `near`. In it, the
    values in `positive` are positive, and those in `walls` keep their signs. `sides` has the i0 of
    the functions that lie on a cut there (see `CutSides`). No new name is one of those `taken`.
    """
    normalization = find_normalization(normalization).formula
    reduced = reduced_sums(families, sums, levels, runtime)
    unsolved = unsolved_masters(reduced, runtime)
    every = [*reduced, *unsolved.solvable.values()]
    bases = {id(x.basis): x.basis for x in every if x.basis and x.canonical}
    systems = [
        system_of_basis(
            basis, (c for x in every if x.basis is basis for c in x.components()), runtime
        )
        for basis in bases.values()
    ]
    roots = [x for x in functions if x.kind == "sqrt"]
    sides = sides or {}
    own = [(x, frozenset(sides.get(x, {}).items())) for x in functions if x.kind != "sqrt"]
    gammas = [GammaMasters(system) for system in systems]

    used = {name for each in reduced for product in each.rows for name in product}
    squares = {name: square for name, square in all_roots(families).items() if name in used}
    signed = [*positive, *walls, *squares.values(), *map(_square, roots), *_poles(every)]
    signed += [scale for each in gammas for scale in each.scales]
    bounds = [*OwnFunctions(own).singular(), *map(Algebraic, signed)]
    alphabet = Alphabet([*(letter for system in systems for letter in system.letters), *bounds])
    point = point_of_region(families, alphabet, near or {}, positive)

    slopes = slopes_of_roots(families) if squares else {}
    imaginary = [name for name, square in squares.items() if _is_negative(square, point)]
    bounds += [Algebraic(slope) for name in imaginary for slope in slopes[name]]
    in_weights = symbols_of(weight for terms in sums for weight in terms.values())
    names = {*taken, *symbols_with_radicands(families), *in_weights, *point}
    problem = PureProblem.of(systems, gammas, own, bounds, point, units(families), names)
    solved = _solve(problem, normalization, runtime)

    with runtime.stage("writing the formulas"):
        values = {
            name: principal_root(square, point) * root_sign(square, slopes[name], point)
            for name, square in squares.items()
        }
        assembly = Assembly(dict(zip(bases, solved.pures, strict=True)), unsolved, values, point)
        series = [assembly.series(each) for each in reduced]
        rewritten = {x: formula for (x, _), formula in zip(own, solved.functions, strict=True)}
        for root in roots:
            side = sides.get(root, {}).get(Algebraic.of(0), ABOVE)
            sign = side if _is_negative(_square(root), point) else 1
            rewritten[root] = principal_root(_square(root), point) * sign
        formulas = [*(x for orders in series for x in orders.values()), *rewritten.values()]
        definitions = assembly.completed(solved.definitions, formulas)
    result = SolvedSums(series, rewritten, replace(definitions, normalization=normalization))
    with runtime.stage("comparing with mass flow"):
        return checked(result, families, reduced, sides, solved.points_used, runtime)


def _solve(problem: PureProblem, normalization: str, runtime: Runtime) -> PureSolution:
    """Prefer G functions with few roots, then any G functions, then other iterated integrals."""
    with runtime.stage("looking for the letters that are needed"):
        shorter, whole = without_idle_letters(problem)
    solved = solve_in_chart(shorter, normalization, runtime)
    if solved is None and shorter is not whole:
        solved = solve_in_chart(whole, normalization, runtime)
    solved = solved or solve_without_chart(shorter, normalization, runtime)
    solved = in_old_symbols(solved, whole.alphabet)
    tested = [] if whole.first_point is None else [whole.first_point]
    return solved._replace(points_used=[*solved.points_used, *tested])


def _square(root: Function) -> Rational:
    assert root.argument is not None
    return root.argument.value


def _is_negative(value: Rational, point: Point) -> bool:
    return value.substitute(point).fraction() < 0


def _poles(sums: Sequence[ReducedSum]) -> Iterator[Rational]:
    """Yield the squares of the roots of the bases, and the poles of their changes of basis.

    An integral can have a kink at such a place even if no letter vanishes there.
    """
    for basis in {id(x.basis): x.basis for x in sums if x.basis}.values():
        yield from basis.roots.values()
        for below in {Rational(x.den) for row in basis.inverse.values() for x in row.values()}:
            factors = (Rational(factor) for factor, _ in below.factors()[1])
            yield from (x for x in factors if set(x.symbols) <= set(basis.variables))
