"""Crossings take their masters and finite integrals from one search, and give the same table."""

from fractions import Fraction

import pytest

from ffi_cli import load_family
from ffi_cli.algebra.rational import Rational
from ffi_cli.family.crossing import crossing_named
from ffi_cli.family.prototypes import find_prototypes
from ffi_cli.formats.family_file.reader import family_from_definition
from ffi_cli.reduction import service
from ffi_cli.relations.method import TableMaker
from ffi_cli.relations.options import Options
from ffi_cli.runtime import Runtime


def with_crossings(name, *suffixes):
    family = load_family(name)
    return [family, *(crossing_named(family, name + suffix) for suffix in suffixes)]


def prototypes(families):
    return [each.name for each in find_prototypes(families).values()]


def sunrise(name, square, *masses):
    lines = [f"{k}^2-({m})" for k, m in zip(["k", "l", "(k+l+p)"], masses, strict=True)]
    keys = {"name": name, "loop_momenta": ["k", "l"], "external_momenta": ["p"]}
    return family_from_definition(
        keys | {"kinematics": {"p^2": square}, "propagators": lines}, name
    )


def test_all_crossings_of_massless_legs_have_one_prototype():
    assert prototypes(with_crossings("doublebox", "x12", "x123", "x13")) == ["doublebox"] * 4


def test_a_crossing_that_moves_the_massive_leg_is_its_own_prototype():
    families = with_crossings("doublebox_offshell", "x123", "x14", "x34")
    assert prototypes(families) == [families[k].name for k in (0, 0, 2, 3)]


@pytest.mark.parametrize(
    ("other", "is_alike"),
    [
        (("s", "b", "a", 0), True),
        (("2*s+a-1", "a+b", "b", 0), True),
        (("s", "a", 0, "b"), False),
        (("s", "a", "b", 1), False),
        (("s", "a", "a", "b"), False),
        (("a+b", "a", "b", "s"), False),
        (("s", "a^2", "b", 0), False),
    ],
)
def test_only_an_invertible_linear_change_of_the_symbols_counts(other, is_alike):
    families = [sunrise("first", "s", "a", "b", 0), sunrise("second", *other)]
    assert prototypes(families) == ["first", "first" if is_alike else "second"]


@pytest.mark.parametrize(
    ("families", "options"),
    [
        (with_crossings("doublebox", "x12", "x23"), {}),
        (with_crossings("crossedbox", "x13"), {"basis": "minimal"}),
        (with_crossings("box_massive", "x12", "x23"), {"uv_mass_squared": Rational.symbol("msq")}),
        (with_crossings("pentagon", "x12345", "x12"), {}),
        (
            [sunrise("a", "s", "m", 1, 1), sunrise("b", "m", "s", 1, 1), sunrise("c", 1, 1, 0, 0)],
            {},
        ),
    ],
)
def test_the_table_is_that_of_a_joint_search(families, options, monkeypatch):
    def table():
        with Runtime() as runtime:
            work = TableMaker(families, Options(level=0, **options), runtime)
            point = {name: Fraction(k * k + 2, 7 + 4 * k) for k, name in enumerate(work.symbols, 1)}
            return work.table(point), work.service.of_prototypes

    found, smaller = table()
    monkeypatch.setattr(service, "find_prototypes", lambda given: {f.name: f for f in given})
    expected, none = table()
    assert smaller and not none
    assert (found.masters, found.rows) == (expected.masters, expected.rows)
    assert found.saturated and expected.saturated
