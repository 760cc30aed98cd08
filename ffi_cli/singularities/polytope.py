"""Facets of cones and polytopes, exactly, by the double description method.

The method is that of Motzkin, Raiffa, Thompson and Thrall, with the combinatorial test of
adjacency. It is written out here because the exact libraries need system packages, take longer
to import than these small polytopes take to solve, and (pplpy) take over the process's signals.
"""

from collections.abc import Sequence

import numpy as np
from flint import fmpq_mat, fmpz_mat
from numpy.typing import NDArray

from ffi_cli.modular.arrays import IntArray

# [facet, generator]: 1 if the generator lies on the facet. Products of such matrices count
# generators, which single precision does exactly and fast.
_Incidence = NDArray[np.float32]
_PAIRS_AT_ONCE = 4096


def pivot_columns(rows: Sequence[Sequence[int]]) -> list[int]:
    """Return the first columns that span all the others."""
    echelon, _, rank = fmpz_mat([list(row) for row in rows]).rref()
    columns = iter(range(echelon.ncols()))  # Each row's search goes on where the last one ended.
    return [next(j for j in columns if echelon[i, j]) for i in range(rank)]


def cone_facets(generators: Sequence[Sequence[int]]) -> list[list[int]]:
    """Return the primitive inward normal of each facet of the cone that the rows generate.

    A cone of lower dimension gets its facets within its own span.

    >>> sorted(cone_facets([[1, 0], [1, 1], [1, 2]]))
    [[0, 1], [2, -1]]
    """
    columns = pivot_columns(generators)
    inside = _full_cone_facets([[row[j] for j in columns] for row in generators])
    normals = np.zeros((len(inside), len(generators[0])), dtype=inside.dtype)
    normals[:, columns] = inside
    return list(normals.tolist())


def facet_members(generators: Sequence[Sequence[int]]) -> dict[int, list[int]]:
    """Map the generators on each facet, as a bit mask, to the facet's normal."""
    normals = cone_facets(generators)
    if not normals:
        return {}
    heights = fmpz_mat(normals) * fmpz_mat([list(row) for row in generators]).transpose()
    masks = [sum(1 << i for i, h in enumerate(row) if h == 0) for row in heights.tolist()]
    return dict(zip(masks, normals, strict=True))


def _full_cone_facets(rows: list[list[int]]) -> IntArray:
    """Start from a simplicial cone and add the other generators in their order."""
    used = pivot_columns(list(zip(*rows, strict=True)))
    inverse, _ = fmpq_mat([rows[i] for i in used]).inv().numer_denom()
    normals = _primitive(np.array([list(map(int, row)) for row in inverse.tolist()], object).T)
    generators = np.array(rows, dtype=object)
    longest = max(sum(map(abs, row)) for row in rows)
    touches = 1 - np.eye(len(used), dtype=np.float32)  # [facet, generator so far]
    for index in range(len(rows)):
        # Machine integers serve as long as a step cannot overflow them.
        safe = 2 * longest * int(np.abs(normals).max(initial=1)) ** 2 < 1 << 62
        kind = np.int64 if safe else object
        normals, generators = normals.astype(kind, copy=False), generators.astype(kind, copy=False)
        heights = normals @ generators[index]
        if heights.min(initial=0) < 0:
            normals, touches = _add_generator(normals, heights, touches)
    return normals


def _add_generator(
    normals: IntArray, heights: IntArray, touches: _Incidence
) -> tuple[IntArray, _Incidence]:
    """Extend the cone by a generator, which has these heights above the facets.

    The facets that it lies below are *seen* from it, and are removed. Each ridge between a seen
    facet and another one spans a new facet together with the generator.
    """
    seen, stays = np.flatnonzero(heights < 0), heights >= 0
    close = touches @ touches[seen].T >= normals.shape[1] - 2
    misses = 1 - touches[close.any(axis=1)]
    rows, columns = np.nonzero(close & (heights > 0)[:, None])
    parts, marks = [normals[stays]], [np.column_stack([touches[stays], heights[stays] == 0])]
    for start in range(0, len(rows), _PAIRS_AT_ONCE):
        batch = slice(start, start + _PAIRS_AT_ONCE)
        a, b = rows[batch], seen[columns[batch]]
        # Two facets meet in a ridge if no third one holds all that they share.
        shared = touches[a] * touches[b]
        held = np.flatnonzero(shared.any(axis=0))
        ridge = np.count_nonzero(shared[:, held] @ misses[:, held].T == 0, axis=1) == 2
        a, b = a[ridge], b[ridge]
        parts.append(_primitive(heights[a, None] * normals[b] - heights[b, None] * normals[a]))
        marks.append(np.column_stack([shared[ridge], np.ones(len(a), np.float32)]))
    return np.concatenate(parts), np.concatenate(marks)


def _primitive(normals: IntArray) -> IntArray:
    reduced: IntArray = normals // np.gcd.reduce(normals, axis=1)[:, None]
    return reduced
