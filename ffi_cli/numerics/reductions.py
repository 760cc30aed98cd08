"""Reductions and differential systems within one family, whose integrals go by their indices."""

from collections.abc import Iterable, Mapping, Sequence

from ffi_cli.algebra.rational import Rational
from ffi_cli.family.model import Family, Indices
from ffi_cli.reduction.service import IntegralSum, ReductionService
from ffi_cli.runtime import Runtime
from ffi_cli.systems.derivatives import propagator_derivatives
from ffi_cli.systems.masters import derive
from ffi_cli.systems.model import DifferentialSystem

SumByIndices = Mapping[Indices, Rational]


class FamilyReducer:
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

    def _named(self, sums: Sequence[SumByIndices]) -> list[IntegralSum]:
        return [{self._family.integral(n): value for n, value in each.items()} for each in sums]

    def _by_indices(self, rows: Iterable[Mapping[str, Rational]]) -> list[SumByIndices]:
        indices = {str(self._family.integral(n)): n for n in self.masters}
        return [{indices[name]: value for name, value in row.items()} for row in rows]
