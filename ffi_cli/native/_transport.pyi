"""The evaluator for many points. transport/packing.py writes the bytes that it takes.

A long number is its real and imaginary integer, the exponent of their unit, and that of its error.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_Doubles = NDArray[np.float64]
_Numbers = list[tuple[int, int, int, int]]

class Evaluator:
    def __init__(self, data: bytes, /) -> None: ...
    @property
    def inputs(self) -> int: ...
    @property
    def output_count(self) -> int: ...
    @property
    def stored_digits(self) -> int: ...
    def at_doubles(
        self,
        points: _Doubles,
        digits: int,
        values: _Doubles,
        errors: _Doubles,
        statuses: NDArray[np.int32],
        /,
    ) -> None: ...
    def at(self, point: bytes, digits: int, /) -> tuple[int, _Numbers]:
        """Return the status and the outputs."""

    def carry(self, anchor: bytes, point: bytes, bits: int, side: int, /) -> _Numbers | None: ...
    def crossings(self, start: Sequence[float], end: bytes, /) -> list[int] | None: ...
    def way_to(self, point: bytes, /) -> tuple[int, int] | None:
        """Return the anchor that serves the point, and about how many steps it takes."""

    def outputs(self, point: bytes, components: bytes, bits: int, /) -> _Numbers: ...
    def sums_at(self, point: bytes, bits: int, /) -> _Numbers | None: ...
    def add(self, anchor: bytes, /) -> None: ...
    def clear(self) -> None: ...
    def set_pieces(self, data: bytes, /) -> None: ...
