"""The constants of `ffi solve`: how many digits mass flow is asked for, and what gets a name."""

import mpmath as mp
import pytest
import sympy

import ffi_cli
from ffi_cli.analytic.constants import ConstantFitter
from ffi_cli.analytic.solving import boundary, check, pure_system

VACUUM = {
    "name": "v",
    "loop_momenta": ["k", "l"],
    "external_momenta": [],
    "propagators": ["k^2 - 1", "l^2 - 1", "(k+l)^2 - 1"],
}


@pytest.fixture
def asked(monkeypatch):
    """The digits of each run of mass flow that serves the constants."""
    digits, mass_flow = [], pure_system.mass_flow

    def recorded(families, sums, point, goal, runtime):
        if goal.digits != check.DIGITS:
            digits.append(goal.digits)
        return mass_flow(families, sums, point, goal, runtime)

    monkeypatch.setattr(pure_system, "mass_flow", recorded)
    return digits


def finite_part():
    solution = ffi_cli.solve(VACUUM, normalization="msbar", jobs=1)
    return solution["v(1,1,1)[0]"]


def refuse(monkeypatch, is_refused):
    """Make the fitter fail on some numbers, given the number and its likely weight."""
    fit = ConstantFitter._fit

    def picky(self, number, weight, *more):
        if not number.contains(0) and is_refused(number, weight):
            return None
        return fit(self, number, weight, *more)

    monkeypatch.setattr(ConstantFitter, "_fit", picky)


def test_one_run_gives_the_clausen_value_of_the_two_loop_vacuum_integral(asked):
    formula = finite_part()
    assert asked == [boundary.FIRST_DIGITS] and not formula.free_symbols
    rest = formula.subs(dict.fromkeys(formula.atoms(sympy.polylog), 0))
    clausen = mp.sqrt(3) * mp.clsin(2, mp.pi / 3)
    assert abs(abs(complex((formula - rest).evalf(20))) - 2 * clausen) < 1e-12


def test_more_digits_are_tried_if_a_constant_is_not_recognised(asked, monkeypatch):
    refuse(monkeypatch, lambda number, weight: weight == 4 and number.rad() > 1e-105)
    assert not finite_part().free_symbols
    assert asked == [64, 112]


def test_the_digits_stop_growing_when_that_brings_nothing(asked, monkeypatch):
    refuse(monkeypatch, lambda number, weight: weight == 4)
    assert {str(x) for x in finite_part().free_symbols} == {"c1"}
    assert asked == [64, 112]


@pytest.mark.slow
def test_the_tetrahedron_has_the_pole_two_zeta_three_and_no_named_number(asked):
    solution = ffi_cli.solve("tetrahedron3", normalization="msbar", jobs=1)
    assert solution["tetrahedron3(1,1,1,1,1,1)[-1]"] == 2 * sympy.zeta(3)
    assert solution["tetrahedron3(1,1,1,1,1,1)[0]"].free_symbols == {sympy.Symbol("msq")}
    assert asked == [boundary.FIRST_DIGITS]
