"""A symbol that may be the dimension or the regulator is read as the user says, or refused."""

import json
import random

import pytest

from ffi_cli import expand, load_family
from ffi_cli.errors import InputError
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.formats.family_file.reader import family_from_definition, parse_family
from ffi_cli.formats.sums.notation import Notation
from ffi_cli.formats.sums.reader import parse_amplitude

BUBBLE = load_family("bubble")


def coefficient(text, point=None, **notation):
    text = f"({text})*bubble(1,1)" if "bubble" not in text else text
    amplitude = parse_amplitude(text, "a", [BUBBLE], Notation(**notation), point or {})[1]
    return amplitude.sums[""][BUBBLE.integral((1, 1))]


@pytest.mark.parametrize(
    ("text", "option"),
    [
        ("(n-4)/ep", "--dimension-symbol n"),
        ("(n-4)*s+d", "--dimension-symbol n"),
        ("(k-4)*s+1/eps", "--dimension-symbol k"),
        ("(n-2)*d", "--dimension-symbol n"),
        ("(k-4)/eps", "--dimension-symbol k"),
        ("(n-4)*(d-2)", "--dimension-symbol n"),
        ("d/(y-4)", "--dimension-symbol y"),
        ("1/n", "--dimension-symbol n"),
        ("d/(n+2)", "--dimension-symbol n"),
        ("1/dd", "--dimension-symbol dd"),
        ("n/eps", "--dimension-symbol n"),
        ("(s+e)/e", "--regulator e"),
        ("(d-2)*(Ep+Ek)", "--ordinary-symbol Ep"),
        ("Ek/Ep", "--ordinary-symbol Ep"),
        ("(Ep+s)/Ep", "--ordinary-symbol Ep"),
        ("(epsilon+omega)", "--ordinary-symbol epsilon"),
        ("epsilon^2*e^2*(d-2)", "--ordinary-symbol epsilon"),
        ("1/(x-4)", "--dimension-symbol x"),
        ("1/(y-3)/s", "--dimension-symbol y"),
        ("1/(2*w*s-7*s)", "--dimension-symbol w"),
        ("1/(N-4)", "--dimension-symbol N"),
        ("(n*s-4*s+1)/eps", "--dimension-symbol n"),
        ("n*bubble(1,1) - 4*bubble(2,1)", "--dimension-symbol n"),
        ("myD*d", "--dimension-symbol myD"),
        ("Gamma[n/2]", "--dimension-symbol n"),
        ("s^(q/2-2)", "--dimension-symbol q"),
        ("f[n-4]", "--dimension-symbol n"),
        ("1/e", "--regulator e"),
        ("d/e^2", "--regulator e"),
        ("(1-2*e)*d", "--regulator e"),
        ("(1+s*e)/eps", "--regulator e"),
        ("1/(w*(1-2*w))", "--regulator w"),
        ("EPS", "--regulator EPS"),
        ("d/EpsilonUV", "--regulator EpsilonUV"),
        ("Gamma[1-e]", "--regulator e"),
        ("(-s)^(-e)", "--regulator e"),
        ("Exp[EulerGamma*e]", "--regulator e"),
        ("PolyGamma[1-e]", "--regulator e"),
        ("(A+D)*(d-2)", "--dimension-symbol d,D"),
        ("dim*(D-2)", "--ordinary-symbol"),
        ("ep/eps", "--regulator eps,ep"),
        ("A+B+C+D", "--ordinary-symbol D"),
        ("(s+D)/eps", "--ordinary-symbol D"),
        ("a+b+c+d", "--dimension-symbol d"),
    ],
)
def test_an_unclear_symbol_is_refused_with_its_option(text, option):
    with pytest.raises(InputError, match=rf"^a\b.*{option}\b"):
        coefficient(text)


@pytest.mark.parametrize(
    "text",
    [
        "e^2",
        "e*gs^4/mW/sinW*eps",
        "1+e^2",
        "e^2*(1+e^2/eps)",
        "e*Q+g*T3",
        "(Nc^2-1)/Nc",
        "(N^2-4)*(N^2-16)/N",
        "(n^2-1)/n",
        "(N-2)/(N-1)",
        "(n+8)/3/eps",
        "(mD^2-s)*(m_d^2-s)*(Q_d-1)/mD^2/mu_d",
        "1/(3*x-1)/(1-2*z)/(1-2*s2w)",
        "eps/(1-2*w)",
        "(s+e)*(s-n)/eps",
        "(nf-4)*(11*CA-2*nf)",
        "(xi-4)*(xi-3)/(xi-1)/xi",
        "(a-3)/(x-1)/(x-2)/x",
        "(1-2*sw2)/(3-4*sw2)",
        "d1+d2*s+mD",
    ],
)
def test_couplings_colour_factors_and_parameters_pass(text):
    assert coefficient(text) == parse_rational(text)


