"""An amplitude's numbers have their digits, and a zero is one. The references are from mpmath."""

import json
import random
from fractions import Fraction

import mpmath
import pytest
import sympy

import ffi_cli
from ffi_cli import ComputationError, load_family

BUBBLE, MASSIVE = load_family("bubble"), load_family("bubble_massive")


@pytest.fixture(autouse=True)
def _precise():
    with mpmath.workdps(40):
        yield


def real(value):
    value = Fraction(value)
    return mpmath.mpf(value.numerator) / value.denominator


def dotted_bubble(a, b, s, m1sq, m2sq):
    """A finite bubble below its threshold, as an integral over its Feynman parameter."""
    n, s, ratio = a + b, real(s) / real(m1sq), real(m2sq) / real(m1sq)

    def integrand(x):
        return (
            x ** (a - 1) * (1 - x) ** (b - 1) * (x + (1 - x) * ratio - x * (1 - x) * s) ** (2 - n)
        )

    factor = (-1) ** n * mpmath.gamma(n - 2) / mpmath.gamma(a) / mpmath.gamma(b)
    return factor * real(m1sq) ** (2 - n) * mpmath.quad(integrand, mpmath.linspace(0, 1, 5))


def agrees(number, reference, digits=15):
    found = mpmath.mpc(*(mpmath.mpf(str(part)) for part in sympy.sympify(number).as_real_imag()))
    return abs(found - reference) <= abs(reference) * mpmath.mpf(10) ** -digits


def numbers(families, text, **options):
    return ffi_cli.expand(families, text, **{"level": 0, "evaluate": True} | options).numbers


@pytest.mark.parametrize("seed", range(6))
def test_dotted_bubbles_at_any_scale_have_all_their_digits(seed):
    draw = random.Random(seed)
    a, b, unit = draw.randint(2, 7), draw.randint(1, 7), Fraction(10) ** draw.randint(-30, 30)
    s = draw.choice((-1, 1)) * unit / 10 ** draw.randint(0, 12)
    point = {"s": s, "m1sq": unit, "m2sq": unit * draw.choice((1, 1, 2, 3))}
    found = numbers(MASSIVE, f"bubble_massive({a},{b})", point=point)
    assert agrees(found[0], dotted_bubble(a, b, **point))
    assert found[-1] == 0


def test_a_small_order_beside_a_large_one_has_its_own_digits():
    point = {"s": "1e-15", "m1sq": 1, "m2sq": 1}
    found = numbers(MASSIVE, "10^90/eps + bubble_massive(3,3)", point=point)
    assert agrees(found[0], dotted_bubble(3, 3, **point))


def test_a_difference_of_close_integrals_is_not_zero():
    point = {"s": -1, "t": -1 - Fraction(1, 10**120)}
    box, text = load_family("box"), "box(1,0,1,0) - box(0,1,0,1)"
    assert agrees(numbers(box, text, point=point)[0], mpmath.mpf("1e-120"))
    assert ffi_cli.expand(box, text, level=0, point=point, test_zeros=True).vanishing == []


def test_a_power_of_a_small_difference_is_not_zero():
    point = {"s": -1, "x": 10**18 + 3, "y": 10**18 + 9}
    found = numbers(BUBBLE, "eps*(Log[x] - Log[y])^40*bubble(1,1)", point=point)
    assert agrees(found[0], (mpmath.log(point["x"]) - mpmath.log(point["y"])) ** 40)


def test_a_positive_integral_does_not_vanish():
    point = {"m1sq": 30000, "m2sq": 30000}
    found = ffi_cli.expand(MASSIVE, "bubble_massive(12,12)", level=0, point=point, test_zeros=True)
    assert found.vanishing == []


def test_zeros_are_tested_where_the_stated_signs_hold():
    found = ffi_cli.expand(BUBBLE, "bubble(1,1)*Log[s]", positive="s", test_zeros=True)
    points = json.loads(found.export("json"))["tested_at"]
    assert [Fraction(point["s"]) > 0 for point in points] == [True]


def test_a_true_zero_is_confirmed_far_below_the_digits():
    """With equal masses and s = m², the bubble's finite part is 2 - γ - π/√3."""
    text = "bubble_massive(1,1) - 1/eps - 2 + EulerGamma + Pi/Sqrt[3]"
    options = {"level": 0, "point": {"s": 1, "m1sq": 1, "m2sq": 1}, "test_zeros": True}
    found = json.loads(ffi_cli.expand(MASSIVE, text, evaluate=True, **options).export("json"))
    *parts, error = found["numbers"]["0"]["1"]
    assert parts == ["0", "0"]
    assert float(error) < 1e-40
    assert 0 in found["vanishing"]
    assert found["vanishing_digits"]["0"] > 50


