"""From families to their table: the stages of `ffi reduce`."""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property

from ffi_cli.algebra.points import Point
from ffi_cli.algebra.rational import Rational
from ffi_cli.errors import ComputationError, InputError
from ffi_cli.family.dimensions import mass_dimensions
from ffi_cli.family.identity import KeyPart, content_key, point_key, value_key
from ffi_cli.family.model import Family
from ffi_cli.finite.by_dimension import growing_rounds, top_sector_integrands
from ffi_cli.finite.counterterm_families import CountertermFamilies
from ffi_cli.finite.integrand import FiniteIntegrand
from ffi_cli.finite.numerators.candidates import Candidates
from ffi_cli.finite.numerators.rounds import growing_plans, top_plan
from ffi_cli.ibp.basis import Basis
from ffi_cli.ibp.masters import all_symbols, check_together, with_deeper_seeds
from ffi_cli.ibp.points import at_special_point
from ffi_cli.ibp.recording import Backend
from ffi_cli.modular.generic import GenericPoint, salt_of
from ffi_cli.modular.partial import reconstruct_partly
from ffi_cli.modular.reconstruction import SamplingError, reconstruct_at
from ffi_cli.regions.guards import check_method
from ffi_cli.relations.assembly import Skeleton
from ffi_cli.relations.options import Options
from ffi_cli.relations.problem import Problem
from ffi_cli.relations.product_masters import preferring_products
from ffi_cli.relations.regular import check_basis, check_point
from ffi_cli.relations.sampler import TableSampler
from ffi_cli.relations.search import Generators, find_generators
from ffi_cli.relations.setup import Setup, prepare
from ffi_cli.runtime import Runtime
from ffi_cli.runtime.sampling import ScheduledSampler
from ffi_cli.table.model import Table


