"""Families with different numbers of loops in one run."""

import pytest
from sympy import Symbol, simplify

import ffi_cli
from ffi_cli.errors import InputError
from ffi_cli.formats.family_file.reader import parse_families

FAMILIES = """\
name: tad
loop_momenta: [k]
propagators: [k^2-m2]
---
name: sun
loop_momenta: [k, l]
external_momenta: [p]
kinematics: {p^2: s}
propagators: [k^2, l^2, (k+l+p)^2]
"""
TADPOLE, SUNRISE = "tad(1)", "sun(1,1,1,0,0)"


@pytest.fixture(scope="module")
def families():
    return parse_families(FAMILIES, "families")


def test_each_master_scales_with_its_own_dimension(families):
    found = ffi_cli.equations(families, variable=["s", "m2"], point={"m2": 3})
    eps, s = Symbol("eps"), Symbol("s")
    assert simplify(found["s"][SUNRISE] / Symbol(SUNRISE) - (1 - 2 * eps) / s) == 0
    assert simplify(found["m2"][TADPOLE] / Symbol(TADPOLE) - (1 - eps) / 3) == 0
    assert found["s"][TADPOLE] == found["m2"][SUNRISE] == 0


@pytest.mark.parametrize("level", [0, -3])
def test_the_mcs_have_the_equations_of_separate_runs(families, level):
    together = ffi_cli.equations(families, level=level)
    alone = [ffi_cli.equations(x, level=level) for x in families if level >= -2 * x.loops]
    for each in alone:
        ((symbol, rows),) = each.items()
        assert rows.items() <= together[symbol].items()
    assert set(together["s"]) == {key for each in alone for rows in each.values() for key in rows}
    for format in ("text", "json", "mathematica", "form"):
        assert "m2" in together.export(format)


def test_a_name_cannot_serve_two_numbers_of_loops(families):
    (other,) = parse_families(FAMILIES.partition("---")[0].replace("tad", "sun"), "other")
    with pytest.raises(InputError, match="the name sun is taken"):
        ffi_cli.equations([*families, other])
