"""Every kind of Mathematica file that we write is loaded in Mathics3, a free interpreter.

Mathics3 takes seconds to start, so one test puts all questions to one session. Each function
below yields questions: a name, Wolfram code that gives a list of numbers, and the right numbers.
"""

import json
import os
import re
import shutil
import subprocess
from fractions import Fraction
from functools import partial
from pathlib import Path
from random import Random

import mpmath as mp
import pytest
import sympy

import ffi_cli
from ffi_cli.external.asy2 import asy2_job
from ffi_cli.external.settings import ProgramSettings
from ffi_cli.formats.mathematica.printer import safe_name
from ffi_cli.formats.templates import render

BOX_VALUES = Path(__file__).parents[2] / "data/reference/box/values.json"
# Mathematica would misread every name in this family.
AWKWARD = """
name: Gamma
loop_momenta: [l]
external_momenta: [p]
kinematics: {p^2: s_12}
propagators: [l^2 - N, (l-p)^2 - N]
preferred_masters:
  - f_1: eps*Gamma(2,0)
  - E: eps*r*Gamma(2,1)
roots:
  r: s_12*(s_12-4*N)
"""
SCALED_BOX = """
name: my_box
loop_momenta: [l]
external_momenta: [p1, p2, p3]
kinematics: {p1^2: 0, p2^2: 0, p3^2: 0, (p1+p2)^2: s_12, (p2+p3)^2: D, (p1+p3)^2: -s_12-D}
propagators: [-2*l^2, (l-p1)^2, (l-p1-p2)^2, (l-p1-p2-p3)^2]
"""
SUNRISE = """
name: sun
loop_momenta: [k, l]
external_momenta: [p]
kinematics: {p^2: s}
propagators: [k^2 - 1, 2 - 2*l^2, (k+l-p)^2 - 1]
isps: [k*l, l*p - s/3]
preferred_masters: [[1, 1, 1, -1, -1], [1, 1, 1, 0, 0]]
"""
SIGNS = [("-3", "-2/7"), ("5/2", "-1"), ("3", "7/5")]


class Folder:
    """The session's working folder."""

    def __init__(self, path):
        self.path, self.count = path, 0

    def family(self, text):
        (self.path / "family.yaml").write_text(text)
        return ffi_cli.load_family(self.path / "family.yaml")

    def get(self, text):
        """Save a file, and return the code that loads it."""
        self.count += 1
        (self.path / f"{self.count}.m").write_text(text, encoding="utf-8")
        return f'Get["{self.count}.m"]'


def listed(items):
    return "{" + ", ".join(items) + "}"


def rules(values):
    return listed(f"{name} -> {value}" for name, value in values.items())


def spelling(text):
    """Return what spells a label or a symbol as the manual and the file's opening comment say."""
    names = dict(re.findall(r"the \w+ (\S+) is written (\S+)", text))

    def spell(label):
        renamed = re.sub(r"[A-Za-z]\w*", lambda name: names.get(name[0], name[0]), label)
        square = renamed.replace("(", "[").replace(")", "]")
        return re.sub(r"(.*)@(\d+)", r"dim[\2,\1]", square)

    return spell


def number(text, point):
    """Return the value of a coefficient in our JSON."""
    names = {name: sympy.Rational(value) for name, value in point.items()}
    return mp.mpmathify(sympy.N(sympy.sympify(text, locals=names), 40))


def against_json(folder, title, text, rows, point, spell=None):
    """Apply the rules to each row's left side, with arbitrary numbers for what is on the right."""
    spell, random = spell or spelling(text), Random(title)
    rights = sorted({label for row in rows.values() for label in row})
    values = {label: Fraction(random.randint(1, 999), 97) for label in rights}
    numbers = {spell(name): value for name, value in (values | point).items()}
    code = f"{listed(map(spell, rows))} //. {folder.get(text)} /. {rules(numbers)}"
    sums = [sum(number(c, point) * values[x] for x, c in row.items()) for row in rows.values()]
    return title, code, sums


