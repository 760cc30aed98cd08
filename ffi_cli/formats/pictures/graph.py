"""Recover the Feynman graph of an integral from the momenta of its lines.

Lines with the same loop momentum form a chain. The chains meet in vertices, which are sets of
loop momenta that add up to zero. What flows into a vertex from outside follows from conservation.
All graphs with these loop momenta differ by twists (Whitney's theorem), and the one with the
simplest external momenta is taken.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations, product
from typing import NamedTuple

import networkx as nx

from ffi_cli.algebra.memory import cached_on_owner
from ffi_cli.algebra.rational import ONE, ZERO, Rational
from ffi_cli.family.loops import Vector, connected_parts, lines_along, loop_vectors, rank
from ffi_cli.family.model import Family, Indices, Momentum, positions, sector_of
from ffi_cli.family.propagators import spell_sum

Ends = tuple[tuple[int, int], ...]  # from which vertex to which each chain runs

_MAX_CHAINS = 12  # a five-loop graph has no more
_MAX_TWISTED = 30  # graphs whose twists are tried


class Edge(NamedTuple):
    """The line at `position` of the family. Its momentum flows from tail to head."""

    tail: int
    head: int
    position: int


class Graph(NamedTuple):
    """One factor of an integral. Its vertices are numbered from 0."""

    edges: tuple[Edge, ...]
    legs: tuple[tuple[int, str], ...]  # a vertex, and the momentum that enters there

    @property
    def vertices(self) -> int:
        return 1 + max(max(edge.tail, edge.head) for edge in self.edges)


def graphs_of(family: Family, indices: Indices) -> list[Graph] | None:
    """Return a graph for each factor of the integral, or None if its lines form none."""
    sector = sector_of(indices)
    legs = _Legs(family)
    found = []
    for part in connected_parts(loop_vectors(family, sector)):
        ends = _skeleton(part)
        if ends is None:
            return None
        edges: list[Edge] = []
        count = 1 + max(map(max, ends))
        for vector, (tail, head) in zip(part, ends, strict=True):
            # A chain's lines stand one after the other between its ends.
            chain = tuple(positions(lines_along(family, sector, [vector])))
            path = [tail, *range(count, count + len(chain) - 1), head]
            count += len(chain) - 1
            edges += map(Edge, path, path[1:], chain)
        graph = _simplest(edges, legs)
        reverse = _with_legs([Edge(b, a, i) for a, b, i in graph.edges], legs)[1]
        found.append(min(graph, reverse, key=lambda g: sum(x.startswith("-") for _, x in g.legs)))
    return found


@lru_cache(maxsize=1024)
def _skeleton(vectors: tuple[Vector, ...]) -> Ends | None:
    """Find vertices such that each loop momentum leaves one and enters another."""
    if len(vectors) == 1:
        return ((0, 0),)
    if len(vectors) > _MAX_CHAINS:
        return None
    stars = [
        signs
        for signs in product((0, 1, -1), repeat=len(vectors))
        if any(signs)
        and not any(sum(map(int.__mul__, signs, column)) for column in zip(*vectors, strict=True))
    ]
    stars.sort(key=lambda signs: sum(map(abs, signs)))
    return _cover(stars, [], len(vectors) - rank(vectors) + 1)


def _cover(stars: Sequence[Vector], chosen: list[Vector], count: int) -> Ends | None:
    """Add vertices to the chosen ones until every chain has both its ends, or return None.

    A star is a possible vertex: for each chain, whether it enters (1), leaves (-1) or neither.
    """
    if chosen:
        columns = list(zip(*chosen, strict=True))
        ends = [(i, s) for i, column in enumerate(columns) for s in (1, -1) if s not in column]
        if not ends and rank(chosen) == count - 1:
            return tuple((column.index(-1), column.index(1)) for column in columns)
        if not ends or len(chosen) == count:
            return None
    chain, sign = ends[0] if chosen else (0, 1)
    for star in (star for star in stars if star[chain] == sign):
        free = [other for other in stars if 1 not in map(int.__mul__, star, other)]
        if (found := _cover(free, [*chosen, star], count)) is not None:
            return found
    return None


class _Legs:
    """The external momenta of a family's lines, and the shortest way to write a sum of them."""

    def __init__(self, family: Family) -> None:
        self.family = family
        self.zero = (ZERO,) * family.legs
        # If the file names no last leg, minus the sum of all others still counts as one leg.
        self.dependent = dict(family.dependent_momenta) or {"": (-ONE,) * family.legs}

    def shift(self, position: int) -> Momentum:
        """Return a line's external momentum. A linear line is drawn like a quadratic neighbour."""
        line = self.family.lines[position]
        twins = (x for x in (line, *self.family.lines.values()) if x.loop == line.loop)
        return next((twin.shift for twin in twins if not twin.linear), self.zero)

    def entering(self, edges: Sequence[Edge], vertex: int) -> tuple[int, str]:
        """Return how many legs it takes to balance the vertex, and their sum."""
        leaving = frozenset(edge.position for edge in edges if edge.tail == vertex)
        arriving = frozenset(edge.position for edge in edges if edge.head == vertex)
        return self._shortest(leaving, arriving)

    @cached_on_owner
    def _shortest(self, leaving: frozenset[int], arriving: frozenset[int]) -> tuple[int, str]:
        signed = [(1, self.shift(i)) for i in leaving] + [(-1, self.shift(i)) for i in arriving]
        total = [sum((s * p[j] for s, p in signed), ZERO) for j in range(self.family.legs)]
        names = self.family.external_momenta
        plain = list(zip(total, names, strict=True))
        options = [plain]
        for (name, last), sign in product(self.dependent.items(), (ONE, -ONE)):
            rest = [(a - sign * b, x) for a, b, x in zip(total, last, names, strict=True)]
            options.append([*rest, (sign, name)])
        best = min(options, key=lambda terms: (_cost(terms), sum(w == -1 for w, _ in terms)))
        return _cost(best), spell_sum(best if all(name for _, name in best) else plain)


