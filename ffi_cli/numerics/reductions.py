"""IBP reductions of one unnamed family, with integrals as indices and masters by position."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ffi_cli.algebra.rational import Rational
from ffi_cli.family.model import Family, Indices, Master
from ffi_cli.numerics.matrices import Row
from ffi_cli.numerics.system import triangular_blocks
from ffi_cli.reduction.results import ReducedSums
from ffi_cli.reduction.service import IntegralSum, ReductionService
from ffi_cli.runtime import Runtime
from ffi_cli.systems.derivatives import Derivative

IndexSum = Mapping[Indices, Rational]


class TriangularEquations(NamedTuple):
    """The equations of those masters that some sums need, simplest block first."""

    masters: list[Indices]
    sizes: list[int]  # of the blocks
    derivatives: dict[str, list[Row]]  # by the symbol
    sums: list[Row]


class Reductions:
    def __init__(self, family: Family, runtime: Runtime) -> None:
        self.family = family
        self._service = ReductionService([family], runtime, silent=True)

    @property
    def masters(self) -> list[Indices]:
        """Hardest first. Positions in a result refer to this list as it is afterwards."""
        return [_indices(master) for master in self._service.masters]

    def reduce(self, sums: Sequence[IndexSum]) -> list[Row]:
        return _by_position(self._service.reduce(self._named(sums)))

    def equations(self, sums: Sequence[IndexSum], symbols: Sequence[str]) -> TriangularEquations:
        derivatives = [Derivative(self.family, symbol) for symbol in symbols]

        def requests(masters: Sequence[Master]) -> list[IntegralSum]:
            changes = [each.of(_indices(master)) for each in derivatives for master in masters]
            return self._named([*changes, *sums])

        rows, masters = _by_position(self._service.reduce(requests)), self.masters
        size, count = len(masters), len(symbols)
        needs = [{j for k in range(count) for j in rows[k * size + i]} for i in range(size)]
        blocks = triangular_blocks(needs, {j for row in rows[count * size :] for j in row})
        order = [i for block in blocks for i in block]
        position = {old: new for new, old in enumerate(order)}

        def renumbered(kept: Iterable[Row]) -> list[Row]:
            return [{position[j]: value for j, value in row.items()} for row in kept]

        return TriangularEquations(
            [masters[i] for i in order],
            [len(block) for block in blocks],
            {name: renumbered(rows[k * size + i] for i in order) for k, name in enumerate(symbols)},
            renumbered(rows[count * size :]),
        )

    def _named(self, sums: Sequence[IndexSum]) -> list[IntegralSum]:
        return [{self.family.integral(n): value for n, value in each.items()} for each in sums]


def _indices(master: Master) -> Indices:
    return master.terms[0][0].indices


def _by_position(reduced: ReducedSums) -> list[Row]:
    position = {master.name: i for i, master in enumerate(reduced.masters)}
    return [{position[name]: value for name, value in row.items()} for row in reduced.rows]
