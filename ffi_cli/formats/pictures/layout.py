"""Place the vertices of a small graph in the plane, as complex numbers."""

from functools import lru_cache
from itertools import combinations, permutations

import networkx as nx
import numpy as np
from numpy.typing import NDArray

VertexPairs = tuple[tuple[int, int], ...]
Positions = NDArray[np.complex128]

_STARTS = 40
_STEPS = 150
_LEG = 0.55  # in units of a line


@lru_cache(maxsize=256)
def place(vertices: int, lines: VertexPairs, legs: tuple[int, ...]) -> tuple[complex, ...]:
    """Return the positions of the vertices, then those of the far ends of the legs.

    Distances in the plane are fitted to those in the graph (stress majorisation) from several
    fixed starts. The result with the fewest crossings wins. (The same fit in networkx,
    `kamada_kawai_layout`, needs SciPy.)
    """
    if vertices <= 2:
        return (*map(complex, range(vertices)), *(complex(3 * vertex - 1) for vertex in legs))
    tips = tuple((vertex, vertices + i) for i, vertex in enumerate(legs))
    wanted = _distances(vertices + len(legs), lines, tips)
    weights = np.where(wanted > 0, 1 / np.maximum(wanted, 1e-9) ** 2, 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    points = np.random.RandomState(0).normal(size=(_STARTS, len(wanted), 2)) @ np.array([1, 1j])
    for _ in range(_STEPS):
        apart = points[:, :, None] - points[:, None, :]
        points = (weights * wanted * apart / (abs(apart) + 1e-12)).sum(axis=2) @ inverse
    stress = (weights * (abs(points[:, :, None] - points[:, None, :]) - wanted) ** 2).sum((1, 2))
    score = np.round(stress + 3 * _faults(points, (*lines, *tips)), 3)
    return tuple(
        complex(z) for z in np.round(_upright(points[np.argmin(score)], lines, vertices), 3)
    )


def _distances(size: int, lines: VertexPairs, tips: VertexPairs) -> NDArray[np.float64]:
    graph: nx.Graph[int] = nx.Graph(lines)
    graph.add_edges_from(tips, weight=_LEG)
    return np.asarray(nx.floyd_warshall_numpy(graph, range(size)))


def _faults(points: Positions, pairs: VertexPairs) -> NDArray[np.float64]:
    """Count for each trial the crossings and, more heavily, the vertices that touch a line."""

    def seen_from(a: int, b: int, c: int) -> Positions:
        """Where c lies if a is at 0 and b at 1."""
        return np.asarray((points[:, c] - points[:, a]) / (points[:, b] - points[:, a] + 1e-12))

    faults = np.zeros(len(points))
    for (a, b), (c, d) in combinations(sorted(set(pairs)), 2):
        if len({a, b, c, d}) == 4:
            split = seen_from(a, b, c).imag * seen_from(a, b, d).imag < 0
            faults += split & (seen_from(c, d, a).imag * seen_from(c, d, b).imag < 0)
    for a, b, c in permutations(range(points.shape[1]), 3):
        if (a, b) in pairs:
            z = seen_from(a, b, c)
            faults += 3 * ((abs(z.imag) < 0.12) & (abs(z.real - 0.5) < 0.6))
    return faults


def _upright(points: Positions, lines: VertexPairs, vertices: int) -> Positions:
    """Turn the drawing so that it is wide, and its lines run along the axes."""
    steps = np.array([points[b] - points[a] for a, b in lines])
    turns = np.exp(-1j * np.radians(np.arange(0, 180, 0.5)))
    aligned = ((steps / abs(steps) * turns[:, None]) ** 4).real.mean(axis=1)
    heights = np.ptp((points[:vertices] * turns[:, None]).imag, axis=1)
    return np.asarray(points * turns[np.argmin(np.round(heights - 0.5 * aligned, 4))])
