"""The expected texts are those that `repr` gave in the released versions."""

from fractions import Fraction
from typing import NamedTuple

import pytest

from ffi_cli.algebra.rational import Rational
from ffi_cli.family.model import Integral, Master
from ffi_cli.finite.integrand import TopSectorBounds
from ffi_cli.runtime.keys import make_key
from ffi_cli.table.model import Label


class Renamed(NamedTuple):
    number: int
    rough: bool


@pytest.mark.parametrize("parts", [(), ("it's ε",), (None, True, -3, [(), (1,), [[]], ("a", 2)])])
def test_built_in_values_are_spelt_as_python_does(parts):
    assert make_key(*parts) == repr(parts)


@pytest.mark.parametrize(
    ("part", "text"),
    [
        (
            {"t": Fraction(1, 3), "s": Fraction(-2)},
            "[('s', Fraction(-2, 1)), ('t', Fraction(1, 3))]",
        ),
        (Rational.symbol("s") + 1, "Rational(s+1)"),
        (Label("b(1,1)", -1), "Label(master='b(1,1)', order=-1)"),
        ((TopSectorBounds(6, 2, 1),), "(TopSeeds(dimension=6, rank=2, dots=1),)"),
        (
            Master.of(Integral("b", (1,))),
            "Master(name='b(1)', terms=((Integral(family='b', indices=(1,)), Rational(1)),))",
        ),
        (Renamed(2, False), "(2, False)"),
    ],
)
def test_the_spelling_of_our_own_values(part, text):
    assert make_key(part, 0) == f"({text}, 0)"


@pytest.mark.parametrize("part", [{1, 2}, object(), print])
def test_what_has_no_lasting_spelling_is_refused(part):
    with pytest.raises(TypeError):
        make_key(part)