def tables(folder):
    awkward = {"s_12": "-1", "N": "2", "r": "3"}
    for family, level, fixed, free in [
        (ffi_cli.load_family("doublebox"), 0, {}, {"s": "3", "t": "-2/7"}),
        (ffi_cli.load_family("box_massive"), 1, {"s": "-7/3"}, {"t": "5", "msq": "2"}),
        (folder.family(AWKWARD), 1, {}, awkward),
    ]:
        table = ffi_cli.reduce(family, level=level, point=fixed)
        rows = json.loads(table.export("json"))["table"]
        yield against_json(folder, f"table {family.name}", table.export("mathematica"), rows, free)


def reductions(folder):
    box, awkward = ffi_cli.load_family("box_massive"), folder.family(AWKWARD)
    point = {"s": "3", "t": "-2/7", "msq": "5", "eps": "1/11"}
    targets = ["box_massive(2,1,1,-1)", "box_massive(1,1,1,1)@6", "box_massive(0,0,0,0)"]
    found = ffi_cli.ibp(box, targets)
    rows = json.loads(found.export("json"))["table"]
    yield against_json(folder, "IBP rules", found.export("mathematica"), rows, point)

    found = ffi_cli.ibp(awkward, [(1, 1), (3, -1), (0, 0)])
    rows, text = json.loads(found.export("json"))["table"], found.export("mathematica")
    point = {"s_12": "-1", "N": "2", "r": "3", "eps": "1/11"}
    yield against_json(folder, "IBP rules with named masters", text, rows, point)
    # Kira's format has no comment. It is in d, so it must not hold eps.
    spell = spelling(text + " the symbol eps is written unused")
    kira = found.export("kira")
    yield against_json(folder, "Kira's format", kira, rows, point | {"d": "42/11"}, spell)


def equations(folder):
    box = ffi_cli.load_family("box_massive")
    for family, options, point in [
        (folder.family(AWKWARD), {}, {"s_12": "9", "N": "2", "r": "3", "eps": "-1/5"}),
        (box, {"level": 0, "point": {"msq": 2}, "variable": "s"}, {"s": "-3", "t": "1/2"}),
    ]:
        found = ffi_cli.equations(family, **options)
        rows = {
            f"derivative[{left}, {x}]": row
            for x, each in json.loads(found.export("json"))["derivatives"].items()
            for left, row in each.items()
        }
        text = found.export("mathematica")
        yield against_json(folder, f"equations {family.name}", text, rows, point)


def above_cut(text):
    return mp.mpf(Fraction(text).numerator) / Fraction(text).denominator + mp.mpc(0, "1e-35")


def laurent(function, orders):
    """Return coefficients in ε, by Cauchy's formula on a small circle."""
    circle = [mp.expjpi(mp.mpf(k) / 16) / 50 for k in range(32)]
    values = [function(eps) for eps in circle]
    return [mp.fsum(v / eps**n for v, eps in zip(values, circle, strict=True)) / 32 for n in orders]


def bubble(s, eps):
    return mp.gamma(eps) * mp.gamma(1 - eps) ** 2 / mp.gamma(2 - 2 * eps) * (-s) ** -eps


def r_gamma(eps):
    return mp.gamma(1 + eps) * mp.gamma(1 - eps) ** 2 / mp.gamma(1 - 2 * eps)


def closed_forms(folder):
    """The sunrise and the poles of the box, from their textbook formulas."""

    def sunrise(s, eps):
        gammas = mp.gamma(2 * eps - 1) * mp.gamma(1 - eps) ** 3 / mp.gamma(3 - 3 * eps)
        return -gammas * (-s) ** (1 - 2 * eps)

    def box(s, t, eps):
        poles = 2 * ((-s) ** -eps + (-t) ** -eps) / (s * t * eps**2)
        return (
            mp.exp(mp.euler * eps) * r_gamma(eps) * poles / -2
        )  # for the constant in its first line

    table = ffi_cli.reduce(ffi_cli.load_family("sunrise"), level=2, closed_forms=True)
    sunrise_rules = folder.get(table.export("mathematica"))
    boxes = ffi_cli.reduce(folder.family(SCALED_BOX), closed_forms=True, normalization="msbar")
    box_rules = folder.get(boxes.export("mathematica"))
    for s, t in SIGNS:
        x, y = above_cut(s), above_cut(t)
        code = f"Table[sunrise[1,1,1,0,0][n], {{n, -2, 2}}] //. {sunrise_rules} /. s -> {s}"
        yield f"sunrise at {s}", code, laurent(partial(sunrise, x), range(-2, 3))
        poles = laurent(partial(box, x, y), (-2, -1))
        labels = "{mybox[1,1,1,1][-2], mybox[1,1,1,1][-1]}"
        yield f"box at {s}, {t}", f"{labels} //. {box_rules} /. {{s12 -> {s}, ffiD -> {t}}}", poles
        there = folder.get(boxes.at({"s_12": s, "D": t}).export("mathematica"))
        yield f"box with the point {s}, {t}", f"{labels} //. {there}", poles


