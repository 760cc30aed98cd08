import json
import re

import pytest

from ffi_cli.errors import InputError
from ffi_cli.formats.json.table_reader import read_table
from ffi_cli.formats.json.values import parse_values

CLEAN = """{"family": "box", "points": [{"point": {"s": "-3", "t": "-2"}, "digits": 20, "integrals":
[{"indices": [1,1,1,1], "coefficients": {"-2": ["0.66666666666666666666667", "0"]}}]}]}"""


@pytest.fixture
def parse(box):
    table = read_table(json.dumps(box), "table.json")
    return lambda text: parse_values(text, "values.json", table)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"0.66666666666666666666667"', "0.66666666666666666666667"),
        ('"0.66666666666666666666667"', '"6.6666666666666666666667`20.*^-1"'),
        ('["0.66666666666666666666667", "0"]', '" +.66666666666666666666667E0"'),
        ('"-3"', "-3.0"),
        ('"-3"', '"\N{MINUS SIGN}6/2"'),
        ('"digits"', '"remark": "mine", "digits"'),
    ],
)
def test_other_spellings_give_the_same_values(old, new, parse):
    (clean,), (other,) = parse(CLEAN), parse(CLEAN.replace(old, new))
    assert (other.point, other.integrals) == (clean.point, clean.integrals)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("}]}]}", "}]}]", "line 2, column"),
        ('"digits": 20,', "", "integral 1: give `digits`, or `errors` for order -2"),
        ('"digits": 20', '"digits": 0', "at least 1"),
        ('"digits"', '"Digits"', "did you mean `digits`"),
        ('"coefficients"', '"error": {}, "coefficients"', "did you mean `errors`"),
        ("0.666", "0,666", 'coefficients: -2: "0,666'),
        ('"0"]', "NaN]", "NaN is not a number"),
        ('"0"]', '"1e999999999"]', "is not a number"),
        ('"0"]', '"0", "0"]', "[real part, imaginary part]"),
        ('"-2": [', '"-2": 1, "-2": [', "appears twice"),
        ('"-2": [', '"1000": [', "beyond"),
        ("[1,1,1,1]", "[1,1,1]", "3 are given, but box has 4"),
        ("[1,1,1,1]", "[1,1,1,1.5]", "not an integer"),
        ('"-3"', '"1/0"', "point 1: s:"),
        ('"family"', '"normalization": "2*pi", "family"', "unknown normalization"),
        (CLEAN, "[]", "expected `object`"),
        (CLEAN, "[" * 100_000, "nested too deeply"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_files_name_place_and_cause(old, new, message, parse):
    with pytest.raises(InputError, match=f"^values.json.*{re.escape(message)}"):
        parse(CLEAN.replace(old, new))


@pytest.mark.parametrize(
    ("point", "message"),
    [({"s": "-3"}, "no value for t"), ({"s": "-3", "t": "-2", "u": "5"}, "u is no symbol")],
)
def test_points_must_fit_the_family(point, message, box, values, check):
    values["points"][1]["point"] = point
    with pytest.raises(InputError, match=f"point 2: .*{message}"):
        check(box, values)
