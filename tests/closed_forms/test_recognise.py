"""Recognised products against reference values, textbook formulas and numeric integration."""

import json
import random
from fractions import Fraction
from pathlib import Path

import mpmath as mp
import pytest
from flint import ctx
from mpmath import gamma as g

from ffi_cli.algebra.rational import ONE
from ffi_cli.closed_forms.numeric import form_series
from ffi_cli.closed_forms.recognise import gamma_form
from ffi_cli.external import pysecdec
from ffi_cli.external.settings import ProgramSettings
from ffi_cli.family.model import subsectors
from ffi_cli.formats.family_file.reader import load_family
from ffi_cli.reduction.tables import symbolic_reduction

REFERENCE = Path(__file__).parents[1] / "data" / "reference"
EPS = 0.137
H = 2 - EPS  # D/2
POINT = {"s": Fraction(-7, 3), "M": Fraction(5, 2), "N": Fraction(7), "w": Fraction(3, 2)}
S, M, N, W = map(float, POINT.values())


def value(family, indices, eps=EPS, point=POINT):
    form = gamma_form(family, (*indices, *[0] * (family.size - len(indices))))
    assert form is not None
    form = form.at(point)
    result = mp.mpf(float(form.factor))
    for (a, b), count in form.gammas.items():
        result *= g(float(a) + float(b) * eps) ** count
    for base, (a, b) in form.powers:
        result *= mp.mpc(float(base.fraction()), -1e-30) ** (float(a) + float(b) * eps)
    return complex(result)


@pytest.mark.parametrize(
    "path", sorted(REFERENCE.glob("*/values.json")), ids=lambda p: p.parent.name
)
def test_reference_values(path):
    family = load_family(path.with_name("family.yaml"))
    compared = 0
    for entry in json.loads(path.read_text())["points"]:
        point = {name: Fraction(text) for name, text in entry["point"].items()}
        for integral in entry["integrals"]:
            form = gamma_form(family, integral["indices"])
            assert bool(form) == integral["source"].startswith("closed form in Gamma")
            if form:
                with ctx.workprec(200), mp.workdps(40):
                    series = form_series(form.at(point), 6)
                    for order, parts in integral["coefficients"].items():
                        found = mp.mpmathify(series.get(int(order), 0))
                        assert abs(found - mp.mpc(*parts)) <= 1e-27 * (1 + abs(found))
                        compared += 1
    assert compared


# One-loop building blocks, with Euclidean signs: Smirnov, Feynman Integral Calculus, Appendix A.
def tadpole(a, b=0, m=M):
    return g(a + b - H) * g(H - b) / (g(a) * g(H)) * m ** (H - a - b)


def bubble(a, b):
    return g(H - a) * g(H - b) * g(a + b - H) / (g(a) * g(b) * g(2 * H - a - b))


def on_shell(a, b):
    return g(a + b - H) * g(2 * H - a - 2 * b) / (g(a) * g(2 * H - a - b)) * M ** (H - a - b)


def heavy(a, b):
    return g(a + 2 * b - 2 * H) * g(H - b) / (g(a) * g(b))


def triangle(a, b, c):
    top = g(H - a - c) * g(H - b - c) * g(a + b + c - H)
    return top / (g(a) * g(b) * g(2 * H - a - b - c)) * (-S) ** (H - a - b - c)


def two_masses(a, b, c):
    top = g(a + c - H) * g(b + c - H) * g(H - c) * g(a + b + c - 2 * H)
    return top / (g(a) * g(b) * g(a + b + 2 * c - 2 * H) * g(H)) * M ** (2 * H - a - b - c)


