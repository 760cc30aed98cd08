"""The constants i, π and γ in the coefficients of an amplitude."""

import json
import random
import re
import shutil
import subprocess

import pytest
import sympy
from sympy import EulerGamma, I, pi
from sympy.parsing.mathematica import parse_mathematica

import ffi_cli

BUBBLE = ffi_cli.load_family("bubble")
G = sympy.Symbol("g")


def expand(text, family=BUBBLE, **options):
    return ffi_cli.expand(family, text, **options)


def family_with_mass(tmp_path, name):
    path = tmp_path / "tadpole.yaml"
    path.write_text(f"name: tad\nloop_momenta: [k]\npropagators: [k^2-{name}]\n")
    return ffi_cli.load_family(path)


@pytest.mark.parametrize(
    "zero",
    ["I^2+1", "i_*I+1", "1/I+i_", "1/(g+I)-(g-I)/(g^2+1)", "Pi-pi", "1/pi_^2-1/(Pi*pi)", "I^4-1"],
)
def test_they_cancel(zero):
    assert not any(expand(f"({zero})*bubble(1,1)/eps", level=0).orders.values())


@pytest.mark.parametrize("zero", ["I^2+1", "Pi-pi_", "I-i_"])
def test_a_hidden_division_by_zero_is_refused(zero):
    with pytest.raises(ffi_cli.InputError, match="divides by zero"):
        expand(f"bubble(1,1)/({zero})")


def test_a_hidden_pole_in_eps_is_found():
    assert expand("bubble(1,1)/(1+I^2+eps)", closed_forms=True).orders == {-2: 1, -1: finite_part()}


def finite_part():
    return 2 - EulerGamma + sympy.log(-1 / sympy.Symbol("s"))


@pytest.mark.parametrize("seed", range(6))
def test_they_mix_with_those_of_closed_forms(seed):
    """Above threshold the bubble is e^(iπε) (1/ε + 2 + (4 - π²/12) ε) in this normalisation."""
    draw = random.Random(seed)
    above, below = (
        "+".join(
            f"{draw.randint(1, 5)}*I^{draw.randint(0, 3)}*Pi^{draw.randint(0, 2)}*{other}"
            for other in draw.sample(["1", "eps", "g", "EulerGamma"], 2)
        )
        for _ in range(2)
    )
    options = {"level": 0, "point": {"s": 1}, "closed_forms": True, "normalization": "msbar"}
    orders = expand(f"({above})/({below})/eps*bubble(1,1)", **options).orders
    eps = sympy.Symbol("eps")
    factor = sympy.sympify(f"({above})/({below})", {"Pi": pi}).subs(G, 3).evalf(30)
    series = factor * sympy.exp(I * pi * eps) * (1 + 2 * eps + (4 - pi**2 / 12) * eps**2)
    for k in range(3):
        expected = series.diff(eps, k).subs(eps, 0) / sympy.factorial(k)
        assert complex(orders[k - 2].subs(G, 3)) == pytest.approx(complex(expected))


def test_the_sum_with_closed_forms_is_exact():
    options = {"level": 1, "closed_forms": True, "normalization": "msbar"}
    phase = "(1-I*Pi*eps-pi_^2*eps^2/2)*(1+Pi^2*eps^2/12)*bubble(1,1)"
    result = json.loads(expand(phase, point={"s": 1}, **options).export("json"))
    assert result["explicit"] == {"-2": "0", "-1": "1", "0": "2", "1": "4"}
    assert result["constants"] == {"I": "I", "pi": "pi"}
    result = json.loads(expand("I/Pi^2*bubble(1,1)", point={"s": -1}, **options).export("json"))
    assert result["explicit"]["1"] == "4*I/pi^2-I/12"


@pytest.mark.parametrize("factor", ["I/Pi^2", "i_/pi_^2", "I/pi^2"])
def test_text_and_json_keep_the_spelling(factor):
    result = expand(f"{factor}*bubble(1,1)")
    assert list(json.loads(result.export("json"))["orders"]["-1"].values()) == [factor]
    assert f"ε^-1: {factor} * " in result.export("text")
    assert result.orders[-1] == I / pi**2 * result.to_compute[0]


def test_a_symbol_of_the_family_or_the_point_is_no_constant(tmp_path):
    assert expand("I^2*Pi*bubble(1,1)", point={"I": 3, "Pi": 2}, closed_forms=True).orders[-1] == 18
    result = expand("(I^2+i_^2+i_)*tad(2)", family_with_mass(tmp_path, "I"), uv_mass_squared=2)
    assert result.orders[-1].subs(result.to_compute[0], 2).expand() == (
        sympy.Symbol("I") ** 2 - 1 + I
    )
    assert re.search(r"\(ffiI\+1\)\*\(ffiI-1\)", result.export("mathematica"))


@pytest.mark.parametrize("closed", [False, True])
def test_back_to_mathematica_and_latex(closed):
    result = expand("(I/16*g/Pi^2 + 1/(1+Pi))*bubble[1,1]", closed_forms=closed)
    rule = re.search(r"amplitude\[-1\] ->(.*?)\n?\}", result.export("mathematica"), re.S)[1]
    value = parse_mathematica(re.sub(r"\*uv\w+\[1\]\[-1\]", "", " ".join(rule.split())))
    assert sympy.simplify(value - I * G / (16 * pi**2) - 1 / (1 + pi)) == 0
    latex = result.export("latex")
    assert r"\mathrm{i}" in latex and r"\pi" in latex and r"\mathit" not in latex


@pytest.mark.skipif(not shutil.which("form"), reason="FORM is not installed")
@pytest.mark.parametrize("name", ["pi_", "pi", "Pi"])
@pytest.mark.parametrize("closed", [False, True])
def test_form_cancels_them_against_its_own(name, closed, tmp_path):
    text = f"A = (i_*g/{name}^2 + 1/(1+{name}))*bubble(1,1);"
    result = expand(text, level=0, point={"s": 1}, normalization="msbar", closed_forms=closed)
    (tmp_path / "orders.h").write_text(result.export("form"))
    value = f"(2+i_*{name})" if closed else "coeff(bubble(1,1),0)"
    expected = f"(-rat(g,1)*{name}^-2 + i_*rat(1,1+{name}))*{value}"
    (tmp_path / "job.frm").write_text(
        f"#include orders.h\nPolyRatFun rat;\nLocal F = i_*coeff(A,0) - {expected};\n"
        f"#call ffiTable\nid {name}^g? = rat({name}^g,1);\nPrint;\n.end\n"
    )
    run = subprocess.run(["form", "-q", "job.frm"], cwd=tmp_path, capture_output=True, text=True)
    assert "F = 0;" in run.stdout, run.stdout


def test_greek_names_return_as_they_came(caplog):
    result = expand(r"\[CapitalSigma] = \[Xi]*\[Alpha]s*\[CapitalDelta]*mu*\[Pi]*bubble[1,1];")
    written = result.export("mathematica")
    factors = re.search(r"\\\[CapitalSigma\]\[-1\] ->\s*(\S+)\*uv", written)[1].split("*")
    assert set(factors) == {r"\[Xi]", r"\[Alpha]s", r"\[CapitalDelta]", "mu", "Pi"}
    assert "the symbol" not in written and not caplog.text
    latex = result.export("latex")
    assert all(name in latex for name in (r"{\xi}", r"\alpha_{s}", r"{\Delta}", r"{\mu}"))
