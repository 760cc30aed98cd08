"""What pySecDec and AMFlow are given for numerators, and for masses that are rational functions."""

import json
import re
import runpy
import subprocess
import sys

import pytest
import sympy
from sympy.parsing.mathematica import parse_mathematica

LANDAU = """{name: bub, loop_momenta: [k], external_momenta: [p], kinematics: {p^2: s},
  propagators: [k^2+s*x/(1-x)^2, (k+p)^2+s*x/(1-x)^2]}"""
SUNRISE = """{name: sun, loop_momenta: [k, l], external_momenta: [p], kinematics: {p^2: s},
  propagators: [k^2-1, 2-2*l^2, (k+l+p)^2-1], isps: [k*l, l*p-s/3],
  preferred_masters: [[1, 1, 1, 0, 0], [1, 1, 1, -1, -1]]}"""


@pytest.fixture
def todo(ffi, tmp_path):
    def run(family, form, *more):
        (tmp_path / "family.yaml").write_text(family)
        done = ffi("reduce", "family.yaml", "--level", "0", "--format", form, *more)
        assert done.returncode == 0, done.stderr
        (tmp_path / "script").write_text(done.stdout)
        return done

    return run


def jobs(folder):
    pytest.importorskip("pySecDec")
    return {job["integral"]: job for job in runpy.run_path(str(folder / "script"))["JOBS"].values()}


def test_pysecdec_gets_the_point(todo, tmp_path):
    assert todo(LANDAU, "todo-pysecdec", "--point", "x=1/2").stderr == ""
    job = jobs(tmp_path)["bub(1,1)"]
    assert job["loop_integral"]["propagators"] == ["k1**2+2*s", "(k1+p1)**2+2*s"]
    assert job["loop_package"]["real_parameters"] == ["s"]


def test_a_symbol_that_pysecdec_cannot_take_is_named(todo):
    assert "a number for x with --point" in todo(LANDAU, "todo-pysecdec", "--point", "s=-1").stderr


@pytest.mark.slow
def test_pysecdec_builds_the_bubble_at_a_point(todo, tmp_path):
    todo(LANDAU, "todo-pysecdec", "--point", "s=-1,x=1/2")
    assert next(iter(jobs(tmp_path))) == "bub(1,1)"
    evaluate = ("-m", "pySecDec.disteval", "integral1/disteval/integral1.json", "--format=json")
    for command in (
        (sys.executable, "script"),
        ("make", "-C", "integral1", "disteval"),
        (sys.executable, *evaluate),
    ):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    (orders,) = json.loads(done.stdout)["sums"].values()
    # The Feynman parameter integral at m² = 2 and s = -1.
    z = sympy.Symbol("z")
    finite = -sympy.EulerGamma - sympy.Integral(sympy.log(2 + z * (1 - z)), (z, 0, 1))
    assert [value[0] for _, value, _ in orders] == pytest.approx([1, finite.evalf()], rel=1e-4)


def test_pysecdec_keeps_a_product_of_two_loop_momenta(todo, tmp_path):
    todo(SUNRISE, "todo-pysecdec")
    job = jobs(tmp_path)["sun(1,1,1,-1,-1)"]
    integral = sys.modules["pySecDec"].LoopIntegralFromPropagators(**job["loop_integral"])
    mixed = sympy.sympify(str(integral.M[0, 1])).coeff("x3")
    prefactor = sympy.sympify(job["loop_package"]["additional_prefactor"])
    assert 2 * mixed * prefactor == sympy.Rational(-1, 2)  # k*l, over the -2 of the second line


def test_amflow_gets_squares_and_the_same_integrand(todo):
    script = todo(SUNRISE, "todo-amflow").stdout
    texts = re.search(r'"Propagator"\] = {(.*)};', script)[1].split(", ")
    assert all(re.fullmatch(r"(\w+|\([-+\w]+\))\^2(-1)?", text) for text in texts)
    # Momenta with a single component would obey further relations, so the products are symbols.
    k, l, p, s, kl, kp, lp = sympy.symbols("k l p s kl kp lp")  # noqa: E741
    products = {k * l: kl, k * p: kp, l * p: lp, p**2: s}
    lines = [parse_mathematica(text).expand().subs(products) for text in texts]
    result = re.search(r'"sun\(1,1,1,-1,-1\)" ->\s*Series\[(.*) /. solve /. values\)', script)[1]
    integrand = parse_mathematica(result + ")").replace(
        sympy.Function("j"),
        lambda _, *indices: sympy.prod(x**-n for x, n in zip(lines, indices, strict=True)),
    )
    expected = kl * (lp - s / 3) / (lines[0] * (2 - 2 * l**2) * lines[2])
    assert sympy.cancel(integrand - expected) == 0
    solved = script.partition("SolveIntegrals[")[2].partition("digits")[0]
    assert all(integral in solved for integral in re.findall(r"j\[.*?\]", result))
