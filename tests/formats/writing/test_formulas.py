"""Seeded random formulas in each language, read by ginsh, FORM, pdflatex, Mathics3 and by us."""

import json
import re
import shutil
import subprocess
from dataclasses import replace
from fractions import Fraction
from random import Random

import mpmath as mp
import pytest
from flint import acb, arb, fmpq

from ffi_cli import load_family
from ffi_cli.algebra.precision import precision
from ffi_cli.algebra.rational import Rational
from ffi_cli.analytic.charts.model import FormulaRegion
from ffi_cli.analytic.formulas import functions as f
from ffi_cli.analytic.formulas.algebraic import Algebraic
from ffi_cli.analytic.formulas.formula import Formula
from ffi_cli.analytic.formulas.pure import pure
from ffi_cli.analytic.polylogs import function_numbers
from ffi_cli.analytic.solving.model import (
    FormulaDefinitions,
    IteratedIntegral,
    NumericCheck,
    Solution,
)
from ffi_cli.errors import InputError
from ffi_cli.family.model import Master
from ffi_cli.formats.formulas.reading import FormulaTexts
from ffi_cli.formats.formulas.spelling import formula_text
from ffi_cli.formats.json.formulas_reader import solution_from_data
from ffi_cli.formats.writers import notebook_latex, render
from ffi_cli.numerics.goal import Estimate
from ffi_cli.table.model import Label


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def sample(s="s", t="t", family="box", count=5, terms=9):
    """Return a solution with every kind of function. Its formulas are random."""
    kinematics = {"p1^2": 0, "p2^2": 0, "p3^2": 0, "(p1+p2)^2": s, "(p2+p3)^2": t}
    box = load_family(
        {
            "name": family,
            "loop_momenta": ["l"],
            "external_momenta": ["p1", "p2", "p3"],
            "kinematics": kinematics | {"(p1+p3)^2": f"-{s}-{t}"},
            "propagators": ["l^2", "(l-p1)^2", "(l-p1-p2)^2", "(l-p1-p2-p3)^2"],
        }
    )
    point = {s: Fraction(-3), t: Fraction(-2, 7)}
    s, t, x = map(Rational.symbol, (s, t, "x"))
    root, sixth = Algebraic.root(t / s), Algebraic.root(Rational.of(-3))
    omega = Algebraic((1 + sixth.value) / 2, sixth.squares)
    odd = Algebraic((1 - root.value) / (1 + root.value), root.squares)
    number, first, second = (
        f.named("c1", "number", 3),
        *(f.named(f"F{n}", "iterated", n) for n in (2, 3)),
    )
    top, other = (Master.of(box.integral(n)) for n in ((1, 1, 1, -1), (1, 1, 1, 1)))
    mc = Label(other.name, -1)
    functions = [
        *(f.PI, f.EULER, f.IMAGINARY, f.zeta(3), f.sqrt(3), f.sqrt(-s), f.sqrt(4 - t), f.log(2)),
        *(f.log(-s), f.log(1 - x), f.log(odd), f.polylog(2, -x), f.polylog(3, x / (x - 1))),
        *(f.harmonic([0, 0, 1, -1], x), f.harmonic([0, -1, 1, 0], x), f.harmonic([-1], x)),
        *(f.multiple([0, omega, 1], x), f.multiple([s / t, -x], 1), f.log(Rational.symbol("pi"))),
        *(number, first, second, f.coefficient(mc)),
    ]
    weights = [Rational.of(1), 1 / (s * t), (x - 1) / (t - 4), x / (s - t) ** 2, -1 / s, 1 + x * x]
    random, formulas = Random(5), {}
    for order in range(1 - count, 1):
        total = Formula()
        for _ in range(terms * (order > 1 - count)):
            term = Formula.of(random.choice(weights) * Fraction(random.randint(-9, 9), 6))
            for function in random.choices(functions, k=random.randint(0, 4)):
                term *= Formula.of(function)
            total += term
        formulas[Label(top.name, order)] = total
    over_pi = Formula([(1 / s, {((f.PI, -2), (f.sqrt(Rational.symbol("pi")), 1)): fmpq(3, 2)})])
    formulas[Label(top.name, 0)] += over_pi + Formula.sum((x, pure(each)) for each in functions)
    with precision(200):
        value = Estimate(acb(arb(7).sqrt().mid()) / 2**40, arb(2) ** -200)
    definitions = FormulaDefinitions(
        FormulaRegion(point, {"x": root}, [-s, x, 1 - x]),
        {mc: "its sector is elliptic"},
        {"the constant of weight 2": Formula.of(f.PI) * Formula.of(f.PI) * Fraction(1, 6)},
        {number: value},
        {
            first: IteratedIntegral(2, [(odd, pure(f.log(-s)))], pure(f.zeta(3))),
            second: IteratedIntegral(3, [(Algebraic(-s), {**pure(first), (): fmpq(-2)})]),
        },
        point,
        NumericCheck(point, 20),
        {family: box},
        {other.name: other},
    )
    return Solution([box], [top], 4, 0, "1", formulas, definitions)


