"""The search for missing relations finds one that is there, and none among independent numbers."""

import runpy
from fractions import Fraction
from pathlib import Path

import mpmath as mp

relations = runpy.run_path(str(Path(__file__).with_name("completeness.py")))["relations"]


def numbers(*values):
    return [(Fraction(str(mp.re(x))), Fraction(str(mp.im(x)))) for x in values]


def test_it_finds_the_dilogarithm_of_one_half():
    with mp.workdps(100):
        independent = mp.pi**2, mp.log(2) ** 2, mp.zeta(3), mp.log(-3)
        assert relations(numbers(*independent), 100) == []
        (found,) = relations(numbers(mp.polylog(2, 0.5), *independent), 100)
    assert found in ([12, -1, 6, 0, 0], [-12, 1, -6, 0, 0])
