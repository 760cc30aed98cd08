"""Charts are checked with mpmath, at random points that satisfy their inequalities."""

from dataclasses import replace
from fractions import Fraction
from itertools import islice
from random import Random

import mpmath as mp
import pytest

from ffi_cli.algebra.rational import ONE, ZERO, Rational, polynomial_at
from ffi_cli.analytic.charts.arithmetic import irreducibles
from ffi_cli.analytic.charts.points import contains
from ffi_cli.analytic.charts.search import charts
from ffi_cli.errors import InputError

s, t, m, a, b, x, mu2 = map(Rational.symbol, ["s", "t", "m", "a", "b", "x", "mu2"])
p, q, r, i = map(Rational.symbol, ["p", "q", "r", "I"])
TINY = mp.mpf(10) ** -30


def point_of(text):
    return {name: Fraction(value) for name, value in (x.split("=") for x in text.split(","))}


def odd(even, root):
    return (even - root) / (even + root)


def _number(fraction):
    return mp.mpf(int(fraction.numerator)) / int(fraction.denominator)


def value_of(value, numbers, squares=None):
    roots = {name: mp.sqrt(value_of(x, numbers)) for name, x in (squares or {}).items()}
    known = {**numbers, **roots}
    values = {i: known.get(name) for i, name in enumerate(value.num.context().names())}
    return polynomial_at(value.num, values, _number) / polynomial_at(value.den, values, _number)


def random_points(centre, count, seed=0):
    """Yield points near and far, with any signs."""
    draw = Random(seed)
    for _ in range(count):
        spread = draw.choice((0.05, 0.7, 2, 4))
        steps = (Fraction(2 ** draw.uniform(-spread, spread)) for _ in centre)
        yield {
            name: (x or 1) * step * draw.choice((1, 1, 1, 1, -1))
            for (name, x), step in zip(centre.items(), steps, strict=True)
        }


def _corner_values(chart, letters, roots, point):
    """Check the path to a point. Return each letter over the exponential of its G functions."""
    symbols = {name: _number(x) for name, x in point.items()}
    new = {k: value_of(x.value, symbols, x.roots) for k, x in chart.region.variables.items()}
    assert all(mp.im(x) == 0 for x in new.values())
    numbers = {name: x for name, x in symbols.items() if name not in chart.replaced} | new
    for name, image in chart.replaced.items():
        assert abs(value_of(image, numbers) - symbols[name]) < TINY * (1 + abs(symbols[name]))
    found = [value_of(letter, symbols, roots) for letter in letters]
    for axis in chart.axes:
        z = value_of(axis.coordinate, numbers)
        assert z > 0
        assert axis.poles[0].value == 0
        for k, (pole, residues) in enumerate(zip(axis.poles, axis.residues, strict=True)):
            factor = 1 - z / value_of(pole.value, numbers, pole.roots) if k else z
            assert abs(mp.im(factor)) > TINY or mp.re(factor) > 0, f"{pole} is on the path"
            found = [x / factor**n for x, n in zip(found, residues, strict=True)]
    walls = [*roots.values(), *(x for x in letters if roots.keys().isdisjoint(x.symbols))]
    return found + [mp.sign(value_of(x, symbols)) for x in walls], numbers


def _check_way_to_corner(chart, point, numbers):
    """The first leg stays in the region, so the inequalities admit no second piece along it."""
    name = str(chart.axes[0].coordinate)
    if name in chart.region.variables:
        exact = {k: Fraction(mp.nstr(x, 25)) for k, x in numbers.items()}
        for part in (Fraction(1, 97), Fraction(37, 97), Fraction(79, 97)):
            on_leg = exact | {name: exact[name] * part}
            moved = {k: x.substitute(on_leg).fraction() for k, x in chart.replaced.items()}
            assert contains(chart.region, point | moved)


def check_chart(chart, letters, roots, count=25):
    """Check the chart at random points that satisfy its inequalities, and return how many did."""
    region = chart.region
    assert contains(region, region.point)
    assert all(len(set(axis.poles)) == len(axis.poles) for axis in chart.axes)
    assert all(isinstance(x, Rational) and x.den.is_one() for x in region.inequalities)
    inside = [x for x in random_points(region.point, count) if contains(region, x)]
    with mp.workdps(80):
        nudged = {
            k: x + Fraction(1, 10**9 + 997 * i) for i, (k, x) in enumerate(region.point.items())
        }
        first, _ = _corner_values(chart, letters, roots, nudged)
        for point in inside:
            values, numbers = _corner_values(chart, letters, roots, point)
            assert all(abs(x / y - 1) < TINY for x, y in zip(values, first, strict=True))
            _check_way_to_corner(chart, point, numbers)
    return len(inside)


