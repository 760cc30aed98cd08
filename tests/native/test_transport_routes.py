"""Routes from anchors to points, against the walls' zeros as FLINT isolates them exactly."""

import json
import random
import shutil
import subprocess
from fractions import Fraction
from itertools import pairwise, product
from math import prod
from pathlib import Path

import pytest
from flint import fmpq, fmpq_poly, fmpz_mpoly_ctx

import ffi_cli
from ffi_cli.algebra.precision import precision

pytestmark = pytest.mark.skipif(not shutil.which("c++"), reason="needs a C++ compiler")

X, Y, Z = fmpz_mpoly_ctx.get(("x", "y", "z"), "lex").gens()
TINY = Fraction(1, 10)


@pytest.fixture(scope="module")
def ask(tmp_path_factory):
    """A function that gives the driver's answer for each point."""
    program = tmp_path_factory.mktemp("routes") / "driver"
    sources = Path(ffi_cli.__file__).parent / "native" / "transport"
    driver = Path(__file__).with_name("route_driver.cpp")
    subprocess.run(["c++", "-std=c++17", "-I", sources, driver, "-o", program], check=True)

    def answers(walls, anchors, points, weights=(), barred=()):
        words = [3, len(weights), *weights, len(walls)]
        for wall in walls:
            words += wall_words(wall)
        words.append(len(anchors))
        for anchor in anchors:
            words += [*map(float, anchor), *(int(i not in barred) for i in range(len(walls)))]
        for x in (Fraction(x) for point in points for x in point):
            words += [float(x), float(x - Fraction(float(x)))]
        text = " ".join(map(str, words))
        output = subprocess.run([program], input=text, text=True, capture_output=True, check=True)
        return [json.loads(line, object_hook=without_nulls) for line in output.stdout.splitlines()]

    return answers


def wall_words(wall):
    words = [len(wall)]
    for powers, coefficient in wall.terms():
        size = abs(int(coefficient))
        parts = [size >> shift & 0xFFFFFFFF for shift in range(0, size.bit_length(), 32)]
        words += [int(coefficient < 0), len(parts), *parts, *powers]
    return words


def without_nulls(fields):
    return {name: x[:-1] if isinstance(x, list) else x for name, x in fields.items()}


def exact_zeros(wall, start, end):
    """The zeros in τ with their multiplicities. Real ones have an imaginary part of exactly 0."""
    ends = [[fmpq(*Fraction(x).as_integer_ratio()) for x in p] for p in (start, end)]
    line = [fmpq_poly([b, a - b]) for a, b in zip(*ends, strict=True)]
    on_line = sum(c * prod(map(pow, line, map(int, powers))) for powers, c in wall.terms())
    assert on_line(0) != 0
    assert on_line(1) != 0
    with precision(70):
        return [(complex(zero), times) for zero, times in on_line.complex_roots()]


def check_route(route, walls, point):
    """All that route.hpp promises."""
    zeros = [
        (zero, times, i)
        for i, wall in enumerate(walls)
        for zero, times in exact_zeros(wall, route["start"], point)
    ]
    crossed = [(z.real, times, i) for z, times, i in zeros if z.imag == 0 and 0 <= z.real <= 1]
    assert all(times == 1 for _, times, _ in crossed)
    assert sorted(i for *_, i in crossed) == sorted(i for *_, i in route["crossings"])

    detours = list(dict.fromkeys((place, radius) for place, radius, _ in route["crossings"]))
    ends = [1, *(place + side * radius for place, radius in detours for side in (1, -1)), 0]
    assert ends == sorted(ends, reverse=True)
    for place, radius in detours:
        inside = [(z, i) for z, _, i in zeros if abs(z - place) < 2 * radius]
        assert all(abs(z - place) <= radius / 4 and z.imag == 0 for z, _ in inside)
        listed = [i for other, _, i in route["crossings"] if other == place]
        assert sorted(i for _, i in inside) == sorted(listed)

    stops = [1, *(complex(*stop) for stop in route["stops"])]
    assert stops[-1] == 0
    for (a, b), (zero, *_) in product(pairwise(stops), zeros):
        assert abs(zero - a) + abs(zero - b) > 0.999 * (3 + 1 / 3) / 2 * abs(b - a)


