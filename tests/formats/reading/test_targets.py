"""Lists of integrals as spreadsheets save them."""

import pytest

from ffi_cli.errors import InputError
from ffi_cli.formats.family_file.reader import load_family, parse_family
from ffi_cli.formats.sums.targets import parse_integrals

BOX = load_family("box")


def indices(text, family=BOX):
    return [integral.indices for integral in parse_integrals(text, "list", family)]


@pytest.mark.parametrize(
    "text",
    [
        "2;1;1;10\n-1;2;1;1\n",
        "2; 1; 1; 10;;\r\n;;;;\r\n-1;2;1;1;;",
        '"2";"1";"1";"10"\n"-1","2","1","1"',
        '"box(2,1,1,10)"\n"-1,2,1,1"',
        "2.0,1.0,1.00,10.0\n-1.0\t2.0\t1.0\t1.0",
        "2,1,1,10;-1,2,1,1",
        "2 1 1 10; -1 2 1 1",
        "#####\n#NOTE! dots\n2,1,1,1\\\n0 #REF 3\n(* #REF! *) -1,2,1,1 # N/A",
    ],
)
def test_spreadsheet_rows(text):
    assert indices(text) == [(2, 1, 1, 10), (-1, 2, 1, 1)]


def test_with_one_index_semicolons_separate_integrals():
    tadpole = parse_family("name: a\nloop_momenta: [l]\npropagators: [l^2-1]", "a")
    assert indices("1;2;3", tadpole) == [(1,), (2,), (3,)]


@pytest.mark.parametrize(
    "row", ["2;1;;1;1", "2;1;1", "2;1;1;1;2;1;1;1", "2;1;1;1,5", "2;1;1;1.5", "2;1;1;1.05", "a;b"]
)
def test_damaged_rows_are_refused(row):
    with pytest.raises(InputError, match="^list, line 3: "):
        indices(f"1,1,\\\n1,1\n{row}")


@pytest.mark.parametrize(
    "error", ["#REF!", "#N/A", "#VALUE!", "#DIV/0!", "#NAME?", "#BEZUG!", "#NV", "#¡REF!"]
)
@pytest.mark.parametrize("row", ["{}", "{},2,1,1", "1;1;1;{}", '"{}","2"', "1,1,1,1\t{}"])
def test_a_spreadsheet_error_is_no_comment(error, row):
    with pytest.raises(InputError, match="^list, line 2: #.* is a spreadsheet's error"):
        indices("2,1,1,1\n" + row.format(error))


@pytest.mark.parametrize("row", ["###,2,1,1", "#ССЫЛКА!;2;1;1"])
def test_an_unknown_error_is_told_by_the_cells_behind_it(row):
    with pytest.raises(InputError, match="spreadsheet's error"):
        indices(f"2,1,1,1\n{row}")
