"""Amplitudes as SymPy expressions, against the same amplitudes as texts."""

import pytest
import sympy
from sympy import EulerGamma, Function, I, Rational, Symbol, exp, gamma, log, pi, sqrt, zeta

import ffi_cli
from ffi_cli import InputError

s, t, x, d, eps, Nc = sympy.symbols("s t x d eps Nc")
B = Symbol("bubble(1,1)")


def orders(amplitude, family="bubble", **options):
    return ffi_cli.expand(family, amplitude, level=0, closed_forms=True, **options).orders


@pytest.mark.parametrize(
    ("expression", "text"),
    [
        ((Nc - 1 / Nc) * B / (d - 4) - Rational(3, 7), "(Nc-1/Nc)*bubble(1,1)/(d-4) - 3/7"),
        (-(x**-2) * B**2 * (d - 3), "-(d-3)*bubble(1,1)^2/x^2"),
        (0.1 * B + 2.5e-7 * x**2.0 * B, "(1/10 + x^2/4000000)*bubble(1,1)"),
        (I * pi * zeta(3) * B, "I*pi*Zeta[3]*bubble[1,1]"),
        (exp(EulerGamma * eps) / gamma(1 - eps) * B, "E^(EulerGamma*eps)/Gamma[1-eps]*bubble[1,1]"),
        ((-s) ** -eps * log(-s) * B, "(-s)^(-eps)*Log[-s]*bubble[1,1]"),
        (B / sqrt(1 - x) ** 3 * 2**eps, "2^eps*bubble[1,1]/Sqrt[1-x]^3"),
        (Function("bubble")(2, 1) + Symbol("bubble(1,1)@6"), "bubble(2,1) + bubble(1,1)@6"),
        (Symbol("E") * Symbol("gamma") * Symbol("ξ") * B, "E*gamma*xi*bubble(1,1)"),
        (sympy.Mul(2, -3, x + 1, B, evaluate=False), "-6*(x+1)*bubble(1,1)"),
    ],
)
def test_an_expression_means_what_its_text_does(expression, text):
    assert orders(expression) == orders(text)


@pytest.mark.parametrize("logarithm", [log(-s), -log(-1 / s)])
def test_an_invariant_carries_its_i0(logarithm):
    """The second spelling is that of results, so they can be put in again."""
    assert orders(logarithm * B, point={"s": 3})[-1].expand() == log(3) - I * pi
    assert orders(sqrt(-s) * B, point={"s": 4})[-1] == -2 * I


def test_a_row_of_ibp_equals_its_integral():
    rows = ffi_cli.ibp("box", [(2, 1, 1, 1), (1, 0, 2, 0)])
    assert set(orders(rows["box(2,1,1,1)"] - Symbol("box(2,1,1,1)"), "box").values()) == {0}
    whole = ffi_cli.expand("box", rows)
    assert whole.sums["box(1,0,2,0)"] == ffi_cli.expand("box", "box(1,0,2,0)").orders


def test_a_row_keeps_its_point():
    generic = ffi_cli.ibp("bubble", (2, 1))["bubble(2,1)"]
    at = {n: ffi_cli.ibp("bubble", (2, 1), point={"s": n})["bubble(2,1)"] for n in (-2, -3)}
    assert (at[-2] - generic.subs(s, -2)).expand() == 0
    assert orders(Nc * at[-2]) == orders("Nc*bubble(2,1)", point={"s": -2})
    assert ffi_cli.expand("bubble", {"A": at[-3] + B}).point == {"s": -3}
    with pytest.raises(InputError, match="only at s=-2"):
        orders(at[-2], point={"s": -3})
    with pytest.raises(InputError, match="different values of s"):
        orders(at[-2] + at[-3])


@pytest.mark.parametrize(
    ("amplitude", "cause"),
    [
        (sympy.sin(x) * B, r"sin\(x\) has no meaning"),
        (sympy.oo * B, "oo has no meaning"),
        (sympy.Dummy("x") * B, "_x has no meaning"),
        (Symbol("x", commutative=False) * B, "x has no meaning"),
        (Function("log")(x) * B, "no meaning"),
        (Function("den")(2) * B, r"den\(2\) is no integral"),
        (B + sympy.O(eps), "no meaning"),
        (B / 3.0, "looks rounded"),
        (Symbol("I") * B, "I would be taken for a constant"),
        (Symbol("π") * B, "would be taken for a constant"),
        (Symbol("E") ** (EulerGamma * eps) * B, "E would be taken for exp"),
        (exp(Symbol("gamma") * eps) * B, "gamma stands in an exponent"),
        (Symbol("ξ") * B - Symbol("xi") * B, "the same symbol"),
        (Symbol("a+b") * B, "neither a name nor an integral"),
        (Symbol("bubble(1,1)[0]"), "neither a name nor an integral"),
        (Symbol("p") ** 2 * B, "is a momentum"),
        (sqrt(-Symbol("s", positive=True)) * B, "wrong side"),
        (B / (x - 4), "--dimension-symbol x"),
        ({"A; B": B}, "name of a sum"),
        ({"A": [B]}, "A: give a SymPy expression"),
        ({}, "empty"),
        (sympy.Matrix([B]), "give a SymPy expression"),
        (None, "give a SymPy expression"),
    ],
)
def test_what_has_no_meaning_is_refused(amplitude, cause):
    with pytest.raises(InputError, match=cause):
        orders(amplitude)


def test_a_family_may_have_a_symbol_named_i():
    family = {"name": "b", "loop_momenta": ["l"], "propagators": ["l^2-I"]}
    assert (
        ffi_cli.expand(family, Symbol("I") * Symbol("b(1)"), closed_forms=False)
        .orders[-1]
        .has(Symbol("I"))
    )
    with pytest.raises(InputError, match="the constant I, which is a symbol here"):
        ffi_cli.expand(family, I * Symbol("b(1)"))