def _cost(terms: Sequence[tuple[Rational, str]]) -> int:
    """Count the momenta in a sum. One with a coefficient other than ±1 counts twice."""
    return sum(1 if weight in (1, -1) else 2 for weight, _ in terms if weight)


def _with_legs(edges: Sequence[Edge], legs: _Legs) -> tuple[int, Graph]:
    vertices = sorted({vertex for edge in edges for vertex in edge[:2]})
    entering = {vertex: legs.entering(edges, vertex) for vertex in vertices}
    named = tuple((vertex, text) for vertex, (cost, text) in entering.items() if cost)
    return sum(cost for cost, _ in entering.values()), Graph(tuple(edges), named)


def _simplest(edges: Sequence[Edge], legs: _Legs) -> Graph:
    """Search the twists of a graph, best first, for the one with the fewest legs."""
    seen = {_shape(edges): _with_legs(edges, legs)}
    waiting = dict(seen)
    for _ in range(_MAX_TWISTED):
        if not waiting:
            break
        _, graph = waiting.pop(min(waiting, key=lambda shape: waiting[shape][0]))
        for twisted in _twists(graph):
            if (shape := _shape(twisted)) not in seen:
                seen[shape] = waiting[shape] = _with_legs(twisted, legs)
    return min(seen.values(), key=lambda trial: trial[0])[1]


def _shape(edges: Sequence[Edge]) -> frozenset[frozenset[int]]:
    """Return the lines at each vertex, which do not depend on how vertices are numbered."""
    vertices = {vertex for edge in edges for vertex in edge[:2]}
    return frozenset(frozenset(e.position for e in edges if v in e[:2]) for v in vertices)


def _twists(graph: Graph) -> Iterator[list[Edge]]:
    """Turn round each part that hangs between two vertices. No loop momentum changes."""
    whole: nx.Graph[int] = nx.Graph([edge[:2] for edge in graph.edges])
    for u, v in combinations(range(graph.vertices), 2):
        swap = {u: v, v: u}
        for part in nx.connected_components(whole.subgraph(whole.nodes - {u, v})):
            yield [
                Edge(swap.get(b, b), swap.get(a, a), i) if a in part or b in part else Edge(a, b, i)
                for a, b, i in graph.edges
            ]
