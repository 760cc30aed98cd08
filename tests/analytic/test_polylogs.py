"""Polylogarithms as numbers, against GiNaC, mpmath, FLINT and their own identities."""

import itertools
import random
import shutil
import subprocess
from fractions import Fraction

import mpmath
import pytest
from flint import acb, acb_mat, arb, fmpq, fmpq_mat

from ffi_cli.algebra.precision import precision
from ffi_cli.algebra.rational import Rational
from ffi_cli.analytic.formulas.algebraic import Algebraic
from ffi_cli.analytic.formulas.functions import (
    EULER,
    IMAGINARY,
    PI,
    harmonic,
    log,
    multiple,
    polylog,
    sqrt,
    zeta,
)
from ffi_cli.analytic.polylogs import function_numbers, ordered_exponential, word_numbers
from ffi_cli.errors import ComputationError

UNIT = Algebraic.root(Rational.of(-1))
X = Rational.symbol("x")
needs_ginsh = pytest.mark.skipif(not shutil.which("ginsh"), reason="needs GiNaC's ginsh")


@pytest.fixture(autouse=True)
def bits():
    with precision(140):
        yield


def gaussian(real, imaginary=0):
    return Algebraic(Fraction(real) + Fraction(imaginary) * UNIT.value, UNIT.squares)


def number(function, sides=(), **symbols):
    own = {Algebraic.of(index): side for index, side in sides}
    return function_numbers([function], symbols, {function: own})[function]


def agree(first, second, digits=38):
    """Both balls must be small too, or they would overlap with anything."""
    difference = first - second
    return difference.contains(0) and abs(difference) < arb(10) ** -digits * (1 + abs(first))


def ginsh(texts):
    lines = "".join(f"v=evalf({x}):real_part(v);imag_part(v);\n" for x in texts)
    run = subprocess.run(["ginsh"], input=f"Digits=32:\n{lines}", text=True, capture_output=True)
    parts = [arb(x.lower()) for x in run.stdout.split()]
    assert len(parts) == 2 * len(texts), run.stderr
    return [acb(*parts[i : i + 2]) for i in range(0, len(parts), 2)]


def assert_like_ginsh(functions):
    numbers = function_numbers(functions, {})
    for function, expected in zip(functions, ginsh(functions), strict=True):
        assert abs(numbers[function] - expected) < 1e-25, function


@needs_ginsh
def test_random_g_functions_are_those_of_ginac():
    rng = random.Random(1)
    poles = [0, 0, -1, 3, Fraction(-1, 7), gaussian("1/2", "1/3"), gaussian(-2, -1), gaussian(0, 1)]
    arguments = [1, Fraction(1, 3), Fraction(5, 2)]
    assert_like_ginsh(
        [multiple(rng.choices(poles, k=1 + i % 4), rng.choice(arguments)) for i in range(32)]
    )


@needs_ginsh
def test_harmonic_polylogarithms_are_those_of_ginac():
    words = [word for n in (1, 2, 3) for word in itertools.product((0, 1, -1), repeat=n)]
    arguments = [Fraction(2, 7), Fraction(-1, 3), gaussian("1/2", "1/4"), gaussian(-3, 2)]
    functions = [harmonic(word, arguments[i % 4]) for i, word in enumerate(words)]
    functions += [harmonic(word, 1) for word in words if word[0] != 1]
    assert_like_ginsh([*functions, harmonic([1, 0], 1), harmonic([1, 0, 0], 1)])


@pytest.mark.parametrize(
    ("real", "imaginary"),
    [(1, 0), (-1, 0), ("1/2", 0), (0, 1), ("-1e12", 0), ("1e-30", 0), (3, "1e-9"), (1, "-1e-15")],
)
def test_classical_polylogarithms_are_those_of_mpmath(real, imaginary):
    with mpmath.workdps(70):
        for weight in (2, 5):
            expected = mpmath.polylog(weight, mpmath.mpc(real, imaginary))
            value = number(polylog(weight, gaussian(real, imaginary)))
            assert abs(value / acb(str(expected.real), str(expected.imag)) - 1) < 1e-36


def test_constants_and_logarithms():
    pi = Rational.symbol("pi")
    with mpmath.workdps(60):
        expected = {
            PI: mpmath.pi, EULER: mpmath.euler, IMAGINARY: 1j, zeta(3): mpmath.zeta(3),
            log(pi): mpmath.log(mpmath.pi), sqrt(pi): mpmath.sqrt(mpmath.pi),
            log(-2): mpmath.log(-2), sqrt(X): mpmath.sqrt(5),
        }  # fmt: skip
        for function, value in function_numbers(expected, {"x": acb(5)}).items():
            other = mpmath.mpc(expected[function])
            assert abs(value - acb(str(other.real), str(other.imag))) < 1e-40


def test_a_thousand_digits():
    with precision(3330):
        assert agree(number(harmonic([0, 1, 1], 1)), acb(3).zeta(), 1000)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("argument", [3, -3])
def test_a_side_of_the_cut_is_the_limit_from_there(side, argument):
    near = gaussian("3/2", "1/50")  # The detour must not enclose it.
    functions = [
        harmonic([1, -1, 0], X), polylog(3, X), log(X), sqrt(X), multiple([2, near, -1, 1], X),
    ]  # fmt: skip
    sides = [(index, side if index >= 0 else -side) for index in (0, 1, -1, 2)]
    for function in functions:
        beside = number(function, x=acb(argument, side * 1e-9))
        assert abs(number(function, sides, x=acb(argument)) - beside) < 1e-6


