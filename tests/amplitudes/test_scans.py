"""Long scans of amplitudes and of saved results give what single points give, but by the engine."""

import json
from contextlib import suppress
from fractions import Fraction
from random import Random

import mpmath
import pytest

import ffi_cli
from ffi_cli import ComputationError, InputError
from ffi_cli.analytic.solving import sums
from ffi_cli.evaluation import orders, solutions

AMPLITUDE = """
A = CF*s*t*box(1,1,1,1)*mu2^eps + I*Pi*CA/(CA^2-1)*box(1,0,1,0)*box(0,1,0,1)*eps;
B = box(1,0,1,0) - (-s)^(-eps)/eps + PolyLog[2,-t/s]*f[s];
"""


def physical(count):
    random = Random(1)
    return [
        {"s": f"{random.uniform(1, 9):.9f}", "t": f"{-random.uniform(0.1, 0.9):.9f}"}
        for _ in range(count)
    ]


@pytest.fixture
def scan(tmp_path, monkeypatch):
    """Run a scan, and return its entries. `scan.alone` lists the points computed by themselves."""

    def run(command, *arguments, **options):
        run.alone.clear()
        (path := tmp_path / "values.json").unlink(missing_ok=True)
        with suppress(ComputationError):
            command(*arguments, output=path, format="json", **options)
        return json.loads(path.read_text())["points"]

    def order_values(requests, runtime, original=orders.order_values):
        run.alone.update(str(request.point) for request in requests)
        return original(requests, runtime)

    def series(solution, labels, point, *rest, original=solutions._series):
        run.alone.add(str(point))
        return original(solution, labels, point, *rest)

    run.alone = set()
    monkeypatch.setattr(orders, "order_values", order_values)
    monkeypatch.setattr(solutions, "_series", series)
    return run


def numbers(entry):
    """Return all numbers of an amplitude. An order that is exactly zero has None."""
    return {
        (name, order, factor): parts and complex(float(parts[0]), float(parts[1]))
        for name, each in entry.get("sums", {"": entry}).items()
        for order, row in each["numbers"].items()
        for factor, parts in row.items() or [(None, None)]
    }


def assert_same(entry, single):
    assert entry["point"] == single["point"]
    assert entry.get("error") == single.get("error")
    if "error" not in single:
        assert list(numbers(entry)) == list(numbers(single))
        assert numbers(entry) == pytest.approx(numbers(single), rel=1e-14, abs=0)


