from itertools import combinations, product
from math import gcd
from random import Random

import pytest
from flint import fmpz_mat

from ffi_cli.singularities.polytope import cone_facets, facet_members


def by_brute_force(generators):
    found = set()
    for chosen in combinations(generators, len(generators[0]) - 1):
        kernel, dimension = fmpz_mat(list(chosen)).nullspace()
        if dimension == 1:
            normal = [int(row[0]) for row in kernel.tolist()]
            for divisor in (gcd(*normal), -gcd(*normal)):
                signed = tuple(entry // divisor for entry in normal)
                if all(sum(a * b for a, b in zip(signed, g, strict=True)) >= 0 for g in generators):
                    found.add(signed)
    return sorted(found)


@pytest.mark.parametrize("largest", [1, 3, 10**12])
@pytest.mark.parametrize("pointed", [True, False])
def test_random_cones(largest, pointed):
    random = Random(largest)
    for _ in range(25):
        size = random.randint(2, 5)
        generators = [[random.randint(-largest, largest) for _ in range(size)] for _ in range(9)]
        if pointed:
            generators = [[1, *row[1:]] for row in generators]
        if fmpz_mat(generators).rank() == size:
            assert sorted(map(tuple, cone_facets(generators))) == by_brute_force(generators)


def test_cube_in_a_subspace():
    corners = [(1, a, b, a + b, c) for a, b, c in product((0, 1), repeat=3)]
    assert [members.bit_count() for members in facet_members(corners)] == [4] * 6


def test_whole_space_has_no_facet():
    assert facet_members([[1, 0], [0, 1], [-1, -1]]) == {}
