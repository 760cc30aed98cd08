"""Paths among random poles, measured again with plain complex numbers."""

from itertools import pairwise
from random import Random

import pytest
from flint import acb, arb

from ffi_cli.errors import ComputationError
from ffi_cli.numerics.paths import Poles, Spot


def plain(point, exponent=0):
    return point.in_units(exponent)


def random_poles(random):
    """The equations are real, so their poles are real or come in pairs."""
    real = [random.choice([-1, 1]) * 10 ** random.uniform(-3, 3) for _ in range(4)]
    pairs = [complex(random.gauss(0, 3), random.gauss(0, 3)) for _ in range(3)]
    return [*real, *pairs, *(pole.conjugate() for pole in pairs)]


def assert_series_converge(path, poles):
    for here, there in pairwise(path):
        assert abs(there - here) < 0.501 * min(abs(pole - here) for pole in poles)


@pytest.mark.parametrize("exponent", [0, 5000, -5000])
@pytest.mark.parametrize("seed", range(5))
def test_a_flow_stays_below_the_real_axis_in_any_unit(seed, exponent):
    places = random_poles(Random(seed))
    poles = Poles([Spot.of(pole, exponent) for pole in [0, *places]])
    paths = [
        [plain(x, exponent) for x in poles.from_infinity(path_number)] for path_number in range(3)
    ]
    for path in paths:
        assert abs(path[0]) > 3 * max(map(abs, places))
        assert abs(path[-1]) < min(map(abs, places)) / 3
        assert all(point.imag < 0 for point in path)
        assert_series_converge(path, [0, *places])
    assert not set(paths[0]) & {*paths[1], *paths[2]}, "the repetition must take its own path"


def test_a_path_that_ends_on_a_pole_is_refused():
    with pytest.raises(ComputationError, match="no path"):
        Poles([Spot.of(2)]).shortest([[Spot.of(1.5 + 0.2j), Spot.of(2)]])


@pytest.mark.parametrize("exponent", [0, 40_000, -40_000])
def test_a_point_keeps_its_digits_beyond_the_range_of_a_double(exponent):
    value = acb(3, -4) * arb(2) ** exponent
    assert Spot.near(value).exact() == value
    assert Spot.near(value).in_units(exponent) == 3 - 4j