@pytest.mark.parametrize("solve", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_scan_of_an_amplitude_keeps_its_free_symbols_and_its_special_points(scan, solve):
    others = [{"s": -k, "t": "-3/7"} for k in range(1, 5)]
    points = [*physical(40), *others, {"s": 1, "t": -1}, {"s": 2, "t": -1, "CF": 2}]
    found = scan(ffi_cli.expand, "box", AMPLITUDE, level=0, points=points, solve=solve)
    assert len(scan.alone) <= 5
    for k in (0, 41, 44, 45):
        [single] = scan(ffi_cli.expand, "box", AMPLITUDE, level=0, points=[points[k]], solve=solve)
        assert_same(found[k], single)


@pytest.mark.parametrize("options", [{}, {"solve": True, "near": "s=3,t=-1"}])
def test_a_scan_of_a_saved_expansion(scan, options):
    expansion = ffi_cli.expand("box", AMPLITUDE, level=0, **options)
    points = [*physical(40), {"s": -1, "t": -2}, {"s": 0, "t": 1}]
    found = scan(ffi_cli.evaluate, expansion, points=points)
    assert len(scan.alone) <= 2
    assert "does not hold" in found[-1]["error"]
    for k in (0, 39, 40, 41):
        assert_same(found[k], scan(ffi_cli.evaluate, expansion, points=[points[k]])[0])


def test_a_saved_pole_is_refused_on_a_threshold_that_its_mcs_do_not_show(scan):
    expansion = ffi_cli.expand("bubble_massive", "bubble_massive(1,1)", point="m1sq=1,m2sq=1")
    found = scan(ffi_cli.evaluate, expansion, points=[{"s": Fraction(k, 3)} for k in range(1, 30)])
    assert [x["point"]["s"] for x in found if "error" in x] == ["4"]
    assert numbers(found[0])["", "-1", "1"] == 1
    assert not scan.alone


def test_a_logarithm_that_is_ambiguous_elsewhere_needs_no_signs(scan):
    found = scan(ffi_cli.expand, "box", "Log[t/s]*box(1,0,1,0)", points=(points := physical(20)))
    assert not scan.alone
    for entry, point in zip(found, points, strict=True):
        ratio = (float(point["t"]) + 1e-30j) / (float(point["s"]) + 1e-30j)
        assert numbers(entry)["", "-1", "1"] == pytest.approx(complex(mpmath.log(ratio)))


def test_a_tiny_number_is_not_printed_as_zero(scan):
    text = "zero = bubble(1,1) - (-s)^(-eps)*(1/eps+2-EulerGamma); tiny = zero + s/10^70;"
    found = scan(ffi_cli.expand, "bubble", text, level=0, points=[{"s": k} for k in range(1, 9)])
    for s, entry in enumerate(found, 1):
        assert not numbers(entry).get(("zero", "0", "1"))
        assert numbers(entry)["tiny", "0", "1"] == pytest.approx(s * 1e-70, rel=1e-14, abs=0)


def test_a_long_scan_has_many_digits_and_refuses_an_incomplete_point_at_once(scan):
    points = [{"s": Fraction(k, 7)} for k in range(1, 300)]
    found = scan(ffi_cli.expand, "bubble", "bubble(1,1)", level=0, points=points, digits=60)
    assert not scan.alone
    with mpmath.workdps(70):
        value = mpmath.mpf(found[-1]["numbers"]["0"]["1"][0])
        assert abs(value - 2 + mpmath.euler + mpmath.log(mpmath.mpf(299) / 7)) < 1e-59
    with pytest.raises(InputError, match="point 300: s has no value"):
        ffi_cli.expand("bubble", "x*bubble(1,1)", level=0, points=[*points, {"x": 1}])


def coefficients(entry):
    return {
        (str(each["indices"]), order): complex(*map(float, parts))
        for each in entry["integrals"]
        for order, parts in each["coefficients"].items()
    }


@pytest.mark.parametrize("has_variables", [True, False])
def test_a_scan_of_a_saved_solution_agrees_with_mass_flow(scan, monkeypatch, has_variables):
    if not has_variables:  # The formulas then hold iterated integrals.
        monkeypatch.setattr(sums, "solve_in_chart", lambda *_: None)
    solution = ffi_cli.solve("triangle_massive", near="s=7,msq=1", level=1)
    points = [*({"s": 4 + Fraction(k, 7), "msq": 1} for k in range(1, 41)), {"s": 1, "msq": 1}]
    found = scan(ffi_cli.evaluate, solution, points=points)
    assert len(scan.alone) == 1
    assert "outside the region" in found[-1]["error"]
    [flow] = scan(ffi_cli.evaluate, "triangle_massive", level=1, points=[points[17]])
    assert coefficients(found[17]) == pytest.approx(coefficients(flow), rel=1e-14)


def test_a_saved_solution_keeps_a_leading_order_close_to_its_zero(scan):
    solution = ffi_cli.solve("bubble_massive", ["1,1"], near="s=15,m1sq=1,m2sq=4", dimension=6)
    values = *(10 + Fraction(k, 4) for k in range(40)), 15 + Fraction(1, 10**50)
    points = [{"s": s, "m1sq": 1, "m2sq": 4} for s in values]
    found = scan(ffi_cli.evaluate, solution, points=points, digits=6)
    assert len(scan.alone) <= 4
    assert coefficients(found[-1])["[1, 1]", "-1"] == pytest.approx(1e-50 / 6, rel=1e-6, abs=0)


def test_bad_input_after_printing_has_begun_fails_only_its_point(scan):
    good, bad, text = physical(260), {"s": -1, "t": -2}, "Log[-t/s]*box(1,0,1,0)"
    found = scan(ffi_cli.expand, "box", text, points=[*good, bad, good[0]])
    assert [k for k, entry in enumerate(found) if "error" in entry] == [260]
    assert found[261] == found[0]
    with pytest.raises(InputError) as refusal:
        ffi_cli.expand("box", text, points=[good[0], bad])
    assert found[260]["error"] in str(refusal.value)
