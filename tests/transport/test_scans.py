"""Scans of integrals, against Feynman parameters and against a mass flow at each point."""

import json
from fractions import Fraction
from random import Random

import mpmath
import pytest
from click.testing import CliRunner

import ffi_cli
from ffi_cli.algebra.rational import Rational
from ffi_cli.cli.main import ffi
from ffi_cli.numerics.evaluation import SumsByFlow
from ffi_cli.transport.scans import costs
from ffi_cli.transport.scans.shapes import shape_of, straight_runs


@pytest.fixture
def scan(tmp_path):
    """Runs `ffi evaluate --points`, and returns the points of its JSON."""

    def scan(family, points, *options, status=0):
        lines = (",".join(f"{name}={x}" for name, x in point.items()) for point in points)
        words = ["evaluate", family, *options, "--points", "-", "--format", "json"]
        result = CliRunner().invoke(ffi, [*map(str, words)], input="\n".join(lines))
        assert (result.exception.status if result.exception else 0) == status, result.exception
        return json.loads(result.stdout)["points"]

    return scan


@pytest.fixture
def flows(monkeypatch):
    """The points that get a mass flow of their own."""
    points, at = [], SumsByFlow.at
    monkeypatch.setattr(SumsByFlow, "at", lambda self, x: points.append(x) or at(self, x))
    return points


def finite_part(s, m1sq, m2sq):
    """The bubble's order ε⁰, from the roots of F = s·x² + (m1² - m2² - s)·x + m2² - i0."""
    s, a, b = (mpmath.mpf(x.numerator) / x.denominator for x in map(Fraction, (s, m1sq, m2sq)))
    root = mpmath.sqrt((a - b - s) ** 2 - 4 * s * b)
    zeros = [(s + b - a + sign * root) / (2 * s) for sign in (1, -1)]
    real = sum(((1 - x) * mpmath.log(1 - x) + x * mpmath.log(-x)).real - 1 for x in zeros)
    negative = root.real / s if s > (mpmath.sqrt(a) + mpmath.sqrt(b)) ** 2 else 0
    return mpmath.mpc(-mpmath.euler - mpmath.log(abs(s)) - real, mpmath.pi * negative)


def assert_bubbles(found, points, digits):
    assert len(found) == len(points)
    with mpmath.workdps(digits + 30):
        for there, point in zip(found, points, strict=True):
            assert there["point"] == {name: str(x) for name, x in point.items()}
            [entry] = there["integrals"]
            assert entry["coefficients"]["-2"] == ["0", "0"]
            value, error = mpmath.mpc(*entry["coefficients"]["0"]), entry["errors"]["0"][0]
            assert abs(value - finite_part(**point)) <= mpmath.mpf(error)
            assert mpmath.mpf(error) < max(abs(value), 1) * mpmath.mpf(10) ** -digits


@pytest.mark.parametrize(("digits", "step"), [(6, 1), (16, -1), (60, 1)])
def test_a_scan_crosses_a_threshold_on_the_physical_side(scan, flows, digits, step):
    points = [{"s": Fraction(k, 3), "m1sq": 1, "m2sq": 1} for k in range(-20, 40, 2) if k][::step]
    assert_bubbles(scan("bubble_massive", points, "1,1", "--digits", digits), points, digits)
    assert {"s": 4, "m1sq": 1, "m2sq": 1} in flows, "the threshold itself needs a flow"
    assert len(flows) < len(points) / 4


def test_random_points_in_three_variables(scan, flows):
    random = Random(1)
    ranges = {"s": (-2000, 9000), "m1sq": (10, 2000), "m2sq": (10, 2000)}
    points = [{x: Fraction(random.randint(*r), 997) for x, r in ranges.items()} for _ in range(300)]
    assert_bubbles(scan("bubble_massive", points, "1,1", "--jobs", 2), points, 16)
    assert len(flows) < 15


def test_extreme_points_get_a_flow_and_the_others_none(scan, flows):
    points = [{"s": s, "t": -1} for s in (*range(2, 8), 10**100, 10**307)]
    found = scan("box", points, "1,1,1,1", "--digits", 4)
    assert flows == points[-2:]
    for there, point in zip(found, points, strict=True):
        pole = Fraction(there["integrals"][0]["coefficients"]["-2"][0])
        assert pole * point["s"] == pytest.approx(-4, rel=1e-4)


def test_a_few_points_get_a_flow_each_and_a_repeated_one_none(scan, flows):
    points = [{"s": s, "m1sq": 1, "m2sq": 2} for s in (1, 7, 1)]
    assert_bubbles(scan("bubble_massive", points, "1,1"), points, 16)
    assert flows == points[:2]