ON_SHELL, OFF_SHELL, HEAVY = {"p^2": "M"}, {"p^2": "s"}, {"v^2": "1"}
VERTEX = {"p^2": "0", "q^2": "0", "(p+q)^2": "s"}
KINDS = {
    "tadpole": (["k^2-M"], None, tadpole),
    "two tadpoles": (["k^2-M", "(k+l)^2-N"], None, lambda a, b: tadpole(a) * tadpole(b, m=N)),
    "bubble": (
        ["k^2", "(k+p)^2"],
        OFF_SHELL,
        lambda a, b: bubble(a, b) * (-S) ** (H - a - b),
    ),
    "bubble on a light-like leg": (["k^2-M", "(k+p)^2-M"], VERTEX, lambda a, b: tadpole(a + b)),
    "triangle": (["(k+p)^2", "(k-q)^2", "k^2"], VERTEX, triangle),
    "bubble in a triangle": (
        ["(k+p)^2", "(k-q)^2", "l^2", "(k-l)^2"],
        VERTEX,
        lambda a, b, c, d: bubble(c, d) * triangle(a, b, c + d - H),
    ),
    "on-shell bubble": (["(k+p)^2-M", "k^2"], ON_SHELL, on_shell),
    "on-shell bubble with an insertion": (
        ["(k+p)^2-M", "k^2", "l^2", "(k+l)^2"],
        ON_SHELL,
        lambda a, b, c, d: bubble(c, d) * on_shell(a, b + c + d - H),
    ),
    "two on-shell bubbles": (
        ["(k+p)^2-M", "k^2", "(l+p)^2-M", "l^2"],
        ON_SHELL,
        lambda a, b, c, d: on_shell(a, b) * on_shell(c, d),
    ),
    "vacuum, one mass": (
        ["k^2-M", "l^2", "(k+l)^2"],
        None,
        lambda a, b, c: bubble(b, c) * tadpole(a, b + c - H),
    ),
    "vacuum, two masses": (["k^2-M", "l^2-M", "(k+l)^2"], None, two_masses),
    "three-loop vacuum, two masses": (
        ["k^2-M", "l^2-M", "r^2", "(k+l+r)^2", "(k+l)^2"],
        None,
        lambda a, b, c, d, e: bubble(c, d) * two_masses(a, b, c + d + e - H),
    ),
    "three-loop vacuum, one mass": (
        ["k^2-M", "l^2", "(k+l)^2", "r^2", "(k+r)^2"],
        None,
        lambda a, b, c, d, e: bubble(b, c) * bubble(d, e) * tadpole(a, b + c + d + e - 2 * H),
    ),
    "heavy-quark bubble": (
        ["2*k*v-w", "k^2"],
        HEAVY,
        lambda a, b: heavy(a, b) * W ** (2 * H - a - 2 * b),
    ),
    "heavy-quark bubble with an insertion": (
        ["2*k*v-w", "l^2", "(k+l)^2"],
        HEAVY,
        lambda a, b, c: bubble(b, c) * heavy(a, b + c - H) * W ** (4 * H - a - 2 * (b + c)),
    ),
    "heavy-quark rainbow": (
        ["2*(k+l)*v-w", "l^2", "2*k*v-w", "k^2"],
        HEAVY,
        lambda a, b, c, d: (
            heavy(a, b) * heavy(a + c + 2 * b - 2 * H, d) * W ** (4 * H - a - c - 2 * (b + d))
        ),
    ),
    "three-loop heavy-quark rainbow": (
        ["2*(k+l+r)*v-w", "r^2", "2*(k+l)*v-w", "l^2", "2*k*v-w", "k^2"],
        HEAVY,
        lambda a, b, c, d, e, f: (
            heavy(a, b)
            * heavy(a + c + 2 * b - 2 * H, d)
            * heavy(a + c + e + 2 * (b + d) - 4 * H, f)
            * W ** (6 * H - a - c - e - 2 * (b + d + f))
        ),
    ),
    "massive line and linear line": (
        ["k^2-M", "2*k*v"],
        HEAVY,
        lambda a, b: g(b / 2) * g(a + b / 2 - H) / (2 * g(a) * g(b)) * M ** (H - a - b / 2),
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_textbook_formulas_for_any_dots_order_routing_and_scale(kind, make_family):
    lines, kinematics, formula = KINDS[kind]
    generator = random.Random(kind)
    for trial in range(4):
        indices = [generator.randint(1, 1 + trial) for _ in lines]
        scales = [1 if "v" in line else generator.choice([1, -1, 3, -2]) for line in lines]
        other = "l" if "l" in "".join(lines) and trial % 2 else "p" if "p" in lines[0] else None
        routed = [line.replace("k", f"(-k+{other})" if other else "(-k)") for line in lines]
        order = generator.sample(range(len(lines)), len(lines))
        family = make_family([f"({scales[i]})*({routed[i]})" for i in order], kinematics)
        expected = formula(*indices) * mp.fprod(
            (-c) ** -n for c, n in zip(scales, indices, strict=True)
        )
        assert value(family, [indices[i] for i in order]) == pytest.approx(complex(expected), 1e-10)


def test_quadrature_of_the_on_shell_bubble(make_family):
    # One Feynman parameter, at an ε where the integral converges.
    family = make_family(["(k+p)^2-M", "k^2"], ON_SHELL)
    expected = -g(0.75) * mp.quad(lambda x: x * (M * x * x) ** -0.75, [0, 1])
    assert value(family, (2, 1), eps=-0.25) == pytest.approx(complex(expected), 1e-6)


def test_quadrature_of_the_vacuum_graph_in_position_space(make_family):
    # In D = 3 the propagators are exp(-m x)/(4π x); a dot gives exp(-m x)/(8π m).
    family = make_family(["k^2-M", "l^2-M", "(k+l)^2"])
    m, pi = mp.sqrt(M), mp.pi
    space = mp.quad(lambda x: x * mp.exp(-2 * m * x) / (8 * pi * m) ** 2, [0, mp.inf])
    assert value(family, (2, 2, 1), eps=0.5) == pytest.approx(complex(-((4 * pi) ** 3) * space))


def test_a_timelike_scale_carries_plus_i0(make_family):
    family = make_family(["k^2", "(k+p)^2"], OFF_SHELL)
    series = form_series(gamma_form(family, (1, 1)).at({"s": Fraction(2)}), 0)
    assert complex(series[0]) == pytest.approx(complex(2 - mp.euler - mp.log(2), mp.pi))


@pytest.mark.parametrize(
    ("lines", "kinematics", "indices"),
    [
        (["k^2-M", "(k+p)^2"], OFF_SHELL, (1, 1)),
        (["k^2-M", "(k+p)^2-M"], ON_SHELL, (1, 1)),
        (["k^2-M", "(k+p)^2-M"], {"p^2": "4*M"}, (1, 1)),
        (["k^2-M", "l^2-M", "(k+l)^2-M"], None, (1, 1, 1)),
        (["k^2-M", "l^2-N", "(k+l)^2"], None, (1, 1, 1)),
        (["k^2", "(k+p)^2"], OFF_SHELL, (1, 0)),  # scaleless
        (["k^2-M", "(k+p)^2"], OFF_SHELL, (1, -1)),
        (["k^2-M", "l^2", "(k+l)^2"], None, (1, 0, 0)),  # one loop has no line
        # A rapidity divergence, which ε does not regulate.
        (["k^2-M", "(k+p)^2", "2*k*v"], {"p^2": "0", "v^2": "0", "p*v": "1"}, (1, 1, 1)),
    ],
)
def test_other_integrals_are_not_recognised(lines, kinematics, indices, make_family):
    assert gamma_form(make_family(lines, kinematics), indices) is None


@pytest.mark.slow
@pytest.mark.skipif(not pysecdec.is_installed(), reason="pySecDec is not installed")
@pytest.mark.parametrize(
    "kind",
    [
        *("on-shell bubble with an insertion", "vacuum, two masses"),
        *("heavy-quark rainbow", "massive line and linear line"),
    ],
)
def test_against_pysecdec(kind, make_family):
    lines, kinematics, _ = KINDS[kind]
    family = make_family(lines, kinematics)
    indices = (*[1] * len(lines), *[0] * (family.size - len(lines)))
    series = form_series(gamma_form(family, indices).at(POINT), 0)
    found = pysecdec.integrate(family, indices, POINT, 0, ProgramSettings(timeout=600))
    for order, expected in series.items():
        assert found[order].value == pytest.approx(complex(expected), 1e-3)


@pytest.mark.parametrize("name", ["doublebox", "insertion"])
def test_products_obey_the_ibp_identities(name):
    family = load_family(REFERENCE / name / "family.yaml")
    generator = random.Random(name)
    dotted = [
        tuple(generator.choice([1, 1, 2]) * (sector >> i & 1) for i in range(family.size))
        for sector in subsectors(family.top_sectors[0])
    ]
    closed = [indices for indices in dotted if gamma_form(family, indices)]
    reduction = symbolic_reduction([family], [{family.integral(n): ONE} for n in closed])
    masters = {master.name: master.terms[0][0].indices for master in reduction.masters}
    point = {"s": Fraction(3), "t": Fraction(-5, 7), "eps": Fraction(EPS)}
    assert len(closed) > 1
    for indices, row in zip(closed, reduction.rows, strict=True):
        terms = (
            float(c.substitute(point).fraction()) * value(family, masters[m], point=point)
            for m, c in row.items()
        )
        assert value(family, indices, point=point) == pytest.approx(sum(terms), 1e-9)
