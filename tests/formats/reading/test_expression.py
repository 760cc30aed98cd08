from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ffi_cli.algebra.rational import Rational
from ffi_cli.errors import InputError
from ffi_cli.formats.expressions.reader import parse_rational

s, t = Rational.symbol("s"), Rational.symbol("t")
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=250)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-s^2", -s * s),
        ("(-s^2+t)", t - s * s),
        ("s**2 t", s * s * t),
        ("2s (t+1)", 2 * s * (t + 1)),
        ("2(s+t)(s-t)", 2 * (s * s - t * t)),
        ("s^-2*t", t / s**2),
        ("2^3^2", 512),
        ("s/t/2", s / t / 2),
        ("1/16*t", t / 16),
        ("-(-s+5)/(-t)", (5 - s) / t),
        ("s - -t", s + t),
        ("1.21", Fraction(121, 100)),
        ("1e3 + .5 + 2.", Fraction(2005, 2)),
        ("1.5E-2", Fraction(3, 200)),
        ("25*^-2", Fraction(1, 4)),
        ("010", 10),
        ("(010*s)", 10 * s),
        ("[s - t]^2", (s - t) ** 2),
        ("s² − 2·t⁻¹", s * s - 2 / t),
        ("s^{2} \\cdot t", s * s * t),
        ("(s\n + t)", s + t),
        ("μ₁ + m_{12}", Rational.symbol("mu1") + Rational.symbol("m_12")),
        ("m^2_t + m^{2}_{t} + m²ₜ", 2 * Rational.symbol("m_t") ** 2 + Rational.symbol("mt") ** 2),
        ("((-1/2)*s^2*3/4-(-2))", 2 - 3 * s * s / 8),
        ("I^2", Rational.symbol("I") ** 2),
        ("(lambda*E)", Rational.symbol("lambda") * Rational.symbol("E")),
    ],
)
def test_spellings(text, value):
    assert parse_rational(text) == value


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("(s+t", "bracket"),
        ("s+t)", "unexpected '\\)'"),
        ("s+", "ends after an operator"),
        ("1/(s-s)", "division by zero"),
        ("s^t", "whole number"),
        ("s^(1/2)", "sqrt"),
        ("s(1+t)", "function"),
        ("log (s)", "function"),
        ("__import__('os')", "unexpected"),
        ("1,5", "comma"),
        ("1_000", "numbers are written"),
        ("1 000", "operator"),
        ("1.2.3", "unexpected"),
        ("s.t", "dot"),
        ("{s, t}", "list"),
        ("s ♥", "U\\+2665"),
        ("s^99999999", "limit"),
        ("((9^999)^999)^999", "limit"),
        ("(a+b+c+d+e+f+g+h)^500", "limit"),
        ("((s+1)^5000)^5000", "limit"),
        ("1e999999999", "limit"),
        pytest.param("(" * 20_000 + "s" + ")" * 20_000, "limit", id="nesting"),
        pytest.param("*".join(f"(a{i}+b{i})" for i in range(60)), "limit", id="product"),
        pytest.param("+".join(f"1/(a{i}+b{i})" for i in range(60)), "limit", id="sum"),
    ],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_rational(text)


def test_deep_horner_form():
    depth = 2000
    value = parse_rational("(1+s*" * depth + "1" + ")" * depth)
    assert value == (s ** (depth + 1) - 1) / (s - 1)


def test_long_numbers():
    assert parse_rational("1" + "0" * 6000 + "/10^5999") == 10


# Names that are prefixes of each other, or that look like the exponent of a number.
POINT = {"s": Fraction(3, 7), "s1": Fraction(-5), "s12": Fraction(11, 2), "e": 13, "_x": -17}


def _combine(operands):
    """Build (text, value, precedence), with brackets only where they are needed."""

    def wrap(operand, least):
        return operand[0] if operand[2] >= least else f"({operand[0]})"

    def build(a, operator, b, gap):
        if operator in "+-":
            value = a[1] + b[1] if operator == "+" else a[1] - b[1]
            return f"{a[0]}{gap}{operator}{gap}{wrap(b, 1)}", value, 0
        if operator == "*" or (operator == "/" and not b[1]):
            return f"{wrap(a, 1)}{gap}*{gap}{wrap(b, 2)}", a[1] * b[1], 1
        if operator == "/":
            return f"{wrap(a, 1)}/{wrap(b, 2)}", Fraction(a[1]) / b[1], 1
        if operator == "n":
            return f"-{wrap(a, 2)}", -a[1], 1
        return f"{wrap(a, 3)}{'**' if gap else '^'}2", a[1] ** 2, 2

    gaps = st.sampled_from(["", " "])
    return st.builds(build, operands, st.sampled_from("+-*/n^"), operands, gaps)


_atoms = st.one_of(
    st.sampled_from([(name, value, 3) for name, value in POINT.items()]),
    st.integers(0, 10**25).map(lambda n: (str(n), n, 3)),
)


@seeded
@given(st.recursive(_atoms, _combine, max_leaves=12))
def test_agrees_with_fractions_and_reads_its_own_spelling(case):
    value = parse_rational(case[0])
    assert value.substitute(POINT) == case[1]
    assert parse_rational(str(value)) == value


@seeded
@given(st.lists(st.sampled_from([*'st0129+-*/^()[]{},. e"\\²−μ\n\0', "**", "sqrt(", "999"])))
def test_any_text_gives_a_value_or_a_message(pieces):
    try:
        value = parse_rational("".join(pieces))
    except InputError as error:
        assert str(error).startswith("cannot read") and str(error).isprintable()
    else:
        assert parse_rational(value.key()) == value
