"""The way from an anchor to a point, for equations whose solutions are known in closed form."""

import random
from collections.abc import Callable, Sequence
from fractions import Fraction
from math import factorial
from typing import NamedTuple

import pytest
from flint import acb, arb

from ffi_cli.algebra.precision import precision
from ffi_cli.algebra.rational import Rational, to_fmpq, to_fraction
from ffi_cli.numerics.goal import Estimate
from ffi_cli.transport.engine import Engine
from ffi_cli.transport.model import (
    Anchor,
    FormTerm,
    OneForm,
    Recipe,
    ScalingLaw,
    TransportSystem,
    Unknown,
)

X, Y = Rational.symbol("x"), Rational.symbol("y")
ONE = Fraction(1)
DOUBLES, LONG = 15, 40  # working digits
both_arithmetics = pytest.mark.parametrize("digits", [DOUBLES, LONG])


@pytest.fixture(autouse=True)
def many_bits():
    with precision(250):
        yield


@pytest.fixture(params=["", "1"], ids=["fastest", "portable"])
def any_processor(request, monkeypatch):
    monkeypatch.setenv("FFI_PORTABLE", request.param)


def number(x):
    return acb(to_fmpq(Fraction(x)))


class Problem(NamedTuple):
    """Equations in x, and the components of a solution."""

    system: TransportSystem
    solution: Callable[..., Sequence[acb]]

    def anchor(self, *point, error=0):
        values = [Estimate(x.mid(), arb(error)) for x in self.solution(*map(number, point))]
        return Anchor(dict(zip(self.system.variables, map(Fraction, point), strict=True)), values)

    def carry(self, anchor, point, digits, side=0):
        engine = Engine(Recipe(self.system.variables, self.system, [], []), digits)
        point = dict(zip(self.system.variables, map(Fraction, point), strict=True))
        return engine.carry(anchor, point, digits, side)

    def lost_digits(self, start, end, digits, side=0):
        found = self.carry(self.anchor(start), [end], digits, side)
        return lost_digits(found, self.solution(number(end)), digits)


def lost_digits(found, expected, digits):
    """Check that the errors hold, and say how many of the working digits the largest one takes."""
    for estimate, value in zip(found, expected, strict=True):
        assert abs(estimate.value - value).lower() <= estimate.error
    largest = max(abs(value).mid() for value in expected)
    return digits + float((max(x.error for x in found) / largest).log() / arb(10).log())


def system_of(walls, forms, unknowns, *, blocks=None, roots=(), variables="x", weights=None):
    blocks = blocks or [1] * len(unknowns)
    return TransportSystem(
        list(variables), weights, roots, walls, forms, unknowns, blocks, [], None
    )


def coupled(walls, matrices, solution, last=0, roots=(), unknown_roots=()):
    """The equations d(unknowns)/dx = Σ ε^power·matrices[power]·unknowns, as one block."""
    size, forms, unknowns = len(matrices[0]), [], []
    for row in range(size):
        terms = []
        for power, matrix in enumerate(matrices):
            for column, entry in enumerate(matrix[row]):
                if entry:
                    terms.append(FormTerm(column, power, len(forms), ONE))
                    forms.append(OneForm((entry,)))
        unknowns.append(Unknown(f"f{row}", 0, last, terms, unknown_roots))
    return Problem(system_of(walls, forms, unknowns, blocks=[size], roots=roots), solution)


def polylogarithms(weight):
    unknowns = [Unknown("one", 0, 0, [])]
    for n in range(1, weight + 1):
        unknowns.append(Unknown(f"Li{n}", n, n, [FormTerm(n - 1, 1, int(n > 1), ONE)]))
    system = system_of([X, 1 - X], [OneForm((1 / (1 - X),)), OneForm((1 / X,))], unknowns)
    return Problem(system, lambda x: [acb(1), *(x.polylog(n) for n in range(1, weight + 1))])


ELLIPTIC = coupled(
    [X, 1 - X],
    [[[-1 / (2 * X), 1 / (2 * X * (1 - X))], [-1 / (2 * X), 1 / (2 * X)]]],
    lambda x: [x.elliptic_k(), x.elliptic_e()],
)
NEAR_ONE = [1 - Fraction(1, 10**n) for n in (1, 6, 12)]


@both_arithmetics
@pytest.mark.usefixtures("any_processor")
@pytest.mark.parametrize("problem", [polylogarithms(5), ELLIPTIC], ids=["polylogs", "elliptic"])
def test_the_errors_hold_and_stay_small_up_to_a_wall(problem, digits):
    generator = random.Random(1)
    ends = [*NEAR_ONE, 0.5001, 1e-3, *(generator.random() for _ in range(20))]
    assert max(problem.lost_digits(0.5, end, digits) for end in ends) < 3.5


@pytest.mark.parametrize("problem", [polylogarithms(2), ELLIPTIC], ids=["polylogs", "elliptic"])
def test_errors_that_are_too_small_for_doubles_are_carried_too(problem):
    with precision(1300):
        assert problem.lost_digits(0.5, Fraction(4, 7), 330) < 3


