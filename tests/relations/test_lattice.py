"""The triangular form over power series, against plain linear algebra on the coefficients."""

import numpy as np
import pytest
from flint import nmod_mat

from ffi_cli.modular.arrays import prime
from ffi_cli.modular.laurent import combination, find_shape, first_node
from ffi_cli.native import _solver
from ffi_cli.relations.lattice import FiniteLattice

PRIME = prime(0)


def random_vectors(seed, p):
    """Return [row, column, order], with many leading zeros."""
    random = np.random.default_rng(seed)
    rows, columns, orders = random.integers(1, 7, 3)
    vectors = random.integers(0, p, (rows, columns, orders), np.uint32)
    vectors[np.arange(orders) < random.integers(0, orders + 1, (rows, columns, 1))] = 0
    return vectors


def equations(vectors):
    """Return the coefficient of each power of ε in each vector·M, as a row over the terms of M."""
    _, columns, orders = vectors.shape
    return [
        [int(v[c, k - u]) if u <= k else 0 for c in range(columns) for u in range(orders)]
        for v in vectors
        for k in range(orders)
    ]


def rank(rows, p):
    return nmod_mat(rows, p).rank() if rows else 0


@pytest.mark.parametrize("p", [3, PRIME])  # modulo 3, terms cancel all the time
def test_solutions_are_the_null_space_of_all_orders(p):
    for seed in range(150):
        vectors = random_vectors(seed, p)
        _, columns, orders = vectors.shape
        lattice = _solver.Lattice(columns, orders, p)
        grown = lattice.insert(vectors)
        ranks = [rank(equations(vectors[:count]), p) for count in range(len(vectors) + 1)]
        assert grown == np.flatnonzero(np.diff(ranks)).tolist()

        solutions = lattice.solutions().reshape(columns * orders, -1)
        free = (np.arange(orders) + np.array(lattice.valuations)[:, None] >= orders).ravel()
        assert free.sum() == columns * orders - ranks[-1]
        assert (solutions[free][:, free] == np.eye(free.sum())).all()
        assert not solutions[:, ~free].any()
        assert (nmod_mat(equations(vectors), p) * nmod_mat(solutions.tolist(), p)).rank() == 0
        harder = np.arange(columns * orders)[:, None] // orders > np.arange(len(free)) // orders
        assert not solutions[harder].any()


def test_table_entries_mark_a_lattice_of_another_shape():
    usual = np.random.default_rng(0).integers(1, PRIME, (2, 3, 4), np.uint32)
    special = usual.copy()
    special[:, 0, 0] = 0
    lattice = _solver.Lattice(3, 4, PRIME)
    lattice.insert(usual)
    out, ok = np.empty((2, 144), np.uint32), np.ones(2, np.bool_)
    valuations, entries = np.array(lattice.valuations, np.uint32), np.arange(144, dtype=np.uint32)
    _solver.table_entries(np.array([usual, special]), PRIME, valuations, entries, out, ok)
    assert ok.tolist() == [True, False]
    assert (out[0] == lattice.solutions().ravel()).all()


def lattice_of(rows, bound):
    """Take a function of ε that gives the rows, each entry as numerator and denominator."""
    nodes = [rows(first_node(PRIME) - k) for k in range(16)]
    values = [[[a * pow(b, -1, PRIME) % PRIME for a, b in row] for row in node] for node in nodes]
    values = np.array(values, np.uint32)
    shape = find_shape(combination(values.reshape(len(values), -1), PRIME), PRIME)
    return FiniteLattice(values, shape, PRIME, bound)


def test_a_bubble_and_a_tadpole_by_hand():
    """B + (ε - 1)·T and ε·T are finite, so both have a simple pole, and it is the same."""

    def rows(e):
        redundant = [(e, 1 - 2 * e), (e * e, 1)]
        return [redundant, [(1, 1), (e - 1, 1)], [(0, 1), (e, 1)], [(3, 1), (5 * e - 3, 1)]]

    lattice = lattice_of(rows, 2)
    assert lattice.first_free_orders == [0, -1]
    assert lattice.is_bounded
    assert lattice.solutions[0, 1].tolist() == [[0, 0], [0, 1]]
    assert len(lattice.generators()) == 2 and 3 not in lattice.generators()


def test_a_master_without_a_row_has_no_bound():
    lattice = lattice_of(lambda e: [[(1, e), (1, e)]], 3)
    assert lattice.first_free_orders == [1, -3]
    assert not lattice.is_bounded
