"""Weights and the fit in ε, for functions whose Taylor coefficients are known."""

from fractions import Fraction
from math import factorial
from random import Random

import pytest
from flint import acb, arb, fmpq

from ffi_cli.algebra.precision import precision
from ffi_cli.algebra.rational import ONE, ZERO, Rational
from ffi_cli.closed_forms.product import GammaForm, Linear
from ffi_cli.numerics.effort import Smallness, WantedOrders, first_effort, growth, shortfall
from ffi_cli.numerics.fit import fit, nodes
from ffi_cli.numerics.weights import WeightedSum, root_values, totals

EPS, R, S = map(Rational.symbol, ["eps", "r", "s"])
RATE = acb(3, -4)


@pytest.fixture(autouse=True)
def long_numbers():
    with precision(2000):
        yield


def fitted(runs, eps_bits, bits, noise_bits, seed=0):
    """Fit exp(RATE·ε) from values that have random errors."""
    random = Random(seed)

    def values(run):
        exact = [(RATE * fmpq(node, 2**eps_bits)).exp() for node in nodes(run)]
        return [[x + acb(random.gauss(0, 1), random.gauss(0, 1)) / 2**noise_bits] for x in exact]

    [series] = fit([row for run in range(runs) for row in values(run)], values(0), eps_bits, bits)
    return series


def true_errors(series):
    return [abs(c.value - RATE**k / factorial(k)) for k, c in enumerate(series)]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("runs", "eps_bits", "noise_bits"), [(2, 8, 900), (3, 20, 150), (6, 9, 200)]
)
def test_the_stated_errors_cover_truncation_and_noise(runs, eps_bits, noise_bits, seed):
    series = fitted(runs, eps_bits, 1000, noise_bits, seed)
    assert len(series) == 4 * runs - 2
    assert all(error < c.error for error, c in zip(true_errors(series), series, strict=True))
    assert series[0].error < 1e-8 and series[3].is_significant


@pytest.mark.parametrize(("level", "bits"), [(0, 60), (4, 60), (1, 400)])
def test_the_first_effort_is_enough_for_a_tame_function(level, bits):
    wanted = WantedOrders(1, -2, level, bits, growth(0, 1, []))
    runs, eps_bits, working = first_effort(wanted)
    series = fitted(runs, eps_bits, working, working - 30)
    assert all(error < arb(2) ** -bits for error in true_errors(series)[: wanted.orders])
    assert shortfall(series, Smallness(0, 0), wanted) == (0, 0)


def test_a_shortfall_tells_too_few_values_from_too_few_bits():
    wanted, smallness = WantedOrders(1, -2, 0, 100, 3), Smallness(0, 0)
    truncation, noise = shortfall(fitted(2, 10, 900, 900), smallness, wanted)
    assert truncation > 0 == noise
    truncation, noise = shortfall(fitted(6, 20, 900, 100), smallness, wanted)
    assert noise > 0 == truncation


def test_a_weight_with_a_pole_close_to_zero_needs_smaller_values_of_eps():
    assert growth(0, 1, [WeightedSum([(0, 1 / (EPS + Fraction(1, 2**50)))], 1, {})]) > 48


def test_the_poles_of_weights_lower_the_first_order():
    weights = [EPS, ZERO, (1 + EPS) / (EPS**3 * (2 - EPS)), 1 / EPS]
    assert WeightedSum(list(enumerate(weights)), 2, {}).lowest_order == -7
    assert WeightedSum([(0, EPS), (1, ZERO)], 2, {}).lowest_order == -4


def test_a_sum_gets_its_roots_and_one_normalisation_for_each_loop():
    given = WeightedSum([(1, R / EPS), (0, ONE / 3)], 2, {"r": Rational.of(-4)})
    normalization = GammaForm(gammas={Linear.of(0, 1): 1})  # Γ(1/2)² = π
    [found] = totals([given], [acb(6), acb(5)], fmpq(1, 2), normalization)
    assert abs(found - acb(2, 20) * acb.pi()) < 1e-100


@pytest.mark.parametrize(("slope", "expected"), [(1, 3j), (-1, -3j)])
def test_the_root_of_a_negative_number_follows_the_i0_of_its_square(slope, expected):
    found = root_values({"r": S, "free": S * EPS}, {"r": (ONE * slope,)}, {"s": Fraction(-9)})
    assert found == {"r": acb(expected)}
