"""`expand --sum` gives what a file with only these sums would give."""

import pytest

import ffi_cli
from ffi_cli import InputError

SUMS = """
CF = 4/3;
A = CF*s*t*box[1,1,1,1];
B = A*Nc - box[1,0,1,0];
C = mt*Log[-t/s]*boxx12[1,1,1,1]*box[1,0,1,0];
"""
B = "B = 4/3*s*t*Nc*box[1,1,1,1] - box[1,0,1,0];"


@pytest.mark.parametrize("format", ["text", "json", "mathematica", "form", "latex", "todo"])
def test_the_other_sums_leave_no_trace(format):
    chosen = ffi_cli.expand("box", SUMS, sum="B", level=0, substitute="mt^2=x")
    assert chosen.export(format) == ffi_cli.expand("box", B, level=0).export(format)


def test_the_numbers_follow():
    numbers = {"level": 0, "evaluate": True, "digits": 5}
    chosen = ffi_cli.expand("box", SUMS, sum=["B", "A"], point="s=-1,t=-2,mt=1", **numbers)
    assert list(chosen.numbers) == ["A", "B"]
    assert chosen.numbers["B"] == ffi_cli.expand("box", B, point="s=-1,t=-2", **numbers).numbers
    (there,) = ffi_cli.expand("box", SUMS, sum="B", points=["s=-1,t=-2,mt=1"], level=0, digits=5)
    assert there.numbers == chosen.numbers["B"]


def test_entries_of_lists_and_rows_of_tables():
    assert list(ffi_cli.expand("bubble", "{bubble[1,1], bubble[2,1]}", sum=2).sums) == ["2"]
    rows = ffi_cli.ibp("bubble", [(2, 1), (2, 2)]).export()
    assert list(ffi_cli.expand("bubble", rows, sum="bubble(2, 2)").sums) == ["bubble(2,2)"]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (SUMS, {"sum": "b"}, "no sum called 'b'; its sums are A, B, C; did you mean 'B'"),
        (SUMS, {"sum": "CF"}, "its sums are A, B, C"),
        ("box(1,1,1,1)", {"sum": ""}, "its only sum has no name"),
        (SUMS, {"sum": "A", "total": True}, "--sum has nothing to choose"),
    ],
)
def test_refusals(text, options, cause):
    with pytest.raises(InputError, match=cause):
        ffi_cli.expand("box", text, **options)
