"""Blocks and Fuchsian bases, for systems that were built from a known answer and then disguised."""

from fractions import Fraction
from random import Random

import networkx
import pytest

from ffi_cli.algebra.linear import dot, inverse
from ffi_cli.algebra.rational import ONE, ZERO, Rational
from ffi_cli.errors import ComputationError
from ffi_cli.systems.fuchsian import BasisChange, _balance_powers, fuchsian_basis
from ffi_cli.systems.model import DifferentialSystem
from ffi_cli.systems.univariate import AT_INFINITY, AT_ZERO, order_at

X, EPS = Rational.symbol("x"), Rational.symbol("eps")


@pytest.mark.parametrize("seed", range(20))
def test_blocks_are_the_strong_components_that_the_sums_need(seed):
    graph = networkx.gnp_random_graph(12, 0.13, seed, directed=True)
    wanted = Random(seed).sample(range(12), 2)
    rows = [dict.fromkeys(row, ONE) for row in (*(graph[i] for i in graph), wanted)]
    blocks = DifferentialSystem.of_rows(range(12), ["x"], rows).triangular().blocks
    needed = set(wanted).union(*(networkx.descendants(graph, i) for i in wanted))
    components = networkx.strongly_connected_components(graph.subgraph(needed))
    assert sorted(map(sorted, blocks)) == sorted(map(sorted, components))
    number = {i: k for k, block in enumerate(blocks) for i in block}
    assert all(number[j] <= number[i] for i in needed for j in graph[i])


def test_each_singular_factor_is_found_once():
    s = Rational.symbol("s")
    factors = [s, s - 4 * X, EPS + 2 * X, s * s + X, X + 1]
    a, b, c, d, e = factors
    rows = [{0: e / (a * b) ** 2}, {0: 1 / (7 * b * c), 1: b / (a * c**3)}, {1: 1 / (d * e * a)}]
    found = DifferentialSystem.of_rows([0, 1], ["s"], rows).singular_factors()
    assert sorted(map(str, found)) == sorted(map(str, factors))


def times(left, right):
    return [[dot(row, column) for column in zip(*right, strict=True)] for row in left]


def transformed(matrix, change):
    """The matrix of J = T·I is (T' + T·A)/T."""
    pairs = zip(change, times(change, matrix), strict=True)
    above = [[t.derivative("x") + a for t, a in zip(*pair, strict=True)] for pair in pairs]
    return times(above, inverse(change))


def disguised(exponents, point, random):
    """Return a system with these exponents, in a basis in which it has a higher pole."""
    places, t = range(len(exponents)), X**point
    matrix = [
        [
            (exponents[i] * (i == j) + (i > j) + random.randint(-2, 2) * t / (1 - t)) * point / X
            for j in places
        ]
        for i in places
    ]
    for _ in range(3):
        row, column = random.sample(places, 2)
        change = [[ONE if i == j else ZERO for j in places] for i in places]
        change[row][column] = (EPS + random.randint(1, 3)) / t ** random.randint(1, 2)
        matrix = transformed(matrix, change)
    return matrix


@pytest.mark.parametrize("point", [AT_ZERO, AT_INFINITY])
@pytest.mark.parametrize("seed", range(6))
def test_a_fuchsian_basis_has_a_triangular_residue_with_the_planted_exponents(seed, point):
    random = Random(seed)
    planted = [(Fraction(random.randint(-3, 3), 2), random.randint(-1, 1)) for _ in range(3)]
    matrix = disguised([a + b * EPS for a, b in planted], point, random)
    found = fuchsian_basis(matrix, point)
    forward, equations = found.forward, found.equations
    assert found.backward == inverse(forward)
    assert equations == transformed(matrix, forward)
    for i, row in enumerate(equations):
        residues = [(c * X * point).substitute({"x": X**point}).substitute({"x": 0}) for c in row]
        assert residues[i] == found.exponents[i].rational() and not any(residues[i + 1 :])
    assert sorted((a % 1, b) for a, b in found.exponents) == sorted((a % 1, b) for a, b in planted)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ([[1 / X**2]], "irregular singular point"),  # exp(-1/x)
        ([[ZERO, 1 / X], [2 / X, ZERO]], "not a \\+ b"),  # x^±√2
        ([[EPS**2 / X]], "not a \\+ b"),
    ],
)
def test_solutions_that_no_feynman_integral_has_are_refused(matrix, cause):
    with pytest.raises(ComputationError, match=cause):
        fuchsian_basis(matrix, AT_ZERO)


@pytest.mark.parametrize("point", [AT_ZERO, AT_INFINITY])
@pytest.mark.parametrize("seed", range(4))
def test_masters_are_not_mixed_if_powers_alone_remove_the_higher_poles(seed, point):
    random, places, t = Random(seed), range(4), X**point
    plain = [[(i * EPS * (i == j) + t * (EPS + i + j)) / X for j in places] for i in places]
    powers = [[t ** random.randint(0, 4) if i == j else ZERO for j in places] for i in places]
    change = BasisChange(transformed(plain, powers), "x")
    _balance_powers(change, point)
    assert all(order_at(value, point) >= -point for row in change.matrix for value in row)
    assert not any(change.forward[i][j] for i in places for j in places if i != j)
