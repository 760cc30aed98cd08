"""Fits of constants: true ones are found, false ones never, and the generators are a basis."""

import random
from fractions import Fraction

import pytest
from flint import acb, arb, fmpq, fmpz_mat

from ffi_cli.algebra.precision import precision
from ffi_cli.analytic.constants import ConstantFitter
from ffi_cli.analytic.constants import generators as known
from ffi_cli.analytic.constants.bases import term_number, term_value
from ffi_cli.analytic.constants.lattices import NumberLattice
from ffi_cli.analytic.constants.model import products
from ffi_cli.analytic.formulas.formula import pure_number
from ffi_cli.analytic.formulas.functions import IMAGINARY, PI, log, polylog, sqrt, zeta
from ffi_cli.analytic.formulas.pure import combination, functions_in, pure, times
from ffi_cli.analytic.polylogs import function_numbers, word_numbers


@pytest.fixture(autouse=True)
def bits():
    with precision(1200):
        yield


def known_to(number, digits):
    """Make a ball with this error, whose midpoint is not the true value."""
    error = arb(10) ** -digits
    return acb(number).mid() + acb(arb(0.6, 1), arb(-0.3, 1)) * error


def polynomial(*terms):
    """Each term is a number and its factors."""
    found = []
    for number, *factors in terms:
        value = pure(Fraction(number))
        for factor in factors:
            value = times(value, pure(factor))
        found.append((1, value))
    return combination(found)


def value_of(constant):
    return pure_number(constant, function_numbers(functions_in(constant), {}))


def noise(seed):
    return arb(random.Random(seed).getrandbits(1000)) / 2**999


def test_known_values():
    fit, half, two = ConstantFitter().fit, acb(0.5), log(2)
    assert fit(known_to(half.polylog(3), 60), 3, 3) == polynomial(
        ("7/8", zeta(3)), ("-1/12", PI, PI, two), ("1/6", two, two, two)
    )
    assert fit(known_to(acb(2).polylog(2), 60), 2, 2) == polynomial(
        ("1/4", PI, PI), (-1, IMAGINARY, PI, two)
    )
    assert fit(known_to(acb(12).zeta(), 60), 12, 12) == polynomial(("691/638512875", *[PI] * 12))
    assert fit(known_to(half.polylog(4), 60), None, 4) == pure(polylog(4, Fraction(1, 2)))
    assert fit(acb(0.75), None, 2) == pure(Fraction(3, 4))


def test_catalan_and_clausen_values_need_no_hint():
    fit = ConstantFitter().fit
    catalan = fit(known_to(arb.const_catalan(), 60), 2, 2)
    assert functions_in(catalan) == {"I", "Li(2,I)", "Li(2,-I)"}
    number = (acb(1) / 3).polygamma(1) - 3  # It has a rational part, π² and sqrt(3)·Cl₂(π/3).
    found = fit(known_to(number, 60), None, 2)
    assert sqrt(3) in functions_in(found) and abs(value_of(found) - number) < 1e-200


def test_logarithms_and_roots_from_the_hints():
    fit = ConstantFitter([Fraction(10, 7)], {20, -2}).fit
    assert fit(known_to(acb(fmpq(-5, 49)).log(), 60), 1, 1) == polynomial(
        (1, log(5)), (-2, log(7)), (1, IMAGINARY, PI)
    )
    assert fit(known_to(acb.pi() * acb(10).sqrt(), 60), 1, 1) == polynomial(
        (1, PI, sqrt(2), sqrt(5))
    )
    golden = fit(known_to(((acb(5).sqrt() - 1) / 2).polylog(2), 60), 2, 2)
    assert functions_in(golden) == {PI, "log((1+sqrt(5))/2)"}