@pytest.mark.parametrize(
    ("text", "notation", "value"),
    [
        ("D", {}, "4-2*eps"),
        ("(d-3)/(1-2*z)/(y-3)", {}, "(1-2*eps)/(1-2*z)/(y-3)"),
        ("(alpha-4)*(a-4)*d", {}, "(alpha-4)*(a-4)*(4-2*eps)"),
        ("(D-4)/Epsilon", {}, "-2"),
        ("(d-3)/(1-2*ep)", {}, "1"),
        ("ep^2*s", {}, "eps^2*s"),
        ("ep*d", {"regulator": "ep"}, "eps*(4-2*eps)"),
        ("(Ep+Ek)*d", {"ordinary_symbols": ["Ep"]}, "(Ep+Ek)*(4-2*eps)"),
        ("(D-4)*C/ep", {}, "-2*C"),
        ("(dim-4)/epsilon", {}, "-2"),
        ("(n-4)/ep", {"dimension_symbol": "n"}, "-2"),
        ("(n-4)/ep", {"ordinary_symbols": ["n"]}, "(n-4)/eps"),
        ("(n-4)/ep", {"substitutions": ["n=d"]}, "-2"),
        ("(n-4)/ep", {"point": {"n": 5}}, "(n-4)/eps"),
        ("D*(d-4)", {"ordinary_symbols": ["D"]}, "-2*eps*D"),
        ("D*(d-4)", {"dimension_symbol": "d"}, "-2*eps*D"),
        ("D-d+1", {"dimension_symbol": "d,D"}, "1"),
        ("ep/eps", {"regulator": "ep,eps"}, "1"),
        ("A+B+C+D", {"dimension_symbol": "D"}, "A+B+C+4-2*eps"),
        ("2", {"regulator": "e"}, "2"),
    ],
)
def test_an_option_or_the_file_says_what_a_symbol_is(text, notation, value):
    assert coefficient(text, **notation) == parse_rational(value)


@pytest.mark.parametrize(
    ("text", "notation"),
    [
        ("1/ep", {"regulator": "pe"}),
        ("1/w", {"regulator": "ww"}),
        ("d/(D-4)", {"dimension_symbol": "d"}),
        ("d*D", {"dimension_symbol": "D"}),
        ("(n-4)/eps", {"point": {"n": 4}}),
        ("d", {"ordinary_symbols": ["d"]}),
        ("n", {"ordinary_symbols": ["n"], "dimension_symbol": "n"}),
    ],
)
def test_an_option_that_leaves_the_doubt_is_refused(text, notation):
    with pytest.raises(InputError):
        coefficient(text, **notation)


def test_a_family_called_like_the_dimension_is_no_symbol():
    family = family_from_definition({**BUBBLE.definition, "name": "D"}, "f")
    sums = parse_amplitude("(d-4)*GLI[D,{1,1}]", "a", [family], Notation(), {})[1].sums
    assert sums == {"": {family.integral((1, 1)): parse_rational("-2*eps")}}


@pytest.mark.parametrize("seed", range(40))
def test_a_renamed_dimension_is_found_and_then_read_alike(seed):
    rng = random.Random(seed)
    name = rng.choice(["n", "k", "DD", "myD", "q", "Dim", "z1"])
    below = rng.choice(["X-4", "X-3", "2*X-7", "3*X-8", "3*X-10", "X-6"])
    above = rng.choice(["1", "X^2*s+CF", "Nc^2-1", "e^2*(X+1)", "xi*X-s"])
    text = f"({above})/(({below})*({rng.choice(['s', 'Nc', 's+CF'])}))*{rng.choice(['1', '1/eps'])}"
    with pytest.raises(InputError, match=f"--dimension-symbol {name} "):
        coefficient(text.replace("X", name))
    expected = parse_rational(text.replace("X", "(4-2*eps)"))
    assert coefficient(text.replace("X", name), dimension_symbol=name) == expected


@pytest.mark.parametrize("factor", ["Gamma[1-X]", "(-s)^X", "Exp[EulerGamma*X]"])
def test_an_argument_or_an_exponent_shows_the_regulator(factor):
    text = f"d*{factor}"
    assert coefficient(text.replace("X", "Ep")) == coefficient(text.replace("X", "eps"))


def test_values_from_points_make_a_symbol_a_constant():
    text = "bubble(1,1)/(1-2*w)"
    (values,) = expand(BUBBLE, text, points=[{"s": -1, "w": 1}])
    assert complex(values.numbers[-1]) == -1
    with pytest.raises(InputError, match="--regulator w"):
        expand(BUBBLE, text, points=[{"s": -1}])


def with_master(weight):
    return {**BUBBLE.definition, "preferred_masters": [{"f1": f"{weight}*bubble(1,1)"}]}


@pytest.mark.parametrize(
    "weight",
    ["(d-3)*(A+D)", "(A+D)", "ep*eps", "(Ep+Ek)", "1/(n-4)", "1/(x-4)", "1/e"]
    + ["e*(1-2*e)", "e^2*s", "EPS", "(n-3)", "(n-4)"],
)
def test_an_unclear_master_is_refused_in_a_file_but_opens_in_a_result(weight):
    with pytest.raises(InputError, match="preferred_masters: .*write (d|eps) for"):
        parse_family(json.dumps(with_master(weight)), "f")
    assert family_from_definition(with_master(weight), "f").preferred_masters[0].name == "f1"


def test_the_options_reach_the_named_masters():
    family = parse_family(json.dumps(with_master("n")), "f")
    key, expected = family.integral((1, 1)), parse_rational("4-2*eps")
    (changed,), amplitude = parse_amplitude(
        "CF*f1", "a", [family], Notation(dimension_symbol="n"), {}
    )
    assert amplitude.sums[""] == {key: expected * parse_rational("CF")}
    assert changed.preferred_masters[0].terms == ((key, expected),)


def test_a_regulator_among_colour_factors_is_no_coupling():
    with pytest.raises(InputError, match="--regulator e "):
        parse_amplitude("(CA - 2*e*CF)*bubble(1,1)", "a", [BUBBLE], Notation(), {})
