"""The search for an ε-form of a whole system."""

from random import Random

import pytest
from scrambled import EPS, assert_epsilon_form, form_in, scrambled, system_of, tensor

from ffi_cli import load_family
from ffi_cli.algebra.rational import ONE, ZERO, Rational
from ffi_cli.analytic.canonical.search import epsilon_form
from ffi_cli.runtime import Runtime
from ffi_cli.systems.masters import master_systems
from ffi_cli.systems.model import DifferentialSystem

X, Y, Z = map(Rational.symbol, "xyz")
ARGUMENTS = {
    "x": [X, (X - 4) / X, X * X + X, 3 * X / (X + 2)],
    "xy": [X * Y, (X + Y) / (Y - 1), X * X - Y, Y],
    "xyz": [(X + Y) / Z, X * Y + Z, Z, X / Y],
}


def family_system(name):
    return master_systems([load_family(name)], [], {}, Runtime())[0].system.triangular()


def solved(system):
    found = epsilon_form(system)
    assert not found.unsolved
    assert_epsilon_form(system, found)
    return found


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("has_root", [False, True])
@pytest.mark.parametrize("names", ARGUMENTS)
def test_a_scrambled_form_is_recovered(names, has_root, seed):
    rng = Random(f"{names} {has_root} {seed}")
    u = ARGUMENTS[names][seed % 4]
    form = form_in(rng, u, names, rng.sample([1, 1, 2], 3), has_root)
    solved(scrambled(rng, form, [u, u - 1, X + EPS, X * X + 2]))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("names", ARGUMENTS)
def test_a_scrambled_form_with_two_roots_is_recovered(names, seed):
    rng = Random(f"{names} {seed}")
    u, v = rng.sample(ARGUMENTS[names], 2)
    form = tensor(*(form_in(rng, each, names, [1, 1], True) for each in (u, v)))
    solved(scrambled(rng, form, [u, v - 1, u - 1]))


@pytest.mark.parametrize("name", ["doublebox", "crossedbox", "box_massive", "ggh_planar"])
def test_a_family_gets_an_epsilon_form_with_small_numbers(name):
    found = solved(family_system(name))
    entries = [value for row in found.system.rows for value in row.values()]
    assert max(number.height_bits() for x in entries for number in x.num.coeffs()) <= 8


def test_the_box_has_its_known_masters():
    # The pure masters are ε·s·t times the box, and (1 - 2ε) times each bubble.
    s, t = map(Rational.symbol, "st")
    *bubbles, box = (list(row.values()) for row in solved(family_system("box")).rows)
    assert len(box) == 1
    assert (box[0] / (EPS * s * t)).is_constant()
    assert [(value / (1 - 2 * EPS)).is_constant() for (value,) in bubbles] == [True, True]


def test_masters_without_variables_stay():
    found = epsilon_form(DifferentialSystem.of_rows(["f", "g"], [], []).triangular())
    assert found.rows == [{"f": ONE}, {"g": ONE}]
    assert epsilon_form(DifferentialSystem([], {"x": {}})).rows == []


@pytest.mark.parametrize("degrees", [(1, -2), (ONE / 2, ONE * 3 / 2), (ONE / 2, 1)])
def test_masters_with_one_scale_lose_their_dimension(degrees):
    first, second = ((degree - 2 * EPS) / X for degree in degrees)
    found = solved(system_of({"x": [[first, ZERO], [ZERO, second]]}))
    assert found.radicands == [ONE if isinstance(degree, int) else X for degree in degrees]


@pytest.mark.parametrize("u", [X / (Y * Y), X * Y, X * X / Y**3])
def test_a_scale_may_have_any_weights(u):
    rng = Random(u.key())
    form = tensor(form_in(rng, u, "xy", [1, 2], True), {"x": [[ZERO]], "y": [[(3 - EPS) / Y]]})
    solved(system_of(form))


