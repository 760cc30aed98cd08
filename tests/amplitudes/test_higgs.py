"""Two-loop gg → H, from the files that FeynCalc saved. They are not part of this project."""

import json
import lzma
import re
from pathlib import Path

import pytest

FILES = Path(__file__).parents[3] / "shared" / "external" / "feyncalc"
pytestmark = pytest.mark.skipif(not FILES.is_dir(), reason="FeynCalc's example is not here")

MASS = "--substitute", "mt^2=-s*x/(1-x)^2"
FIRST, SECOND = (f"Momentum[Polarization[q{i},I,Transversality->True],D]" for i in (1, 2))
PROJECTION = {
    f"Pair[{FIRST},{SECOND}]": "1/s",
    f"Pair[Momentum[q1,D],{SECOND}]": "0",
    f"Pair[Momentum[q2,D],{FIRST}]": "0",
    "SUNDelta[SUNIndex[Glu1],SUNIndex[Glu2]]": "1",
}
TRIANGLE = """
name: triangle
loop_momenta: [l]
external_momenta: [p1, p2]
kinematics: {p1^2: 0, p2^2: 0, (p1+p2)^2: s}
propagators: [(l+p1+p2)^2-mt^2, (l+p1)^2-mt^2, l^2-mt^2]
"""
CATANI = """
 + CA*2/eps^2*Exp[EulerGamma*eps]/Gamma[1-eps]*(-s)^(-eps)
   * 4*mt^2/s*((8*mt^2/(d-2) - s)*triangle[1,1,1] + 2*(4-d)/(d-2)*triangle[1,0,1])
"""


@pytest.fixture
def folder(ffi, tmp_path):
    ffi("import", "feyncalc", FILES / "completedTopos.m", "-o", "diagrams.yaml")
    ffi("import", "feyncalc", FILES / "toposLitHToGlGlAmp.m", "-o", "published.yaml")
    (tmp_path / "diagrams.m").write_bytes(lzma.decompress((FILES / "ampFinal.m.xz").read_bytes()))
    return tmp_path


def published():
    return re.sub(r"mark\[\d+\]", "1", (FILES / "resLitHToGlGlAmp.m").read_text())


def expanded(ffi, *arguments, stdin=""):
    return json.loads(ffi("expand", *arguments, "--format", "json", stdin=stdin).stdout)


def test_the_gauge_parameter_cancels(ffi, folder):
    assert "GaugeXi[g]" in (folder / "diagrams.m").read_text()
    result = expanded(ffi, "diagrams.yaml", "diagrams.m", "--total", "--level", 0)
    assert result["orders"]["0"] and "GaugeXi" not in json.dumps(result["orders"])


@pytest.mark.parametrize(("factor", "is_equal"), [("4", True), ("5", False)])
def test_the_diagrams_add_up_to_the_published_result(ffi, folder, factor, is_equal):
    diagrams = (folder / "diagrams.m").read_text().strip().removesuffix("}")
    text = f"{diagrams}, -I*e*gs^4/({factor}*mW*sinW)*({published()})}}"
    rules = [word for pair in PROJECTION.items() for word in ("--substitute", "=".join(pair))]
    families = "diagrams.yaml", "published.yaml"
    result = expanded(ffi, *families, "-", "--total", "--level", 0, *MASS, *rules, stdin=text)
    assert (not any(result["orders"].values())) == is_equal


@pytest.mark.parametrize(("change", "vanishing"), [("", [-1]), ("*(1+eps/10^12)", [])])
def test_the_poles_cancel_against_catanis_operator(ffi, folder, change, vanishing):
    (folder / "triangle.yaml").write_text(TRIANGLE)
    options = "--point", "CF=0,CA=1", "--normalization", "msbar", "--test-zeros", *MASS
    options += "--regulator", "ep,eps"
    text = f"({published()} {CATANI}{change})"
    result = expanded(ffi, "published.yaml", "triangle.yaml", "-", *options, stdin=text)
    assert not any(row for order, row in result["orders"].items() if order != "-1")
    assert result["vanishing"] == vanishing


@pytest.mark.slow
def test_catanis_term_as_a_two_loop_integral(ffi):
    families = sorted(FILES.glob("tp?.yaml"))
    options = "--point", "CF=0,CA=1", "--test-zeros"
    assert expanded(ffi, *families, FILES / "catani.m", *options)["vanishing"] == [-1]


@pytest.mark.slow
@pytest.mark.parametrize(("change", "is_zero"), [("", True), ("*(1+eps/10^12)", False)])
def test_as_formulas_the_last_pole_is_exactly_zero(ffi, folder, change, is_zero):
    (folder / "triangle.yaml").write_text(TRIANGLE)
    options = "--point", "CF=0,CA=1", "--normalization", "msbar", "--solve", *MASS
    options += "--regulator", "ep,eps"
    text = f"({published()} {CATANI}{change})"
    result = expanded(ffi, "published.yaml", "triangle.yaml", "-", *options, stdin=text)
    assert (set(result["explicit"].values()) == {"0"}) == is_zero
    assert not result["to_compute"]
