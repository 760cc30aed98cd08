"""Polylogarithms in an amplitude: their spellings, their branches, and their numbers."""

import json
from fractions import Fraction
from random import Random

import mpmath
import pytest
import sympy

import ffi_cli
from ffi_cli import ComputationError, InputError

THIRD = mpmath.mpf(1) / 3
TINY = mpmath.mpc(0, "1e-25")


def saved(text, family="box", **options):
    return json.loads(ffi_cli.expand(family, text, level=0, **options).export("json"))


def numbers(text, point, family="box", **options):
    row = saved(text, family, point=point, evaluate=True, **options)["numbers"]["0"]
    return {factor: complex(float(x[0]), float(x[1])) for factor, x in row.items()}


def integral(kernel, end):
    return complex(mpmath.quad(kernel, [0, end]))


LI2 = complex(mpmath.polylog(2, THIRD))
H01M = integral(lambda y: mpmath.log(1 + y) * mpmath.log(THIRD / y) / (1 - y), THIRD)
S12 = integral(lambda y: mpmath.log(1 - y) ** 2 / y / 2, THIRD)
G_TWO = integral(lambda y: mpmath.log(1 + y / 3) / (y - 2), THIRD)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *((x, LI2) for x in ("PolyLog[2,x]", "Li(2,x)", "Li2(x)", "li2(x)", "Li2[x]", "li2_(x)")),
        *((x, LI2) for x in ("lin_(2,x)", "HPL[{2},x]", "HPL[{0, 1}, x]", "H({0,1},x)")),
        *((x, LI2) for x in ("H(R(0,1),x)", "-G[0,1,x]", "-G[{0,1},x]", "-G(0,1/x,1)")),
        ("PolyLog[1,1,x] + 0*box[1,1,1,1]", LI2),
        ("Li2(x) + 0*box[1,1,1,1]", LI2),
        ("y = 1 - x; A = PolyLog[2,1-y];", LI2),
        ("Li(2,rat(x^2,x))", LI2),
        ("HPL[{-2},x]", -complex(mpmath.polylog(2, -THIRD))),
        ("HPL[{2,-1},x]", H01M),
        ("-G({0,1,-1},x)", H01M),
        ("HPL[{1,0},x]", -LI2 - mpmath.log(THIRD) * mpmath.log(1 - THIRD)),
        ("PolyLog[1,2,x]", S12),
        ("G[2,-1/x,x]", G_TWO),
        ("PolyLog[3,-1]", -0.75 * mpmath.zeta(3)),
        ("PolyLog[2,(1+I*Sqrt[x])/2]", mpmath.polylog(2, (1 + 1j * mpmath.sqrt(THIRD)) / 2)),
        ("PolyLog[2,x^(1/2)]", mpmath.polylog(2, mpmath.sqrt(THIRD))),
        ("PolyLog[2,1/x]", mpmath.polylog(2, 3 - TINY)),
    ],
)
def test_each_spelling_has_its_value(text, value):
    point = {"x": "1/3"} if "x" in text.replace("box", "") else {}
    assert numbers(text, point) == {"1": pytest.approx(complex(value), rel=1e-13)}


def test_without_numbers_they_stay_symbols():
    result = saved("PolyLog[2,x]*box[1,0,1,0] + G[0,1,x]")
    assert result["explicit"]["-1"] == "PolyLog_2_x"
    assert result["spellings"] == {"G_0_1_x": "G[0,1,x]", "PolyLog_2_x": "PolyLog[2,x]"}
    assert numbers("PolyLog[2,x]", {}) == {"PolyLog_2_x": 1}


@pytest.mark.parametrize("call", ["H[1,s]", "H(0,1,s)", "H[s,t]", "PolyLog[n,s]", "Li[s]"])
def test_what_may_be_a_function_of_the_user_gets_no_number(call):
    assert "1" not in numbers(call, {"s": -1})


def test_a_user_may_claim_the_name_or_give_the_value():
    assert numbers("Li2[s]", {"s": -1}, ordinary_symbol="Li2") == {"Li2_s": 1}
    assert numbers("G[s,t]", {"s": -1, "t": -2}, ordinary_symbol="G") == {"G_s_t": 1}
    assert numbers("PolyLog[2,s]", {"s": -1, "PolyLog[2,s]": 7}) == {"1": 7}