@both_arithmetics
@pytest.mark.parametrize("order", [2, 7, 25])
def test_a_pole_of_high_order_gets_shorter_steps(order, digits):
    unknowns = [Unknown("one", 0, 0, []), Unknown("f", 0, 0, [FormTerm(0, 0, 0, ONE)])]
    system = system_of([1 - X], [OneForm((order / (1 - X) ** (order + 1),))], unknowns)
    problem = Problem(system, lambda x: [acb(1), (1 - x) ** -order])
    ends = [*(Fraction(n, 20) for n in range(1, 20)), *NEAR_ONE[:2]]
    assert max(problem.lost_digits(0, end, digits) for end in ends) < 4


def near_poles(generator):
    """The equations of h = 1/g and of f = ∫h·g·dg, where g has zeros and poles near the way."""
    squares = [
        (X - Fraction(generator.randrange(-64, 128), 64)) ** 2 + Fraction(1, 4**depth)
        for depth in generator.sample(range(8), 2)
    ]
    g = squares[0] ** generator.randint(1, 4) / squares[1] ** generator.randint(1, 4)
    forms = [OneForm(((1 / g).derivative("x"),)), OneForm((g * g.derivative("x"),))]
    unknowns = [Unknown("one", 0, 0, [])]
    unknowns += [Unknown(name, 0, 0, [FormTerm(k, 0, k, ONE)]) for k, name in enumerate("hf")]

    def solution(x):
        value = number(g.substitute({"x": to_fraction(x.real.fmpq())}).fraction())
        return [acb(1), 1 / value, value]

    return Problem(system_of(squares, forms, unknowns), solution)