@pytest.fixture(scope="module")
def solution():
    return sample()


def numbers(solution):
    """Return each formula at the region's point, with 2, 3 and 5 for F2, F3 and the MC."""
    definitions = solution.definitions
    with precision(120):
        symbols = definitions.region.numbers(definitions.region.point)
        known = {name: acb(name.weight) for name in definitions.functions}
        known |= {f.coefficient(label): acb(5) for label in definitions.unsolved}
        known |= {name: value.ball for name, value in definitions.fitted_numbers.items()}
        used = {x for each in solution.formulas.values() for x in each.functions}
        known |= function_numbers(used - known.keys(), symbols)
        return [complex(each.number(symbols, known)) for each in solution.formulas.values()]


def ginsh(script):
    done = subprocess.run(["ginsh"], input=script, capture_output=True, text=True, timeout=300)
    assert not done.stderr, done.stderr
    return [complex(line.replace("*I", "j")) for line in done.stdout.split()]


def test_a_saved_solution_is_read_back_whole(solution):
    text = render("solution", "json", solution)
    again = solution_from_data(json.loads(text), "saved")
    assert again.formulas == solution.formulas
    assert again.definitions.functions == solution.definitions.functions
    assert again.definitions.region == solution.definitions.region
    saved = json.loads(render("solution", "json", again))
    assert saved | {"solutions": {}} == json.loads(text) | {"solutions": {}}
    assert json.loads(text)["region"] == ["-s > 0", "x > 0", "1-x > 0"]


def test_the_text_says_the_same_in_short_lines(solution):
    text = render("solution", "text", solution)
    assert max(map(len, text.splitlines())) <= 102
    body = re.search(r"Formulas:\n(.*?)\n\n", text, re.DOTALL)[1]
    named = [*solution.definitions.functions, *solution.definitions.fitted_numbers]
    texts = FormulaTexts(
        {"s", "t", "x"}, [*named, *map(f.coefficient, solution.definitions.unsolved)]
    )
    read = [texts.formula(each) for each in re.split(r"(?m)^  box\S+ =", body)[1:]]
    assert read == list(solution.formulas.values())
    for words in ("x = sqrt(t/s)", "elliptic", "constant of weight 2", "c1 = 2.4062", "d F3 ="):
        assert words in text


def test_colours_and_weights_are_collected():
    n, x = Rational.symbol("Nc"), Rational.symbol("x")
    log, pi, i = map(Formula.of, (f.log(x), f.PI, f.IMAGINARY))
    formula = (log * log + i * pi * log * 2 + log * (1 / x) + Formula.of(3)) * (n / (x - 1)) + pi
    assert (
        formula_text(formula, ["Nc"])
        == "-Nc/(1-x)*(log(x)^2 + 2*I*pi*log(x) + 1/x*log(x) + 3) + pi"
    )
    assert formula_text(Formula.of(f.sqrt(4 - x)) * log * (1 / (x - 4))) == "-1/sqrt(4-x)*log(x)"