@pytest.mark.parametrize(
    ("generators", "fields", "weight"),
    [
        (known.ZETA_VALUES, set(), 8),
        (known.ALTERNATING_SUMS, set(), 5),
        (known.FOURTH_ROOTS, {-1}, 3),
        (known.CLAUSEN_VALUES, {-3}, 4),
        (known.SIXTH_ROOTS, {-3}, 2),
    ],
)
def test_random_combinations_are_recovered_and_near_misses_are_not(generators, fields, weight):
    rng, fitter = random.Random(weight), ConstantFitter([], fields)
    for _ in range(3):
        terms = []
        for factors in products(generators, weight):
            value = term_value((1, factors))
            if sum(x.is_odd for x in factors) % 2:
                value = times(value, pure(IMAGINARY))
            terms.append((fmpq(rng.randint(-99, 99), rng.choice([1, 2, 3, 12])), value))
        constant = combination(terms)
        number = value_of(constant)
        assert fitter.fit(known_to(number, 65), weight, weight) == constant
    for miss in (1e-45, acb(0, 1e-45), 1e-63):
        assert fitter.fit(known_to(number + miss, 65), weight, 0) is None


def test_mixed_weights_with_long_coefficients():
    constant = polynomial(
        ("-1234567/5184",), ("98765/216", zeta(3)), ("-431/18", PI, PI), (40, zeta(5))
    )
    fitter, number = ConstantFitter(), value_of(constant)
    assert fitter.fit(known_to(number, 45), None, 5) is None
    assert fitter.fit(known_to(number, fitter.digits_needed(None, 5)), 5, 5) == constant


@pytest.mark.parametrize("digits", [20, 36, 45, 70])
def test_random_numbers_are_never_accepted(digits):
    fitter = ConstantFitter([2, 3], {-3})
    for seed in range(6):
        number = noise(seed) * arb(10) ** (4 * seed - 12)
        assert fitter.fit(known_to(number, digits), seed % 4, 3) is None


def test_thirty_spare_digits_are_demanded_of_zero_and_of_all_else():
    fit = ConstantFitter().fit
    for number in (acb(0), acb(1), acb.pi() ** 2):
        assert fit(known_to(number, 32), None, 2) is None
        assert fit(known_to(number, 40), None, 2) is not None
    assert fit(known_to(0, 40), 2, 2) == {} == fit(acb(0), 2, 2)
    assert fit(known_to(1e-45, 60), 2, 2) is None
    assert fit(acb("nan"), 2, 2) is None
    long = acb(fmpq(123456789012, 987654321097))  # To find it takes 24 digits.
    assert fit(known_to(long, 50), 0, 0) is None
    assert fit(known_to(long, 58), 0, 0) is not None


def test_named_numbers_enter_later_fits():
    fitter, pi, (a, b) = ConstantFitter(taken={"c1"}), acb.pi(), map(noise, (1, 2))
    first = fitter.name(known_to(a + acb(0, 1) * pi**2, 70), 2)
    (name,) = fitter.numbers
    assert (name, name.kind, name.weight) == ("c2", "number", 2)
    assert fitter.numbers[name].contains(a)
    assert first == polynomial((1, name), (1, IMAGINARY, PI, PI))
    assert fitter.fit(known_to(1000 * a - pi**2 / 6, 70), 2, 2) == polynomial(
        (1000, name), ("-1/6", PI, PI)
    )
    assert fitter.name(known_to(a * a + a * pi**2 + pi**4, 70), 4) == polynomial(
        (1, name, name), (1, name, PI, PI), (1, PI, PI, PI, PI)
    )
    assert fitter.name(known_to(b, 70), None) == pure(list(fitter.numbers)[1])
    assert functions_in(fitter.fit(known_to(2 * b - a + 1, 70), None, 2)) == {"c2", "c3"}


def test_a_rough_named_number_gives_no_fit_with_fewer_spare_digits():
    fitter, number = ConstantFitter(), noise(3)
    fitter.name(known_to(number, 40), 1)
    assert fitter.fit(known_to(number * 1234567 / 7654321, 100), 1, 1) is None
    assert fitter.fit(known_to(number * 2, 100), 1, 1) is not None


def roots_of_unity(order, *powers):
    return [(acb(2 * k) / order).exp_pi_i() for k in powers]