@pytest.mark.parametrize("limit", ["_SAMPLES_PER_POINT", "_TERMS_PER_COMPONENT"])
def test_equations_that_cost_too_much_are_given_up(scan, flows, monkeypatch, limit):
    monkeypatch.setattr(costs, limit, 1)
    points = [{"s": s, "m1sq": 1, "m2sq": 2} for s in range(1, 7)]
    assert_bubbles(scan("bubble_massive", points, "1,1", "--digits", 4), points, 4)
    assert flows == points


def test_each_row_of_a_grid_gets_equations_of_its_own(scan, flows, monkeypatch):
    fewest = costs.fewest_points
    monkeypatch.setattr(costs, "fewest_points", lambda n: fewest(n) if n < 2 else 10**6)
    points = [{"s": Fraction(k, 7), "m1sq": m, "m2sq": k} for m in (3, 5) for k in range(1, 21)]
    assert_bubbles(scan("bubble_massive", points, "1,1"), points, 16)
    assert len(flows) < 10


def test_other_dimensions_normalisations_and_levels_agree_with_single_points(scan, flows):
    options = "--level", 1, "--dimension", 6, "--normalization", "msbar", "--digits", 10
    points = [{"s": Fraction(k, 2) + 7, "t": -Fraction(k + 1, 5)} for k in range(20)]
    found = scan("box", points, *options)
    assert len(flows) < 5
    [alone] = scan("box", points[13:14], *options)
    for ours, theirs in zip(found[13]["integrals"], alone["integrals"], strict=True):
        assert ours["coefficients"] == theirs["coefficients"]


def test_a_table_is_refused_only_where_it_does_not_hold(scan, flows, tmp_path):
    ffi_cli.reduce("triangle_massive", level=0).save(table := tmp_path / "table.json")
    points = [{"s": Fraction(k, 2), "msq": 1} for k in range(1, 30)]
    found = scan(table, points, "--digits", 8, status=1)
    assert len(flows) < 8
    assert [there["point"]["s"] for there in found if "error" in there] == ["4"]
    [alone] = scan(table, points[20:21], "--digits", 8)
    for ours, theirs in zip(found[20]["integrals"], alone["integrals"], strict=True):
        assert ours["coefficients"] == theirs["coefficients"]


@pytest.mark.parametrize("dimension", [1, 2, 3, 5])
def test_the_flat_space_of_the_points_is_found(dimension):
    random, names = Random(dimension), "abcde"

    def vector():
        return [Fraction(random.randint(1, 99), random.randint(1, 9)) for _ in names]

    origin, directions = vector(), [vector() for _ in range(dimension)]
    points = []
    for steps in (vector() for _ in range(12)):
        values = (
            start + sum(x * each[i] for x, each in zip(steps, directions, strict=False))
            for i, start in enumerate(origin)
        )
        points.append(dict(zip(names, values, strict=True)) | {"m": Fraction(2)})
    shape = shape_of(points, [*names, "m"], related=True)
    assert (shape.shared, len(shape.free)) == ({"m": 2}, dimension)
    assert sorted([*shape.free, *shape.related]) == [*names]
    for name, value in shape.related.items():
        assert set(value.symbols) <= set(shape.free)
        assert all(value.substitute(point) == Rational.of(point[name]) for point in points)
    runs = [[*run] for run in straight_runs(points, names)]
    assert [point for run in runs for point in run] == points
    assert len(runs) == (1 if dimension == 1 else 6)


def test_a_leading_order_close_to_its_zero_is_not_printed_as_zero(scan, flows):
    """In six dimensions the bubble's pole is s/6 - (m1² + m2²)/2."""
    values = *range(10, 18), 15 + Fraction(1, 10**50)
    points = [{"s": s, "m1sq": 1, "m2sq": 4} for s in values]
    found = scan("bubble_massive", points, "1,1", "--dimension", 6, "--digits", 6)
    assert len(flows) <= 4
    for there, s in zip(found, values, strict=True):
        pole = float(there["integrals"][0]["coefficients"]["-1"][0])
        assert pole == pytest.approx(float((s - 15) / Fraction(6)), rel=1e-6, abs=0)


@pytest.mark.parametrize(("shift", "most_flows"), [(0, 1), (Fraction(1, 10**36), 10)])
def test_a_pole_that_is_tiny_throughout_is_told_from_one_that_cancels(
    scan, flows, tmp_path, shift, most_flows
):
    (family := tmp_path / "b.yaml").write_text(
        "{name: b, loop_momenta: [l], external_momenta: [p], kinematics: {p^2: s},"
        " propagators: [l^2-1, (l-p)^2-2], preferred_masters: {f: 'b(1,1) - x*b(2,0)'}}"
    )
    points = [{"s": -k, "x": 1 - shift} for k in range(1, 7)]
    for there in scan(family, points, "f", "--digits", 2):
        [pole] = (x["coefficients"]["-1"][0] for x in there["named_masters"])
        assert float(pole) == pytest.approx(float(shift), rel=1e-2, abs=0)
    assert len(flows) <= most_flows
