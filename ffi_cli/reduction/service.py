"""The reduction of sums of integrals to masters, as every command asks for it.

The IBP identities are solved once, modulo a prime, and the steps that the sums need are recorded.
Replaying the record gives the masters' coefficients at any point and prime, and the exact
functions are reconstructed from such samples. Other modules do the parts:

- `basis` finds the masters, and `attempts` starts again if they or a prime prove unlucky.
- `recording` records the solve, and compares an outside program's result with it.
- `reconstruction` turns the samples into exact functions, and `results` hands them on.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import TypeVar

from ffi_cli.algebra.rational import EPS, Point, Rational, spell_point
from ffi_cli.algebra.sums import add_term
from ffi_cli.errors import ComputationError, InputError
from ffi_cli.family.identity import content_key
from ffi_cli.family.model import Family, Integral, Master, ShiftedIntegral, all_symbols, sector_of
from ffi_cli.family.prototypes import find_prototypes
from ffi_cli.modular.generic import salt_of
from ffi_cli.modular.reconstruction import Finished
from ffi_cli.modular.sampling import SamplingError
from ffi_cli.reduction.attempts import Attempts
from ffi_cli.reduction.basis import Elimination, Searched
from ffi_cli.reduction.masters import check_together, choose_masters
from ffi_cli.reduction.points import check_masters_at, pole_at
from ffi_cli.reduction.reconstruction import ExactFunctions, Reconstruction, RecordSampler
from ffi_cli.reduction.recording import Backend, Layout, SumOfProducts, check_outside, record
from ffi_cli.reduction.results import ReducedSums, UnfinishedSums
from ffi_cli.reduction.rows import RecordedMatrix
from ffi_cli.reduction.samplers import RowSampler
from ffi_cli.reduction.shift import in_four_dimensions
from ffi_cli.runtime import Runtime
from ffi_cli.runtime.keys import make_key
from ffi_cli.runtime.progress import Stage

# Coefficients may hold `eps` and any symbols. A plain integral is in 4 - 2ε dimensions.
IntegralSum = Mapping[Integral, Rational]
ShiftedSum = Mapping[ShiftedIntegral, Rational]
Sums = Sequence[IntegralSum | ShiftedSum]
SumsFromMasters = Callable[[tuple[Master, ...]], Sums]

_Result = TypeVar("_Result")


@dataclass(frozen=True, eq=False)
class RecordedSums:
    """A checked record of the reduction of some sums. It can be sampled, or made exact."""

    masters: tuple[Master, ...]
    rows: RecordedMatrix
    key: str  # holds all that the samples depend on


class ReductionService:
    """Reduces sums of integrals of some families. Each request builds on the earlier ones.

    Results hold at `point`, whose values an outside `backend` must have been given. Without
    `preferred`, the families' preferred masters are ignored. A `silent` service shows no stages.

    >>> from ffi_cli import load_family
    >>> bubble, s = load_family("bubble"), Rational.symbol("s")
    >>> ReductionService([bubble]).reduce([{bubble.integral((2, 1)): s}]).rows
    ({'bubble(1,1)': Rational(2*eps-1)},)
    """

    def __init__(
        self,
        families: Sequence[Family],
        runtime: Runtime | None = None,
        point: Point | None = None,
        backend: Backend | None = None,
        *,
        preferred: bool = True,
        silent: bool = False,
    ) -> None:
        self.families = [
            family if preferred else replace(family, preferred_masters=()) for family in families
        ]
        check_together(self.families)
        self.runtime, self.point, self.backend = runtime or Runtime(), point or {}, backend
        self.attempts = Attempts()
        self._silent, self._content = silent, content_key(self.families)
        self._basis: Elimination | None = None
        self._masters: tuple[Master, ...] | None = None
        self._has_recorded = False

    @property
    def masters(self) -> tuple[Master, ...]:
        """The masters, hardest first. A retry in a later request can change them."""
        if self._masters is None:
            self._masters = self.with_retries(self._find_masters)
        return self._masters

    def change_masters(self, masters: Sequence[Master]) -> None:
        """Reduce to another basis from now on. A retry returns to the usual masters."""
        self._masters = tuple(masters)

    def reduce(self, sums: Sums | SumsFromMasters) -> ReducedSums:
        """Return the sums in terms of the masters, exactly.

        Sums that depend on the masters, such as their derivatives, are given as a function. It is
        called again after a retry, so the result's rows always belong to the result's masters.
        """
        return self.start(sums).whole()

    def start(self, sums: Sums | SumsFromMasters) -> UnfinishedSums:
        """Like `reduce`, but return as soon as the first coefficients are known."""
        with self._stage("solving the IBP identities") as stage:
            recorded = self.record(sums)
            stage.count("multiplications per sample", recorded.rows.multiplications)
        return self.exact(recorded)

    def record(self, sums: Sums | SumsFromMasters) -> RecordedSums:
        """Solve the identities for the sums, and check the record."""
        if callable(sums):
            return self.with_retries(lambda: self.record(sums(self.masters)))
        shifted = [self._shifted(each) for each in sums]
        names = {name for each in shifted for value in each.values() for name in value.symbols}
        symbols = sorted(names.union(all_symbols(self.families)) - {EPS})
        expressions: list[SumOfProducts] = [{(t,): c for t, c in each.items()} for each in shifted]

        def solve() -> RecordedSums:
            _, rows = self.checked_rows(Layout.of(self.basis, self.masters), expressions, symbols)
            return RecordedSums(self.masters, rows, self._key(shifted))

        recorded = self.with_retries(solve)
        self._has_recorded = True
        return recorded

    def exact(self, recorded: RecordedSums) -> UnfinishedSums:
        """Turn a record into exact functions of ε and the symbols that the point leaves free."""
        with ExitStack() as stages:
            stage = stages.enter_context(self._stage("reconstructing"))
            sampler = RowSampler(recorded.rows)
            entries, rounds = self.exact_functions(sampler, recorded.key, self.point, stage)
            first = next(rounds)  # What is refused is refused before any row is written.
            rounds = _within(stages.pop_all(), chain([first], rounds))
        table = entries.reshape(recorded.rows.rows, len(recorded.masters))
        return UnfinishedSums(self.families, recorded.masters, table, rounds)

    # The table of relations samples other functions than the masters' coefficients, and needs
    # the following steps one by one.

    def with_retries(self, work: Callable[[], _Result]) -> _Result:
        """Do the work, and start it anew with other masters or another prime if need be."""
        return self.attempts.run(work, self._forget_masters)

    def _forget_masters(self) -> None:
        self._basis = self._masters = None

    @property
    def basis(self) -> Elimination:
        """The families' elimination in the present attempt."""
        if self._basis is None:
            self._basis = self.with_retries(self._own_basis)
        return self._basis

    @cached_property
    def prototypes(self) -> dict[str, Family]:
        """By each family's name, the earliest that differs from it only in its invariants."""
        return find_prototypes(self.families)

    @cached_property
    def of_prototypes(self) -> "ReductionService | None":
        """The service for the prototypes alone, if they are fewer than the families."""
        distinct = list(dict.fromkeys(self.prototypes.values()))
        is_fewer = len(distinct) < len(self.families)
        return ReductionService(distinct, self.runtime, silent=True) if is_fewer else None

    def _own_basis(self) -> Elimination:
        """The first attempt takes over what the search has found in the prototypes."""
        if self.of_prototypes is None or not self.attempts.is_first:
            return self.basis_of(self.families)
        searched = {
            (name, sector): masters
            for (owner, sector), masters in self.of_prototypes.basis.searched.items()
            for name, prototype in self.prototypes.items()
            if prototype.name == owner
        }
        return self.basis_of(self.families, searched=searched)

    def basis_of(
        self, families: Sequence[Family], dots: bool = False, searched: Searched | None = None
    ) -> Elimination:
        """Eliminate further families with the present attempt's seeds and primes."""
        salt = salt_of(self._content, self.attempts.redrawn_primes)
        depth = self.attempts.extra_seed_depth
        return Elimination(families, self.runtime.jobs, depth, dots, salt, searched)

    def checked_rows(
        self,
        layout: Layout,
        expressions: Sequence[SumOfProducts],
        symbols: Sequence[str],
        with_shift: bool = False,
    ) -> tuple[RecordedMatrix, RecordedMatrix]:
        """Record sums of products. Return the built-in solver's rows, and the rows to sample.

        The latter are the backend's, if there is one, and have been compared with the former.
        """
        builtin = record(layout, expressions, symbols, with_shift=with_shift)
        if self.backend is None:
            return builtin, builtin
        outside = record(layout, expressions, symbols, self.backend, with_shift)
        check_outside(outside, builtin, self.point, layout.own.salt, self.runtime.jobs)
        return builtin, outside

    def exact_functions(
        self,
        sampler: RecordSampler,
        key: str,
        point: Point,
        stage: Stage,
        salt: str | None = None,
        check_limit: Callable[[], None] = lambda: None,
    ) -> ExactFunctions:
        """Return a sampler's functions exactly, with the point's values put in.

        If the samples fail at the point, take the limit and call `check_limit`.
        `salt` is needed if the key is not all of the input.
        """
        work = Reconstruction(sampler, key, salt or key, point, self.families, self.runtime)
        try:
            return work.start(stage)
        except SamplingError:
            if not point:
                raise
        check_masters_at(self.basis, point)
        if self.backend and self.point:  # Its tables hold the point's values, so none can vary.
            raise ComputationError(
                f"the reduction is singular at {spell_point(point)}; try it with --ibp builtin"
            )
        try:
            functions = work.limit()
        except ZeroDivisionError:
            raise pole_at(point, self.families) from None
        check_limit()
        return functions

    def _find_masters(self) -> tuple[Master, ...]:
        check_masters_at(self.basis, self.point)
        return tuple(choose_masters(self.basis))

    def _shifted(self, terms: IntegralSum | ShiftedSum) -> ShiftedSum:
        """Give each term its dimension, and refuse what the identities cannot reduce."""
        by_name = {family.name: family for family in self.families}
        shifted: dict[ShiftedIntegral, Rational] = {}
        for term, value in terms.items():
            integral, raises = term if isinstance(term, ShiftedIntegral) else (term, 0)
            family = by_name[integral.family]
            if not family.covers(sector_of(integral.indices)):
                raise InputError(f"{integral} lies outside the top sectors of {family.source}")
            if raises >= 0:
                add_term(shifted, ShiftedIntegral(integral, raises), value)
                continue
            for higher, weight in in_four_dimensions(family, ShiftedIntegral(integral, raises)):
                add_term(shifted, ShiftedIntegral(higher), value * weight)
        return shifted

    def _key(self, sums: Sequence[ShiftedSum]) -> str:
        """Return the key of the sums' samples in the work folder."""
        terms = [[(str(t.integral), value.key()) for t, value in each.items()] for each in sums]
        dimensions = [4 + 2 * term.raises for each in sums for term in each]
        dimension = dimensions[0] if len(set(dimensions)) == 1 else dimensions
        key = make_key(self._content, terms, dimension, self.point if self.backend else None)
        if self._has_recorded:  # The masters now depend on the earlier requests' retries.
            key += repr([master.name for master in self.masters])
        return key

    def _stage(self, name: str) -> AbstractContextManager[Stage]:
        return nullcontext(Stage(name, 0)) if self._silent else self.runtime.stage(name)


def _within(stages: ExitStack, rounds: Iterator[Finished]) -> Iterator[Finished]:
    with stages:
        yield from rounds