class Reduction:
    """One set-up, which gives the table at any number of points.

    An outside `backend` may have been told the values `backend_point`; it then serves only those.
    """

    def __init__(
        self,
        families: Sequence[Family],
        options: Options | None = None,
        runtime: Runtime | None = None,
        backend: Backend | None = None,
        backend_point: Point | None = None,
    ) -> None:
        self.options, self._runtime = options or Options(), runtime or Runtime()
        if self.options.closed_forms:
            families = preferring_products(families, self._runtime.jobs)
        self.families = families
        self.symbols = all_symbols(families)
        self._backend, self._backend_point = backend, backend_point or {}
        check_together(families)
        _check_options(families, self.options)
        self._problems: dict[int, Problem] = {}
        mass, approach = value_key(self.options.uv_mass_squared), self.options.approach
        seeds = tuple(
            KeyPart("TopSeeds", dimension=each.dimension, rank=each.rank, dots=each.dots)
            for each in self.options.seeds
        )
        self._seed_key = repr((content_key(families), mass, approach, seeds))
        outside = (self.options.ibp, point_key(self._backend_point)) if backend else None
        self._setup_key = repr((self._seed_key, outside))

    def table(self, point: Point | None = None) -> Table:
        """Return the table, exact in the symbols that the point leaves free."""
        point = point or {}
        assumptions = self.check(point)
        box, weights = self.box, mass_dimensions(self.families, self.symbols)
        with self._runtime.stage("reconstructing the table") as stage:
            try:
                values = reconstruct_partly(
                    box, self.symbols, point, weights, stage.report, self._seed_key
                )
            except SamplingError:
                if not point:
                    raise
                values = self._at_special_point(point)
        return self._finished(values, point, assumptions)

    def tables(self, points: Sequence[Point]) -> Iterator[Table | ComputationError]:
        """Yield the table at each point in turn, or the reason why there is none."""
        self.check({})
        whole = [point for point in points if len(point) == len(self.symbols)]
        found = reconstruct_at(
            self.box, [[p[name] for name in self.symbols] for p in whole], self._seed_key
        )
        for point in points:
            numbers = next(found) if len(point) == len(self.symbols) else None
            try:
                if numbers is None:
                    yield self.table(point)
                else:
                    yield self._finished([*map(Rational.of, numbers)], point, self.check(point))
            except ComputationError as error:
                yield error

    def at_level(self, level: int) -> "Reduction":
        """Return the reduction for another level, which shares this one's set-up."""
        _ = self.setup
        other = copy(self)
        other.options = replace(self.options, level=level)
        _check_options(self.families, other.options)
        for name in ("box", "_sampler", "_skeleton"):
            vars(other).pop(name, None)
        return other

    @cached_property
    def problem(self) -> Problem:
        """The families' masters and counterterms, as the set-up has them."""
        return self._problem(self.setup.extra_seed_depth)

    @cached_property
    def setup(self) -> Setup:
        self.check({})
        return with_deeper_seeds(self._setup)

    @cached_property
    def box(self) -> ScheduledSampler:
        key = repr(
            (self._setup_key, self.setup.extra_seed_depth, self.options.level, self.options.basis)
        )
        return self._runtime.schedule(self._sampler, key)

    def _problem(self, extra_seed_depth: int) -> Problem:
        if extra_seed_depth not in self._problems:
            mass = self.options.uv_mass_squared
            self._problems = {
                extra_seed_depth: Problem(self.families, mass, self._runtime.jobs, extra_seed_depth)
            }
        return self._problems[extra_seed_depth]

    def _setup(self, extra_seed_depth: int) -> Setup:
        runtime, problem = self._runtime, self._problem(extra_seed_depth)

        def search() -> Generators:
            with runtime.stage("finding the masters") as stage:
                stage.count("masters", len(problem.space(problem.layers.own).layout.masters))
            with runtime.stage("finding finite integrals") as stage:
                found = find_generators(problem, self._rounds, runtime)
                stage.count("generators", len(found.recipes))
            return found

        def solve() -> Setup:
            generators = runtime.cached(
                "seeds", f"{self._seed_key} {extra_seed_depth}", Generators, search
            )
            with runtime.stage("recording the reduction") as stage:
                setup = prepare(problem, generators, self._backend, self._backend_point)
                stage.count("multiplications per sample", setup.rows.multiplications)
                stage.count("values of ε per point", setup.shape.nodes)
            return setup

        return runtime.cached("solve", f"{self._setup_key} {extra_seed_depth}", Setup, solve)

    def _rounds(
        self, layers: CountertermFamilies, basis: Basis
    ) -> Iterable[Sequence[FiniteIntegrand] | Candidates]:
        bounds = self.options.seeds
        if self.options.approach == "4d":
            plans = [top_plan(self.families, bounds)] if bounds else growing_plans(layers, basis)
            point = GenericPoint.of(salt_of(self._seed_key), self.symbols)
            return (Candidates(layers, plan, point) for plan in plans)
        if bounds:
            return [
                [
                    s
                    for each in bounds
                    for f in self.families
                    for s in top_sector_integrands(f, each)
                ]
            ]
        return growing_rounds(layers, basis)

    @cached_property
    def _sampler(self) -> TableSampler:
        return TableSampler.of(self.setup, self.options.level, self.options.basis == "minimal")

    @cached_property
    def _skeleton(self) -> Skeleton:
        return Skeleton(self.families, self.options, self.setup, self._sampler)

    def check(self, point: Point) -> tuple[str, ...]:
        """Stop where the method fails. Return what has to be assumed."""
        check_point(self.families, self.options.uv_mass_squared, point)
        return tuple(text for family in self.families for text in check_method(family, point))

    def _at_special_point(self, point: Point) -> list[Rational]:
        def basis() -> Basis:
            return self.problem.bases[self.problem.layers.own]

        values = at_special_point(
            self.box, self.symbols, point, basis, bool(self._backend_point), self._seed_key
        )
        check_basis(self.families, self.setup.masters, point, self._runtime)
        return values

    def _finished(self, values: list[Rational], point: Point, assumed: tuple[str, ...]) -> Table:
        table = self._skeleton.filled(values)
        given = {name: point[name] for name in self.symbols if name in point}
        table = replace(table, point=given, assumptions=assumed + table.assumptions)
        if self.options.normalization != "1" or self.options.closed_forms:
            from ffi_cli.closed_forms.normalization import find_normalization
            from ffi_cli.table.closed_values import with_closed_forms

            factor = find_normalization(self.options.normalization).formula
            table = replace(table, normalization=factor)
            return with_closed_forms(table) if self.options.closed_forms else table
        return table


def _check_options(families: Sequence[Family], options: Options) -> None:
    if options.level < -2 * families[0].loops:
        raise InputError(
            f"--level {options.level} is below {-2 * families[0].loops}, where the masters start"
        )
    if options.approach == "4d" and (high := [s for s in options.seeds if s.dimension != 4]):
        raise InputError(
            f"--seeds {high[0]}: --approach 4d stays in four dimensions; give 4:RANK:DOTS, where"
            " RANK bounds the number of scalar products in the numerators"
        )
    check_uv_mass(families, options.uv_mass_squared)


def check_uv_mass(families: Sequence[Family], mass: Rational) -> None:
    known = {name for family in families for name in family.symbols}
    if unknown := sorted(set(mass.symbols) - known):
        raise InputError(f"--uv-mass-squared: {unknown[0]} is no symbol of the families")
    if mass.is_constant() and mass.fraction() <= 0:
        raise InputError(f"--uv-mass-squared must be positive, and is {mass}")
