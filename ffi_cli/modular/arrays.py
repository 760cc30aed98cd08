"""Arrays of residues modulo a prime below 2^31. Every entry must lie in 0 … p − 1."""

import os
from functools import cache
from typing import NamedTuple

import numpy as np
from flint import fmpz
from numpy.typing import NDArray

from ffi_cli.native import _dense

Residues = NDArray[np.uint32]
Mask = NDArray[np.bool_]
IntArray = NDArray[np.intp]

# Stored samples belong to these primes, so they must not change. An input could be tuned to them,
# so every result is confirmed modulo a prime from `generic` as well.
_START = 2_137_905_311


@cache
def prime(k: int) -> int:
    """Return the k-th ordinary prime, of a descending row of 31-bit primes, from k = 0."""
    return next(n for n in range(prime(k - 1) - 2 if k else _START, 2, -2) if fmpz(n).is_prime())


def vector_bits() -> int:
    """Return the widest vectors that tapes and circuits may use, if the processor has them."""
    return 0 if os.environ.get("FFI_PORTABLE") else 512


def add(a: Residues | int, b: Residues | int, p: int) -> Residues:
    total = np.add(_words(a), _words(b))
    return _words(np.minimum(total, np.subtract(total, np.uint32(p))))


def subtract(a: Residues | int, b: Residues | int, p: int) -> Residues:
    difference = np.subtract(_words(a), _words(b))
    return _words(np.minimum(difference, np.add(difference, np.uint32(p))))


def multiply(a: Residues | int, b: Residues | int, p: int) -> Residues:
    a, b = _words(a), _words(b)
    if a.size < b.size:
        a, b = b, a
    out = np.empty(np.broadcast(a, b).shape, np.uint32)
    out[...] = b
    if a.shape != out.shape:
        a = np.broadcast_to(a, out.shape)
    _dense.multiply(a.ravel(), out.ravel(), out.ravel(), p)
    return out


def invert(a: Residues, p: int) -> Residues:
    """Return the reciprocal of each entry. Zero stays zero."""
    a = _words(a)
    out = np.empty(a.shape, np.uint32)
    _dense.invert(a.ravel(), out.ravel(), p)
    return out


def powers(a: Residues, highest: int, p: int) -> Residues:
    """Return a^0 … a^highest along a new first axis."""
    table = np.ones((highest + 1, *a.shape), np.uint32)
    table[1:2] = a
    known = 1
    while known < highest:
        step = min(known, highest - known)
        table[known + 1 : known + step + 1] = multiply(table[1 : step + 1], table[known], p)
        known += step
    return table


def matmul(a: Residues, b: Residues, p: int) -> Residues:
    """Multiply matrices or batches of them. A batch of one broadcasts.

    Zero entries of `a` cost nothing, and the rows of `b` are what is vectorised.
    """
    left, right, size = _batches(a, b)
    out = np.empty((size, left.shape[1], right.shape[2]), np.uint32)
    _dense.matmul(left, right, out, p)
    return out if max(a.ndim, b.ndim) == 3 else out[0]


def solve(a: Residues, b: Residues, p: int) -> tuple[Residues, Mask]:
    """Solve a·x = b for matrices or batches of them. Return x and where it is the one solution.

    Elsewhere x is zero. `a` may have more rows than columns. Without a batch, the mask has no axis.
    """
    left, right, size = _batches(a, b)
    out = np.empty((size, left.shape[2], right.shape[2]), np.uint32)
    ok = np.empty(size, np.bool_)
    _dense.solve(left, right, out, ok, p)
    return (out, ok) if max(a.ndim, b.ndim) == 3 else (out[0], ok.reshape(()))


def row_reduce(a: Residues, p: int) -> tuple[Residues, list[int]]:
    """Return the reduced row echelon form, zero rows last, and its pivot columns."""
    out = np.empty(a.shape, np.uint32)
    return out, _dense.row_reduce(np.ascontiguousarray(a, np.uint32), out, p)


class Kernel(NamedTuple):
    """A basis of the solutions. Row i has 1 at `free[i]`, and 0 at later and other free columns."""

    rows: Residues
    free: list[int]


def kernel_of(a: Residues, p: int) -> Kernel:
    """Solve a·x = 0."""
    reduced, pivots = row_reduce(a, p)
    free = sorted(set(range(a.shape[1])).difference(pivots))
    rows = np.zeros((len(free), a.shape[1]), np.uint32)
    rows[range(len(free)), free] = 1
    rows[:, pivots] = subtract(0, reduced[: len(pivots), free].T, p)
    return Kernel(rows, free)


def ramps(counts: IntArray) -> IntArray:
    """Concatenate range(count) for each count."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def _words(a: Residues | int) -> Residues:
    return np.asarray(a, np.uint32)


def _batches(a: Residues, b: Residues) -> tuple[Residues, Residues, int]:
    left, right = (np.ascontiguousarray(m[None] if m.ndim == 2 else m, np.uint32) for m in (a, b))
    return left, right, len(right) if len(left) == 1 else len(left)
