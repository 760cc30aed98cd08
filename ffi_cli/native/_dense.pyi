"""Dense arithmetic modulo a prime. Arrays are C-contiguous; results are written to `out`."""

import numpy as np
from numpy.typing import NDArray

_UInt32s = NDArray[np.uint32]

def allow_avx2(allowed: bool) -> bool:
    """Allow or forbid the AVX2 loops, and return whether they are now in use."""

def multiply(a: _UInt32s, b: _UInt32s, out: _UInt32s, prime: int) -> None: ...
def invert(a: _UInt32s, out: _UInt32s, prime: int) -> None: ...
def matmul(a: _UInt32s, b: _UInt32s, out: _UInt32s, prime: int) -> None: ...
def sparse_matmul(
    starts: _UInt32s, columns: _UInt32s, entries: _UInt32s, b: _UInt32s, out: _UInt32s, prime: int
) -> None:
    """Multiply a matrix in compressed-row form by `b`."""

def solve(a: _UInt32s, b: _UInt32s, out: _UInt32s, ok: NDArray[np.bool_], prime: int) -> None: ...
def row_reduce(a: _UInt32s, out: _UInt32s, prime: int) -> list[int]: ...