def checked_routes(ask, walls, anchors, points, **options):
    """The routes from each anchor to each point, with False where there is none."""
    routes = []
    for point, answer in zip(points, ask(walls, anchors, points, **options), strict=True):
        for route in answer["routes"]:
            if route:
                check_route(route, walls, point)
            routes.append(route)
    return routes


def random_wall(rng, degree):
    powers = [p for p in product(range(degree + 1), repeat=3) if sum(p) <= degree]
    chosen = [(degree, 0, 0), *rng.sample(powers, min(len(powers), 12))]
    return sum(rng.randint(1, 99) * rng.choice([1, -1]) * X**a * Y**b * Z**c for a, b, c in chosen)


def random_anchor(rng):
    return [Fraction(rng.randrange(-(2**23), 2**23), 2**22) for _ in range(3)]


@pytest.mark.parametrize("degrees", [(1, 1, 1, 2, 2), (2, 3, 4, 6), (9, 20)])
def test_random_lines_all_have_the_right_route(ask, degrees):
    rng = random.Random(sum(degrees))
    walls = [random_wall(rng, degree) for degree in degrees]
    anchors = [random_anchor(rng) for _ in range(4)]
    points = [[rng.uniform(-2, 2) for _ in range(3)] for _ in range(6)]
    routes = checked_routes(ask, walls, anchors, points)
    assert all(routes)
    assert any(route["crossings"] for route in routes)


@pytest.mark.parametrize("side", [1, -1])
def test_points_very_close_to_a_wall_keep_their_side(ask, side):
    walls = [X - 4 * Y, X * X + Y * Y - 17 * Z]
    points = [(4 + side * TINY**n, 1, 1) for n in (3, 12, 16, 20, 30, 60)]
    routes = checked_routes(ask, walls, [(5, 1, 1)], points)
    assert [len(route["crossings"]) for route in routes] == [1 - side] * len(points)


def test_points_on_a_wall_have_no_route(ask):
    third = Fraction(1, 3)
    points = [(third, 1, 1), (third + TINY**40, 1, 1), (2, 2, 1), (third + TINY**29, 1, 1)]
    answers = ask([3 * X - Y, X * Y - 4 * Z], [(1, 1, 1)], points)
    assert [answer["on_wall"] for answer in answers] == [1, 1, 1, 0]
    assert [bool(answer["routes"][0]) for answer in answers] == [False, False, False, True]
    assert [answer["candidates"] for answer in answers] == [[], [], [], [0]]


@pytest.mark.parametrize("wall", [Y - X**2, Y - X**2 - X**5 * Z, Y - X**4, (Y - X**2) * Z + X**3])
def test_lines_that_nearly_touch_a_wall(ask, wall):
    heights = [side * TINY**n for n in (2, 8, 14, 18, 24, 28, 32, 40) for side in (1, -1)]
    points = [(Fraction(1, 3), height, 1) for height in [*heights, 0]]
    routes = checked_routes(ask, [wall], [(-0.5, 0, 1)], points)
    assert all(routes[:8])
    assert not routes[-1]


def test_a_wall_that_is_crossed_twice_bars_the_way(ask):
    wall, anchors = [Y - X**2], [(-1, 0, 1)]
    points = [(1, TINY**15, 1), (1, -(TINY**15), 1)]
    above, below = ask(wall, anchors, points, barred=[0])
    assert above["candidates"] == below["candidates"] == [0]
    assert not above["routes"][0]
    assert below["routes"][0]["crossings"] == []


@pytest.mark.parametrize("times", [2, 3, 6])
def test_multiple_zeros_beside_the_way_do_no_harm(ask, times):
    walls = [(X - 3) ** times * (X + 2) + Y, (X * X + 1) ** times + Y * Z]
    assert all(checked_routes(ask, walls, [(2, 0, 1)], [(0.3, 0, 1), (-2.7, 0, 2), (1.9, 0, 1)]))