@needs("ginsh")
@pytest.mark.parametrize(
    ("s", "t", "family", "values"),
    [("s", "t", "box", "s=-3: t=-2/7:"), ("time", "G", "H", "ffi_time=-3: Gx2=-2/7:")],
)
def test_ginsh_reads_the_script(s, t, family, values):
    solution = sample(s, t, family)
    script = render("solution", "ginac", solution)
    names = re.findall(r"(?m)^(\w+_eps\w+) =", script)
    (mc,) = set(re.findall(r"\w+_1_1_1_1_epsm1", script))
    start = f"Digits=20: {values} F2=2: F3=3: {mc}=5:\n"
    found = ginsh(start + script + "".join(f"evalf({name});" for name in names))
    assert found == pytest.approx(numbers(solution), rel=1e-13)


@needs("ginsh")
def test_the_json_is_ginac_but_for_two_names(solution):
    data = json.loads(render("solution", "json", solution))
    lines = [f"{x}={y}:" for x, y in (data["variables"] | data["fitted_numbers"]).items()]
    lines += [
        f"evalf({text});".replace("box(1,1,1,1)[-1]", "5") for text in data["solutions"].values()
    ]
    script = "Digits=20: s=-3: t=-2/7: F2=2: F3=3:" + "".join(lines)
    found = ginsh(script.replace("pi", "Pi").replace("EulerGamma", "Euler"))
    assert found == pytest.approx(numbers(solution), rel=1e-13)


