"""The solver's bindings on the massive tadpole, where I(n + 1) = (n - d/2)·I(n)/(n·m²)."""

import gc

import numpy as np
import pytest

from ffi_cli.native import _solver

LARGE_PRIME, PRIME = 2**61 - 1, 2**31 - 1
GENERIC = [1, 1234567891011, 9876543210123]  # 1, d and m²


def tadpoles():
    """Two tadpoles of equal mass, each with the identity (d - 2n)·I(n) + 2n·m²·I(n + 1) = 0."""
    equations = _solver.Identities(2, LARGE_PRIME, GENERIC)
    for line in range(2):
        equations.add_term(line, -1, -1, 1, 1)
        equations.add_term(line, line, line, 0, -2)
        equations.add_term(line, line, -1, 2, 2)
    return equations


def ratio(indices, d, mass, p):
    result = 1
    for index in indices:
        for n in range(1, index):
            result = result * (2 * n - d) * pow(2 * n * mass, -1, p) % p
    return result


def settled(targets):
    equations = tadpoles()
    plan, system = _solver.Plan(equations, [3], [[1, 1]], [1]), _solver.SectorSystem(equations, 3)
    for row, target in enumerate(targets):
        plan.add_term(row, target, 0)
    assert plan.seed_near(3, system)
    plan.settle(3, system)
    return plan


def test_a_sector_reduces_what_its_seeds_reach():
    system = _solver.SectorSystem(tadpoles(), 3)
    system.seed(0, 0)
    assert system.irreducible(1, 0) == [] and len(system.irreducible(2, 0)) == 3
    system.seed(1, 0)
    assert system.seeds == 3
    expected = 5 * ratio([2, 2], *GENERIC[1:], LARGE_PRIME) % LARGE_PRIME
    assert system.reduce([([2, 2], 5)]) == [([1, 1], expected)]


def test_a_plan_gives_a_tape_and_a_witness_that_agree_with_the_formula(vector_bits):
    targets = [[4, 2], [1, 1], [0, 3], [1, 6]]
    plan = settled(targets)
    gc.collect()  # The plan must keep its equations and systems alive.
    point = [1, 77, 1001, 1]
    expected = [ratio(target, 77, 1001, PRIME) * (min(target) > 0) for target in targets]
    witness = plan.witness(PRIME, point)
    assert witness.identities == 0
    assert witness.rows == [each * witness.masters[0] % PRIME for each in expected]
    assert plan.witness(PRIME, [1, 77, 0, 1]) is None

    values, ok = np.zeros((1, len(targets), 1), np.uint32), np.ones(1, np.bool_)
    *tape, _ = plan.link()
    _solver.replay(*tape, np.array([point], np.uint32), PRIME, values, ok, vector_bits)
    assert ok[0] and values.ravel().tolist() == expected


def test_a_linked_plan_is_used_up():
    plan = settled([[2, 1]])
    plan.link()
    for call in (plan.link, lambda: plan.witness(PRIME, [1] * 4)):
        with pytest.raises(ValueError, match="used up"):
            call()


def test_arguments_that_do_not_fit_the_family_are_refused():
    equations = tadpoles()
    system, plan = _solver.SectorSystem(equations, 3), _solver.Plan(equations, [1, 3], [], [1])
    plan.add_term(0, [1, -1], 0)
    line, images = [(1, 0)], _solver.Images
    for error, method, *arguments in [
        (ValueError, _solver.Identities, 0, LARGE_PRIME, []),
        (OverflowError, _solver.Identities, 26, LARGE_PRIME, []),
        (ValueError, _solver.Identities, 2, PRIME, []),
        (ValueError, _solver.Identities, 2, LARGE_PRIME, [LARGE_PRIME]),
        (IndexError, equations.add_term, 2**32 - 1, 0, 0, 0, 1),
        (IndexError, equations.add_term, 0, 2, 0, 0, 1),
        (IndexError, equations.add_term, 0, 0, -2, 0, 1),
        (IndexError, equations.add_term, 0, 0, 0, 3, 1),
        (ValueError, equations.add_term, 0, 0, 0, 0, _solver.LARGEST_WEIGHT + 1),
        (IndexError, _solver.SectorSystem, equations, 4),
        (ValueError, system.seed, -1, 0),
        (ValueError, system.irreducible, 0, -1),
        (ValueError, system.reduce, [([1], 1)]),
        (ValueError, system.reduce, [([1, 1], LARGE_PRIME)]),
        (OverflowError, system.reduce, [([1, -(2**31)], 1)]),
        (IndexError, _solver.Plan, equations, [4], [], []),
        (ValueError, _solver.Plan, equations, [3], [[1, 1], [1, 1]], []),
        (ValueError, _solver.Plan, equations, [3], [], [LARGE_PRIME]),
        (IndexError, plan.add_term, 0, [1, 1], 1),
        (IndexError, plan.add_term, 0, [1, 1], 2**32 - 1),
        (IndexError, plan.add_term, 2**32 - 1, [1, 1], 0),
        (OverflowError, plan.add_term, 0, [1, 127], 0),
        (IndexError, plan.add_equation, 0, [1, 1], 2),
        (IndexError, plan.demand, 2),
        (IndexError, plan.waiting, 2),
        (ValueError, plan.seed_near, 1, system),
        (ValueError, plan.settle, 3, _solver.SectorSystem(tadpoles(), 3)),
        (ValueError, plan.image_length, 1, images([line])),
        (ValueError, plan.transfer, 1, images([[], line])),
        (ValueError, plan.transfer, 1, images([[(-1, 0)], line])),
        (IndexError, plan.transfer, 1, images([line, [(2, 0)]])),
        (IndexError, plan.transfer, 1, images([line, [(0, 4)]])),
        (ValueError, plan.witness, PRIME, [1]),
        (ValueError, plan.witness, PRIME, [1, 1, 1, PRIME]),
        (ValueError, plan.witness, 2**31 + 11, [1] * 4),
    ]:
        with pytest.raises(error):
            method(*arguments)
