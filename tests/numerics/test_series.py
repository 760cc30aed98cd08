"""Series solutions in long arithmetic, against FLINT's hypergeometric and other functions."""

import os
import subprocess
import sys
from fractions import Fraction
from random import Random

import pytest
from flint import acb, fmpq

from ffi_cli.algebra.precision import precision
from ffi_cli.algebra.rational import ONE, Rational
from ffi_cli.closed_forms.product import GammaForm, Linear
from ffi_cli.numerics.batch import Batch, lane_values
from ffi_cli.numerics.paths import Spot
from ffi_cli.numerics.singular import local_blocks
from ffi_cli.numerics.steps import GammaProduct, LimitAtZero, LinearLimit, MassFlow
from ffi_cli.numerics.taylor import ExactMatrix, PackedSystem, TaylorSolver
from ffi_cli.systems.model import DifferentialSystem
from ffi_cli.systems.univariate import AT_INFINITY

X, EPS = Rational.symbol("x"), Rational.symbol("eps")
EPS_VALUES = [Fraction(1, 64), Fraction(-1, 64), Fraction(1, 7), Fraction(-3, 1024)]
LOST_BITS = 50


@pytest.fixture(params=[(150, 1), (150, 0), (700, 2)], ids=["short", "rough", "long"])
def batch(request):
    bits, path_number = request.param
    with precision(bits + 200):
        yield Batch(EPS_VALUES, bits, path_number)


def assert_equal(number, function, batch):
    lanes = lane_values(number.exponent, number.digits())
    for eps, found in zip(batch.eps_values, lanes, strict=True):
        expected = function(acb(eps))
        assert abs(found - expected) < abs(expected) * fmpq(1, 2 ** (batch.bits - LOST_BITS))


def numbers(functions, batch):
    return [batch.number(lambda eps, f=f: f(acb(eps))) for f in functions]


def system_of(rows, sums=()):
    return DifferentialSystem.of_rows(range(len(rows)), ["x"], [*rows, *sums]).triangular()


def limit_of(rows, sums):
    return LimitAtZero.of(system_of(rows, sums))


def gauss(a, b, c, z):
    """The equations in x of F = 2F1(a, b; c; z) and dF/dz."""
    speed = z.derivative("x")
    scale = speed / (z * (1 - z))
    return [{1: speed}, {0: a * b * scale, 1: ((a + b + 1) * z - c) * scale}]


def gauss_values(a, b, c, z):
    return [z.hypgeom_2f1(a, b, c), z.hypgeom_2f1(a + 1, b + 1, c + 1) * a * b / c]


@pytest.mark.parametrize("seed", range(3))
def test_a_matrix_keeps_long_coefficients_of_both_signs(batch, seed):
    random = Random(seed)
    a, b, c = (random.randint(-(10**60), 10**60) for _ in range(3))
    rows = [{1: (a * EPS**3 + X) / (b - EPS * X**2), 0: EPS / c}, {}, {1: -ONE / 128}]
    values = numbers([acb.exp, lambda eps: acb(2, -3) / eps], batch)
    first, empty, last = ExactMatrix.of(rows, range(2)).at(batch).at_one(values)
    assert_equal(
        first, lambda e: (a * e**3 + 1) / (b - e) * acb(2, -3) / e + e.exp() * e / c, batch
    )
    assert_equal(last, lambda eps: acb(-2, 3) / eps / 128, batch)
    assert not empty


def test_a_negative_scale_lies_below_the_branch_cut(batch):
    powers = ((Rational.of(-3), Linear.of(1, -1)),)
    form = GammaForm(Fraction(2, 3), {Linear.of(0, 1): 1, Linear.of(2, -2): -2}, powers, 1)

    def expected(eps):
        power = acb(3) ** (1 - eps) * (eps - 1).exp_pi_i()
        euler = (-acb(1).digamma() * eps).exp()
        return 2 * eps.gamma() / (2 - 2 * eps).gamma() ** 2 * power * euler / 3

    assert_equal(GammaProduct(form).run([], batch)[0], expected, batch)