# For each kind: its generators, its indices besides 0 and 1, the weights of the free Lie algebra's
# generators, and the weights through which the quick and the slow test go.
ODD, EVERY = [*range(3, 14, 2)], [*range(2, 14)]
KINDS = {
    "zeta": (known.ZETA_VALUES, lambda: [], ODD, 12, 13),
    "alternating": (known.ALTERNATING_SUMS, lambda: [acb(-1)], [1, *ODD], 6, 8),
    "fourth": (known.FOURTH_ROOTS, lambda: roots_of_unity(4, 1, 2, 3), [1, *EVERY], 4, 6),
    "clausen": (known.CLAUSEN_VALUES, lambda: roots_of_unity(6, 1), EVERY, 5, 8),
    "third": (known.THIRD_ROOTS, lambda: roots_of_unity(3, 1, 2), [1, *EVERY], 4, 6),
    "rational": (known.TWOS_AND_THREES, lambda: [acb(-1), acb(2), acb(3)], [1, 1, *ODD], 3, 4),
    "sixth": (known.SIXTH_ROOTS, lambda: roots_of_unity(6, 1, 2, 3, 4, 5), [1, 1, *EVERY], 3, 4),
}


def dimension(letters, weight):
    """Count the words in the letters of these weights, times powers of π."""
    words = [1]
    for n in range(1, weight + 1):
        words.append(sum(words[n - k] for k in letters if k <= n))
    return sum(words)


@pytest.mark.parametrize("is_full", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", KINDS)
def test_the_generators_are_independent_and_complete(kind, is_full):
    generators, indices, letters, quick, last = KINDS[kind]
    for weight in range(1, last + 1):
        assert len(products(generators, weight)) == dimension(letters, weight)
    rng, bits = random.Random(kind), 2560 if is_full else 1024
    for weight in range(2, (last if is_full else quick) + 1):
        with precision(bits):
            poles = [acb(0), acb(1), *indices()]
            words = [
                (
                    rng.choice([0, *range(2, len(poles))]),
                    *rng.choices(range(len(poles)), k=weight - 1),
                )
                for _ in range(6)
            ]
            total = sum(word_numbers(words, poles, acb(1), end=1).values())
            for parity, part in enumerate([total.real, total.imag]):
                found = products(generators, weight)
                terms = [(1, x) for x in found if sum(y.is_odd for y in x) % 2 == parity]
                assert_basis_holds([term_number(x, bits) for x in terms], part, bits)


def assert_basis_holds(values, number, bits):
    """The number is a combination of the values, and no combination of them vanishes."""
    if values and not number.contains(0):
        error = arb(0, arb(2) ** (60 - bits))
        assert NumberLattice(values).coefficients(number + error)
        rows = [
            [
                *(int(i == j) for j in range(len(values))),
                (x * 2 ** (bits - 60)).mid().floor().unique_fmpz(),
            ]
            for i, x in enumerate(values)
        ]
        shortest = max(abs(x) for x in fmpz_mat(rows).lll().tolist()[0])
        assert shortest.bit_length() > 0.8 * (bits - 60) / len(values)


def test_lower_orders_of_a_series_spare_digits_for_the_next():
    """The orders of U(ε)/(1 - 2ε), where U has uniform weight, hold all the lower weights."""
    two, half = log(2), Fraction(1, 2)
    uniform = [
        polynomial((1,)),
        polynomial((-3, two)),
        polynomial(("5/6", PI, PI), (7, two, two)),
        polynomial((11, zeta(3)), ("-4/3", PI, PI, two), (5, two, two, two)),
        polynomial((16, polylog(4, half)), ("-17/90", *[PI] * 4), (21, zeta(3), two)),
        polynomial((64, polylog(5, half)), ("-93/2", zeta(5)), ("7/15", *[two] * 5)),
    ]
    orders = [combination((2 ** (n - k), uniform[k]) for k in range(n + 1)) for n in range(6)]
    numbers, fitter = [known_to(value_of(x), 85) for x in orders], ConstantFitter()
    assert ConstantFitter().fit(numbers[5], 5, 5) is None
    assert [fitter.fit(x, n, n, "U") for n, x in enumerate(numbers)] == orders