def test_lower_masters_with_equal_equations_are_mixed_where_they_must_be():
    top = [(1 + EPS) / X + EPS * EPS / (X - 1), 1 / X + (2 + EPS**3) / (X - 1), EPS / (X + 1)]
    found = solved(system_of({"x": [[ZERO] * 3, [ZERO] * 3, top]}))
    assert any(len(row) == 2 for row in found.rows[:2])


def test_lower_masters_are_only_rescaled_where_that_is_enough():
    top = [(1 + EPS) / X, (2 + EPS**3) / X, EPS / (X + 1)]
    found = solved(system_of({"x": [[ZERO] * 3, [ZERO] * 3, top]}))
    assert [len(row) for row in found.rows] == [1, 1, 1]


def test_two_blocks_may_have_a_form_only_together():
    first = [1 / (X - 1) + EPS / (X - 2), EPS / X, ZERO]
    second = [EPS / (X - 1) + 3 / (X - 2), ZERO, EPS / X]
    solved(system_of({"x": [[ZERO] * 3, first, second]}))


@pytest.mark.parametrize(
    ("coupling", "why"),
    [
        (1 / (X - 1) + EPS / (X - 2), "cannot be made proportional to ε"),
        (1 / (X - EPS), "a pole in x that moves with ε remains"),
    ],
)
def test_a_coupling_that_fails_is_named_and_the_rest_is_done(coupling, why):
    rows = [
        [ZERO] * 4,
        [coupling, EPS / X, ZERO, ZERO],
        [ZERO, EPS / (X + 1), ZERO, ZERO],
        [1 / X**3, ZERO, ZERO, EPS / (X + 3)],
    ]
    system = system_of({"x": rows})
    found = epsilon_form(system)
    assert_epsilon_form(system, found)
    assert list(found.unsolved) == ["f1", "f2"]
    assert found.unsolved["f1"].startswith("the search gave up at the sector of f1: ")
    assert found.unsolved["f1"].endswith(why)
    assert found.unsolved["f2"] == "it depends on the sector of f1, at which the search gave up"


def test_an_elliptic_integral_of_the_second_kind_is_no_logarithm():
    cubic = X * (X - 1) * (X - 3)
    system = system_of({"x": [[ZERO, ZERO], [X / cubic, -cubic.derivative("x") / (2 * cubic)]]})
    assert epsilon_form(system).unsolved["f1"].endswith("that is not logarithmic remains")


def test_the_sunrise_is_elliptic_and_its_tadpole_is_done():
    system = family_system("sunrise_massive")
    found = epsilon_form(system)
    assert_epsilon_form(system, found)
    assert len(found.rows) == 1
    assert list(found.unsolved) == system.blocks[-1]
    for reason in found.unsolved.values():
        assert reason.startswith(f"the sector of {', '.join(system.blocks[-1])} is elliptic")


def test_nothing_is_left_if_the_lowest_block_has_no_form():
    found = epsilon_form(system_of({"x": [[1 / (3 * (X - 1)) + 1 / X, ZERO], [1 / X, EPS / X]]}))
    assert (found.rows, list(found.unsolved)) == ([], ["f0", "f1"])


def test_a_symbol_without_derivatives_is_refused():
    with pytest.raises(ValueError, match="lacks the derivatives by y"):
        epsilon_form(system_of({"x": [[EPS / (X - Y)]]}))


def test_a_lower_master_that_no_equation_sees_stays_out():
    # Any function of ε times the tadpoles can be added to the top master, in the same ε-form.
    system = family_system("ggh_planar")
    (top,) = system.blocks[-1]
    assert [list(row) for row in solved(system).rows if top in row] == [[top]]


def test_special_numbers_are_followed_by_larger_ones(monkeypatch):
    monkeypatch.setattr("ffi_cli.analytic.canonical.search._BOUNDS", (2, 2**10))
    solved(system_of({"x": [[EPS / X, ZERO], [1 / ((EPS - 1) * (X - 1) ** 2), EPS / (X + 1)]]}))
