"""The results of `ffi ibp` and `ffi apart`, as the writers take them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

from ffi_cli.algebra.rational import Point, Rational, spell_point
from ffi_cli.family.model import Family, ShiftedIntegral, Target
from ffi_cli.reduction.results import ReducedSums, UnfinishedSums

_Spelt = TypeVar("_Spelt")
ApartRows = Mapping[ShiftedIntegral, Mapping[ShiftedIntegral, Rational]]


class IbpTable(NamedTuple):
    """A table can be larger than the memory, so every writer takes it row by row."""

    families: Sequence[Family]
    integrals: Sequence[Target]
    dimension: int
    point: Point
    found: ReducedSums | UnfinishedSums

    def point_mark(self) -> list[str]:
        """Return the comment by which `ffi expand` knows that the rows hold only at a point."""
        return [f"# at {spell_point(self.point)}"] if self.point else []

    def spelt_rows(
        self, spell: Callable[[Rational], _Spelt]
    ) -> Iterator[tuple[Target, dict[str, _Spelt]]]:
        return zip(self.integrals, self.found.converted_rows(spell), strict=True)