def solutions(folder):
    """Formulas with logarithms, roots and dilogarithms, which need no package."""
    for text, level, point in (
        (SCALED_BOX, 0, {"s_12": "3", "D": "-2/7"}),
        (AWKWARD, 2, {"s_12": "-3/7", "N": "2"}),
    ):
        family = folder.family(text)
        written = ffi_cli.solve(family, level=level, near=point).export("mathematica")
        values, spell = (
            ffi_cli.evaluate(family, level=level, point=point, digits=30),
            spelling(written),
        )
        labels = [x for x in values if f"\n{spell(x)} ->" in written]
        numbers = rules({spell(name): value for name, value in point.items()})
        code = f"{listed(map(spell, labels))} //. {folder.get(written)} /. {numbers}"
        assert len(labels) > 5
        yield f"solution of {family.name}", code, [mp.mpmathify(values[x]) for x in labels]


AMPLITUDE = r"""(* Each sum tries other spellings. *)
greek = (\[Xi] + \[Alpha]s Nc^2)/(1 + I Pi) bubble[1,1] + EulerGamma Zeta[3] K/eps;
carried = SMP["g_s"]^2 f[x y, -x] Pair[Momentum[p, D], Momentum[q, D]] bubble[1,1]/f[xy, 1];
cuts = (\[Mu]^2)^eps (Log[-s/\[Mu]^2] + Sqrt[-s]) bubble[1,1] + (-s)^(-eps) Gamma[1+eps]/eps^2;
N = Sqrt[Pi] Exp[EulerGamma eps] bubble[1,1]^2/(-s)^(3/2);
"""


def expansions(folder):
    box = ffi_cli.load_family("box")
    found = ffi_cli.expand(box, "Nc*s*box(1,1,1,1)/eps + box(2,0,1,0)/(s+t)", level=0)
    orders = json.loads(found.export("json"))["orders"]
    rows = {f"amplitude[{n}]": row for n, row in orders.items()}
    point = {"s": "3", "t": "-2/7", "Nc": "5"}
    yield against_json(folder, "expansion", found.export("mathematica"), rows, point)

    found = ffi_cli.expand(box, "c1 = c2[0] box[1,0,1,0]/eps; c2 = box[1,0,1,0];", level=0)
    code = f"{{c1[-2], c2x2[-1]}} //. {folder.get(found.export('mathematica'))}"
    numbers = "{c2[0] -> 3, uv1e77ad508[1][-1] -> 2}"
    yield "a sum with the name of a function", f"{code} /. {numbers}", [6, 2]

    xi, alpha, nc, k, mu, g, x, y, xy, pair = map(mp.mpf, range(2, 12))
    numbers = {r"\[Xi]": 2, r"\[Alpha]s": 3, "ffiNc": 4, "ffiK": 5, r"\[Mu]": 6, 'SMP["g_s"]': 7}
    numbers |= {"x": 8, "y": 9, "xy": 10, "Pair[Momentum[p, D], Momentum[q, D]]": 11}
    sums = {
        "greek": lambda s, e: (
            (xi + alpha * nc**2) / (1 + 1j * mp.pi) * bubble(s, e) + mp.euler * mp.zeta(3) * k / e
        ),
        "carried": lambda s, e: g**2 * (x * y - 2 * x) * pair * bubble(s, e) / (xy + 2),
        "cuts": lambda s, e: (
            mu ** (2 * e) * (mp.log(-s / mu**2) + mp.sqrt(-s)) * bubble(s, e)
            + (-s) ** -e * mp.gamma(1 + e) / e**2
        ),
        "ffiN": lambda s, e: (
            mp.sqrt(mp.pi) * mp.exp(mp.euler * e) * bubble(s, e) ** 2 / (-s) ** 1.5
        ),
    }
    family = ffi_cli.load_family("bubble")
    # The positive s is a square, because Mathics3 10.0 loops on some products of square roots.
    symbolic, physical = (
        folder.get(ffi_cli.expand(family, AMPLITUDE, level=0, point=point).export("mathematica"))
        for point in ({}, {"s": "9/4"})
    )
    orders = listed(f"{name}[{n}]" for name in sums for n in (-2, -1, 0))
    for loaded, s in [(symbolic, "-3/7"), (symbolic, "9/4"), (physical, "9/4")]:
        code = f"{orders} //. {loaded} /. {rules(numbers | {'s': s})} /. f[a_, b_] :> a + 2 b"
        right = [laurent(partial(f, above_cut(s)), (-2, -1, 0)) for f in sums.values()]
        yield f"sums of {loaded} at {s}", code, sum(right, [])