def found(letters, roots, text, count=2, taken=()):
    scales = [m, -s, -t]
    each = list(islice(charts(letters, roots, point_of(text), scales, set(taken)), count))
    for chart in each:
        assert check_chart(chart, letters, roots) > 1
    return each


def poles(chart, axis=0):
    return {str(pole) for pole in chart.axes[axis].poles}


def variables(chart):
    return {name: value.value for name, value in chart.region.variables.items()}


THRESHOLD = {"r": s * (s - 4 * m)}
BUBBLE = [m, s, s - 4 * m, odd(s, r)]
KALLEN = s * s + a * a + b * b - 2 * (s * a + s * b + a * b)
TRIANGLE = [s, a, b, KALLEN, odd(s + a - b, r), odd(s - a + b, r)]
DIBOSON = [
    *TRIANGLE, t, a - t, b - t, a - s - t, b - s - t, s * t + (a - t) * (b - t),
    s * (b + t) + (a - b) * (b - t), s * (a + t) + (b - a) * (a - t), odd(s + 2 * t - a - b, r),
]  # fmt: skip


def test_the_box_has_one_variable_in_each_region():
    letters = [s, t, s + t, mu2]
    euclidean, other_end = found(letters, {}, "s=-3,t=-1,mu2=2")
    assert (variables(euclidean), variables(other_end)) == ({"x": t / s}, {"x": s / t})
    assert poles(euclidean) == {"0", "-1"}
    assert [axis.coordinate for axis in euclidean.axes] == [x, mu2, -s]
    assert set(euclidean.region.inequalities) == {-s, -t, mu2}
    physical, _ = found(letters, {}, "s=3,t=-1,mu2=2", taken="x")
    assert (variables(physical), poles(physical)) == ({"y": -t / s}, {"0", "1"})
    assert set(physical.region.inequalities) == {-t, s + t, mu2}


@pytest.mark.parametrize(
    ("point", "coordinate", "region"),
    [("x=1/3", x, {x, 1 - x}), ("x=3", 1 / x, {x - 1}), ("x=-1/2", -x, {-x, 1 + x})],
)
def test_a_symbol_that_serves_is_kept(point, coordinate, region):
    for chart in (both := found([x, 1 - x, 1 + x], {}, point)):
        assert (variables(chart), poles(chart)) == ({}, {"0", "1", "-1"})
        assert set(chart.region.inequalities) == region
    assert both[0].axes[0].coordinate == coordinate


@pytest.mark.parametrize(
    ("point", "image", "expected", "region"),
    [
        ("s=-1,m=1", -m * (1 - x) ** 2 / x, {"0", "1", "-1"}, {m, -s}),
        ("s=5,m=1", m * (1 + x) ** 2 / x, {"0", "1", "-1"}, {m, s - 4 * m}),
        ("s=1,m=1", 4 * m * x**2 / (1 + x**2), {"0", "I", "-I"}, {s, 4 * m - s}),
    ],
)
def test_a_threshold_gets_the_variables_of_the_literature(point, image, expected, region):
    best, other_end = found(BUBBLE, THRESHOLD, point)
    assert (best.replaced, poles(best)) == ({"s": image}, expected)
    assert set(best.region.inequalities) == set(other_end.region.inequalities) == region
    assert best.axes[0].residues[0] != other_end.axes[0].residues[0]


def test_the_massive_box_is_linear_in_its_whole_euclidean_region():
    gram = s * t - 4 * m * (s + t)
    roots = {**THRESHOLD, "q": t * (t - 4 * m), "p": s * t * gram}
    letters = [*BUBBLE, t, t - 4 * m, s + t, gram, odd(t, q), odd(s * t, p)]
    [chart] = found([*letters, odd(t * r, p), odd(s * q, p)], roots, "s=-2,t=-1,m=3", 1)
    assert set(chart.region.inequalities) == {m, -s, -t}
    assert not any(pole.roots for axis in chart.axes for pole in axis.poles)