@both_arithmetics
def test_the_errors_hold_between_complex_poles(digits):
    generator = random.Random(3)
    losses = [near_poles(generator).lost_digits(0, generator.random(), digits) for _ in range(100)]
    assert sorted(losses)[len(losses) // 2] < 4


@both_arithmetics
def test_a_high_power_needs_steps_where_there_is_no_wall(digits):
    unknowns = [Unknown("one", 0, 0, []), Unknown("f", 0, 0, [FormTerm(0, 0, 0, ONE)])]
    system = system_of([], [OneForm((121 * X**120,))], unknowns)
    assert Problem(system, lambda x: [acb(1), x**121]).lost_digits(-1, 1.25, digits) < 4


@both_arithmetics
@pytest.mark.parametrize("exponent", [-12, 12])
def test_a_solution_that_changes_fast_keeps_its_relative_error(exponent, digits):
    problem = coupled([X], [[[exponent / X]]], lambda x: [x**exponent])
    assert max(problem.lost_digits(1, end, digits) for end in (1e-5, 0.3, 1e4)) < 8


@both_arithmetics
def test_the_errors_of_solutions_that_turn_do_not_grow_from_step_to_step(digits):
    problem = coupled(
        [X], [[[0, 2 / X], [-2 / X, 0]]], lambda x: [(2 * x.log()).sin(), (2 * x.log()).cos()]
    )
    assert problem.lost_digits(1, 1e-30, digits) < 4.5


@both_arithmetics
def test_the_errors_of_a_cycle_do_not_grow_from_order_to_order(digits):
    """The solutions 1 and x^(2 - 4ε) are hidden in a basis in which they nearly cancel."""

    def solution(x):
        series = [x**2 * (-4 * x.log()) ** n / factorial(n) for n in range(6)]
        return [
            (n == 0) * a + b * term for a, b in ((2, 3), (1, 2)) for n, term in enumerate(series)
        ]

    projector = [[-3, 6], [-2, 4]]
    matrices = [[[factor * entry / X for entry in row] for row in projector] for factor in (2, -4)]
    problem = coupled([X], matrices, solution, last=5)
    found = problem.carry(problem.anchor(1), [1e-12], digits)
    assert lost_digits(found, solution(number(1e-12)), digits) < 9
    assert found[5].error < 300 * found[0].error


@both_arithmetics
def test_the_members_of_a_cycle_may_start_at_different_orders(digits):
    forms = [OneForm((1 / X,))]
    terms = [FormTerm(1, 0, 0, ONE), FormTerm(2, 0, 0, ONE), FormTerm(0, 0, 0, -ONE)]
    unknowns = [
        Unknown("one", 0, 1, []),
        Unknown("late", 1, 1, terms),
        Unknown("early", 0, 1, [FormTerm(1, 0, 0, ONE), FormTerm(2, 1, 0, ONE)]),
    ]

    def solution(x):  # The exponents at ε = 0 are the golden ratio and its conjugate.
        golden = (1 + acb(5).sqrt()) / 2
        return [acb(1), acb(0), golden * x**golden - 1, acb(1), x**golden + 1]

    system = system_of([X], forms, unknowns, blocks=[1, 2])
    assert Problem(system, solution).lost_digits(1, 20, digits) < 4


@both_arithmetics
@pytest.mark.parametrize("problem", [polylogarithms(3), ELLIPTIC], ids=["polylogs", "elliptic"])
def test_the_anchors_error_is_carried_along(problem, digits):
    generator = random.Random(2)
    for end in [0.01, *NEAR_ONE] * 3:
        anchor = problem.anchor(0.5, error=2**-30)
        moved = [x.value + generator.choice([-1, 1]) * x.error for x in anchor.values]
        anchor = anchor._replace(values=[Estimate(x, arb(2**-30)) for x in moved])
        found = problem.carry(anchor, [end], digits)
        assert lost_digits(found, problem.solution(number(end)), 9) < 2.5


@both_arithmetics
@pytest.mark.usefixtures("any_processor")
def test_a_threshold_is_passed_only_on_a_given_side(digits):
    problem = polylogarithms(3)
    anchor = problem.anchor(0.5)
    assert problem.carry(anchor, [3], digits) is None
    below = problem.solution(acb(3))  # FLINT's cut belongs to x - i0, and x falls as τ grows.
    assert lost_digits(problem.carry(anchor, [3], digits, 1), below, digits) < 3
    above = [value.conjugate() for value in below]
    assert lost_digits(problem.carry(anchor, [3], digits, -1), above, digits) < 3


def area_tangent(square):
    """The function log((2 + r)/(2 - r)) of the root r, which is odd in it."""
    form = OneForm((2 * square.derivative("x") / (square * (4 - square)),), (0,))
    unknowns = [Unknown("one", 0, 0, []), Unknown("f", 0, 0, [FormTerm(0, 0, 0, ONE)], (0,))]
    walls = [Rational(factor) for factor, _ in (square * (4 - square)).factors()[1]]

    def solution(x):
        exact = to_fraction(x.real.fmpq())
        return [acb(1), 2 * (number(square.substitute({"x": exact}).fraction()).sqrt() / 2).atanh()]

    return Problem(system_of(walls, [form], unknowns, roots=[square]), solution)


@both_arithmetics
@pytest.mark.parametrize("side", [0, 1, -1])
@pytest.mark.parametrize("square", [X, -X, X**2 - 1, 1 - X**2], ids=str)
def test_a_root_is_followed_round_its_zeros_and_ends_as_the_principal_one(square, side, digits):
    problem = area_tangent(square)
    places = [-2, -1 - 2**-10, -0.125, 2**-20, 0.75, 1.5]
    ways = [(start, end) for start in places for end in places]
    assert max(problem.lost_digits(start, end, digits, side) for start, end in ways) < 4


@both_arithmetics
@pytest.mark.parametrize("scale", [1, 3, 1e-80, 1e80])
def test_an_anchor_serves_all_scales(scale, digits):
    """The solution is x^(1/2 - ε)·y^(-1 - ε), where y has twice the dimension of x."""
    zero = Rational.of(0)
    forms = [OneForm((1 / X, zero)), OneForm((zero, 1 / Y))]
    terms = [FormTerm(0, 0, 0, ONE / 2), FormTerm(0, 0, 1, -ONE)]
    terms += [FormTerm(0, 1, form, -ONE) for form in (0, 1)]
    unknown = Unknown("f", -1, 2, terms, (), ScalingLaw(Fraction(-3, 2), Fraction(-3)))
    system = system_of([X, Y], forms, [unknown], variables="xy", weights=[1, 2])

    def solution(x, y):
        return [x.sqrt() / y * (-(x * y).log()) ** n / factorial(n) for n in range(4)]

    problem, end = Problem(system, solution), [Fraction(1.3 * scale), Fraction(0.7 * scale**2)]
    found = problem.carry(problem.anchor(1, 2), end, digits)
    assert lost_digits(found, solution(*map(number, end)), digits) < 4


@both_arithmetics
def test_there_may_be_no_way_no_variable_and_no_unknown(digits):
    assert ELLIPTIC.lost_digits(0.5, 0.5, digits) < 1
    constant = system_of(
        [], [], [Unknown("c", 0, 0, [], (0,))], roots=[Rational.of(-3)], variables=""
    )
    problem = Problem(constant, lambda: [acb(-3).sqrt()])
    assert lost_digits(problem.carry(problem.anchor(), [], digits), problem.solution(), digits) < 1
    empty = Problem(system_of([X], [], []), lambda x: [])
    assert empty.carry(empty.anchor(1), [2], digits) == []


def test_numbers_beyond_the_range_of_doubles_have_an_infinite_error():
    unknowns = [Unknown("one", 0, 0, []), Unknown("f", 0, 0, [FormTerm(0, 0, 0, ONE)])]
    problem = Problem(system_of([X], [OneForm((-9 / X**10,))], unknowns), lambda x: [acb(1), x**-9])
    assert not problem.carry(problem.anchor(1), [1e-40], DOUBLES)[1].error.is_finite()
