"""The exact decision of small systems, against geometry and against numerical roots."""

from random import Random

import mpmath as mp
import pytest
from flint import fmpq, fmpq_mpoly_ctx

from ffi_cli.singularities.budget import Budget
from ffi_cli.singularities.elimination import PositiveSystem, Triangular
from ffi_cli.singularities.real_points import has_positive_point

NAMES = ("x", "y", "z")
x, y, z = fmpq_mpoly_ctx.get(NAMES, "lex").gens()
TINY = fmpq(1, 10**30)


def solvable(equations, conditions=()):
    budget, positive = Budget(10**6), frozenset(NAMES)
    free = frozenset(i for p in (*equations, *conditions) for i in range(3) if p.degrees()[i])
    system = PositiveSystem(3, positive, frozenset(), budget)
    return any(
        has_positive_point(each, equations, conditions, positive, budget)
        for each in system.triangular(equations, [], free)
    )


@pytest.mark.parametrize(
    ("equations", "conditions", "expected"),
    [
        ([x**2 - 2], [], True),
        ([2 * x**2 - x + 2], [], False),
        ([x**2 - 2, y**2 - 3], [y - x], True),
        ([x**2 - 2, y**2 - 3], [x - y], False),
        ([x**2 - 2, y**2 - 2], [x - y], False),  # the condition is exactly zero
        ([x**2 - 2, y**2 - 2], [x - y + TINY], True),
        ([x**2 - 2, y**2 - 2 * x * y + 2], [], True),  # a double root at an irrational point
        # Circles around (3, 5): a tiny one, its centre alone, and one without real points.
        ([(x - 3) ** 2 + (y - 5) ** 2 - TINY], [], True),
        ([(x - 3) ** 2 + (y - 5) ** 2], [], True),
        ([(x - 3) ** 2 + (y - 5) ** 2 + TINY], [], False),
        ([(x**2 - 2) ** 2 + (y**2 - 3) ** 2], [], True),
        # The line x + y = 2 touches the circle x² + y² = 2.
        ([x**2 + y**2 - 2], [x + y - 2], False),
        ([x**2 + y**2 - 2], [x + y - 2 + TINY], True),
        ([(x - 2) ** 2 + (y - 2) ** 2 + (z - 2) ** 2 - 3], [x + y + z - 9], False),
        ([(x - 2) ** 2 + (y - 2) ** 2 + (z - 2) ** 2 - 3], [x + y + z - 9 + TINY], True),
    ],
)
def test_systems_whose_solutions_are_known(equations, conditions, expected):
    assert solvable(equations, conditions) is expected


@pytest.mark.parametrize(("shift", "expected"), [(TINY, True), (-TINY, False)])
def test_a_root_beside_one_that_is_always_zero(shift, expected):
    """On the hyperbola y² = x² + 1 the roots are z = 0 and z = shift - (x - 7)²."""
    curve = y**2 - x**2 - 1
    above = z * (z - shift + (x - 7) ** 2) + curve
    system = Triangular(((1, curve), (2, above)), frozenset([0]))
    found = has_positive_point(system, [curve, above], [], frozenset(NAMES), Budget(10**6))
    assert found is expected


def test_towers_of_roots_against_mpmath():
    random, outcomes = Random(1), []

    def positive_roots(coefficients):
        roots = mp.polyroots(coefficients, maxsteps=500, extraprec=200)
        return [mp.re(r) for r in roots if abs(mp.im(r)) < 1e-20 and mp.re(r) > 1e-20]

    for _ in range(40):
        a, b, c, d, e, f, g = (random.choice([-7, -5, -3, -2, 2, 3, 5, 7]) for _ in range(7))
        first, second = x**3 + a * x + b, y**2 + (c * x + d) * y + e * x**2 + f
        with mp.workdps(60):
            expected = any(
                v + g * u > 1e-20
                for u in positive_roots([1, 0, a, b])
                for v in positive_roots([1, c * u + d, e * u**2 + f])
            )
        system = Triangular(((0, first), (1, second)), frozenset())
        found = has_positive_point(
            system, [first, second], [y + g * x], frozenset(NAMES), Budget(10**6)
        )
        assert found is expected
        outcomes.append(found)
    assert 5 < sum(outcomes) < 35
