"""The reference families, against counts and numbers that were obtained without ffi."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
import sympy

CHECKER = Path(__file__).with_name("check_table.py")
UPSTREAM = Path(__file__).parents[1] / "data" / "upstream"
WITH_VALUES = ["box", "pentagon", "sunrise", "insertion", "sunrise_massive", "doublebox", "ladder3"]
each_table = pytest.mark.parametrize(
    ("name", "level", "basis"),
    [(n, k, b) for n in WITH_VALUES for k in (-1, 0, 1) for b in ("simplest", "minimal")],
)


@pytest.fixture
def table(ffi, reference, name, level, basis):
    path = name if name == "ladder3" else reference / name / "family.yaml"  # one set-up is enough
    return ffi.reduce(path, "--level", level, "--basis", basis)


@pytest.mark.parametrize(
    ("name", "masters", "regions", "poles", "finite"),
    [
        ("box", 3, (4, 1), (3, 2), (4, 4)),
        ("pentagon", 11, (5, 1), (6, 6), (11, 11)),
        ("doublebox", 8, (13, 4), (14, 10), (17, 14)),
        ("crossedbox", 12, (17, 4), (18, 17), (26, 25)),
        ("ggh_planar", 13, (1, 4), (5, 4), (13, 12)),
        ("ladder3", 9, (33, 12), (8, 5), (15, 9)),
    ],
)
def test_masters_regions_mcs_and_ranks(ffi, name, masters, regions, poles, finite):
    listed = ffi.json("regions", name)
    assert (len(listed["ir"]), len(listed["uv"])) == regions
    for level, figures in ((-1, poles), (0, finite)):
        table = ffi.reduce(name, "--level", level)
        assert len(table["masters"]) == masters
        assert table.figures == figures
        assert table["saturated"] and table["assumptions"] == []
    assert ffi.json("masters", name)["masters"] == table["masters"]


@pytest.mark.parametrize("name", sorted(set(WITH_VALUES) - {"insertion"}))
def test_bundled_families_have_the_masters_of_the_reference_values(ffi, reference, name):
    expected = ffi.json("masters", reference / name / "family.yaml")["masters"]
    assert ffi.json("masters", name)["masters"] == expected


@each_table
def test_tables_agree_with_the_reference_values(ffi, reference, table, name, level, basis):
    counts = ffi.verdicts(table, reference / name / "values.json")
    assert counts["holds"] and not counts["inconclusive"]
    if level <= 0:  # beyond, the values of the pentagon and of the ladder end
        assert not counts["unchecked"]
    if basis == "minimal":
        assert len(table["master_coefficients"]) == table["rank"]
        assert set(table["master_coefficients"]) <= set(table["table"])


def check_independently(table, values):
    command = [sys.executable, CHECKER, table.path, values]
    return subprocess.run(command, capture_output=True, text=True)


@each_table
def test_tables_pass_the_independent_checker(reference, table, name, level, basis):
    result = check_independently(table, reference / name / "values.json")
    assert result.returncode == 0, result.stdout + result.stderr


def test_the_reference_values_expose_one_changed_sign(ffi, reference):
    content = json.loads(ffi.reduce("doublebox", "--level", -1).path.read_text())
    row = content["table"]["doublebox(1,1,1,1,1,1,1,0,0)[-1]"]
    row[min(row)] = f"-({row[min(row)]})"
    values = reference / "doublebox" / "values.json"
    spoilt = ffi.table(content)
    assert ffi("verify", spoilt.path, "--values", values).status == 1
    result = check_independently(spoilt, values)
    assert result.returncode == 1 and "off by" in result.stdout


@pytest.mark.parametrize("level", [-1, 0])
@pytest.mark.parametrize("name", ["pentagon", "doublebox"])
def test_tables_equal_those_of_the_papers_authors(ffi, name, level):
    theirs = UPSTREAM / f"{name}_level{level}.json"
    ffi.assert_equal(ffi.reduce(name, "--level", level), theirs)


def test_a_sunrise_keeps_its_pole_beside_a_raised_line(ffi, reference):
    """The regions of the whole graph alone accept (3,1,1,1) in six dimensions, which denies it."""
    path = reference / "insertion" / "family.yaml"
    for seeds in ((), ("--seeds", "6:0:2"), ("--seeds", "8:2:3")):
        assert ffi.reduce(path, *seeds).row("insertion(0,1,1,1,0)[-1]")


def test_a_kite_at_threshold_is_refused(ffi, reference):
    outcome = ffi("reduce", reference / "kite_threshold" / "family.yaml")
    assert (outcome.status, outcome.output) == (1, "")
    assert "threshold" in outcome.message


def test_the_on_shell_z_vertex_has_its_published_double_pole(ffi, reference):
    """π²/8 in arXiv:1610.07059, as quoted in pySecDec's example triangle2L_split.

    Its prefactor is -e^(2γε).
    """
    path = reference / "zbb_onshell" / "family.yaml"
    table = ffi.reduce(path, "--closed-forms", "--point", "msq=1")
    top = "zbb_onshell(1,1,1,1,1,1,0)"
    assert table.row(f"{top}[-4]") == table.row(f"{top}[-3]") == {}
    terms = table["table"][f"{top}[-2]"].items()
    pole = sum(sympy.sympify(f"({c})*({table['closed_forms'][label]})") for label, c in terms)
    assert sympy.expand(pole) == -(sympy.pi**2) / 8