def test_a_distant_cluster_of_many_zeros_does_no_harm(ask):
    assert all(checked_routes(ask, [X**20 + Y], [(1, 0, 1)], [(1.001, 0, 1), (0.9999, 0, 1)]))


def test_walls_that_are_constant_or_of_lower_degree_on_the_line(ask):
    walls = [Z, X - Y - 1, (X - Y) ** 3 * X + Z, (X - Y) ** 2 * X**2 + Y - 7]
    third = Fraction(1, 3)
    points = [(third + gap, third, 1) for gap in [0, *(TINY**n for n in range(1, 36))]]
    points += [(2 + TINY**n, 2 - TINY**n, 1) for n in (3, 7, 15, 25)] + [(2, 2, 1)]
    assert all(checked_routes(ask, walls, [(2, 2, 1)], points))


def test_walls_that_meet_on_the_line_share_a_detour(ask):
    walls = [X, Y, X + Y, X * Z - Y**2 - 3 * Y]
    points = [(-0.7, Fraction(-0.7) + gap, 1) for gap in [0, *(TINY**n for n in range(1, 20))]]
    routes = checked_routes(ask, walls, [(1, 1, 1)], points)
    assert all(routes)
    detours = [len({place for place, *_ in route["crossings"]}) for route in routes]
    assert (detours[0], detours[1], detours[-1]) == (1, 4, 1)


def test_long_coefficients_and_huge_variables(ask):
    walls = [(10**400 + 1) * X**7 - 3 * 10**400 * Y**7, X * Y**9 - Z**10]
    anchors, points = [(2.0**600, 2.0**600, 2.0**599)], [(8e180, 3e180, 5e180)]
    (route,) = checked_routes(ask, walls, anchors, points)
    assert len(route["crossings"]) == 2


@pytest.mark.parametrize("weights", [(1, 1, 1), (2, 1, 0), (2, 2, 1), (2, -1, 1), (-1, -2, 0)])
def test_anchors_are_rescaled_exactly(ask, weights):
    rng = random.Random(5)
    anchor = random_anchor(rng)
    scales = [1.37e-100, 0.77, 1, 5.3, 2.9e100]
    points = [[float(x) * s**w for x, w in zip(anchor, weights, strict=True)] for s in scales]
    routes = checked_routes(ask, [X, Y, Z], [anchor], points, weights=weights)
    for route, wanted in zip(routes, scales, strict=True):
        scale = Fraction(route["scale"])
        assert route["start"] == [x * scale**w for x, w in zip(anchor, weights, strict=True)]
        assert scale == pytest.approx(wanted, rel=1e-3 if min(weights) >= 0 else 0.42, abs=0)


def test_candidates_have_the_signs_of_the_point_and_the_nearest_needs_few_steps(ask):
    walls = [X, Y, X + Y, X - 4 * Z, Z]
    anchors = [
        (x * scale, -x * y * scale, scale)
        for x in (1, 3.75, 4.25, 16, 1024)
        for y in (2.0**-16, 2.0**-8, 0.5, 1 - 2.0**-8, 2)
        for scale in [2.0 ** int(7 * x % 23)]
    ]
    rng = random.Random(2)
    sizes = [(10 ** rng.uniform(-1, 4), 10 ** rng.uniform(-7, 0)) for _ in range(20)]
    points = [(1e50 * x, -1e50 * x * y, 1e50) for x, y in sizes]
    answers = ask(walls, anchors, points, weights=(2, 2, 2), barred=[0, 1, 3, 4])
    for (x, _), answer in zip(sizes, answers, strict=True):
        same_side = [i for i, (s, _, m) in enumerate(anchors) if (s > 4 * m) == (x > 4)]
        assert sorted(answer["candidates"]) == same_side
        assert [i for i, route in enumerate(answer["routes"]) if route] == same_side
        steps = [len(answer["routes"][i]["stops"]) for i in answer["candidates"]]
        assert steps[0] <= min(steps) + 1
