"""Sums with several loop orders, products, special factors and carried functions."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import mpmath
import pytest
import sympy
from sympy import EulerGamma, Symbol, log, pi, zeta

import ffi_cli

TUTORIAL = Path(__file__).parents[2] / "docs" / "tutorial.md"
FORM_FACTOR = "formfactor2_planar", "formfactor2_crossed", "formfactor1"
BOX, BUBBLE = map(ffi_cli.load_family, ("box", "bubble"))
s, t = sympy.symbols("s t")


def vanishes(families, text, **options):
    return not any(ffi_cli.expand(families, text, **{"level": 1, **options}).orders.values())


def matching_coefficient(ratio):
    """Return C2 of QCD with five flavours, at -s/μ² = ratio - i0.

    Becher, Neubert and Pecjak, hep-ph/0607228, eqs. (50) and (51), as MCFM 10 has them.
    """
    n, z3, p2 = mpmath.mpf, mpmath.zeta(3), mpmath.pi**2
    x = mpmath.conj(mpmath.log(ratio))
    powers = [x**k for k in range(5)]
    abelian = [n(255) / 8 + 7 * p2 / 2 - 83 * p2**2 / 360 - 30 * z3, 24 * z3 - 22.5 - 1.5 * p2]
    abelian += [12.5 - p2 / 6, -3, 0.5]
    gluons = [-n(51157) / 648 - 337 * p2 / 108 + 11 * p2**2 / 45 + 313 * z3 / 9]
    gluons += [n(2545) / 54 + 11 * p2 / 9 - 26 * z3, p2 / 3 - n(233) / 18, n(11) / 9, 0]
    quarks = [n(4085) / 162 + 23 * p2 / 27 + 4 * z3 / 9, -n(418) / 27 - 4 * p2 / 9]
    quarks += [n(38) / 9, -n(4) / 9, 0]
    parts = [mpmath.fdot(each, powers) for each in (abelian, gluons, quarks)]
    return n(4) / 3 * mpmath.fdot([n(4) / 3, 3, 2.5], parts)


@pytest.mark.parametrize(("value", "scale"), [(1, 1), (7, 2), (-3, 5)])
def test_the_finite_remainder_of_the_tutorial_is_the_published_one(ffi, value, scale):
    text = re.search(r"`remainder.m`:\n\n```\w+\n(.*?)```", TUTORIAL.read_text("utf-8"), re.S)[1]
    options = "--normalization", "msbar", "--level", 0, "--evaluate", "--digits", 30
    point = f"s={value},mu2={scale},Nc=3,nf=5"
    done = ffi("expand", *FORM_FACTOR, "-", *options, "--point", point, "--format=json", stdin=text)
    numbers = json.loads(done.stdout)["sums"]["C2"]["numbers"]
    with mpmath.workdps(40):
        found = {order: mpmath.mpc(*row["1"][:2]) for order, row in numbers.items() if row}
        assert abs(found.pop("0") / matching_coefficient(-mpmath.mpf(value) / scale) - 1) < 1e-28
        assert all(abs(pole) < 1e-25 for pole in found.values())


def test_a_product_is_the_factorised_integral():
    families = [ffi_cli.load_family(name) for name in ("kite_massive", "bubble_massive")]
    rules = {"m1sq": "msq", "m2sq": "msq"}
    text = "kite_massive(1,1,2,1,0) - bubble_massive(1,1)*bubble_massive(2,1)"
    assert vanishes(families, text, substitute=rules)
    assert not vanishes(families, text + "*(1+eps^2)", substitute=rules)


@pytest.mark.parametrize(
    "text",
    [
        "bubble(1,1) - Gamma[eps]*Gamma[1-eps]^2/Gamma[2-2*eps]*(-s)^(-eps)",
        "bubble(1,1)@6 + s*Gamma[eps-1]*Gamma[2-eps]^2/Gamma[4-2*eps]*(-s)^(-eps)",
        "(Exp[EulerGamma*eps]*Gamma[1+eps] - 1 - Zeta[2]*eps^2/2 + Zeta[3]*eps^3/3)/eps^2",
        "((-s/mu2)^eps - 1 - eps*Log[-s] + eps*Log[mu2])*eps*bubble(1,1)",
        "(Gamma[1/2+eps]*Gamma[1+eps] - 2^(-2*eps)*Sqrt[Pi]*Gamma[1+2*eps])*bubble(1,1)/eps",
        "l.p*bubble(1,1) - s/2*bubble(1,1)",
        "SPD[l,p]^2*bubble(1,1) - s^2/4*bubble(1,1)",
        "bubble(1,1)@2 - 2*bubble(2,1)*(-1)",
    ],
)
def test_identities_of_the_textbooks(text):
    assert vanishes(BUBBLE, text)


def test_a_term_without_an_integral():
    result = ffi_cli.expand(BUBBLE, "bubble(1,1) - 1/eps + Zeta[3]*Pi", level=0)
    assert result.orders[-1] == 0
    assert sympy.expand(result.orders[0] - (2 - EulerGamma + log(-1 / s) + zeta(3) * pi)) == 0


def test_the_total_of_a_list():
    text = "{box[1,0,1,0]*xi, box[0,1,0,1], -xi*box[1,0,1,0]}"
    total = ffi_cli.expand(BOX, text, level=0, total=True)
    assert total.orders == ffi_cli.expand(BOX, "box[0,1,0,1]", level=0).orders


@pytest.mark.parametrize(
    ("function", "language"),
    [('SMP["g_s"]', "mathematica"), ("GaugeXi[g]", "mathematica"), ("d_(a,b)", "form")],
)
def test_a_function_returns_as_it_came(function, language):
    result = ffi_cli.expand(BUBBLE, f"{function}*bubble(1,1)", closed_forms=True)
    assert function in result.export(language)
    assert vanishes(BUBBLE, f"{function}*bubble(1,1) - bubble(1,1)*{function.replace(',', ', ')}")


@pytest.mark.parametrize("function", ["f[eps]", "F2[D, s]", "Pair[Momentum[l], Momentum[e1]]"])
def test_a_function_of_the_dimension_or_a_loop_momentum_is_refused(function):
    with pytest.raises(ffi_cli.InputError, match="cannot be carried as a symbol"):
        ffi_cli.expand(BUBBLE, f"{function}*bubble(1,1)")


@pytest.mark.skipif(not shutil.which("form"), reason="FORM is not installed")
def test_form_reads_carried_functions_back(tmp_path):
    text = "d_(a,b)*T(a,c)*s*bubble(2,1)"
    (tmp_path / "result.h").write_text(ffi_cli.expand(BUBBLE, text).export("form"))
    (tmp_path / "job.frm").write_text("Indices a,b,c;\nCFunction T;\n#include result.h\n.end\n")
    done = subprocess.run(["form", "-q", "job.frm"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_numbers_keep_the_free_symbols_apart(ffi):
    options = "--point", "s=2", "--level", 0, "--evaluate", "--format", "json"
    done = ffi("expand", "bubble", "-", *options, stdin="(Nc + 2/Nc)*bubble(1,1)")
    finite = json.loads(done.stdout)["numbers"]["0"]
    known = complex(2 - EulerGamma - log(2) + sympy.I * pi)
    found = {factor: complex(float(re), float(im)) for factor, (re, im, _) in finite.items()}
    assert found == pytest.approx({"Nc": known, "1/Nc": 2 * known}, rel=1e-14)


def test_numbers_from_a_file_of_values(ffi, tmp_path):
    values = Path(__file__).parents[1] / "data" / "reference" / "box" / "values.json"
    point = json.loads(values.read_text())["points"][0]["point"]
    options = ["--level", 0, "--format", "json", *(f"--point={x}={v}" for x, v in point.items())]
    ours, theirs = (
        json.loads(ffi("expand", "box", "-", *options, *more, stdin="box(2,1,1,1)").stdout)
        for more in (["--evaluate"], ["--evaluate", "--values", values])
    )
    for order, row in ours["numbers"].items():
        assert float(row["1"][0]) == pytest.approx(float(theirs["numbers"][order]["1"][0]), 1e-14)


@pytest.mark.parametrize("format", ["text", "mathematica", "form", "latex", "todo"])
def test_a_saved_expansion_is_exported_as_it_would_be_printed(ffi, format):
    arguments = "expand", "box", "-", "--level", 0, "--closed-forms"
    text = 'SMP["g"]*Nc*box[1,1,1,1] + boxx12[1,1,1,1]/Nc'
    ffi(*arguments, "--format", "json", "-o", "saved.json", stdin=text)
    direct = ffi(*arguments, "--format", format, stdin=text).stdout
    assert ffi("export", "saved.json", "--format", format).stdout == direct


def test_a_substitution_changes_the_family_and_the_amplitude_alike():
    changed = ffi_cli.expand(BOX, "t*box(1,1,1,1)", substitute={"t": "s*x"})
    plain = ffi_cli.expand(BOX, "t*box(1,1,1,1)")
    assert changed.orders[-1] == plain.orders[-1].subs(t, s * Symbol("x"))
