"""Expansions against results from the literature, and against numbers obtained without us."""

import json
from pathlib import Path

import pytest
import sympy
from sympy import EulerGamma, Rational, Symbol, log, pi, zeta

import ffi_cli
from ffi_cli.algebra import rational
from ffi_cli.formats.family_file.reader import parse_family
from ffi_cli.reduction.tables import symbolic_reduction

REFERENCE = Path(__file__).parents[1] / "data" / "reference"
s, t = sympy.symbols("s t")


def test_poles_of_the_box(ffi):
    """s t box = r_Γ (2/ε²) ((-s)^-ε + (-t)^-ε) + O(1), with r_Γ = 1 - γε + O(ε²)."""
    arguments = "expand", "box", "-", "--closed-forms"
    result = json.loads(ffi(*arguments, "--format", "json", stdin="s*t*box(1,1,1,1)").stdout)
    known = {"-2": 4, "-1": -4 * EulerGamma - 2 * log(-s) - 2 * log(-t)}
    assert result["to_compute"] == [] and list(result["orders"]) == list(known)
    for order, row in result["orders"].items():
        terms = (sympy.sympify(f"({c})*({result['closed_forms'][x]})") for x, c in row.items())
        assert sympy.expand(sum(terms)) == known[order]
        assert sympy.sympify(result["explicit"][order]) == known[order]


@pytest.mark.parametrize("format", ["text", "json"])
def test_six_dimensional_double_boxes_are_finite(ffi, format):
    targets = "1,1,1,1,1,1,1,0,0", "1,1,1,1,1,1,2,0,0"
    sums = ffi("ibp", "doublebox", *targets, "--dimension", 6, "--format", format).stdout
    result = ffi("expand", "doublebox", "-", "--level", 0, "--format", "json", stdin=sums)
    expanded = json.loads(result.stdout)["sums"]
    assert len(expanded) == 2
    for each in expanded.values():
        assert each["orders"].pop("0")
        assert each["orders"] == {"-4": {}, "-3": {}, "-2": {}, "-1": {}}


def test_one_loop_quark_form_factor():
    """The amplitude is eq. (8) of Gehrmann, Huber and Maître, hep-ph/0507061, over C_F."""
    result = ffi_cli.expand(
        ffi_cli.load_family("formfactor1"),
        "(d^2-7*d+16)/(d-4)*formfactor1(0,1,1)",
        level=0,
        point={"s": -1},
        closed_forms=True,
        normalization="r_gamma",
    )
    assert result.orders == {-2: -2, -1: -3, 0: -8}


def test_two_loop_quark_form_factor():
    """The poles are those of hep-ph/0507061 in the form of arXiv:1004.3653, written from memory.

    The crossed triangle is (1/ε⁴ - 5π²/(6ε²) - 27ζ₃/ε + …)/Γ²(1-ε) at s = -1, by the first paper.
    """
    families = [ffi_cli.load_family(f"formfactor2_{name}") for name in ("planar", "crossed")]
    amplitude = Path(__file__).with_name("quark_form_factor.m")
    result = ffi_cli.expand(
        families, amplitude, point={"s": -1}, closed_forms=True, normalization="msbar"
    )
    crossed = Symbol("formfactor2_crossed(1,1,1,1,1,1,0)[-1]")
    assert result.to_compute == [crossed]
    ca, nf, z2, z3 = Symbol("Nc"), Symbol("nf"), pi**2 / 6, zeta(3)
    cf = (ca**2 - 1) / (2 * ca)
    published = {  # the coefficients of C_F², C_F C_A and C_F n_f
        -4: (2, 0, 0),
        -3: (6, -Rational(11, 6), Rational(1, 3)),
        -2: (Rational(41, 2) - 2 * z2, z2 - Rational(83, 9), Rational(14, 9)),
        -1: (
            Rational(221, 4) - 64 * z3 / 3,
            13 * z3 - 11 * z2 / 6 - Rational(4129, 108),
            Rational(353, 54) + z2 / 3,
        ),
    }
    assert list(result.orders) == list(published)
    for order, (a, b, c) in published.items():
        ours = result.orders[order].subs(crossed, -27 * z3 - 2 * z3 / 3)
        assert sympy.cancel(ours - cf * (a * cf + b * ca + c * nf)) == 0


def test_expansion_agrees_with_reference_values():
    """Each integral's numbers give the sum's orders directly, and through the MCs."""
    sample = json.loads((REFERENCE / "doublebox" / "values.json").read_text())["points"][1]
    eps, values, terms, direct = Symbol("eps"), {}, [], 0
    point = {Symbol(name): Rational(value) for name, value in sample["point"].items()}
    for k, entry in enumerate(sample["integrals"]):
        name = f"doublebox({','.join(map(str, entry['indices']))})"
        orders = {int(n): sympy.Float(v[0], 30) for n, v in entry["coefficients"].items()}
        values |= {Symbol(f"{name}[{n}]"): value for n, value in orders.items()}
        terms.append(f"({k + 1}*s+t*eps)/eps^{k % 3}*{name}")
        series = sum(value * eps**n for n, value in orders.items())
        direct += (((k + 1) * s + t * eps) / eps ** (k % 3)).subs(point) * series
    family = ffi_cli.load_family("doublebox")
    ours = ffi_cli.expand(family, "+".join(terms), level=1, closed_forms=True).orders
    for order in range(-6, 2):
        value = ours.get(order, sympy.S.Zero)
        difference = value.subs(values).subs(point) - sympy.expand(direct).coeff(eps, order)
        assert abs(sympy.N(difference, 30)) < 1e-20


