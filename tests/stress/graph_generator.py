"""Random graphs of one to three loops, as the keys of a family file."""

from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, pairwise
from random import Random

from ffi_cli.algebra.rational import ZERO
from ffi_cli.errors import InputError
from ffi_cli.family.apart import is_independent, partial_fractions
from ffi_cli.family.scaleless import nonzero_sectors
from ffi_cli.formats.family_file.reader import family_from_definition

# Each chain of lines carries one combination of loop momenta, from one branch vertex to another.
SHAPES = {
    "ring": [((1,), 0, 0)],
    "theta": [((1, 0), 0, 1), ((0, 1), 0, 1), ((-1, -1), 0, 1)],
    "eight": [((1, 0), 0, 0), ((0, 1), 0, 0)],
}
THREE_LOOPS = {
    "banana": [((1, 0, 0), 0, 1), ((0, 1, 0), 0, 1), ((0, 0, 1), 0, 1), ((-1, -1, -1), 0, 1)],
    "double scoop": [
        *(((1, 0, 0), 0, 1), ((-1, 0, 1), 0, 1)),
        *(((0, 1, 0), 1, 2), ((0, -1, 1), 1, 2)),
        ((0, 0, 1), 2, 0),
    ],
    "tetrahedron": [
        *(((1, 0, 0), 0, 1), ((0, 1, 0), 1, 2), ((0, 0, 1), 2, 0)),
        *(((-1, 0, 1), 0, 3), ((1, -1, 0), 1, 3), ((0, 1, -1), 2, 3)),
    ],
}


@dataclass(frozen=True)
class Edge:
    loop: tuple[int, ...]
    shift: tuple[int, ...]  # of each independent external momentum
    mass: str = "0"  # the squared mass, or the residual energy
    direction: str = ""  # a linear line's
    scale: str = "1"


@dataclass(frozen=True)
class Graph:
    edges: tuple[Edge, ...]
    legs: tuple[str, ...]
    kinematics: dict[str, str]

    def definition(self, name):
        loops = [f"l{i + 1}" for i in range(len(self.edges[0].loop))]
        return {
            "name": name,
            "loop_momenta": loops,
            "external_momenta": list(self.legs),
            "kinematics": self.kinematics,
            "propagators": [_spelt(edge, [*loops, *self.legs]) for edge in self.edges],
        }

    def family(self, name="g"):
        return family_from_definition(self.definition(name), name)

    def rerouted(self, random):
        """Change the basis of the loop momenta, shift them, and reorder and rescale the lines."""
        loops = len(self.edges[0].loop)
        basis = [[random.choice((1, -1)) * (i == j) for j in range(loops)] for i in range(loops)]
        for _ in range(3 * (loops - 1)):
            random.shuffle(basis)
            sign = random.choice((1, -1))
            basis[0] = [a + sign * b for a, b in zip(*basis[:2], strict=True)]
        moves = [[random.choice((-1, 0, 1)) * (x[0] == "p") for x in self.legs] for _ in basis]
        edges = [
            replace(
                edge,
                loop=_times(edge.loop, basis),
                shift=_times((1, *edge.loop), [edge.shift, *moves]),
                scale=random.choice(
                    ("1", "1", "2", *(["1/2"] if edge.direction else ["-1", "-1/3"]))
                ),
            )
            for edge in self.edges
        ]
        return replace(self, edges=tuple(random.sample(edges, len(edges))))

    def subgraphs(self):
        """Yield each graph with one line contracted, unless it is scaleless."""
        for edges in combinations(self.edges, len(self.edges) - 1):
            if edges and (graph := replace(self, edges=edges)).is_valid():
                yield graph

    def is_valid(self, dependent=False):
        try:
            family = self.family()
            derived = [family] if is_independent(family) else partial_fractions(family).families
            return is_independent(family) != dependent and any(map(nonzero_sectors, derived))
        except InputError:
            return False