@pytest.mark.parametrize("signs", [(1, -1, 1), (-1, -1, 1)])
def test_each_index_has_its_own_side(signs):
    indices = [2, 1, Fraction(21, 10)]
    moved = [gaussian(a, Fraction(-sign, 10**9)) for a, sign in zip(indices, signs, strict=True)]
    on_cut = number(multiple([*indices, 0], 3), zip(indices, signs, strict=True))
    assert abs(on_cut - number(multiple([*moved, 0], 3))) < 1e-6


def test_a_pinched_path_is_refused():
    with pytest.raises(ComputationError, match="too near"):
        number(multiple([X, 1], 2), [(X, 1), (1, -1)], x=acb(1))


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (polylog(2, 2), "branch cut"),
        (multiple([0, Fraction(1, 2)], 1), "branch cut"),
        (harmonic([-1, 0], -2), "branch cut"),
        (polylog(1, 1), "diverges"),
        (harmonic([1, 1, 0], 1), "diverges"),
        (multiple([2, 0], 2), "diverges"),
        (harmonic([0, 0], 0), "infinite"),
        (log(0), "infinite"),
    ],
)
def test_cuts_and_divergences_are_refused(function, cause):
    with pytest.raises(ComputationError, match=cause):
        number(function)


def test_a_pole_whose_ball_meets_the_path_is_refused_on_either_side():
    with pytest.raises(ComputationError, match="too near"):
        number(multiple([X], 1), [(X, 1)], x=acb(0.5, arb(0, 1e-30)))


def test_an_index_that_equals_the_argument_or_vanishes():
    third = acb(1) / 3
    assert agree(number(multiple([0, X], X), x=third), -acb(2).zeta())
    assert agree(number(multiple([X, 1], 1), x=acb(0)), -acb(2).zeta())
    assert number(harmonic([1, 0], X), x=acb(0)).is_zero()
    value = word_numbers([(0, 0, 1)], [acb(0), third], third, end=1)[0, 0, 1]
    assert agree(value, -acb(3).zeta())


@pytest.mark.parametrize("seed", range(6))
def test_shuffle_products_hold_for_poles_of_any_size(seed):
    rng = random.Random(seed)
    awkward = [acb(1 + 2**-30), acb(-1e-12), acb(0.3, 1e-8), acb(1e20, -1e19), acb(0, -1e-5)]
    poles = [acb(0), awkward[seed % 5], acb(rng.uniform(-2, 2), rng.uniform(-2, 2))]
    letter, word = rng.randrange(3), (1, *rng.choices(range(3), k=3))
    shuffles = [(*word[:i], letter, *word[i:]) for i in range(5)]
    values = word_numbers([(letter,), (1,), word, *shuffles], poles, acb(1))
    assert agree(values[letter,] * values[word], sum(values[x] for x in shuffles), 33)
    assert agree(values[1,], (1 - 1 / poles[1]).log(), 33)


def test_the_balls_cover_the_omitted_terms(monkeypatch):
    poles, words = [acb(0), acb(1), acb(-0.2, 0.1)], list(itertools.product(range(3), repeat=3))
    exact = word_numbers(words, poles, acb(0.9))
    monkeypatch.setattr("ffi_cli.analytic.polylogs.series.current_precision", lambda: 20)
    rough = word_numbers(words, poles, acb(0.9))
    assert all(rough[x].contains(exact[x]) and rough[x].rad() < 1e-2 for x in words)
    assert any(abs(rough[x].mid() - exact[x]) > 1e-15 for x in words)


@pytest.mark.parametrize("seed", range(4))
def test_the_ordered_exponential_is_its_sum_over_words(seed):
    rng = random.Random(seed)
    poles, argument = [acb(0), acb(-1) / 3, acb(0.5, 0.4), acb(2)], acb(3 + 4 * seed) / 8
    entries = [0, 0, 1, -1, 2, fmpq(-3, 2)]
    residues = [fmpq_mat(3, 3, rng.choices(entries, k=9)) for _ in poles]
    residues[seed] *= 0
    vector = [[acb(rng.randint(-1, 1), rng.randint(0, 1)) for _ in range(3)] for _ in range(4)]
    words = [word for n in range(4) for word in itertools.product(range(4), repeat=n)]
    expected = [acb_mat(3, 1) for _ in vector]
    for word, value in word_numbers(words, poles, argument).items():
        for order in range(len(word), 4):
            column = acb_mat(3, 1, vector[order - len(word)])
            for letter in reversed(word):
                column = acb_mat(residues[letter]) * column
            expected[order] += column * value
    there = ordered_exponential(residues, poles, argument, vector, False)
    back = ordered_exponential(residues, poles, argument, there, True)
    for k, i in itertools.product(range(4), range(3)):
        assert agree(there[k][i], expected[k][i, 0], 35)
        assert agree(back[k][i], vector[k][i], 35)


@pytest.mark.parametrize("argument", [1, 2])
def test_the_ordered_exponential_refuses_a_pole_on_its_path(argument):
    with pytest.raises(ComputationError, match="singular"):
        ordered_exponential([fmpq_mat([[1]])] * 2, [acb(0), acb(1)], acb(argument), [[acb(1)]] * 2)
