import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

from ffi_cli.algebra.rational import ONE
from ffi_cli.closed_forms.constants import combine
from ffi_cli.errors import InputError
from ffi_cli.family.model import Master
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.formats.json.table_reader import read_table
from ffi_cli.table.closed_values import with_closed_forms
from ffi_cli.table.model import Label, McTable
from ffi_cli.verification.residuals import closed_form_value

TESTS = Path(__file__).parents[1]
UPSTREAM = TESTS / "data" / "upstream" / "doublebox_level-1.json"


def table_of(family, master, orders, **more):
    labels = tuple(Label(master.name, order) for order in orders)
    return McTable({"f": family}, 0, (master,), (), {}, labels, 0, **more)


def texts(table):
    return list(map(str, with_closed_forms(table).closed_forms.values()))


@pytest.fixture
def bubble(make_family):
    family = make_family(["k^2", "(k+p)^2"], {"p^2": "s"})
    return table_of(family, Master.of(family.integral((1, 1))), (-2, -1, 0))


def test_the_bubble(bubble):
    assert texts(bubble) == ["0", "1", "2-EulerGamma-log(-s)"]


def test_in_r_gamma_the_bubble_has_only_logarithms(bubble):
    # It is (-s)^(-ε) / (ε (1 - 2ε)).
    table = table_of(bubble.family, bubble.masters[0], (0, 1), normalization="r_gamma")
    assert texts(table) == ["2-log(-s)", "4-2*log(-s)+log(-s)^2/2"]


@pytest.mark.parametrize(
    ("value", "text"), [("-1", "2"), ("-4/3", "2-2*log(2)+log(3)"), ("2", "2-log(2)+I*pi")]
)
def test_at_a_point(value, text, bubble):
    table = replace(bubble, point={"s": Fraction(value)}, normalization="exp(EulerGamma*eps)")
    assert texts(table)[-1] == text


def test_a_combination(bubble):
    # -ε (1 - 2ε) bubble(1,1) = ε s bubble(2,1), and both are -(-s)^(-ε) in r_Γ.
    plain, dotted = (bubble.family.integral(indices) for indices in ((1, 1), (2, 1)))
    terms = ((plain, parse_rational("eps*(1-2*eps)")), (dotted, parse_rational("r*eps*s")))
    table = table_of(bubble.family, Master("m", terms), (-1, 0, 1), normalization="r_gamma")
    assert texts(table) == ["0", "-(r-1)", "(r-1)*log(-s)"]
    with_numerator = (*terms, (bubble.family.integral((1, -1)), ONE))
    assert texts(table_of(bubble.family, Master("m", with_numerator), (0,))) == []


def test_values_add_exactly(bubble):
    values = list(with_closed_forms(bubble).closed_forms.values())
    assert str(combine([(ONE, values[2]), (-2 * ONE, values[1])])) == "-EulerGamma-log(-s)"
    assert not combine([(ONE, values[2]), (-ONE, values[2])])


def test_square_roots_of_symbols_are_left_out(make_family):
    for mass, expected in (("M", []), ("4", ["-2*pi"])):
        family = make_family([f"k^2-{mass}", "2*k*v"], {"v^2": "1"})
        assert texts(table_of(family, Master.of(family.integral((1, 1))), (0,))) == expected


def test_a_symbol_named_like_a_constant_is_refused(make_family):
    family = make_family(["k^2-pi"])
    with pytest.raises(InputError, match="another name"):
        texts(table_of(family, Master.of(family.integral((1,))), (1,)))


def test_three_of_the_double_boxs_coefficients_stay_unknown():
    table = with_closed_forms(read_table(UPSTREAM.read_text(), "table"))
    assert (len(table.master_coefficients), len(table.closed_forms)) == (14, 11)
    entry = json.loads((TESTS / "data/reference/doublebox/values.json").read_text())["points"][2]
    point = {name: Fraction(text) for name, text in entry["point"].items()}
    expected = {
        Label(str(table.family.integral(integral["indices"])), int(order)): complex(
            *map(float, parts)
        )
        for integral in entry["integrals"]
        for order, parts in integral["coefficients"].items()
    }
    own = expected.keys() & table.closed_forms.keys()
    assert len(own) == 8
    for label in own:
        value = closed_form_value(table.closed_forms[label], point, {})
        assert complex(value) == pytest.approx(expected[label], 1e-12)
