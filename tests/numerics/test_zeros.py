"""A number that `ffi evaluate` gives as zero is one, and a tiny number gets its digits."""

from fractions import Fraction

import pytest
from flint import arb

from ffi_cli import load_family
from ffi_cli.algebra.precision import precision
from ffi_cli.algebra.rational import EPS, ONE, Rational, to_fmpq
from ffi_cli.formats.family_file.reader import parse_family
from ffi_cli.numerics.evaluation import evaluate_at_points
from ffi_cli.numerics.goal import Goal
from ffi_cli.runtime import Runtime

TEN = Fraction(10)


def evaluate(families, sums, point, goal):
    return next(evaluate_at_points(families, sums, [point], goal, Runtime()))


def tadpoles(unit, excess):
    """Return T(3)·T(12 + excess) - T(6)². A tadpole T is a power of its squared mass."""
    text = "{{name: {0}, loop_momenta: [k, l], propagators: [k^2-{0}1, l^2-{0}2]}}"
    first, second = (parse_family(text.format(name), "test") for name in "ab")
    point = {"a1": 3 * unit, "a2": (12 + excess) * unit, "b1": 6 * unit, "b2": 6 * unit}
    difference = {first.integral((1, 1, 0)): ONE, second.integral((1, 1, 0)): -ONE}
    return evaluate([first, second], [difference], point, Goal(0, 10))[0]


def assert_close(estimate, expected, digits=10):
    with precision(200):
        assert abs(estimate.value / to_fmpq(expected) - 1) < arb(10) ** -digits


@pytest.mark.parametrize("power", [0, -400, 400])
def test_a_zero_is_confirmed_far_below_the_size_of_its_terms(power):
    for each in tadpoles(TEN**power, 0).values():
        assert abs(each.value) <= each.error < arb(10) ** (2 * power - 200)


@pytest.mark.parametrize(("power", "depth"), [(0, 300), (-400, 250), (0, 900)])
def test_a_sum_that_nearly_vanishes_gets_its_digits(power, depth):
    assert_close(tadpoles(TEN**power, TEN**-depth)[-2], 3 * TEN ** (2 * power - depth))


def test_a_pole_far_below_the_next_order_gets_its_digits():
    """The sunrise's double pole is half the sum of the squared masses."""
    sunrise = load_family("sunrise_massive")
    sums = [{sunrise.integral((1, 1, 1, 0, 0)): ONE}]
    [series] = evaluate([sunrise], sums, {"s": Fraction(-1), "msq": TEN**-14}, Goal(0, 3))
    assert_close(series[-2], 3 * TEN**-14 / 2, 3)


def test_a_weight_is_expanded_inside_its_pole_in_eps():
    """The bubble starts as 1/ε, and 1/(c + ε) as 1/c - ε/c²."""
    bubble, small = load_family("bubble"), TEN**-40
    sums = [{bubble.integral((1, 1)): 1 / (Rational.symbol(EPS) + small)}]
    [series] = evaluate([bubble], sums, {"s": Fraction(-1)}, Goal(0, 10))
    assert abs(series[-2].value) <= series[-2].error
    assert_close(series[-1], 1 / small)
    assert_close(series[0], -1 / small**2)