def test_canonical_basis_is_in_epsilon_form():
    """Henn's criterion: ∂f/∂t = ε (a/t + b/(s+t)) f, with constant matrices a and b."""
    family = ffi_cli.load_family("doublebox_canonical")
    s, t, eps = map(rational.Rational.symbol, ("s", "t", "eps"))
    # ∂/∂t = (a p1 + b p2 + c p3)·∂/∂p3 changes the fifth line alone, by these multiples of lines.
    a, b, c = 1 / (2 * (s + t)), 1 / (2 * t), (s + 2 * t) / (2 * t * (s + t))
    change = {3: -a, 8: a - b, 5: b - c, 4: c, None: s * (c - b)}
    sums = []
    for master in family.preferred_masters:
        ((integral, weight),) = master.terms
        slope = weight.substitute({"t": t + 1}) - weight  # each weight is linear in t
        terms = {integral: slope}
        for line, factor in change.items():
            indices = [n + (i == 4) - (i == line) for i, n in enumerate(integral.indices)]
            shifted = family.integral(indices)
            terms[shifted] = terms.get(shifted, 0) - integral.indices[4] * weight * factor
        sums.append({key: value for key, value in terms.items() if value})
    rows = symbolic_reduction([family], sums).rows
    assert sum(map(len, rows)) > 15
    for value in (value for row in rows for value in row.values()):
        numerator = value * t * (s + t) / eps
        first, second = numerator.substitute({"t": 0}) / s, numerator.substitute({"s": 0}) / t
        assert first.is_constant() and second.is_constant() and numerator == first * s + second * t


def test_canonical_table_passes_verify(ffi, tmp_path):
    ffi("reduce", "doublebox_canonical", "--level", 3, "--format", "json", "-o", "table.json")
    table = json.loads((tmp_path / "table.json").read_text())
    assert sorted(table["masters"]) == [f"f{i}" for i in range(1, 9)]
    assert table["table"]["f7[3]"] and "f7[3]" not in table["master_coefficients"]
    values = json.loads((REFERENCE / "doublebox" / "values.json").read_text())
    (tmp_path / "values.json").write_text(json.dumps(values | {"family": table["family"]}))
    report = ffi("verify", "table.json", "--values", "values.json", "--no-evaluate")
    assert " 0 fail, 0 inconclusive, 0 not checked" in report.stdout


MASSIVE = """
name: bubble
loop_momenta: [l]
external_momenta: [p]
kinematics: {p^2: s}
propagators: [l^2-msq, (l-p)^2-msq]
roots: {r: s*(s-4*msq)}
preferred_masters:
  f1: eps*bubble(2,0)
  f2: eps*r*bubble(2,1)
"""


def test_massive_bubble_with_a_square_root():
    """f2 starts as ε log x, and B₀ = 1/ε - γ + 2 - log m² + (r/s) log x, up to the sign of r."""
    family = parse_family(MASSIVE, "bubble.yaml")
    table = ffi_cli.reduce(family, level=1)
    assert table["f2[0]"] == 0 and table["f2[1]"] == Symbol("f2[1]")
    result = ffi_cli.expand(
        family, "bubble(1,1)", level=0, point={"s": -1, "msq": 2, "r": 3}, closed_forms=True
    )
    x = Symbol("x")
    mass = 2 + x * (1 - x)  # of the Feynman parametrisation
    dotted = sympy.Integral(-3 * x / mass, (x, 0, 1)).evalf(20)
    finite = -EulerGamma - sympy.Integral(log(mass), (x, 0, 1)).evalf(20)
    assert result.orders[-1] == 1
    assert abs(sympy.N(result.orders[0].subs(Symbol("f2[1]"), dotted) - finite)) < 1e-14


def test_squares_of_roots_cancel():
    family = parse_family(MASSIVE, "bubble.yaml")
    amplitude = "r*f2/eps^3 - s*(s-4*msq)*bubble(2,1)/eps^2"
    assert not any(ffi_cli.expand(family, amplitude).orders.values())
    mixed = "r*bubble(2,1)/eps - f2/eps^2 + x*(1/r - r/(s*(s-4*msq)))*bubble(1,1)"
    assert not any(ffi_cli.expand(family, mixed, point={"s": -3}).orders.values())
    with pytest.raises(ffi_cli.InputError, match="r is a square root of"):
        ffi_cli.expand(family, "f2", point={"s": -1, "msq": 2, "r": 4})
