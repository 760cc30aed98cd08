"""Every kind of result in LaTeX: pdflatex sets it, and the formulas say what the JSON says."""

import json
import re
import shutil
import subprocess
from fractions import Fraction

import pytest
import sympy

from ffi_cli.formats.saved import read_result
from ffi_cli.formats.writers import notebook_latex, render

FAMILY = """
name: my_bubble
loop_momenta: [l]
external_momenta: [p]
kinematics: {p^2: s_12}
propagators: [l^2 - mu2, (l-p)^2 - mu2]
preferred_masters: [f_1: "eps*my_bubble(2,0)"]
"""
COMMANDS = {
    "table": "reduce family.yaml --closed-forms",
    "expansion": "expand box - --level 0 --evaluate --point s=-1,t=2",
    "equations": "equations family.yaml",
    "ibp": "ibp family.yaml 3,-1 2,1 0,0 my_bubble(1,1)@6",
    "values": "evaluate box 1,0,1,0 --points points --digits 100 --level -1",
    "amplitude values": "expand box - --points points --digits 6",
}
AMPLITUDE = r'a = (\[Alpha]s - Nc) SMP["g_s"] box[1,1,1,1]/10^30; b = I Pi box[1,0,1,0]/s;'


@pytest.fixture
def saved(ffi, tmp_path):
    (tmp_path / "family.yaml").write_text(FAMILY)
    (tmp_path / "points").write_text("s=3,t=-1\ns=0,t=-1\n")
    return lambda kind: ffi(*COMMANDS[kind].split(), "--format", "json", stdin=AMPLITUDE).stdout


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("kind", COMMANDS)
def test_the_document_compiles_and_the_notebooks_formula_needs_no_definitions(
    saved, tmp_path, kind
):
    result = read_result(saved(kind), kind)
    formula = notebook_latex(kind, result)
    assert not re.search(r"\\(allowbreak|penalty|symbol|ffirow)", formula)  # MathJax lacks these
    bare = r"\documentclass{article}\usepackage{amsmath}\begin{document}" + formula
    bare += r"\end{document}"
    for text in (bare, render(kind, "latex", result)):
        assert "?" not in text
        (tmp_path / "page.tex").write_text(text, "ascii")
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "page.tex"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout


def value_of(tex, numbers):
    """Read a formula back, with numbers in place of its symbols and integrals."""
    for name, number in numbers.items():
        tex = tex.replace(name, f"({number})")
    tex = re.sub(r"\\allowbreak|\\penalty5000|\\Big", "", tex).replace(r"\,", "*")
    tex = tex.replace(r"\frac", "").replace("}{", "}/{").replace("^", "**")
    return sympy.sympify(" ".join(tex.translate(str.maketrans("{}", "()")).split()))


@pytest.mark.parametrize("kind", ["ibp", "equations"])
def test_the_rows_have_the_values_of_the_json(saved, kind):
    data = json.loads(text := saved(kind))
    groups = data["derivatives"].values() if kind == "equations" else [data["table"]]
    point, masters = (
        {"s_12": 7, "mu2": 3, "eps": Fraction(2, 11)},
        {"f_1": 13, "my_bubble(1,1)": 17},
    )
    expected = [
        sum(sympy.sympify(c).subs(point) * masters[name] for name, c in row.items())
        for rows in groups
        for row in rows.values()
    ]
    numbers = {"s_{12}": 7, r"\mu_{2}": 3, r"\varepsilon": "2/11"}
    numbers |= {r"\mathrm{f\_1}": 13, r"\mathrm{my\_bubble}(1,1)": 17}
    document = render(kind, "latex", read_result(text, kind))
    rows = re.findall(r"^\\ffirow\{.*\}\{\n((?:  .*\n)+)", document, re.MULTILINE)
    assert [value_of(row[:-2], numbers) for row in rows] == expected


def test_numbers_keep_their_digits_and_errors(saved):
    result = read_result(saved("amplitude values"), "values")
    numbers = re.findall(
        r"(\d\.\d+)e(-\d+).*? ± (\d)e(-\d+)", render("amplitude values", "text", result)
    )
    document = render("amplitude values", "latex", result)
    assert numbers and "No values" in document
    for digits, power, error, error_power in numbers:
        assert rf"{digits}\times10^{{{power}}}" in document
        assert rf"\pm {error}\times10^{{{error_power}}}" in document


def test_numbers_with_a_logarithm_say_on_which_side_it_is_taken(ffi, saved):
    plain = read_result(saved("amplitude values"), "values")
    assert "i0" not in render("amplitude values", "latex", plain)
    command = [*COMMANDS["amplitude values"].split(), "--format", "latex"]
    document = ffi(*command, stdin="Log[x] box[1,0,1,0]").stdout
    assert "log(1/x)" in document and "taken at x - i0" in document


def test_a_notebook_shows_the_start_of_a_huge_table_and_says_so(ffi, box, load):
    assert "left out" not in notebook_latex("table", load(box))
    many = ffi("ibp", "bubble", *(f"{n // 9},{n % 9}" for n in range(81)), "--format", "json")
    box["table"]["box(1,1,1,1)[-2]"] = {"uv1_ab12(1)[-1]": "(s+2*t)^200+s"}
    for kind, result in [("table", load(box)), ("ibp", read_result(many.stdout, "many"))]:
        formula = notebook_latex(kind, result)
        assert "left out" in formula and "Conventions" in formula and len(formula) < 30000


def test_a_sum_that_is_set_under_another_name_is_explained(ffi):
    rows = ffi("ibp", "bubble", "2,1", "--dimension", "6").stdout
    page = ffi("expand", "bubble", "-", "--format", "latex", stdin=rows).stdout
    assert r"\mathrm{bubble216}" in page and "bubble216 is the sum bubble(2,1)@6" in page
