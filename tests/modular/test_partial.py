"""Black boxes with some of their symbols set to numbers."""

from fractions import Fraction

import numpy as np
import pytest

from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.modular.evaluation import Evaluator
from ffi_cli.modular.partial import reconstruct_limit, reconstruct_partly
from ffi_cli.modular.sampling import SamplingError
from ffi_cli.runtime import Runtime

SYMBOLS = ["x", "y", "z"]
FUNCTIONS = [parse_rational(text) for text in ("(x^2-3*y*z)/(7*x+y)", "x*y-1", "0", "5/(z-2)")]


def evaluate(points, p, threads):
    """Fails on x = y too, as a solver does where one of its pivots vanishes."""
    values, ok = Evaluator.of(FUNCTIONS, SYMBOLS)(points, p)
    return values, ok & np.not_equal(points[:, 0], points[:, 1])


@pytest.fixture(params=[1, 3])
def sampler(request):
    return Runtime(request.param).schedule(evaluate, "functions")


@pytest.mark.parametrize(
    "given", [{}, {"y": "-3/7"}, {"x": 0, "z": 1}, {"x": 2, "y": "1/2", "z": 9}]
)
def test_the_functions_at_a_point(sampler, given):
    point = {name: Fraction(value) for name, value in given.items()}
    assert reconstruct_partly(sampler, SYMBOLS, point) == [f.substitute(point) for f in FUNCTIONS]


@pytest.mark.parametrize("given", [{"x": 3, "y": 3}, {"x": 3, "y": 3, "z": 1}])
def test_a_limit_reaches_a_point_where_only_the_box_fails(sampler, given):
    point = {name: Fraction(value) for name, value in given.items()}
    with pytest.raises(SamplingError):
        reconstruct_partly(sampler, SYMBOLS, point)
    assert reconstruct_limit(sampler, SYMBOLS, point) == [f.substitute(point) for f in FUNCTIONS]


def test_a_limit_onto_a_pole_is_refused(sampler):
    with pytest.raises(ZeroDivisionError):
        reconstruct_limit(sampler, SYMBOLS, {"z": Fraction(2)})
