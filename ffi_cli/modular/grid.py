"""Interpolates groups of polynomials that need different parts of one grid.

Each point is sampled once, for the groups that need it. A sample is handed on at once, so none is
kept for a function that has no use for it. All new points of a group are asked for together, so
that the workers of a cluster need not wait for each other.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ffi_cli.modular.arrays import IntArray, Mask, Residues
from ffi_cli.modular.factors import SharedFactors
from ffi_cli.modular.interpolation import from_grid
from ffi_cli.modular.sampling import Chooser, grid_points
from ffi_cli.modular.threads import thread_map

_LEAST_POINTS = 512  # that repay choosing some of the functions
_BLOCK = 1 << 21  # points times functions in one piece of the interpolation


class Part(NamedTuple):
    functions: IntArray
    monomials: IntArray  # a closed set, as positions in the list of all


def interpolate_parts(
    factors: SharedFactors,
    exponents: IntArray,
    parts: Sequence[Part],
    p: int,
    choose: Chooser,
    threads: int,
) -> list[Residues]:
    """Return coefficients[monomial, function] of each part's rests. Small parts come first."""
    points = grid_points(exponents.astype(np.uint32), p)
    tables, ok = _sample(points, parts, p, choose)
    holes: list[tuple[Residues, Mask, Part]] = []

    def interpolate(piece: tuple[Residues, Part]) -> None:
        table, (functions, monomials) = piece
        table[:], defined = factors.divide(table, functions, points[monomials], p)
        if (good := defined & ok[monomials]).all():
            table[:] = from_grid(table, good, factors.rests(functions), exponents[monomials], p)
        else:
            holes.append((table, good, piece[1]))

    pieces = []
    for table, (functions, monomials) in zip(tables, parts, strict=True):
        step = max(64, _BLOCK // len(monomials))
        for columns in (slice(k, k + step) for k in range(0, len(functions), step)):
            pieces.append((table[:, columns], Part(functions[columns], monomials)))
    thread_map(interpolate, pieces[::-1], threads)
    # A hole needs further samples, which only one thread may ask for.
    for table, good, (functions, monomials) in holes:
        table[:] = from_grid(table, good, factors.rests(functions), exponents[monomials], p)
    return tables


def _sample(
    points: Residues, parts: Sequence[Part], p: int, choose: Chooser
) -> tuple[list[Residues], Mask]:
    """Sample each point for the first part that needs it, and for all later ones."""
    rows = np.full((len(parts), len(points)), -1, np.int32)
    for row, part in zip(rows, parts, strict=True):
        row[part.monomials] = np.arange(len(part.monomials))
    first = np.where((rows >= 0).any(axis=0), (rows >= 0).argmax(axis=0), -1)
    tables = [np.empty((len(part.monomials), len(part.functions)), np.uint32) for part in parts]
    ok = np.ones(len(points), np.bool_)
    waiting = np.flatnonzero(first >= 0)
    waiting = waiting[np.argsort(first[waiting], kind="stable")]
    while len(waiting):
        k = int(first[waiting[0]])
        new, waiting = np.split(waiting, [max(_LEAST_POINTS, int((first[waiting] == k).sum()))])
        functions = np.concatenate([part.functions for part in parts[k:]])
        values, ok[new] = choose(functions)(points[new], p)
        for table, row in zip(tables[k:], rows[k:, new], strict=True):
            width = table.shape[1]
            table[row[row >= 0]], values = values[row >= 0, :width], values[:, width:]
        del values  # An empty view would still hold the samples.
    return tables, ok