def branches(folder):
    """A formula must hold for every sign of its symbols. Only the invariant s carries +i0."""
    functions = {
        "Log[(1-x)^2/x]": lambda s, x: mp.log((1 - x) ** 2 / x),
        "Sqrt[(1-x)^2]": lambda s, x: abs(1 - x),
        "Sqrt[x]": lambda s, x: mp.sqrt(x),
        "Log[x s]": lambda s, x: mp.log(x * s),
        "Log[1/s]": lambda s, x: mp.log(1 / s),
        "Sqrt[1-4/s]": lambda s, x: mp.sqrt(1 - 4 / s),
    }
    amplitude = listed(f"{text} bubble[1,1]" for text in functions)
    text = ffi_cli.expand(ffi_cli.load_family("bubble"), amplitude).export("mathematica")
    poles = listed(f"amplitude{n}[-1]" for n, _ in enumerate(functions, 1))
    loaded = folder.get(text)
    for s, x in [("-3", "1/2"), ("-3", "-2"), ("2", "3"), ("5", "-1/3")]:
        code = f"{poles} /. {loaded} /. {{s -> N[{s}, 30], x -> N[{x}, 30]}}"
        right = [f(above_cut(s), above_cut(x).real) for f in functions.values()]
        yield f"branches at {s}, {x}", code, right


def amflow_scripts(folder):
    """AMFlow is a stand-in, which gives each integral the series `known[integral]`."""
    (folder.path / "AMFlow.m").write_text(
        """SolveIntegrals[integrals_, _, count_] := With[
             {last = count - 2 Length[AMFlowInfo["Loop"]]},
             Map[# -> Sum[known[#][n] eps^n, {n, -2, last}] &, integrals]];"""
    )

    def run(table, known, labels, last):
        script = folder.get(table.export("todo-amflow"))
        wanted = f'({listed(map(json.dumps, labels))} /. Get["amflow-results.m"])'
        values = f"Table[Coefficient[Normal[#], eps, n], {{n, -2, {last}}}] & /@ {wanted}"
        return f"Clear[known]; {known}; Catch[{script}]; Flatten[{values}]"

    # With a single component, each momentum is a number, and so is the integrand.
    known = """known[j[_, indices__]][n_] := (n + 3) Times @@ (AMFlowInfo["Propagator"]^-{indices}
      /. AMFlowInfo["Numeric"] /. {k -> 2, l -> 5, l1 -> 2, l2 -> 5, p -> 4})"""
    table = ffi_cli.reduce(folder.family(SUNRISE), level=0, point={"s": 16})
    integrand = (
        2 * 5 * (5 * 4 - mp.mpf(16) / 3) / ((2**2 - 1) * (2 - 2 * 5**2) * ((2 + 5 - 4) ** 2 - 1))
    )
    code = run(table, known, ["sun(1,1,1,-1,-1)"], 0)
    yield "AMFlow with numerators", code, [integrand * n for n in (1, 2, 3)]

    sample = json.loads(BOX_VALUES.read_text())["points"][0]
    series = {
        f"j[mybox, {', '.join(map(str, each['indices']))}]": {
            int(n): Fraction(real) for n, (real, _) in each["coefficients"].items()
        }
        for each in sample["integrals"]
    }
    known = "known[_][_] = 0; known[j[_, 1]][-1] = 1; " + "; ".join(
        f"known[{integral}][{n}] = {x}" for integral, row in series.items() for n, x in row.items()
    )
    point = {"s_12": sample["point"]["s"], "D": sample["point"]["t"]}
    table = ffi_cli.reduce(folder.family(SCALED_BOX), level=0, point=point, normalization="r_gamma")
    (folder.path / "table.json").write_text(table.export("json"))
    box = series["j[mybox, 1, 1, 1, 1]"].items()
    right = laurent(lambda e: sum(e**n * x for n, x in box) / (-2 * r_gamma(e)), (-2, -1, 0))
    yield "AMFlow with a prefactor", run(table, known, ["my_box(1,1,1,1)"], 0), right


