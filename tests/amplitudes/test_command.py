import json
import re
import shutil
import subprocess

import pytest
import sympy
from sympy.parsing.mathematica import parse_mathematica

import ffi_cli

SUMS = "N = N_c*s*t*box(1,1,1,1); box(2,1,1,1) = box(2,1,1,1)/eps;"


@pytest.fixture(scope="module")
def expansion():
    return ffi_cli.expand(ffi_cli.load_family("box"), SUMS, level=0, closed_forms=True)


def test_json_of_named_sums(ffi, tmp_path):
    (tmp_path / "sums.m").write_text("A = Nc*bubble[1,1];\nB = A/eps - Nc*G[1,{1,1}]/eps;")
    result = json.loads(ffi("expand", "bubble", "sums.m", "--format", "json").stdout)
    (tadpole,) = result["to_compute"]
    assert result["sums"] == {
        "A": {"orders": {"-2": {}, "-1": {tadpole: "Nc"}}},
        "B": {"orders": {"-2": {}, "-1": {}}},
    }
    assert "orders" not in result and "explicit" not in result
    assert result["families"][tadpole.partition("(")[0]]["propagators"] == ["l1^2-1"]


def test_one_named_sum_has_orders_too(ffi):
    result = json.loads(ffi("expand", "bubble", "-", "--format=json", stdin="F=bubble(1,1)").stdout)
    assert result["orders"] == result["sums"]["F"]["orders"] != {}


def test_same_bytes_with_threads_and_from_a_work_folder(ffi):
    runs = [("-j1",), ("-j3", "--work-dir", "work"), ("--work-dir", "work")]
    assert len({ffi("expand", "box", "-", *more, stdin=SUMS).stdout for more in runs}) == 1
    other = SUMS.replace("s*t", "s*s")
    reused = ffi("expand", "box", "-", "--work-dir", "work", stdin=other).stdout
    assert reused == ffi("expand", "box", "-", stdin=other).stdout


@pytest.mark.parametrize("format", ["text", "json"])
def test_sums_that_ibp_wrote_at_a_point_are_expanded_there(ffi, format):
    sums = ffi(
        "ibp", "box", "1,1,1,1", "--dimension=6", "--point=s=-2/3", "--format", format
    ).stdout
    result = ffi("expand", "box", "-", "--format=json", stdin=sums)
    assert "s=-2/3" in result.stderr
    assert json.loads(result.stdout)["orders"] == {"-2": {}, "-1": {}}
    other = ffi("expand", "box", "-", "--point=s=-1", stdin=sums, status=2)
    assert "only at s=-2/3" in other.stderr


@pytest.mark.parametrize(
    ("arguments", "text", "status", "cause"),
    [
        ("box", "", 2, "the amplitude's file"),
        ("- -", "", 2, "only one input"),
        ("box missing.m", "", 2, "missing.m"),
        ("box box -", "box(1,1,1,1)", 2, "the name box is taken"),
        ("box - --point nf=5", "Nc*box(1,1,1,1)", 2, "nf is not a symbol"),
        ("box - --point eps=1", "eps*box(1,1,1,1)", 2, "eps is not a symbol"),
        ("box - --point Nc=1", "box(1,1,1,1)/(Nc-1)", 1, "box(1,1,1,1) has a pole"),
        ("triangle_massive - --point s=4,msq=1", "triangle_massive(1,1,1)", 1, "pinch"),
        ("box -", "box(1,1,1,1)/eps^999", 2, "limit"),
    ],
)
def test_refusals(ffi, arguments, text, status, cause):
    result = ffi("expand", *arguments.split(), stdin=text, status=status)
    assert cause in result.stderr and not result.stdout


def test_mathematica_rules_are_right_on_both_sides_of_the_cut(expansion):
    text = expansion.export("mathematica")
    assert "the sum N is written ffiN" in text
    pole = parse_mathematica(
        re.search(r"ffiN\[-1\] ->(.*?),\n", text, re.DOTALL)[1].replace("\n", "")
    )
    values = {"s": 2, "t": -1, "ffiNc": 1, "N_c": 1, "EulerGamma": sympy.EulerGamma}
    known = -4 * sympy.EulerGamma - 2 * sympy.log(2) + 2 * sympy.I * sympy.pi
    for ours in (pole, expansion.sums["N"][-1]):
        assert sympy.expand(ours.subs({sympy.Symbol(x): v for x, v in values.items()})) == known


@pytest.mark.skipif(not shutil.which("form"), reason="form is not installed")
def test_form_runs(expansion, tmp_path):
    (tmp_path / "orders.h").write_text(expansion.export("form"), encoding="ascii")
    known = "rat([N_c],1)*(4*EulerGamma+2*log(-s)+2*log(-t))"
    (tmp_path / "job.frm").write_text(
        f"#-\n#include orders.h\nPolyRatFun rat;\nLocal F = coeff(N,-1)+{known};\n"
        "Local G = coeff(box2111,-3);\n#call ffiTable\nPrint;\n.end\n"
    )
    done = subprocess.run(["form", "-q", "job.frm"], cwd=tmp_path, capture_output=True, text=True)
    assert "F=0;G=rat(4,s^2*t);" in "".join(done.stdout.split())


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles(expansion, tmp_path):
    (tmp_path / "orders.tex").write_text(expansion.export("latex"), encoding="ascii")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "orders.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_todo_lists_what_the_amplitude_needs(expansion):
    entries = json.loads(expansion.export("todo"))["integrals"]
    assert [(x["integral"], x["highest_order"]) for x in entries] == [("box(1,1,1,1)", 1)]


@pytest.mark.skipif(not shutil.which("FIRE"), reason="FIRE is not on the PATH")
@pytest.mark.parametrize("point", ["Nc=3", "t=-2/3"])
def test_real_fire_gives_the_same_orders(ffi, point):
    text = "Nc*box(2,1,1,-1)/eps + boxx12(1,1,2,1)"
    arguments = "expand", "box", "-", "--level=0", "--point", point
    assert ffi(*arguments, "--ibp=fire", stdin=text).stdout == ffi(*arguments, stdin=text).stdout