@needs("form")
@pytest.mark.parametrize(("s", "t"), [("s", "t"), ("s_12", "zeta")])
def test_form_multiplies_the_formulas_out(s, t, tmp_path):
    """With numbers for the functions, FORM's exact result is that of the formula."""
    solution = sample(s, t)
    (tmp_path / "box.h").write_text(render("solution", "form", solution), "ascii")
    s, t = (f"[{name}]" if len(name) > 1 else name for name in (s, t))
    (tmp_path / "job.frm").write_text(f"""#-
        Off statistics;
        #include box.h
        PolyRatFun rat;
        Local F = coeff(box(1,1,1,-1),0) + 2*coeff(box(1,1,1,-1),-1);
        #call ffiSolutions
        .sort
        id log(?a) = 2; id sqrt(?a) = 3; id zeta(3) = 5; id Li(?a) = 7; id H(?a) = 11;
        id G(?a) = 13; id coeff(?a) = 17;
        multiply replace_({s},-3,{t},-2,x,5,pi,19,EulerGamma,23,c1,29,F2,31,F3,31);
        .sort
        id i_ = 37;
        Print;
        .end
    """)
    done = subprocess.run(["form", "-q", "job.frm"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    top, bottom = re.fullmatch(r"F=rat\((-?\d+),(\d+)\);", "".join(done.stdout.split())).groups()
    kinds = (
        "log",
        "sqrt",
        "zeta",
        "Li",
        "H",
        "G",
        "mc",
        "pi",
        "EulerGamma",
        "number",
        "iterated",
        "I",
    )
    values = dict(zip(kinds, (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37), strict=True))
    *_, before, last = solution.formulas.values()
    formula = last + before * 2
    symbols = dict(
        zip([*solution.definitions.region.point, "x"], map(acb, (-3, -2, 5)), strict=True)
    )
    right = formula.number(symbols, {x: acb(values[x.kind]) for x in formula.functions})
    assert int(top) / int(bottom) == pytest.approx(float(right.real), rel=1e-12)


@needs("pdflatex")
def test_pdflatex_sets_the_document_and_the_notebooks_formula(tmp_path):
    solution = sample("s_12", "G", terms=30)
    formula = notebook_latex("solution", solution)
    assert not re.search(r"\\(allowbreak|penalty|symbol|ffirow)", formula)
    bare = r"\documentclass{article}\usepackage{amsmath}\begin{document}" + formula
    for text in (bare + r"\end{document}", render("solution", "latex", solution)):
        assert "?" not in text
        (tmp_path / "page.tex").write_text(text, "ascii")
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "page.tex"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout
    for piece in (
        r"H_{0,0,1,-1}(x)",
        r"\mathrm{Li}_{2}(-x)",
        r"\sqrt{4-\mathsf{G}}",
        r"\log(-s_{12})",
    ):
        assert piece in text


def test_mathematica_gets_the_notation_of_its_packages(solution):
    text = render("solution", "mathematica", solution)
    for piece in (
        *("{\nx -> Sqrt[t/s],\nc1 -> 2.4062", "*^-12,", "HPL[{3,-1},x]", "HPL[{-2,1,0},x]"),
        *("G[0,(1+I*Sqrt[3])/2,1,x]", "PolyLog[3,-x/(1-x)]", "Log[Pi]", "box[1,1,1,1][-1]"),
    ):
        assert piece in text


def test_sympy_gives_the_same_numbers(solution):
    import sympy

    from ffi_cli.formats.sympy_formulas import formula_expression

    values = {"s": -3, "t": sympy.Rational(-2, 7), "F2": 2, "F3": 3, "c1": mp.sqrt(7) / 2**40}
    values = {sympy.Symbol(name): value for name, value in values.items()}
    values[sympy.Symbol("x")] = sympy.sqrt(sympy.Rational(2, 21))
    formula = formula_expression(list(solution.formulas.values())[-1], lambda label: 5)
    assert complex(formula.subs(values).evalf(15)) == pytest.approx(
        numbers(solution)[-1], rel=1e-13
    )


def test_a_long_formula_is_read_back(solution):
    x = Rational.symbol("x")
    functions = [f.multiple([n, 0, 1], x) for n in range(2, 42)]
    products = {((a, 1), (b, 2)): fmpq(len(a), 7) for a in functions for b in functions if a < b}
    formula = Formula.sum([(1 / x, products), (x, dict([*products.items()][::2]))])
    long = replace(solution, formulas={[*solution.formulas][-1]: formula})
    again = solution_from_data(json.loads(render("solution", "json", long)), "saved")
    assert again.formulas == long.formulas


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"solutions": {"box(1,1,1,-1)[0]": "__import__('os')"}}, "the functions of a formula are"),
        ({"solutions": {"box(1,1,1,-1)[0]": "y*pi"}}, "y is not defined in the file"),
        ({"solutions": {"box(1,1,1,-1)[0]": "log(y)"}}, r"log\(y\): y is not defined"),
        ({"solutions": {"box(1,1,1,-1)[0]": "function(0)"}}, "the functions of a formula are"),
        ({"solutions": {"box(1,1,1,-1)[0]": "H({2},x)"}}, "the indices of H are"),
        ({"solutions": {"box(1,1,1,-1)[0]": "1/log(x)"}}, "stands in a denominator"),
        ({"solutions": {"box(1,1,1,-1)[0]": "log(log(x))"}}, "no other function"),
        ({"solutions": {"box(1,1,1,-1)[0]": "(pi"}}, "a bracket is not closed"),
        ({"solutions": {"box(1,1,1,-1)[0]": "box(1,1,1,1)[0]"}}, "is not defined in the file"),
        ({"solutions": {"box(1,1,1,-1)[-1]": "1"}}, "must have each order up to"),
        ({"solutions": {"box(1,0,1,0)[0]": "1"}}, "is not among `masters`"),
        ({"variables": {"s": "t"}}, "has another meaning"),
        ({"variables": {"x": "x"}}, "variables: x: x is not defined"),
        ({"region": ["x < 1"]}, "write an inequality"),
        ({"fitted_numbers": {"c1": "1", "c2": "1"}}, "c2: its weight and error are missing"),
        ({"unsolved": {"box(2,1,1,1)[0]": ""}}, "is not defined under `solving`"),
        ({"format": 2}, "a newer ffi wrote it"),
    ],
)
def test_a_faulty_file_is_refused_by_name(solution, change, message):
    data = json.loads(render("solution", "json", replace(solution, formulas={})))
    with pytest.raises(InputError, match=f"^saved: .*{message}"):
        solution_from_data(data | change, "saved")