def test_a_cancellation_beyond_the_limit_is_refused(monkeypatch):
    for module in ("orders", "digits"):
        monkeypatch.setattr(f"ffi_cli.evaluation.{module}.MOST_WORKING_DIGITS", 40)
    with pytest.raises(ComputationError, match="cancel so closely that 40 digits"):
        numbers(MASSIVE, "bubble_massive(3,3)", point={"s": "1e-30", "m1sq": 1, "m2sq": 1})


@pytest.mark.parametrize(
    ("s", "digits", "reached"), [("1/3", None, 4), ("1/3", 20, 19), ("1e-15", None, 15)]
)
def test_given_values_with_too_few_digits_are_not_taken_for_more(tmp_path, s, digits, reached):
    point, path = {"s": s, "m1sq": 1, "m2sq": 1}, tmp_path / "values.json"
    path.write_text(ffi_cli.evaluate(MASSIVE, point=point, digits=10).export("json"))
    options = {"level": 0, "point": point, "values": path, "digits": digits}
    found = json.loads(ffi_cli.expand(MASSIVE, "bubble_massive(3,3)", **options).export("json"))
    value, _, error = map(mpmath.mpf, found["numbers"]["0"]["1"])
    assert abs(value - dotted_bubble(3, 3, **point)) <= error < value / 10**reached
    assert ("digits" in found) == (reached >= 15)


def test_numbers_at_a_threshold_use_no_table():
    """There F = (1 - 2x)², so the bubble is Γ(ε)/(1 - 2ε), and with a dot Γ(1 + ε)/(2 + 4ε)."""
    point, text = (
        {"s": 4, "m1sq": 1, "m2sq": 1},
        "A = bubble_massive(1,1); B = bubble_massive(2,1);",
    )
    found = ffi_cli.expand(MASSIVE, text, level=0, point=point, evaluate=True)
    assert agrees(found.numbers["A"][0], 2 - mpmath.euler)
    assert agrees(found.numbers["B"][0], mpmath.mpf(1) / 2)
    assert "threshold" in json.loads(found.export("json"))["no_table"]
    with pytest.raises(ComputationError, match="threshold"):
        ffi_cli.expand(MASSIVE, text, point=point)


def test_products_and_other_dimensions_at_a_threshold():
    point, text = {"s": 4, "m1sq": 1, "m2sq": 1}, "eps^2*bubble_massive(1,1)*bubble_massive(1,1)@6"
    found = numbers(MASSIVE, text, point=point, level=1, normalization="gamma")
    # 1/((1 - 2ε)(ε - 1)(3 - 2ε))
    assert agrees(found[0], -mpmath.mpf(1) / 3)
    assert agrees(found[1], -mpmath.mpf(11) / 9)


@pytest.mark.slow
def test_the_sunrise_at_its_threshold_is_that_of_evaluate():
    family, point = load_family("sunrise_massive"), {"s": 9, "msq": 1}
    found = numbers(family, "sunrise_massive(2,1,1,0,0)", point=point, digits=10)
    direct = ffi_cli.evaluate(family, (2, 1, 1, 0, 0), point=point, digits=10)
    assert abs(found[0] - direct["sunrise_massive(2,1,1,0,0)[0]"]) < 2e-9


def test_a_family_with_a_light_like_line_has_numbers(tmp_path):
    """The line is 2x·n·p at the Feynman parameter x: Γ(ε) ∫ dx (x + 1 - x)^(-ε)/(2 + 2x)."""
    (path := tmp_path / "line.yaml").write_text(
        "name: line\nloop_momenta: [k]\nexternal_momenta: [n, p]\n"
        "kinematics: {n^2: 0, p^2: 0, n*p: 1}\npropagators: [k^2-1, (k+p)^2-1, 2*k*n-2]\n"
    )
    with pytest.raises(ComputationError, match="light-like"):
        ffi_cli.reduce(load_family(path))
    assert agrees(numbers(load_family(path), "line(1,1,1)")[-1], -mpmath.log(2) / 2)


def test_scaleless_integrals_are_zero():
    assert numbers(BUBBLE, "3 + bubble(1,1)", point={"s": 0}) == {
        -2: 0,
        -1: 0,
        0: sympy.Float(3, 16),
    }
