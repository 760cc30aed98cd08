"""The differential equations of the masters, exact in ε: IBP reduces each master's derivative."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ffi_cli.algebra.rational import ONE, Point, Rational
from ffi_cli.algebra.sums import Key
from ffi_cli.errors import InputError, suggestion
from ffi_cli.family.apart import independent_families
from ffi_cli.family.model import Family, Indices, Master, all_roots, all_symbols, own_part
from ffi_cli.family.roots import roots_at, simplified
from ffi_cli.reduction.masters import by_loops
from ffi_cli.reduction.points import at_any_point
from ffi_cli.reduction.safe_sectors import check_all_sectors
from ffi_cli.reduction.service import IntegralSum, ReductionService, Sums
from ffi_cli.runtime import Runtime
from ffi_cli.systems.derivatives import master_derivative, propagator_derivatives
from ffi_cli.systems.model import DifferentialSystem
from ffi_cli.systems.moving_poles import exchanged, rivals, sectors_with_moving_poles

SumByIndices = Mapping[Indices, Rational]


class FamilySystem(NamedTuple):
    """The system of some families with one number of loops, and what its names stand for."""

    families: Sequence[Family]
    masters: tuple[Master, ...]
    roots: Mapping[str, Rational]  # the square of each symbol that is a root
    system: DifferentialSystem[str]


def derive(
    service: ReductionService, symbols: Sequence[str], sums: Sums = ()
) -> DifferentialSystem[str]:
    """Return the system of the service's masters, by their names. Reduce the sums along with it.

    >>> from ffi_cli import load_family
    >>> derive(ReductionService([load_family("bubble")]), ["s"]).derivatives
    {'s': {'bubble(1,1)': {'bubble(1,1)': Rational(-eps/s)}}}
    """
    families = {family.name: family for family in service.families}

    def requests(masters: Sequence[Master]) -> Sums:
        return [*(master_derivative(families, m, x) for x in symbols for m in masters), *sums]

    found, roots = service.reduce(requests), roots_at(service.families, service.point)
    rows = (without_hidden_zeros(row, roots) for row in found.rows)
    return DifferentialSystem.of_rows([master.name for master in found.masters], symbols, rows)


def master_systems(
    families: Sequence[Family], variables: Sequence[str], point: Point, runtime: Runtime
) -> list[FamilySystem]:
    """Differentiate by the variables, by default all free symbols, and then put in the point.

    The families may be any that a user gives. Each number of loops has a system of its own.
    """
    variables = chosen_variables(families, variables, point)

    def work(given: Sequence[Family], at: Point) -> FamilySystem:
        independent = independent_families(given)
        check_all_sectors(independent, at)
        service, roots = ReductionService(independent, runtime, at), roots_at(given, at)
        system = derive(service, variables)
        return FamilySystem(service.families, service.masters, roots, system)

    return [at_any_point(work, x, own_part(point, x), variables) for x in by_loops(families)]


def chosen_variables(families: Sequence[Family], asked: Sequence[str], point: Point) -> list[str]:
    """Check the variables that were asked for. Without any, take all that the point leaves free."""
    known = [name for name in all_symbols(families) if name not in all_roots(families)]
    for name in asked:
        if name not in known:
            hint = suggestion(name, known) or f"; those are: {', '.join(known) or 'none'}"
            raise InputError(f"--variable: {name} is no symbol of the kinematics{hint}")
    chosen = list(dict.fromkeys(asked)) or [x for x in known if x not in point]
    if not chosen:
        advice = "; name one with --variable to get the derivative at the point" if known else ""
        raise InputError(f"no symbol is left to differentiate by{advice}")
    return chosen


def without_hidden_zeros(
    row: Mapping[Key, Rational], roots: Mapping[str, Rational]
) -> dict[Key, Rational]:
    """Shorten the coefficients with the roots' squares, and drop those that then vanish."""
    return {key: short for key, value in row.items() if (short := simplified(value, roots))}


class FamilyReducer:
    """Reductions and systems within one family, whose integrals go by their indices."""

    def __init__(self, family: Family, runtime: Runtime) -> None:
        self._family, self._service = family, ReductionService([family], runtime, silent=True)

    @property
    def masters(self) -> list[Indices]:
        """The masters, hardest first. A retry in a later reduction can change them."""
        return [master.integral.indices for master in self._service.masters]

    def reduce(self, sums: Sequence[SumByIndices]) -> list[SumByIndices]:
        return self._by_indices(self._service.reduce(self._named(sums)).rows)

    def system(
        self, sums: Sequence[SumByIndices], symbols: Sequence[str]
    ) -> DifferentialSystem[Indices]:
        """Return the triangular system of those masters on which the sums depend."""
        for symbol in symbols:  # If there is no derivative, fail before the search for masters.
            propagator_derivatives(self._family, symbol)
        rows = self._by_indices(derive(self._service, symbols, self._named(sums)).rows)
        return DifferentialSystem.of_rows(self.masters, symbols, rows).triangular()

    def avoid_moving_poles(self, system: DifferentialSystem[Indices]) -> bool:
        """Change to masters with fewer poles in x that depend on ε. Say whether there are such."""
        sectors = sectors_with_moving_poles(system)
        others = [n for sector in sectors for n in rivals(self._family, sector)]
        rows = self.reduce([{n: ONE} for n in others]) if others else []
        better = exchanged(self.masters, dict(zip(others, rows, strict=True)))
        if better == self.masters:
            return False
        self._service.change_masters([Master.of(self._family.integral(n)) for n in better])
        return True

    def _named(self, sums: Sequence[SumByIndices]) -> list[IntegralSum]:
        return [{self._family.integral(n): value for n, value in each.items()} for each in sums]

    def _by_indices(self, rows: Iterable[Mapping[str, Rational]]) -> list[SumByIndices]:
        indices = {str(self._family.integral(n)): n for n in self.masters}
        return [{indices[name]: value for name, value in row.items()} for row in rows]
