"""Each format is read by a program that we did not write: FORM, pdflatex, SymPy or pySecDec."""

import json
import re
import runpy
import shutil
import subprocess

import pytest
import sympy
from sympy.parsing.mathematica import parse_mathematica

from ffi_cli.formats.todo.lists import todo_to_json
from ffi_cli.formats.writers import render

POLE, TADPOLE = "box(1,1,1,1)[-2]", "uv1_ab12(1)[-1]"
AWKWARD = "odd *) Quit[] (* \\:002a)\n#system echo\n.end `x' \\end{document} % $ _ ε é \x00"


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def run_form(folder, table, expression, statements=""):
    (folder / "table.h").write_text(render("table", "form", table), encoding="ascii")
    (folder / "job.frm").write_text(
        f"#-\n#include table.h\nPolyRatFun rat;\nLocal F = {expression};\n#call ffiTable\n"
        f"#call ffiClosedForms\n.sort\n{statements}\nPrint;\n.end\n"
    )
    done = subprocess.run(["form", "-q", "job.frm"], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    return "".join(re.search(r"F =(.*?);", done.stdout, re.DOTALL)[1].split())


@needs("form")
def test_form_finds_the_known_poles_of_the_box(tmp_path, closed_box, load):
    closed_box["assumptions"] = [AWKWARD]
    table = load(closed_box)
    known = "4*EulerGamma+2*log(-s)+2*log(-t)"
    assert run_form(tmp_path, table, f"rat(s*t,1)*coeff(box(1,1,1,1),-1)+{known}") == "0"
    pole = "coeff(box(1,1,1,1),-2)"
    assert run_form(tmp_path, table, pole, "multiply replace_(s,-2,t,-3);") == "rat(2,3)"


@needs("form")
def test_form_keeps_awkward_names_apart(tmp_path, box, load):
    box["table"][POLE] = {TADPOLE: "(s/3-t)^2/(s+t/2)"}
    table = load(box, s="s_12", t="rat", box="coeff")
    result = run_form(
        tmp_path,
        table,
        "coeff([coeff](1,1,1,1),-2)",
        "id coeff([uv1_ab12](1),-1) = 1;\nmultiply replace_([s_12],6,[rat],-2);",
    )
    assert result == "rat(16,5)"


@needs("form")
def test_form_reproduces_each_coefficient_of_the_double_box(tmp_path, upstream):
    table = upstream("doublebox_level0")
    weights = {label: 3**i for i, label in enumerate(table.master_coefficients)}
    rows = {label: 2**i for i, label in enumerate(table.rows)}
    point = {"s": -2, "t": -7}
    expected = sum(
        value.substitute(point).fraction() * weights[term] * rows[label]
        for label, row in table.rows.items()
        for term, value in row.items()
    )

    def spelt(label):
        return "coeff({},{})".format(re.sub(r"\w+_\w+", r"[\g<0>]", label.master), label.order)

    values = "".join(f"id {spelt(label)} = {weight};\n" for label, weight in weights.items())
    total = "+".join(f"{weight}*{spelt(label)}" for label, weight in rows.items())
    result = run_form(tmp_path, table, total, values + "multiply replace_(s,-2,t,-7);")
    assert result == f"rat({expected.numerator},{expected.denominator})"


def mathematica_rules(table):
    text = render("table", "mathematica", table)
    assert text.isascii()
    assert (text.count("(*"), text.count("*)"), text.count("\\")) == (1, 1, 0)
    body = " ".join(text.partition("*)")[2].split())
    # SymPy reads no f[a][b], so each label becomes one function of all its integers.
    return dict(rule.args for rule in parse_mathematica(body.replace("][", ",")))


def test_mathematica_rules_give_the_known_pole_on_both_sides_of_the_cut(closed_box, load):
    closed_box["assumptions"] = [AWKWARD]
    rules = mathematica_rules(load(closed_box))
    pole = sympy.Function("box")(1, 1, 1, 1, -1).xreplace(rules).xreplace(rules)
    pole = pole.subs("EulerGamma", sympy.EulerGamma)
    for s, log in [(-2, sympy.log(2)), (2, sympy.log(2) - sympy.I * sympy.pi)]:
        known = (-4 * sympy.EulerGamma - 2 * log - 2 * sympy.log(3)) / (-3 * s)
        assert abs(complex(pole.subs({"s": s, "t": -3}) - known)) < 1e-12


@pytest.mark.parametrize(
    ("s", "t", "new_s", "new_t"),
    [("I", "N", "ffiI", "ffiN"), ("s_12", "s12", "s12x2", "s12"), ("D", "ffiD", "ffiDx2", "ffiD")],
)
def test_mathematica_names_are_changed_openly(box, load, caplog, s, t, new_s, new_t):
    box["table"][POLE] = {TADPOLE: "s/t^2"}
    table = load(box, s=s, t=t)
    row = mathematica_rules(table)[sympy.Function("box")(1, 1, 1, 1, -2)]
    assert row == sympy.Symbol(new_s) / sympy.Symbol(new_t) ** 2 * sympy.Function("uv1ab12")(1, -1)
    assert f"the symbol {s} is written {new_s}" in render("table", "mathematica", table)
    assert f"{s} is written {new_s}" in caplog.text


def test_latex_spells_fractions_and_keeps_names_apart(box, load):
    box["table"][POLE] = {TADPOLE: "-3*(s-t)^2/(2*t)"}
    assert r"-\frac{3\,(\mu_{2} -s_{12})^{2}}{2\,{s_{12}}}" in render(
        "table", "latex", load(box, s="mu_2", t="s12")
    )
    assert r"\mathit{s12} -\mathit{s\_12}" in render("table", "latex", load(box, s="s_12", t="s12"))


@needs("pdflatex")
def test_latex_compiles_and_long_rows_stay_on_the_page(tmp_path, closed_box, load):
    closed_box["assumptions"] = [AWKWARD]
    closed_box["closed_forms"][TADPOLE] = "I*pi^2*zeta(3)^2*log(-s/t)^3/(s+t)"
    closed_box["table"][POLE] = {TADPOLE: "((s+2*t)^60+s*t)/((s-t)^30+7)"}
    closed_box["table"]["box(1,0,1,0)[-1]"] = {TADPOLE: f"{7**400}/{11**300}"}
    (tmp_path / "table.tex").write_text(
        render("table", "latex", load(closed_box, s="s_a_b")), "ascii"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "table.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout


def orders(table):
    return {x["integral"]: x["highest_order"] for x in todo_to_json(table)["integrals"]}


def test_todo_leaves_out_closed_forms(box, closed_box, load):
    assert orders(load(closed_box)) == {"box(1,1,1,1)": 0}
    assert orders(load(box)) == {
        "box(1,1,1,1)": 0,
        "box(1,0,1,0)": 0,
        "box(0,1,0,1)": 0,
        "uv1_ab12(1)": -1,
    }


def test_todo_follows_the_powers_of_eps_in_a_combination(closed_box, load):
    data = json.loads(json.dumps(closed_box).replace("box(1,1,1,1)", "f1"))
    data["combinations"] = {"f1": {"box(1,1,1,1)": "s/eps^2", "box(2,1,1,1)": "eps/(1-eps)"}}
    assert orders(load(data)) == {"box(1,1,1,1)": 2, "box(2,1,1,1)": -1}


def test_amflow_script(closed_box, load):
    closed_box["families"]["box"]["propagators"][0] = "-2*l^2"
    closed_box["normalization"] = "1/Gamma(1+eps)"
    script = render("table", "todo-amflow", load(closed_box, s="s_12", l="I"))
    assert 'AMFlowInfo["Propagator"] = {ffiI^2, (ffiI+p1)^2, ' in script
    assert "(p1+p2)^2 -> s12, (p1+p3)^2 -> -(s12+t), (p2+p3)^2 -> t}" in script
    assert "  j[box, 1, 1, 1, 1]\n}, digits, 2];" in script
    assert "Series[(-1/2)*(1/Gamma[1+eps])^1*(j[box, 1, 1, 1, 1] /. solve), {eps, 0, 0}]" in script


def test_pysecdec_reads_the_script(tmp_path, closed_box, load):
    psd = pytest.importorskip("pySecDec")
    closed_box["families"]["box"]["propagators"][0] = "-2*l^2"
    closed_box["normalization"] = "1/Gamma(1+eps)"
    script = tmp_path / "generate.py"
    script.write_text(render("table", "todo-pysecdec", load(closed_box, s="lambda", t="gamma")))
    names = runpy.run_path(str(script))
    assert names["SYMBOLS"] == {"ffilambda": "lambda", "ffigamma": "gamma"}
    (job,) = names["JOBS"].values()
    integral = psd.LoopIntegralFromPropagators(**job["loop_integral"])
    assert sympy.sympify(str(integral.F)) == sympy.sympify("-ffilambda*x0*x2-ffigamma*x1*x3")
    prefactor = sympy.sympify(job["loop_package"]["additional_prefactor"])
    assert prefactor == sympy.sympify("-1/(2*gamma(1+eps))")


def test_the_command_reads_standard_input_and_writes_a_file(ffi, tmp_path, box):
    arguments = ("--format", "json", "--point", "t=-3", "--closed-forms", "-o", "out.json")
    done = ffi("export", "-", *arguments, stdin=json.dumps(box))
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    written = json.loads((tmp_path / "out.json").read_text())
    assert written["table"][POLE] == {TADPOLE: "-4/(3*s)"}
    assert written["closed_forms"][TADPOLE] == "1"


def test_bad_input_leaves_the_output_alone(ffi, tmp_path):
    (tmp_path / "out").write_text("kept")
    done = ffi("export", "-", "-o", "out", stdin="name: box")
    assert done.returncode == 2
    assert "standard input, line 1, column 1: not JSON" in done.stderr
    assert (tmp_path / "out").read_text() == "kept"


def test_diff_statuses_and_output(ffi, tmp_path, box):
    (tmp_path / "a.json").write_text(json.dumps(box))
    assert ffi("diff", "a.json", "a.json").returncode == 0
    done = ffi("diff", "a.json", "-", stdin=json.dumps(box | {"normalization": "1/Gamma(1+eps)"}))
    assert done.returncode == 2
    assert "cannot compare a.json and standard input" in done.stderr
    box["table"][POLE] = {TADPOLE: "-4/(s*t)"}
    done = ffi("diff", "a.json", "-", stdin=json.dumps(box))
    assert done.returncode == 1
    assert done.stdout.endswith(
        f"\n< {POLE} = 4/(s*t) * {TADPOLE}\n> {POLE} = - 4/(s*t) * {TADPOLE}\n"
    )
    done = ffi("diff", "a.json", "-", "--format", "json", stdin=json.dumps(box))
    assert json.loads(done.stdout)["rows"][0]["second"] == {
        "label": POLE,
        "row": box["table"][POLE],
    }
