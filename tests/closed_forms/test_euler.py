import mpmath as mp
import pytest
from flint import fmpq, fmpq_mpoly_ctx

from ffi_cli.closed_forms.euler import EulerIntegral, integrate

RING = fmpq_mpoly_ctx.get(("x", 2), "lex")
NUMBERS = fmpq_mpoly_ctx.get(("e", 1), "lex")


def number(polynomial):
    return 0 if polynomial.is_zero() else float(polynomial.leading_coefficient())


@pytest.mark.parametrize(
    ("function", "powers"),
    [
        (lambda x, y: 1 + (x + 3 * y) ** 2, (1, 2, -4)),  # series
        (lambda x, y: 2 * x + 3 * y + 5 * x * y, (3, 3, -4.5)),  # parallel
        (lambda x, y: 2 + x**3 + 7 * x * y**2, (3, 2, -4)),  # scaling, with Jacobians
    ],
)
def test_each_step_against_quadrature(function, powers):
    a, b, c = (NUMBERS.constant(fmpq(int(2 * power), 2)) for power in powers)
    result = integrate(EulerIntegral({0: a, 1: b}).times(function(*RING.gens()), c))
    found = mp.fprod(mp.gamma(number(argument)) ** n for argument, n in result.gammas)
    found *= mp.fprod(number(base) ** number(power) for base, power in result.constants)

    def integrand(u, v):
        return (
            mp.fp.exp(powers[0] * u + powers[1] * v)
            * function(mp.fp.exp(u), mp.fp.exp(v)) ** powers[2]
        )

    cuts = [-25, -8, -2, 2, 8, 25]
    assert float(found) == pytest.approx(mp.fp.quad(integrand, cuts, cuts, maxdegree=4), 1e-3)


def test_a_hypergeometric_integral_is_left_alone():
    x, y = RING.gens()
    one = NUMBERS.constant(1)
    assert integrate(EulerIntegral({0: one, 1: one}).times(1 + x + y + 2 * x * y, -3 * one)) is None
