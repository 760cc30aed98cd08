"""Sums in terms of the masters: a whole table, or one whose rows are still being finished."""

from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ffi_cli.algebra.rational import Rational
from ffi_cli.family.model import Family, Master
from ffi_cli.modular.reconstruction import Finished

_Form = TypeVar("_Form")


@dataclass(frozen=True)
class ReducedSums:
    families: Sequence[Family]  # those of the masters
    masters: tuple[Master, ...]  # in 4 - 2ε dimensions, hardest first
    rows: tuple[dict[str, Rational], ...]  # for each sum, by the master's name; none is zero

    @staticmethod
    def joined(parts: Sequence["ReducedSums"]) -> "ReducedSums":
        """Put together the results for families that have no master in common."""
        return ReducedSums(
            [family for part in parts for family in part.families],
            tuple(master for part in parts for master in part.masters),
            tuple(row for part in parts for row in part.rows),
        )

    def whole(self) -> "ReducedSums":
        return self

    def converted_rows(self, convert: Callable[[Rational], _Form]) -> Iterator[dict[str, _Form]]:
        """Convert each shared coefficient once, and keep the result only until its last use."""
        values = {id(value): value for row in self.rows for value in row.values()}
        rows = [[(name, id(value)) for name, value in row.items()] for row in self.rows]
        return _converted(lambda: iter(rows), iter([values]), convert)


@dataclass(frozen=True)
class UnfinishedSums:
    """Reading the rows does the rest of the reconstruction, so they can be read only once."""

    families: Sequence[Family]
    masters: tuple[Master, ...]
    entries: NDArray[np.int32]  # [sum, master]: the number of a function, or -1 for zero
    rounds: Iterator[Finished]

    def converted_rows(self, convert: Callable[[Rational], _Form]) -> Iterator[dict[str, _Form]]:
        """Yield each row as soon as it and all before it are finished."""
        return _converted(self._numbered_rows, self.rounds, convert)

    def whole(self) -> ReducedSums:
        return ReducedSums(self.families, self.masters, tuple(self.converted_rows(lambda x: x)))

    def _numbered_rows(self) -> Iterator[list[tuple[str, int]]]:
        names = [master.name for master in self.masters]
        for row in self.entries:
            yield [(name, k) for name, k in zip(names, row.tolist(), strict=True) if k >= 0]


def _converted(
    rows: Callable[[], Iterator[list[tuple[str, int]]]],
    rounds: Iterator[Finished],
    convert: Callable[[Rational], _Form],
) -> Iterator[dict[str, _Form]]:
    uses = Counter(k for row in rows() for _, k in row)
    waiting: Finished = {}
    in_use: dict[int, _Form] = {}

    def coefficient(k: int) -> _Form:
        if k not in in_use:
            while k not in waiting:
                waiting.update(finished := next(rounds))
                finished.clear()  # Nothing else may keep a coefficient alive.
            in_use[k] = convert(waiting.pop(k))
        uses[k] -= 1
        return in_use[k] if uses[k] else in_use.pop(k)

    for row in rows():
        yield {name: coefficient(k) for name, k in row}
    deque(rounds, maxlen=0)  # This ends the reconstruction's stage.
