import random
from fractions import Fraction

import mpmath as mp
import pytest
from flint import ctx

from ffi_cli.algebra.laurent import laurent
from ffi_cli.algebra.rational import ONE, Rational
from ffi_cli.closed_forms.constants import combine
from ffi_cli.closed_forms.normalization import NORMALIZATIONS, find_normalization
from ffi_cli.closed_forms.numeric import form_series
from ffi_cli.closed_forms.product import GammaForm, Linear
from ffi_cli.closed_forms.series import expand
from ffi_cli.errors import InputError
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.verification.residuals import closed_form_value


@pytest.mark.parametrize("seed", range(12))
def test_series_sum_to_the_function(seed):
    generator = random.Random(seed)

    def linear():
        return Linear.of(Fraction(generator.randint(-6, 6), 2), generator.choice([-3, -1, 1, 2]))

    gammas = {linear(): generator.choice([-2, -1, 1, 2]) for _ in range(3)}
    bases = [Fraction(generator.choice([-12, -1, 4, 5]), generator.randint(1, 9)) for _ in range(2)]
    form = GammaForm(Fraction(3, 7), gammas, tuple((Rational.of(b), linear()) for b in bases), 2)
    with ctx.workprec(300), mp.workdps(80):
        eps = mp.mpf(10) ** -8
        expected = 3 * mp.exp(2 * mp.euler * eps) / 7
        for (a, b), count in gammas.items():
            expected *= mp.gamma(float(a) + float(b) * eps) ** count
        for base, (_, (a, b)) in zip(bases, form.powers, strict=True):
            below = mp.mpc(mp.mpf(base.numerator) / base.denominator, -1e-200)
            expected *= below ** (float(a) + float(b) * eps)
        found = sum(mp.mpmathify(c) * eps**k for k, c in form_series(form, 7).items())
        assert abs(found - expected) < 1e-57 * (1 + abs(expected) * 1e-10) + abs(expected) * 1e-70


@pytest.mark.parametrize("seed", range(8))
def test_exact_series_agree_with_numeric_ones(seed):
    generator = random.Random(seed)

    def linear(denominator):
        constant = Fraction(2 * generator.randint(-3, 3) + 1, denominator)
        return Linear.of(constant, generator.choice([-3, -1, 1, 2]))

    gammas = {linear(1): generator.choice([-2, 1]), linear(2): 2}
    powers = ((Rational.of(Fraction(-9, 4)), linear(2)), (Rational.of(10), linear(1)))
    form = GammaForm(Fraction(3, 7), gammas, powers, 1)
    exact = expand(form, 3)
    with ctx.workprec(200):
        for order, expected in form_series(form, 3).items():
            assert closed_form_value(exact[order], {}, {}).overlaps(expected)


def test_too_many_orders_are_refused():
    with pytest.raises(InputError, match="first 20 orders"):
        expand(GammaForm(gammas={Linear.of(0, 1): 1}), 500)


def test_laurent_series_of_a_rational_function():
    found = laurent(parse_rational("s/(eps^2*(1-t*eps^2))"), 2)
    assert found == {-2: parse_rational("s"), 0: parse_rational("s*t"), 2: parse_rational("s*t^2")}


def test_equal_values_cancel_exactly():
    def power(text):
        return GammaForm(powers=((parse_rational(text), Linear.of(1, -1)),))

    first, second = expand(power("-6*s"), 4), expand(power("2") * power("-3*s"), 4)
    assert first[4]
    assert all(not combine([(ONE, first[k]), (-ONE, second[k])]) for k in first)


@pytest.mark.parametrize(
    "weight", ["1", "-1", "s+1", "-(s+1)", "1/(2*s)", "(s+eps)/(3-s*eps)", "s^2"]
)
def test_texts_read_back(weight):
    form = GammaForm(
        gammas={Linear.of(-1, 1): 1}, powers=((parse_rational("1-s"), Linear.of(0, 1)),)
    )
    point = {"s": Fraction(7, 2)}
    symbolic = expand(form, 3, parse_rational(weight))
    numeric = expand(form.at(point), 3, parse_rational(weight).substitute(point))
    assert all("s" not in str(value) for value in numeric.values())
    for order in range(-1, 4):
        first = closed_form_value(symbolic[order], point, {})
        second = closed_form_value(numeric[order], {}, {})
        assert complex(first) == pytest.approx(complex(second))


@pytest.mark.parametrize(
    ("name", "function"),
    [
        ("msbar", lambda e: mp.exp(mp.euler * e)),
        ("gamma", lambda e: 1 / mp.gamma(1 + e)),
        ("r_gamma", lambda e: mp.gamma(1 - 2 * e) / (mp.gamma(1 + e) * mp.gamma(1 - e) ** 2)),
    ],
)
def test_normalizations_are_the_usual_factors(name, function):
    series = form_series(find_normalization(name).factor, 4)
    assert min(series) == 0 and series[0] == 1
    for order, expected in enumerate(mp.taylor(function, 0, 4)):
        assert complex(series[order]) == pytest.approx(float(expected))


@pytest.mark.parametrize(
    ("text", "name"),
    [
        *((entry.formula, entry.name) for entry in NORMALIZATIONS),
        *((text, "msbar") for text in ("MSbar", "MS-bar", "exp(gamma*eps)", "e^(γε)")),
        *(
            (text, "msbar")
            for text in ("Exp[EulerGamma ep]", "exp(eps*gamma_E)", "E^(eps EulerGamma)")
        ),
        *((text, "gamma") for text in ("gamma", "1/Γ(1+ε)", "1/Gamma[1 + epsilon]")),
        *((text, "r_gamma") for text in ("rGamma", "1/r_Γ", "r-gamma")),
    ],
)
def test_spellings_of_normalizations(text, name):
    assert find_normalization(text).name == name


@pytest.mark.parametrize("text", ["exp(-gamma*eps)", "Gamma(1+eps)", "1/Gamma(1-eps)", "2", ""])
def test_other_factors_are_refused(text):
    with pytest.raises(InputError, match="unknown normalization.*msbar"):
        find_normalization(text)
