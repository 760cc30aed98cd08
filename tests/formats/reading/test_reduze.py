"""Reduze's tables, and its names for families in other dimensions."""

import pytest

import ffi_cli
from ffi_cli.errors import InputError
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.formats.family_file.reader import family_from_definition
from ffi_cli.formats.sums.notation import Notation
from ffi_cli.formats.sums.reader import parse_amplitude
from ffi_cli.formats.sums.targets import given_integrals

BOX, BUBBLE = map(ffi_cli.load_family, ("box", "bubble"))
MASTER = BUBBLE.integral((1, 1))


def sums(text, family=BUBBLE, point=None):
    return parse_amplitude(text, "a", [family], Notation(), point or {})[1].sums


def row(first, second, lead="bubble 2 3 3 0  2 1"):
    return f"  {lead}\n   {first}\n    bubble 2 3 2 0  1 1\n     {second}\n;\n"


@pytest.mark.parametrize(
    ("first", "second"), [("1", "(3-d)/s"), ("1", "(d-3)/s"), ("-1", "(3-d)/s"), ("s", "-3+\n d")]
)
def test_a_row_is_the_value_of_its_first_integral(first, second):
    """By the Γ functions of the massless bubble, (2,1) is (3-d)/s times (1,1)."""
    text = "# table\n" + row(first, second) + "  bubble 1 1 1 0  1 0\n   1\n;\n"
    assert sums(text) == {"bubble(2,1)": {MASTER: parse_rational("(2*eps-1)/s")}, "bubble(1,0)": {}}


def test_a_table_of_other_kinematics_is_refused():
    with pytest.raises(InputError, match=r"bubble\(2,1\) is no identity.*--point"):
        sums(row("1", "3-d"))
    assert sums(row("1", "3-d"), point={"s": 1})["bubble(2,1)"] == {
        MASTER: parse_rational("2*eps-1")
    }


def test_a_shift_with_another_measure_is_refused():
    """In d + 2 dimensions the bubble is s/(2(d-1)) times that in d."""
    lead = "bubblediminc2 2 3 2 0  1 1"
    expected = {MASTER: parse_rational("s/(6-4*eps)")}
    assert sums(row("1", "s/(2*(d-1))", lead)) == {"bubble(1,1)@6": expected}
    with pytest.raises(InputError, match="measure"):
        sums(row("1", "s*(d-2)/(4*(d-1))", lead))


@pytest.mark.parametrize(
    ("text", "cause"),
    [(row("1", "(3-d)/s")[:-2], "cut short"), ("  bubble 2 3 3 0  2 1\n;\n", "a coefficient")],
)
def test_a_damaged_table_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        sums(text)


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ('INT["boxdiminc2",4,15,4,0,{1,1,1,1}]', "box(1,1,1,1)@6"),
        ("INT(boxdimdec2,4,15,4,0,[],1,1,1,1)", "box(1,1,1,1)@2"),
        ("boxdiminc4x12(1,1,1,1)", "boxx12(1,1,1,1)@8"),
        ('INT("boxx12diminc10",4,15,4,0,[1,1,1,1])', "boxx12(1,1,1,1)@14"),
    ],
)
def test_a_suffix_shifts_the_dimension(text, same):
    assert sums(text, BOX) == sums(same, BOX)
    assert given_integrals([text], [], [BOX])[0] == given_integrals([same], [], [BOX])[0]


@pytest.mark.parametrize("name", ["boxdiminc1", "boxdimdec4", "bixdiminc2"])
def test_other_suffixes_are_refused(name):
    with pytest.raises(InputError, match="dimensions|none of the families"):
        sums(f"INT({name},1,1,1,1)", BOX)


def test_the_pole_of_the_bubble_in_six_dimensions():
    text = "name = Sigma\n  bubblediminc2 2 3 2 0  1 1\n   6/s\n;\n"
    assert ffi_cli.expand(BUBBLE, text, closed_forms=True).orders[-1] == 1


def test_a_scale_set_to_one_is_found_behind_the_tadpoles():
    keys = {"propagators": ["l^2-m2", "(l-p)^2"], "kinematics": {"p^2": "s"}}
    keys |= {"name": "f", "loop_momenta": ["l"], "external_momenta": ["p"]}
    family = family_from_definition(keys, "f")
    tadpoles = ["(d-2)/(2*m2)", "(d-2)*(d-4)/(8*m2^2)", "(d-2)*(d-4)*(d-6)/(48*m2^3)"]
    tadpole = "    f 1 1 1 0  1 0\n"
    text = "".join(
        f"  f 1 1 {n} 0  {n} 0\n   1\n{tadpole}     {x}\n;\n" for n, x in enumerate(tadpoles, 2)
    )
    text += "  f 2 3 3 0  2 1\n   1\n    f 2 3 2 0  1 1\n     (d-3)/(m2-1)\n"
    text += f"{tadpole}     -(d-2)/(2*m2*(m2-1))\n;\n"
    with pytest.raises(InputError, match=r"f\(2,1\) is no identity"):
        sums(text, family)
    assert len(sums(text, family, {"s": 1})) == 4
