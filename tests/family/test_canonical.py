"""Canonical keys against a search through all permutations of the lines."""

from collections import defaultdict
from fractions import Fraction
from itertools import permutations, product
from random import Random

import pytest

from ffi_cli.family.canonical import integral_key, placements
from ffi_cli.family.loops import connected_parts, loop_vectors
from ffi_cli.family.model import positions, sector_of
from ffi_cli.family.scaleless import nonzero_sectors
from ffi_cli.family.symanzik import symanzik
from ffi_cli.formats.family_file.reader import family_from_definition, load_family


def smallest_spelling(family, indices):
    found = symanzik(family, sector_of(indices))
    terms = [(powers, value.key()) for powers, value in (found.u | found.f).items()]
    return min(
        (
            tuple(indices[i] for i in order),
            tuple(sorted((tuple(powers[i] for i in order), text) for powers, text in terms)),
        )
        for order in permutations(positions(sector_of(indices)))
    )


def integrals(family, most_lines):
    """Yield the corners of the sectors, and those with one dot."""
    for sector in nonzero_sectors(family):
        if sector.bit_count() <= most_lines:
            corner = family.corner(sector).indices
            yield corner
            for dotted in positions(sector):
                yield tuple(n + (i == dotted) for i, n in enumerate(corner))


@pytest.mark.parametrize(
    "names",
    [
        ["pentagon", "box_massive", "triangle_massive", "bubble_massive"],
        ["doublebox", "crossedbox"],
        ["ggh_planar", "kite_massive", "sunrise_massive"],
        ["tetrahedron3", "banana3_vacuum", "banana3"],
    ],
)
def test_keys_are_equal_exactly_if_a_permutation_relates_the_polynomials(names):
    by_key, by_search = defaultdict(set), defaultdict(set)
    for family in map(load_family, names):
        for indices in integrals(family, 5):
            by_key[integral_key(family, indices)].add(family.integral(indices))
            by_search[smallest_spelling(family, indices)].add(family.integral(indices))
    assert {*map(frozenset, by_key.values())} == {*map(frozenset, by_search.values())}
    assert max(map(len, by_key.values())) > 1


def two_loops(*lines):
    definition = {
        "name": "f",
        "loop_momenta": ["k", "l"],
        "external_momenta": ["p"],
        "kinematics": {"p^2": "s"},
        "propagators": list(lines),
    }
    return family_from_definition(definition, "f")


def test_the_key_of_a_product_holds_the_keys_of_its_factors():
    both = two_loops("(k+l)^2-m1sq", "(k+l+p)^2-m2sq", "l^2", "(l-p)^2")
    assert len(connected_parts(loop_vectors(both, 0b1111))) == 2
    massive = integral_key(load_family("bubble_massive"), (2, 1))[0]
    massless = integral_key(load_family("bubble"), (3, 1))[0]
    assert integral_key(both, (2, 1, 1, 3, 0))[0] == tuple(sorted(massive + massless))
    assert integral_key(both, (1, 2, 1, 3, 0))[0] != tuple(sorted(massive + massless))


def test_constants_in_front_of_lines_go_into_the_factor():
    plain = two_loops("k^2-m", "l^2", "(k+l-p)^2")
    scaled = two_loops("m-k^2", "2*l^2", "(3*k+3*l-3*p)^2")
    key, factor = integral_key(scaled, (1, 2, 1, 0, 0))
    assert integral_key(plain, (1, 2, 1, 0, 0)) == (key, 1)
    assert factor == Fraction(-1, 36)


@pytest.mark.parametrize("indices", [(1, 1, 1, -1, 0), (1, 0, 0, 0, 0), (1, 1, 1, 1, 0)])
def test_numerators_free_loops_and_foreign_sectors_have_no_key(indices):
    assert integral_key(load_family("sunrise_massive"), indices) is None


def test_placements_are_all_the_integrals_with_a_key():
    family, random = load_family("tetrahedron3"), Random(0)
    every = list(product((1, 2), repeat=6))
    for indices in random.sample(every, 6):
        key = integral_key(family, indices)[0]
        expected = {other for other in every if integral_key(family, other)[0] == key}
        assert set(placements(family, 0b111111, key)) == expected
