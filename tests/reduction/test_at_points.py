"""Samplers with some of their symbols set to numbers."""

from fractions import Fraction

import numpy as np
import pytest

from ffi_cli import load_family
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.modular.evaluation import Evaluator
from ffi_cli.modular.sampling import SamplingError
from ffi_cli.reduction.reconstruction import Reconstruction
from ffi_cli.runtime import Runtime
from ffi_cli.runtime.progress import Stage

SYMBOLS = ["x", "y", "z"]
FUNCTIONS = [parse_rational(text) for text in ("(x^2-3*y*z)/(7*x+y)", "x*y-1", "0", "5/(z-2)")]


class Functions:
    """Fails on x = y too, as a solver does where one of its pivots vanishes."""

    symbols = SYMBOLS

    def __call__(self, points, p, threads):
        values, ok = Evaluator.of(FUNCTIONS, SYMBOLS)(points, p)
        return values, ok & np.not_equal(points[:, 0], points[:, 1])

    def repays_circuit(self, point):
        return False


@pytest.fixture(params=[1, 3])
def at(request):
    families, runtime = [load_family("bubble")], Runtime(request.param)
    return lambda point: Reconstruction(Functions(), "functions", "", point, families, runtime)


@pytest.mark.parametrize(
    "given", [{}, {"y": "-3/7"}, {"x": 0, "z": 1}, {"x": 2, "y": "1/2", "z": 9}]
)
def test_the_functions_at_a_point(at, given):
    point = {name: Fraction(value) for name, value in given.items()}
    assert at(point).start(Stage("", 0)).values() == [f.substitute(point) for f in FUNCTIONS]


@pytest.mark.parametrize("given", [{"x": 3, "y": 3}, {"x": 3, "y": 3, "z": 1}])
def test_a_limit_reaches_a_point_where_only_the_sampler_fails(at, given):
    point = {name: Fraction(value) for name, value in given.items()}
    with pytest.raises(SamplingError):
        at(point).start(Stage("", 0))
    assert at(point).limit().values() == [f.substitute(point) for f in FUNCTIONS]


def test_a_limit_onto_a_pole_is_refused(at):
    with pytest.raises(ZeroDivisionError):
        at({"z": Fraction(2)}).limit()
