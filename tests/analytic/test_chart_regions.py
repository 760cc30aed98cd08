"""Regions without a chart, the proofs that shorten regions, and the points that lie in them."""

from fractions import Fraction
from itertools import islice
from random import Random

import pytest
import sympy

from ffi_cli import load_family
from ffi_cli.algebra.rational import ONE, ZERO, Rational
from ffi_cli.analytic.charts.arithmetic import coefficients_in
from ffi_cli.analytic.charts.cells import cell
from ffi_cli.analytic.charts.model import FormulaRegion
from ffi_cli.analytic.charts.points import contains, default_points, points_in
from ffi_cli.analytic.charts.proofs import SignProver
from ffi_cli.analytic.formulas.algebraic import Algebraic
from ffi_cli.errors import InputError

s, t, m, x = map(Rational.symbol, "stmx")


def random_polynomial(draw, degree):
    def term():
        return draw.choice((1, 1, -1, 2, -3)) * s ** draw.randint(0, degree)

    return sum((term() * t ** draw.randint(0, 1) * draw.choice((1, t)) for _ in range(3)), ZERO)


def random_point(draw):
    return {name: Fraction(draw.randint(-400, 400), draw.choice((101, 307))) for name in "st"}


def sign_at(value, point):
    number = value.substitute(point).fraction()
    return (number > 0) - (number < 0)


def test_no_polynomial_vanishes_on_a_line_from_the_centre_of_a_cell():
    draw, lines = Random(1), 0
    for _ in range(15):
        walls = [s + t + 1, s**3 - 3 * s + 1, *(random_polynomial(draw, n) or s for n in (1, 3))]
        region = cell(walls, centre := random_point(draw))
        assert contains(region, centre)
        others = (random_point(draw) for _ in range(150))
        for end in islice((point for point in others if contains(region, point)), 5):
            line = {name: centre[name] + x * (end[name] - centre[name]) for name in centre}
            assert contains(
                region, {k: y.substitute({"x": Fraction(1, 3)}).fraction() for k, y in line.items()}
            )
            for wall in walls:
                numbers = [c.fraction() for c in coefficients_in(wall.substitute(line), "x")]
                assert sympy.Poly(numbers[::-1], sympy.Dummy()).count_roots(0, 1) == 0
            lines += 1
    assert lines > 30


def test_the_cell_of_a_massive_box_is_its_euclidean_region():
    walls = [m, s, t, s + t, s - 4 * m, t - 4 * m, s * t - 4 * m * (s + t)]
    point = {"s": Fraction(-1), "t": Fraction(-2), "m": Fraction(1)}
    assert set(cell(walls, point).inequalities) == {m, -s, -t}


def test_a_proved_sign_has_no_counterexample():
    draw, proved = Random(2), 0
    for _ in range(40):
        centre = random_point(draw)
        walls = [s, t + draw.randint(-1, 1), *(random_polynomial(draw, n) or s for n in (0, 1))]
        given = [wall * sign_at(wall, centre) for wall in walls]
        points = [centre, *(random_point(draw) for _ in range(60))]
        inside = [point for point in points if all(sign_at(y, point) > 0 for y in given)]
        prover = SignProver(given, ["s", "t"])
        for value in (random_polynomial(draw, 2) for _ in range(6)):
            if sign := prover.sign(value):
                proved += 1
                assert {sign_at(value, point) for point in inside} == {sign}
    assert proved > 30


def test_a_value_that_only_touches_zero_has_no_sign():
    prover = SignProver([m], ["m", "s", "t"])
    assert [prover.sign(y) for y in (m * s * s + t * t, (s - m) ** 2, s * s + m)] == [0, 0, 1]


