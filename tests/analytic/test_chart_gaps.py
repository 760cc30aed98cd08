"""No point of a stated region makes the text of a G function divide by zero."""

import json
from fractions import Fraction
from itertools import product

import mpmath as mp
import pytest

import ffi_cli
from ffi_cli import ComputationError
from ffi_cli.algebra.rational import Rational
from ffi_cli.analytic.charts.gaps import region_of_functions
from ffi_cli.analytic.charts.model import Chart, FormulaRegion
from ffi_cli.analytic.charts.points import contains
from ffi_cli.analytic.formulas.algebraic import Algebraic
from ffi_cli.analytic.formulas.functions import multiple, polylog

TRIANGLE = {
    "name": "f",
    "loop_momenta": ["l"],
    "external_momenta": ["p", "q"],
    "kinematics": {"p^2": "a", "q^2": "b", "(p+q)^2": "c"},
    "propagators": ["l^2", "(l+p)^2", "(l+p+q)^2"],
}


def triangle(a, b, c):
    """The integral over Feynman parameters, with one of them done by hand."""
    return mp.quad(
        lambda u: mp.log((a * u + c) / (b * u / (1 + u))) / _below(a, b, c, u), [0, 1, mp.inf]
    )


def _below(a, b, c, u):
    return (1 + u) * (a * u + c) - b * u


def number(solution, point):
    return mp.mpf(ffi_cli.evaluate(solution, point=point, jobs=1)["f(1,1,1)[0]"])


def test_a_right_angle_between_the_legs_is_left_out_or_has_its_value():
    solution = ffi_cli.solve(TRIANGLE, "f(1,1,1)", near="a=-2,b=-3,c=-4", jobs=1)
    assert "(a+b-c)^2 > 0" in json.loads(solution.export("json"))["region"]
    compared = 0
    for values in product((-1, -2, -3), repeat=3):
        try:
            found = number(solution, dict(zip("abc", values, strict=True)))
        except ComputationError as error:
            assert "lies outside the region" in str(error)
        else:
            assert abs(found - triangle(*values)) < 1e-12
            compared += 1
    assert compared > 20


def test_a_point_at_a_right_angle_gets_a_region_that_holds_it():
    point = {"a": -1, "b": -2, "c": -3}
    solution = ffi_cli.solve(TRIANGLE, "f(1,1,1)", near=point, jobs=1)
    assert abs(number(solution, point) - triangle(-1, -2, -3)) < 1e-12


@pytest.mark.parametrize("centre", [1, 2])
def test_only_a_function_with_an_infinite_index_makes_a_gap(centre):
    x, y = map(Rational.symbol, "xy")
    whole = FormulaRegion({"x": Fraction(1, 9), "y": Fraction(centre)}, {}, [x, y, 1 + x - x * y])
    chart = Chart(whole, [], gaps={y - 1: (y - 1) ** 2})
    assert region_of_functions(chart, [polylog(2, x * (y - 1))]).inequalities == whole.inequalities
    region = region_of_functions(chart, [multiple([Algebraic(1 / (y - 1)), Algebraic.of(-1)], x)])
    assert contains(region, region.point)
    assert [contains(region, {"x": Fraction(1), "y": Fraction(n, 2)}) for n in (1, 2, 3)] == [
        True,
        False,
        True,
    ]


def test_a_pole_of_the_function_in_front_is_named():
    family = TRIANGLE | {"kinematics": {"p^2": "a", "q^2": "0", "(p+q)^2": "c"}}
    solution = ffi_cli.solve(family, "f(1,1,1)", jobs=1)
    with pytest.raises(ComputationError, match="divides by a-c, which is zero at a=-1,c=-1"):
        ffi_cli.evaluate(solution, point="a=-1,c=-1", jobs=1)