CASES = {
    "sixth roots of unity": ([*BUBBLE, s - m], THRESHOLD, ["s=-1,m=1", "s=1,m=2", "s=2,m=1"]),
    "a mass of weight one": (
        [m, s, s - 4 * m * m, odd(s, r)], {"r": s * (s - 4 * m * m)}, ["s=-1,m=1", "s=9,m=-1"],
    ),
    "one mass in a box": (
        [m, s, t, s + t, m + t, m - s, m * (s + t) - s * t], {}, ["s=-1,t=-1,m=3", "s=5,t=-2,m=1"],
    ),
    "four scales": (
        [s, t, a, m, s + t, a - s, a - t, a - m, a - s - t, a - m - s, a - m - s - t,
         a * (a - m - s - t) + m * t], {}, ["s=9,t=-2,a=4,m=1"],
    ),
    "a Källén root": (TRIANGLE, {"r": KALLEN}, ["s=-9,a=-1,b=-2", "s=-4,a=-3,b=-2"]),
    "two bosons": (DIBOSON, {"r": KALLEN}, ["s=19,t=-5,a=1,b=2"]),
    "irrational ends": ([x * x - 2, x * x - 7 * x + 11], {}, ["x=2", "x=3", "x=0"]),
    "a sphere": ([s, 1 - s, odd(ONE, r)], {"r": 1 - s * s - t * t}, ["s=1/3,t=1/5"]),
    "a cubic with a node": ([s, odd(t, r)], {"r": s**3 + t**3 + s * t}, ["s=2,t=3"]),
    "cubic in both symbols": ([s, (s + t) ** 3 - s], {}, ["s=2,t=3"]),
    "poles with a root": ([s, t, s * s + s * t * t + t * t - 3], {}, ["s=1/2,t=1/3", "s=2,t=3"]),
    "roots that come in pairs": (
        [s, m, odd(p, q)], {"p": -s, "q": 4 * m - s}, ["s=-1,m=1", "s=1,m=1", "s=5,m=1"],
    ),
    "a root as a letter": ([m, p, p + q], {"p": -s, "q": 4 * m - s}, ["s=-1,m=1", "s=5,m=1"]),
    "complex letters": (
        [x, x + i, 2 * x - 1 - i * r, x - r], {"I": -ONE, "r": ONE * 3}, ["x=1", "x=2", "x=-1"],
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", CASES)
def test_the_functions_reproduce_the_letters_in_the_whole_region(name):
    letters, roots, points = CASES[name]
    for point in points:
        assert found(letters, roots, point)


def random_alphabet(seed):
    draw = Random(seed)
    names = draw.choice(([s], [s, t], [s, t], [s, t, m]))
    terms = names if len(names) == 3 else [*names, ONE]

    def linear():
        return sum((x * draw.choice((0, 1, 1, -1, -1, 2, -3)) for x in terms), ZERO) or s

    even = [*names, linear(), linear()]
    middle, product = linear(), linear() * linear() * draw.choice((1, 4, -1))
    square = middle**2 - product
    point = {str(x): Fraction(draw.randint(-300, 300), draw.choice((37, 41))) for x in names}
    if seed % 2 or square.is_constant() or any(n > 1 for _, n in square.factors()[1]):
        return irreducibles([*even, square or ONE]), {}, point
    return [*irreducibles([*even, square, product]), odd(middle, r)], {"r": square}, point


@pytest.mark.parametrize("seeds", [range(6), pytest.param(range(6, 200), marks=pytest.mark.slow)])
def test_random_alphabets(seeds):
    checked = []
    for seed in seeds:
        letters, roots, point = random_alphabet(seed)
        if all(x.substitute(point) for x in letters):
            some = islice(charts(letters, roots, point, [m, -s], set()), 2)
            checked += [check_chart(chart, letters, roots, 25) for chart in some]
    assert len(checked) > len(seeds)
    assert sum(checked) > 5 * len(checked)


def test_the_check_notices_a_region_that_is_too_large():
    [chart] = found([x, 1 - x], {}, "x=1/3", 1)
    too_large = replace(chart, region=replace(chart.region, inequalities=[x]))
    with pytest.raises(AssertionError, match="is on the path"):
        check_chart(too_large, [x, 1 - x], {})


def test_an_elliptic_curve_and_a_cubic_letter_have_no_chart():
    assert not found([odd(s, r), odd(s, q)], {"r": s * (s - 4), "q": s * s - 1}, "s=5")
    assert not found([s**3 - s - 1], {}, "s=5")


@pytest.mark.slow
def test_the_search_gives_up_on_the_five_roots_of_a_box_with_four_masses():
    corners = [(s, a, b), (s, m, x), (t, a, x), (t, b, m), (s * t, a * m, b * x)]
    roots = {f"r{k}": (u + v - w) ** 2 - 4 * u * v for k, (u, v, w) in enumerate(corners)}
    odds = [odd(u + v - w, Rational.symbol(k)) for k, (u, v, w) in zip(roots, corners, strict=True)]
    assert not found([s, t, a, b, m, x, *odds], roots, "s=-19,t=-23,a=-1,b=-2,m=-3/2,x=-4/3")


def test_without_letters_there_is_no_axis():
    [chart] = charts([], {}, point_of("s=2"), [], set())
    assert (chart.axes, chart.region.inequalities, chart.region.point) == ([], [], {"s": 2})


@pytest.mark.parametrize(
    ("letters", "point", "cause"),
    [([s + t], "s=1,t=-1,m=1", r"letter s\+t"), (BUBBLE, "s=4,m=1", r"radicand 4\*m-s")],
)
def test_a_point_on_a_zero_is_refused(letters, point, cause):
    with pytest.raises(InputError, match=f"--near: the {cause} is zero at s="):
        found(letters, THRESHOLD, point)