def random_graph(seed, lines):
    """Draw until the lines are independent and the graph has a scale.

    `lines` is the range of their number, before linear ones are added.
    """
    random = Random(f"graph {seed}")
    while True:
        graph = _draw(random, lines)
        if graph and graph.is_valid():
            return graph


def three_loop_graph(seed):
    """Draw a graph with up to seven lines, up to three legs and one mass."""
    random = Random(f"three loops {seed}")
    while True:
        chains, ends = THREE_LOOPS[random.choice(list(THREE_LOOPS))], []
        vertices = 1 + max(end for *_, end in chains)
        for loop, start, end in chains:
            path = [start, *[vertices] * (random.random() < 0.2), end]
            vertices += len(path) - 2
            ends += [(loop, a, b) for a, b in pairwise(path)]
        forced = [v for v in range(vertices) if sum(v in edge[1:] for edge in ends) == 2]
        others = [v for v in range(vertices) if v not in forced]
        entries = forced + random.sample(others, random.randint(0, 2))
        if len(ends) > 7 or len(entries) > 3 or len(entries) == 1:
            continue
        legs = tuple(f"p{i + 1}" for i in range(len(entries) - 1))
        paths = [_path(ends, start, entries[-1]) for start in entries[:-1]]
        masses = random.choice((["0"], ["0", "0", "0", "m1"], ["0", "m1"]))
        edges = tuple(
            Edge(loop, tuple(path.get(i, 0) for path in paths), random.choice(masses))
            for i, (loop, _, _) in enumerate(ends)
        )
        graph = Graph(edges, legs, {})
        if (graph := replace(graph, kinematics=_kinematics(random, graph))).is_valid():
            return graph


def _path(ends, start, goal):
    """Return the direction in which a shortest way passes each of its lines."""
    ways = {start: {}}
    while goal not in ways:
        for i, (_, a, b) in enumerate(ends):
            for here, there, sign in ((a, b, 1), (b, a, -1)):
                if here in ways and there not in ways:
                    ways[there] = ways[here] | {i: sign}
    return ways[goal]


def degenerate_graph(seed, lines):
    """Draw a graph, and make one of its legs vanish, or a sum of the others."""
    random = Random(f"degenerate {seed}")
    while True:
        graph = _draw(random, lines)
        if not graph or not graph.legs or any(edge.direction for edge in graph.edges):
            continue
        if not graph.is_valid():
            continue
        gram = [list(row) for row in graph.family().gram]
        weights = [random.choice((0, 1, 1, -1, 2)) for _ in gram[1:]]
        for row in gram[:-1]:
            row[-1] = sum((w * x for w, x in zip(weights, row, strict=False)), ZERO)
        gram[-1] = [row[-1] for row in gram[:-1]]
        gram[-1].append(sum((w * x for w, x in zip(weights, gram[-1], strict=True)), ZERO))
        pairs = combinations_with_replacement(range(len(gram)), 2)
        kinematics = {f"{graph.legs[i]}*{graph.legs[j]}": str(gram[i][j]) for i, j in pairs}
        if (special := replace(graph, kinematics=kinematics)).is_valid(dependent=True):
            return special


def random_point(family, random):
    """Return values at which masses are positive and invariants are mostly negative."""
    sizes = random.sample([n for n in range(100, 1000) if n % 7], len(family.symbols))
    pairs = zip(family.symbols, sizes, strict=True)
    return {name: Fraction(size, 7 if name[0] in "mwc" else -7) for name, size in pairs}


def special_point(family, random):
    """Return small values, which often lie on a threshold or make two scales equal."""
    masses, others = (1, 1, 4), (-4, -2, -1, -1, 1, 1, 2, 4, 9)
    return {x: Fraction(random.choice(masses if x[0] == "m" else others)) for x in family.symbols}