ROOT = Algebraic.root(s)
REGIONS = {
    "wide": FormulaRegion({"s": Fraction(-1), "t": Fraction(-1), "m": Fraction(1)}, {}, [-s, -t]),
    "thin": FormulaRegion(
        {"s": Fraction(3), "t": 3 + Fraction(1, 10**9)}, {}, [t - s, s + s / 10**8 - t]
    ),
    "far": FormulaRegion({"s": Fraction(10**12 + 1)}, {}, [s - 10**12]),
    "irrational": FormulaRegion(
        {"s": Fraction(2001, 1000)}, {"x": ROOT}, [x * x - 2, ONE * Fraction(1415, 1000) - x]
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", REGIONS)
def test_points_are_inside_different_and_keep_their_signs(name):
    region = REGIONS[name]
    points = list(islice(points_in(region, 0), 4))
    assert points == list(islice(points_in(region, 0), 4))
    assert len({tuple(point.values()) for point in [region.point, *points]}) == 5
    for point in points:
        values = point | ({"x": Fraction(float(point["s"]) ** 0.5)} if region.variables else {})
        assert all(sign_at(y, values) > 0 for y in region.inequalities)
        assert all(point[k] * y > 0 for k, y in region.point.items())
        assert name != "wide" or all(abs(y.numerator) * y.denominator < 100 for y in point.values())


@pytest.mark.parametrize(("value", "is_inside"), [(4, False), (3, True), (5, False), (-1, False)])
def test_a_boundary_and_a_complex_variable_are_outside(value, is_inside):
    region = FormulaRegion({"s": Fraction(1)}, {"x": ROOT}, [2 - x])
    assert contains(region, {"s": Fraction(value)}) is is_inside


def first_point(name, fixed=(), positive=(), further=()):
    family = load_family(name)
    return next(default_points([family], [*family.symbols, *further], dict(fixed), positive))


@pytest.mark.parametrize("name", ["box", "box_massive", "crossedbox"])
def test_the_default_point_is_spacelike(name):
    point = first_point(name, further=["mu2"])
    assert point["s"] < point["t"] < 0 < point["mu2"]
    assert point.get("msq", 1) > abs(point["s"] + point["t"])


def test_the_default_point_gives_way_to_what_is_asked():
    assert first_point("box", {"s": Fraction(7)})["s"] == 7
    point = first_point("box_massive", positive=[s - 4 * Rational.symbol("msq"), -x])
    assert point["s"] > 4 * point["msq"] > 0 > max(point["t"], point["x"])
    with pytest.raises(InputError, match="--positive: no point was found"):
        first_point("box", positive=[s, -s])


def test_a_symbol_of_an_angle_lies_between_zero_and_one(tmp_path):
    (path := tmp_path / "cusp.yaml").write_text(
        "name: cusp\nloop_momenta: [k]\nexternal_momenta: [v, w]\n"
        "kinematics: {v^2: 1, w^2: 1, v*w: (x+1/x)/2}\npropagators: [2*k*v-1, 2*k*w-1, k^2]\n"
    )
    values = [point["x"] for point in default_points([load_family(path)], ["x"], {})]
    assert len(set(values)) == len(values) > 3
    assert all(0 < value < 1 for value in values)


def triangle_point(mass, *legs):
    family = load_family(
        {
            "name": "triangle",
            "loop_momenta": ["l"],
            "external_momenta": ["p", "q"],
            "kinematics": dict(zip(["p^2", "q^2", "(p+q)^2"], legs, strict=True)),
            "propagators": [f"({k})^2-({mass})" for k in ("l", "l+p", "l+p+q")],
        }
    )
    return next(default_points([family], family.symbols, {}))


def test_a_mass_that_is_a_number_leaves_the_default_point_spacelike():
    assert triangle_point("1", "-1", "-1", "s")["s"] < 0


def test_the_variable_of_a_substituted_mass_lies_between_zero_and_one():
    point = triangle_point("-s*x/(1-x)^2", "0", "0", "s")
    assert point["s"] < 0 < point["x"] < 1


def test_three_legs_get_a_simple_default_point_with_a_real_root():
    a, b, c = (triangle_point("0", "a", "b", "c")[name] for name in "abc")
    assert max(a, b, c) < 0 < (a + b - c) ** 2 - 4 * a * b
    assert all(abs(x.numerator) < 5 for x in (a, b, c))