@pytest.mark.parametrize(("end", "height"), [("-40", 1.0), ("7/8", 0.125), ("3", -0.5), ("3", 0.5)])
def test_taylor_steps_continue_a_hypergeometric_function(batch, end, height):
    """FLINT takes the function below its branch cut. The value above is the conjugate."""
    start, end = Fraction(3, 8) if end != "-40" else Fraction(-3, 8), Fraction(end)

    def values(eps, x):
        return gauss_values(eps, 1 - 2 * eps, eps + fmpq(3, 2), acb(fmpq(*x.as_integer_ratio())))

    system = PackedSystem.of(system_of(gauss(EPS, 1 - 2 * EPS, EPS + Fraction(3, 2), X)))
    given = numbers([lambda eps, i=i: values(eps, start)[i] for i in range(2)], batch)
    solver, corners = TaylorSolver(batch, system), (start, (start + end) / 2 + 1j * height, end)
    path = solver.poles.shortest([[Spot.of(complex(each)) for each in corners]])
    found = solver.carry(given, path, batch)
    side = acb.conjugate if height > 0 else acb
    for i in range(2):
        assert_equal(found[i], lambda eps, i=i: side(values(eps, end)[i]), batch)


def test_the_limit_at_zero_drops_the_powers_that_hold_eps(batch):
    """Gauss's sum is the value at z = 1, also where the branch (1 - z)^(c - a - b) diverges."""
    half, start = fmpq(1, 2), acb(fmpq(3, 4))
    rows = gauss(1 + EPS, ONE / 2, ONE / 2 - 2 * EPS, 1 - X)
    given = [lambda e, i=i: gauss_values(1 + e, half, half - 2 * e, start)[i] for i in range(2)]
    step = LinearLimit(Spot.of(0.25), (0, 1), limit_of(rows, [{0: ONE}]))
    [found] = step.run(numbers(given, batch), batch)

    def expected(e):
        above = (half - 2 * e).gamma() * (-1 - 3 * e).gamma()
        return above / ((-half - 3 * e).gamma() * (-2 * e).gamma())

    assert_equal(found, expected, batch)
    assert batch.agreement > batch.bits - LOST_BITS


# The functions 1, log(x) and Li2(1 - x), each in a block of its own.
DILOGARITHM = [{}, {0: 1 / X}, {1: 1 / (1 - X)}]


def dilogarithm_limit(weights, batch):
    x = acb(fmpq(1, 4))
    given = numbers([lambda _: acb(1), lambda _: x.log(), lambda _: (1 - x).polylog(2)], batch)
    step = LinearLimit(Spot.of(0.25), (0, 1, 2), limit_of(DILOGARITHM, [weights]))
    return step.run(given, batch)[0]


def test_logarithms_that_vanish_at_zero_leave_a_limit(batch):
    assert_equal(dilogarithm_limit({2: ONE, 1: X}, batch), lambda _: acb.pi() ** 2 / 6, batch)
    assert batch.agreement > batch.bits - LOST_BITS


@pytest.mark.parametrize("weights", [{1: ONE}, {2: 1 / X}], ids=["logarithm", "pole"])
def test_a_divergence_without_eps_fails_the_check(batch, weights):
    dilogarithm_limit(weights, batch)
    assert batch.agreement < 10


def bubble_flow(s, second_term, batch):
    """The tadpole Γ(ε - 1)·x^(1 - ε), and the bubble Γ(ε)·x^-ε·2F1(ε, 1; 3/2; s/(4x))."""
    rows = [
        {0: (1 - EPS) / X},
        {0: 2 * (1 - EPS) / (X * (4 * X - s)), 1: (2 - 4 * EPS) / (4 * X - s)},
    ]
    terms = [lambda e: (e - 1).gamma(), acb.gamma, lambda e: (e + 1).gamma() * second_term]
    system, boundary = system_of(rows, [{1: ONE}]), {(0, 1): {-1: 0}, (1, 1): {0: 1, 1: 2}}
    flow = MassFlow(local_blocks(system, AT_INFINITY), boundary, LimitAtZero.of(system))
    return flow.run(numbers(terms, batch), batch)[0]


@pytest.mark.parametrize("s", [-5, 3])
def test_a_flow_from_infinity_ends_at_the_massless_bubble(batch, s):
    def expected(eps):
        power = acb(abs(s)) ** -eps * (eps * (s > 0)).exp_pi_i()
        return power * eps.gamma() * (1 - eps).gamma() ** 2 / (2 - 2 * eps).gamma()

    assert_equal(bubble_flow(s, fmpq(s, 6), batch), expected, batch)
    assert batch.agreement > batch.bits - LOST_BITS


def test_a_boundary_term_that_contradicts_the_equations_fails_the_check(batch):
    bubble_flow(3, fmpq(1, 2) + fmpq(1, 1000), batch)
    assert batch.agreement < 30


@pytest.mark.skipif(bool(os.environ.get("FFI_PORTABLE")), reason="this is the portable run")
def test_all_this_holds_for_the_portable_arithmetic():
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", __file__]
    done = subprocess.run(command, env=os.environ | {"FFI_PORTABLE": "1"}, capture_output=True)
    assert done.returncode == 0, done.stdout.decode()