@pytest.mark.parametrize("text", ["G[bx,1,1,1,1]", "G[0,1,2]", "H[0,1,1]", "PolyLog[2,eps]"])
def test_what_may_be_an_integral_is_still_refused(text):
    with pytest.raises(InputError):
        saved(text)


@pytest.mark.parametrize("argument", ["-t/s", "-s/t", "1-s/t", "-(s+t)/t", "s/mu2", "1+s/mu2"])
def test_on_the_cut_the_invariants_decide(argument):
    draw = Random(argument)
    s, t = Fraction(draw.randint(30, 50), 7), Fraction(-draw.randint(5, 12), 7)
    if argument == "-t/s":
        s, t = t, s
    point = {"s": s, "t": t, "mu2": 1} if "mu2" in argument else {"s": s, "t": t}
    moved = {name: mpmath.mpf(x.numerator) / x.denominator for name, x in point.items()}
    moved["s" if s > 0 else "t"] += TINY
    x = sympy.lambdify(list(moved), sympy.sympify(argument), "mpmath")(**moved)
    assert x.real > 1
    found = numbers(f"a*PolyLog[3,{argument}] + b*HPL[{{1,0}},{argument}]", point)
    assert found["a"] == pytest.approx(complex(mpmath.polylog(3, x)))
    known = -mpmath.polylog(2, x) - mpmath.log(x) * mpmath.log(1 - x)
    assert found["b"] == pytest.approx(complex(known))


@pytest.mark.parametrize("s", [-3, 2, 9])
def test_roots_have_the_i0_too(s):
    beta = mpmath.sqrt(1 - 4 / (s + TINY))
    text = "a*PolyLog[2,2/(1+Sqrt[1-4*m1sq/s])] + b*HPL[{0},(Sqrt[1-4/s]-1)/(Sqrt[1-4/s]+1)]"
    found = numbers(text, {"s": s, "m1sq": 1}, "bubble_massive")
    assert found["a"] == pytest.approx(complex(mpmath.polylog(2, 2 / (1 + beta))))
    assert found["b"] == pytest.approx(complex(mpmath.log((beta - 1) / (beta + 1))))


def test_the_i0_survives_a_substitution():
    found = numbers("PolyLog[2,s/mu2]", {"s": 5}, substitute="mu2=s/2")
    assert found["1"] == pytest.approx(complex(mpmath.polylog(2, 2 + TINY)))
    found = numbers("PolyLog[2,u]", {"s": -1, "t": -2}, substitute="u=-s-t")
    assert found["1"] == pytest.approx(complex(mpmath.polylog(2, 3 + TINY)))


@pytest.mark.parametrize(
    ("text", "point"), [("PolyLog[2,t/s]", {"s": -1, "t": -3}), ("HPL[{2,1},x]", {"x": 2})]
)
def test_an_undecided_side_is_refused(text, point):
    with pytest.raises(InputError, match="ambiguous"):
        numbers(text, point)


@pytest.mark.parametrize("text", ["HPL[{1,1},x]", "PolyLog[2,1/(1-x)]"])
def test_an_infinite_value_is_refused(text):
    with pytest.raises(ComputationError, match="has no value"):
        numbers(text, {"x": 1})


def test_a_saved_expansion_knows_them(tmp_path):
    text = "HPL[{0,1},-t/s]*box[1,0,1,0] + PolyLog[2,Sqrt[x]]/eps"
    ffi_cli.expand("box", text).save(path := tmp_path / "saved.json")
    found = ffi_cli.evaluate(path, point={"s": 1, "t": -3, "x": "1/9"}).numbers[-1]
    assert complex(found) == pytest.approx(complex(mpmath.polylog(2, 3 - TINY)) + LI2)


def test_sympys_polylog():
    x = sympy.Symbol("x")
    assert numbers(sympy.polylog(2, x), {"x": "1/3"}) == {"1": pytest.approx(LI2)}
