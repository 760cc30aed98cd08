"""An evaluator in Python: called with arrays, and at exact points through `evaluate`."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import ffi_cli
from ffi_cli import ComputationError, InputError


@pytest.fixture(scope="module")
def function(folder):
    return ffi_cli.load(folder)


def test_it_says_what_it_takes_and_gives(function, labels):
    assert (function.inputs, function.outputs) == (("Nc", "s", "t"), tuple(labels))
    assert (function.name, function.digits, function.point) == ("Box", 8, {"nf": 5})
    assert repr(function) == "<Evaluator Box: 3 inputs, 6 outputs, 8 digits>"
    assert "Inputs: Nc, s, t" in function._repr_latex_()


def test_arrays_are_broadcast(function, expected):
    s, t = np.array([[2], [30]]), -np.linspace(0.01, 1.99, 100)[::-1]
    values, errors, status = result = function(Fraction(7, 2), t=t, s=s)
    assert status.shape == (2, 100) and not status.any() and errors.shape == (2, 100, 6)
    assert values == pytest.approx(expected(3.5, s, t), rel=1e-8)
    assert (result["M2[0]"] == values[..., 2]).all()
    assert function(3, 2, -1).values.shape == (6,)
    assert function(3, [], -1).values.shape == (0, 6)
    assert function(3, 2, -1, digits=14).errors[2] < 1e-14 * abs(expected(3, 2, -1)[2])


def test_a_failed_point_has_no_number(function):
    t = np.ma.array([-1, 0, np.nan, -1], mask=[0, 0, 0, 1])
    values, _, status = function(3, 2, t)
    assert status.tolist() == [0, 3, 4, 4]
    assert np.isfinite(values[0]).all() and np.isnan(values[1:]).all()


def test_values_that_miss_their_digits_are_kept_apart(function, expected):
    result = function([1e-320, 3], 2, -1)  # The bubble's value is a subnormal number.
    assert result.status.tolist() == [1, 0] and np.isnan(result.values[0]).all()
    assert result.best_values[0, :3] == pytest.approx(expected(3, 2, -1)[:3], rel=1e-8)


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        ([3, 2], {}, "t has no value; the inputs are Nc, s, t"),
        ([3, 2, -1, 0], {}, "4 arguments are given"),
        ([3, 2, -1], {"s": 2}, "s is given twice"),
        ([3, 2, -1], {"nf": 4}, "nf is fixed at 5"),
        ([3, 2], {"T": -1}, "T is no input.*did you mean 't'"),
        ([3, np.array([2 + 1j]), -1], {}, "s: give real numbers"),
        ([3, "2", -1], {}, "s: give real numbers"),
        ([3, [2, None], -1], {}, "s: give real numbers"),
        ([3, [2, 3], [-1, -1, -1]], {}, r"s has \(2,\), t has \(3,\)"),
        ([3, 2, -1], {"digits": 16}, "digits: give a whole number from 1 to 15"),
    ],
)
def test_wrong_arguments(function, arguments, keywords, message):
    with pytest.raises(InputError, match=message):
        function(*arguments, **keywords)


def test_it_pickles_and_threads_share_it(function):
    t, copy = -np.linspace(0.1, 1.9, 50), pickle.loads(pickle.dumps(function))
    alone = pickle.loads(pickle.dumps(function(3, 2, t)))
    with ThreadPoolExecutor(3) as pool:
        together = list(pool.map(lambda x: copy(3, 2, x).values, t))
    assert (alone.values == together).all()


def test_exact_points_get_more_digits_than_doubles_hold(folder):
    found = ffi_cli.evaluate(folder, point="Nc=3,s=1/3,t=-1/7", digits=20)
    with mpmath.workdps(30):
        right = 2 * mpmath.log(3) * mpmath.log(7) - mpmath.pi**2
        assert abs(found.numbers["M2"][0].as_real_imag()[0] - right) < 1e-18
    assert found.point == {"Nc": 3, "nf": 5, "s": Fraction(1, 3), "t": Fraction(-1, 7)}


def test_an_amplitude_prints_as_a_saved_one(function):
    sample = [{"s": 2, "t": -1}, {"s": 2, "t": "-1/2", "nf": 5}]
    scan = ffi_cli.evaluate(function, points=sample, point="Nc=3", level=-1)
    saved = ffi_cli.expand("box", "M2 = s*t*box(1,1,1,1);", normalization="r_gamma")
    plain = ffi_cli.evaluate(saved, point="s=2,t=-1/2", digits=8)
    assert scan[1].numbers["M2"] == plain.numbers
    assert json.loads(scan.export("json")).keys() == json.loads(plain.export("json")).keys()


def test_integrals_print_as_mass_flow_gives_them(tmp_path):
    options = {"level": 1, "dimension": 6, "normalization": "msbar"}
    integrals = ["box(2,1,1,1)", "boxx13(1,0,1,0)"]
    ffi_cli.compile("box", integrals, points=["s=-2"], point="t=-1", output=tmp_path, **options)
    found = ffi_cli.evaluate(tmp_path, point="s=-3")
    direct = ffi_cli.evaluate("box", integrals, point="s=-3,t=-1", digits=8, **options)
    assert dict(found) == dict(direct) and repr(found) == repr(direct)
    found.save(tmp_path / "values.json")
    assert ffi_cli.load(tmp_path / "values.json").keys() == direct.keys()


def test_named_masters_in_new_variables(tmp_path):
    family = {"name": "b", "loop_momenta": ["k"], "external_momenta": ["p"], "roots": {"r": "-s"}}
    family |= {"kinematics": {"p^2": "s"}, "propagators": ["k^2", "(k+p)^2"]}
    family |= {"preferred_masters": {"f": "eps*r*b(1,1)"}}
    with pytest.raises(InputError, match="r follows from the inputs"):
        ffi_cli.compile(family, points=["s=-4,r=-2"])
    options = {"substitute": "s=-1/x", "level": 1, "normalization": "msbar"}
    ffi_cli.compile([family, "box"], "f", points=["x=1,t=2"], output=tmp_path, **options)
    found = ffi_cli.evaluate(tmp_path, point="x=1/4,t=7")
    assert found["f[1]"] == pytest.approx(2 * (2 - np.log(4)), rel=1e-7)
    found.save(tmp_path / "values.json")
    assert ffi_cli.load(tmp_path / "values.json").substitutions == found.substitutions


@pytest.mark.parametrize(
    ("keywords", "kind", "message"),
    [
        ({"point": "Nc=3,s=2,t=0"}, ComputationError, "singular"),
        ({"point": "s=2,t=-1"}, InputError, "add Nc=... to --point"),
        ({"point": "Nc=3,nf=4,s=2,t=-1"}, InputError, "holds only at nf=5"),
        ({"digits": 500}, InputError, "--digits is too high"),
        ({"level": 1}, InputError, r"it ends at ε\^0"),
        ({"normalization": "msbar"}, InputError, "leave out --normalization"),
        ({"integrals": "1,1,1,1"}, InputError, "no integrals"),
    ],
)
def test_what_evaluate_refuses(folder, keywords, kind, message):
    with pytest.raises(kind, match=message):
        ffi_cli.evaluate(folder, **keywords)