def asy2_jobs(folder):
    """asy2 is a stand-in, which returns the lines that it is given at some loop momentum."""
    (folder.path / "asy2.m").write_text(
        """AlphaRepExpand[{k_}, lines_, products_, {mass_ -> x}, Executable -> _String] :=
             Expand[lines /. k -> 3 zp01 + 5 zp02 + 7 zp03] /. products /. mass -> 1/2;"""
    )
    box = folder.family(SCALED_BOX)
    job = asy2_job(box, *box.top_sectors, ProgramSettings())
    code = (
        f'Catch[{folder.get(job.files["job.wl"])}]; Get["regions.m"] /. {{zv01 -> 2, zv02 -> -9}}'
    )
    t, s = 2, -9
    lines = [(-2, 3, 5, 7), (1, 2, 5, 7), (1, 2, 4, 7), (1, 2, 4, 6)]  # n (a p1 + b p2 + c p3)²
    squares = [n * (a * b * s + b * c * t - a * c * (s + t)) for n, a, b, c in lines]
    yield "asy2", code, [x - 0.5 for x in squares]


def parsed(answer):
    pairs = re.fullmatch(r"\{((?:\{-?\d+, -?\d+\}(?:, )?)+)\}", answer)
    parts = re.findall(r"(-?\d+), (-?\d+)", pairs[1]) if pairs else []
    return [mp.mpc(int(real), int(imaginary)) / 10**20 for real, imaginary in parts]


def agree(found, right):
    pairs = zip(found, right, strict=True)
    return len(found) == len(right) and all(abs(a - b) < 1e-15 * (1 + abs(b)) for a, b in pairs)


@mp.workdps(50)
def test_mathics_reads_the_right_values_from_every_kind_of_file(ffi, tmp_path):
    program = os.environ.get("FFI_MATHICS") or shutil.which("mathics3")
    if not program:
        pytest.skip("Mathics3 was not found; put mathics3 on PATH, or set FFI_MATHICS")
    kinds = tables, reductions, equations, closed_forms, expansions, branches, solutions
    kinds += asy2_jobs, amflow_scripts
    folder = Folder(tmp_path)
    questions = [question for kind in kinds for question in kind(folder)]
    lines = [Path(__file__).with_name("mathics.wl").read_text()]
    lines += ['Print["@names ", StringRiffle[Names["System`*"]]];']
    lines += [f"Catch[{folder.get(render('doctor/test.wl.j2'))}];"]
    lines += [f"mathicsReport[{n}, ({code})];" for n, (_, code, _) in enumerate(questions)]
    (tmp_path / "session.wl").write_text("\n".join(lines))
    done = subprocess.run(
        [program, "--quiet", "--file", "session.wl"],
        cwd=tmp_path,
        env=os.environ | {"FFI_ASY2": "asy2.m", "MATHICS_CHARACTER_ENCODING": "ASCII"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
    )
    answers = dict(re.findall(r"(?m)^@(\w+) (.*)", done.stdout))
    assert len(answers) == len(questions) + 1, done.stdout + done.stderr
    wrong = [
        f"{title}: {answers[str(n)]} is not {mp.nstr(right, 8)}"
        for n, (title, _, right) in enumerate(questions)
        if not agree(parsed(answers[str(n)]), right)
    ]
    messages = re.findall(r"\w+::\w+.*", done.stdout + done.stderr)
    assert not wrong + messages, "\n".join(wrong + messages)

    assert "7 + x" in done.stdout.splitlines()  # the job of `ffi doctor`
    built_in = [name for name in answers["names"].split() if name.isalnum()]
    assert "Gamma" in built_in and [name for name in built_in if safe_name(name) == name] == []

    # The last script for AMFlow has left its results, which ffi must be able to read.
    verified = ffi("verify", "table.json", "--values", "amflow-results.m")
    assert verified.returncode == 0, verified.stdout + verified.stderr
