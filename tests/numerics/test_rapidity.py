"""Light-like linear lines: a number where ε regulates the integral, and else the cause."""

import pytest
from mpmath import euler, log, pi, quad

from ffi_cli.algebra.rational import ONE
from ffi_cli.errors import ComputationError
from ffi_cli.formats.family_file.reader import parse_family
from ffi_cli.numerics.evaluation import evaluate_at_points
from ffi_cli.numerics.goal import Goal
from ffi_cli.runtime import Runtime

COLLINEAR = "n, p", "n^2: 0, p^2: 0, n*p: 1"
OFF_SHELL = "n, p", "n^2: 0, p^2: -1, n*p: 1"
SOFT = "n, nb", "n^2: 0, nb^2: 0, n*nb: 2"


def evaluated(kinematics, propagators, indices):
    momenta, products = kinematics
    text = f"name: f\nloop_momenta: [k]\nexternal_momenta: [{momenta}]\nkinematics: {{{products}}}"
    family = parse_family(f"{text}\npropagators: [{propagators}]", "test")
    sums = [{family.integral(indices): ONE}]
    [found] = evaluate_at_points([family], sums, [{}], Goal(0, 10), Runtime())
    if isinstance(found, ComputationError):
        raise found
    return [complex(each.value) for each in found[0].values()]


@pytest.mark.parametrize(
    ("kinematics", "propagators", "indices"),
    [
        (COLLINEAR, "k^2-1, (k+p)^2, k*n", (1, 1, 1)),
        (COLLINEAR, "k^2-1, (k+p)^2, k*n", (2, 1, 2)),
        (COLLINEAR, "k^2-1, (k+p)^2, k*n", (1, 0, 1)),
        (COLLINEAR, "k^2-1, (k+p)^2-1, -k*n", (1, 1, 1)),
        (SOFT, "k^2-1, k*n, -k*nb", (1, 1, 1)),
        (SOFT, "k^2-1, k*n, k*nb-1", (1, 1, 1)),
    ],
)
def test_a_rapidity_divergence_is_named(kinematics, propagators, indices):
    with pytest.raises(ComputationError, match=r"f\(.*rapidity divergence.*k\*n"):
        evaluated(kinematics, propagators, indices)


def test_pinched_lines_get_no_number():
    """The two directions are equal as far as this sector can tell, and have opposite signs."""
    kinematics = "v, u, p", "v^2: 1, u^2: 1, v*u: 1, p^2: -1, v*p: 1, u*p: 2"
    with pytest.raises(ComputationError, match="pinched or have a rapidity divergence"):
        evaluated(kinematics, "k^2-1, 2*k*v, -2*k*u, (k+p)^2", (1, 1, 1, 0))


# As n² = 0, these are bubbles with -x·n·p for k·n, where x is the Feynman parameter of (k + p)².
SHIFTED = euler * log(2) + quad(lambda x: log(1 - x) / (1 + x), [0, 1])


@pytest.mark.parametrize(
    ("kinematics", "propagators", "indices", "expected"),
    [
        (OFF_SHELL, "k^2, (k+p)^2, k*n", (1, 1, 1), [1, -euler, euler**2 / 2 - pi**2 / 12]),
        (COLLINEAR, "k^2-1, (k+p)^2, k*n-1", (1, 1, 1), [0, -log(2), SHIFTED]),
        (COLLINEAR, "k^2-1, (k+p)^2, k*n-1", (2, 1, 2), [0, 0, -1 / 2]),
        (COLLINEAR, "k^2-1, (k+p)^2, k*n", (1, 1, -1), [0, -1 / 2, euler / 2 - 3 / 4]),
        # IBP makes this one zero, through identities that hold the divergent (1, 1, 1).
        (OFF_SHELL, "k^2-1, (k+p)^2, k*n", (1, 3, 1), [0, 0, 1 / 4]),
    ],
)
def test_an_integral_that_eps_regulates_has_its_value(kinematics, propagators, indices, expected):
    found = evaluated(kinematics, propagators, indices)
    assert found == pytest.approx([*map(complex, expected)], abs=1e-10)