def _draw(random, lines):
    shape = random.choices(list(SHAPES), (3, 8, 1))[0]
    lengths = [random.randint(1, 5 if shape == "ring" else 3) for _ in SHAPES[shape]]
    vertices = 2 if shape == "theta" else 1
    chains = []
    for (_, start, end), length in zip(SHAPES[shape], lengths, strict=True):
        chains.append([start, *range(vertices, vertices + length - 1), end])
        vertices += length - 1
    branches = range(2 if shape == "theta" else 1)
    entries = [v for v in range(vertices) if v not in branches or random.random() < 0.6]
    if sum(lengths) not in lines or len(entries) > (5 if shape == "ring" else 4):
        return None
    random.shuffle(entries)
    legs = max(len(entries) - 1, 0)
    inflow = {v: [int(i == j) - (i == legs) for j in range(legs)] for i, v in enumerate(entries)}

    # The last chain takes up what enters at its start and does not leave along the others.
    edges = []
    masses = random.choice((["0"], ["0", "0", "m1"], ["0", "m1"], ["m1"], ["0", "0", "m1", "m2"]))
    for (loop, _, _), chain in zip(SHAPES[shape], chains, strict=True):
        shift = (0,) * legs
        for first, _ in pairwise(chain):
            if first in inflow and (first or (shape == "theta" and chain is chains[-1])):
                shift = _times((1, 1), [shift, inflow[first]])
            edges.append(Edge(loop, shift, random.choice(masses)))
    graph = Graph(tuple(edges), tuple(f"p{i + 1}" for i in range(legs)), {})
    graph = replace(graph, kinematics=_kinematics(random, graph))
    return _with_linear_lines(random, graph) if legs < 2 and random.random() < 0.6 else graph


def _kinematics(random, graph):
    """Make each leg light-like, on the shell of a line, or off-shell."""
    legs, masses = graph.legs, sorted({edge.mass for edge in graph.edges} - {"0"})
    squares = [f"{leg}^2" for leg in legs] + [f"({'+'.join(legs)})^2"] * (len(legs) > 1)
    found = {
        square: random.choice(["0", "0", "0", *masses, *masses, "q1", f"q{i + 1}"])
        for i, square in enumerate(squares)
    }
    pairs = list(combinations(legs, 2))[:-1]
    return found | {f"({a}+{b})^2": f"s{a[1]}{b[1]}" for a, b in pairs}


def _with_linear_lines(random, graph):
    """Turn some lines into heavy-quark or eikonal ones, along one direction or two."""
    directions = ("v",) if graph.legs or random.random() < 0.7 else ("v", "u")
    edges = [replace(edge, shift=edge.shift + (0,) * len(directions)) for edge in graph.edges]
    for _ in range(random.randint(1, 3)):
        energy = random.choice(("0", "w1", "w1", "w2"))
        direction = random.choice(("{}", "{}", "(-{})")).format(random.choice(directions))
        i = random.randrange(len(edges))
        line = replace(edges[i], mass=energy, direction=direction)
        edges[i : i + 1] = [line] if random.random() < 0.3 else [edges[i], line]
    kinematics = graph.kinematics | {f"{name}^2": "1" for name in directions}
    kinematics |= {f"v*{other}": "c" for other in (*graph.legs, *directions[1:])}
    return Graph(tuple(edges), graph.legs + directions, kinematics)


def _times(vector, matrix):
    columns = zip(*matrix, strict=True)
    return tuple(sum(a * b for a, b in zip(vector, column, strict=True)) for column in columns)


def _spelt(edge, names):
    weights = zip((*edge.loop, *edge.shift), names, strict=True)
    terms = "".join(f"{k:+}*{name}" for k, name in weights if k)
    momentum = terms.replace("+1*", "+").replace("-1*", "-").removeprefix("+")
    text = f"2*({momentum})*{edge.direction}" if edge.direction else f"({momentum})^2"
    text += f"-{edge.mass}" * (edge.mass != "0")
    return text if edge.scale == "1" else f"{edge.scale}*({text})"
