"""Named masters and UV masses that break down at a point, and names that clash."""

from fractions import Fraction

import pytest

from ffi_cli.errors import ComputationError, InputError
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.formats.family_file.reader import parse_family
from ffi_cli.reduction.tables import symbolic_reduction
from ffi_cli.relations.method import TableMaker
from ffi_cli.relations.options import Options
from ffi_cli.table.at_point import at_point
from ffi_cli.table.model import Label

POINT = {"s": Fraction(-1)}
ONE = parse_rational("1")


def bubble(*masters, mass="0", name="b"):
    text = f"name: {name}\nloop_momenta: [l]\nexternal_momenta: [p]\nkinematics: {{p^2: s}}\n"
    text += f"propagators: [l^2-{mass}, (l-p)^2-{mass}]\n"
    if masters:
        text += "preferred_masters:\n" + "".join(f"- {master}\n" for master in masters)
    return parse_family(text, "b.yaml")


@pytest.mark.parametrize(
    ("weight", "cause"),
    [
        ("(s+1)", "vanishes"),
        ("(s+1)/(s+1+eps)", "vanishes"),
        ("sqrt(s+1)", "vanishes"),
        ("1/(s+1)", "has a pole"),
        ("eps^3/(s+1)", "has a pole"),
        ("1/sqrt(s+1)", "has a pole"),
        ("sqrt(1/(s+1))", "is infinite"),
        ("eps/(s+1+eps)", "another expansion"),
        ("(s+1+2*eps)/(s+1+eps)", "another expansion"),
    ],
)
def test_a_named_master_that_breaks_down_is_refused(weight, cause):
    reduction = TableMaker([bubble(f"f: {weight}*b(1,1)")], Options(closed_forms=True))
    with pytest.raises(ComputationError, match=cause):
        reduction.table(POINT)
    assert isinstance(next(reduction.tables([POINT])), ComputationError)
    with pytest.raises(InputError, match=cause):
        at_point(reduction.table(), POINT)
    assert reduction.table({"s": Fraction(-2)}).rows


def test_a_weight_that_only_starts_later_is_fine():
    table = TableMaker([bubble("f: (s+1+eps)/s*b(1,1)")], Options(level=0)).table(POINT)
    assert table.rows[Label("f", -1)] == {}


def test_ibp_does_not_reduce_to_a_master_with_a_pole():
    family = bubble("f: b(1,1)/(s+1)")
    with pytest.raises(ComputationError, match="f has a pole"):
        symbolic_reduction([family], [{family.integral((1, 1)): ONE}], point=POINT)


@pytest.mark.parametrize(
    ("masters", "cause"),
    [
        (["f: b(1,0)+(s+1)*b(1,1)", "g: b(1,0)"], "depends on"),
        (["f: b(0,2)+(s+1)*b(1,1)", "g: b(1,0)"], "depends on"),
        (["f: (s+1)*b(1,1)+b(2,0)-(1-eps)*b(1,0)"], "f vanishes"),
    ],
)
def test_masters_that_become_dependent_are_refused(masters, cause):
    reduction = TableMaker([bubble(*masters, mass="1")], Options(level=-2))
    with pytest.raises(ComputationError, match=cause):
        reduction.table(POINT)
    assert reduction.table({"s": Fraction(-2)}).rows


@pytest.mark.parametrize(("mass", "cause"), [("1/(s+1)", "has a pole"), ("s+1", "vanishes")])
def test_a_uv_mass_that_breaks_down_is_refused(mass, cause):
    reduction = TableMaker([bubble()], Options(uv_mass_squared=parse_rational(mass)))
    with pytest.raises(ComputationError, match=f"UV mass .* {cause}"):
        reduction.table(POINT)
    with pytest.raises(InputError, match=f"UV mass .* {cause}"):
        at_point(reduction.table(), POINT)


def test_a_family_named_like_its_counterterm_is_refused():
    (counterterm,) = TableMaker([bubble()]).table().counterterms
    name = counterterm.terms[0][0].family
    with pytest.raises(InputError, match="another name"):
        TableMaker([bubble(name=name)]).table()
    with pytest.raises(InputError, match="another name"):
        TableMaker([bubble(), bubble(name=name, mass="m")]).table()
    # The counterterm's own family may bear its name.
    itself = parse_family(f"name: {name}\nloop_momenta: [l]\npropagators: [l^2-1]\n", "uv.yaml")
    assert not TableMaker([itself]).table().counterterms
