"""Saved expansions and tables as numbers, and amplitudes at many points."""

import json
from pathlib import Path

import mpmath
import pytest

import ffi_cli
from ffi_cli import ComputationError, InputError, load_family

TESTS = Path(__file__).parents[1]
STORED = TESTS / "compatibility"
MASSIVE, MASSES = load_family("bubble_massive"), {"m1sq": 1, "m2sq": 1}


def bubble(s):
    """The finite part of the bubble with unit masses, times e^(γε)."""
    if s in (0, 4):
        return s / 2
    beta = mpmath.sqrt(1 - 4 / mpmath.mpc(s, "1e-30"))
    return complex(2 - beta * mpmath.log((beta + 1) / (beta - 1)))


def value(entry):
    return complex(float(entry[0]), float(entry[1]))


def saved(folder, result):
    (path := folder / "saved.json").write_text(result.export("json"))
    return path


@pytest.fixture(scope="module")
def expansion():
    return ffi_cli.expand(
        MASSIVE, "A = Nc*bubble_massive(1,1);", level=0, point=MASSES, normalization="msbar"
    )


def test_a_scan_of_a_saved_expansion_goes_on_past_a_threshold(ffi, tmp_path, expansion):
    arguments = saved(tmp_path, expansion), "--points", "-", "--format", "json"
    done = ffi("evaluate", *arguments, stdin="s=-3\ns=4\ns=1\ns=7\n", status=1)
    assert "1 of 4 points failed" in done.stderr
    first, threshold, *others = json.loads(done.stdout)["points"]
    assert threshold.keys() == {"point", "error"}
    assert "threshold" in threshold["error"]
    for entry in (first, *others):
        assert entry["sums"]["A"]["numbers"] == entry["numbers"]
        known = bubble(int(entry["point"]["s"]))
        assert value(entry["numbers"]["0"]["Nc"]) == pytest.approx(known, rel=1e-13)


def test_expand_has_numbers_at_every_point_of_a_scan(ffi, tmp_path):
    (tmp_path / "points.txt").write_text("s=-3\ns=4\ns=0\ns=7\n")
    options = "--level=0", "--normalization=msbar", "--point=m1sq=1,m2sq=1", "--format=json"
    arguments = "bubble_massive", "-", "--points", "points.txt", *options
    points = json.loads(ffi("expand", *arguments, stdin="bubble_massive(1,1)").stdout)["points"]
    found = [value(entry["numbers"]["0"]["1"]) for entry in points]
    assert found == pytest.approx([bubble(s) for s in (-3, 4, 0, 7)], rel=1e-13, abs=1e-30)


def test_a_pole_of_a_weight_is_refused_when_saved_and_computed_in_a_scan():
    text, options = "bubble_massive(3,3)", {"level": 0, "point": MASSES}
    with pytest.raises(ComputationError, match="infinite at the singular point"):
        ffi_cli.evaluate(ffi_cli.expand(MASSIVE, text, **options), point={"s": 0})
    at_zero, _ = ffi_cli.expand(MASSIVE, text, points=[{"s": 0}, {"s": 1}], **options)
    assert float(at_zero.numbers[0]) == pytest.approx(1 / 20, rel=1e-15)


def test_a_scan_in_three_symbols():
    points = [{"s": -3 * m, "m1sq": m, "m2sq": m} for m in (1, 2)]
    found = ffi_cli.expand(
        MASSIVE, "bubble_massive(1,1)", level=0, normalization="msbar", points=points
    )
    known = [bubble(-3) - mpmath.log(m) for m in (1, 2)]
    assert [complex(each.numbers[0]) for each in found] == pytest.approx(known, rel=1e-13)


def test_a_coefficient_with_another_expansion_at_the_point(tmp_path):
    """The orders do not show that the pole comes back at x = 1."""
    family, text = load_family("bubble"), "eps/(x-1+eps)*bubble(1,1)"
    path = saved(tmp_path, ffi_cli.expand(family, text))
    assert ffi_cli.evaluate(path, point={"s": -1, "x": 2}).numbers[-1] == 0
    with pytest.raises(ComputationError, match="x-1 stands in a denominator"):
        ffi_cli.evaluate(path, point={"s": -1, "x": 1})
    found = ffi_cli.expand(family, text, point={"s": -1}, points=[{"x": 1}, {"x": 2}])
    assert [float(each.numbers[-1]) for each in found] == [1, 0]


def test_an_expansion_at_a_threshold_can_be_evaluated_again(tmp_path):
    options = {"level": 0, "point": MASSES | {"s": 4}, "normalization": "msbar", "evaluate": True}
    path = saved(tmp_path, ffi_cli.expand(MASSIVE, "bubble_massive(1,1)", **options))
    assert abs(ffi_cli.evaluate(path, digits=40).numbers[0] - 2) < 1e-39


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"point": {"s": 1, "m1sq": 2}}, "holds only at m1sq=1"),
        ({"point": {"s": 1}, "normalization": "1"}, "it has the normalisation exp"),
        ({"point": {"s": 1}, "level": 1}, "it ends at ε"),
        ({"point": {"s": 1, "S": 1}}, "S is not a symbol"),
        ({"point": {"s": 1}, "integrals": (1, 1)}, "takes no integrals"),
        ({}, "add s=... to"),
    ],
)
def test_what_contradicts_a_saved_result_is_refused(expansion, options, message):
    with pytest.raises(InputError, match=message):
        ffi_cli.evaluate(expansion, **options)


def test_an_expansion_of_the_last_release():
    """Its pole is -2 Nc (log(-s) + log(-t) + 2γ), as for s·t times the box."""
    point = {"s": 3, "t": -2, "Nc": 1, "SMP_g_s": 0}
    found = ffi_cli.evaluate(STORED / "0.2.0" / "box.expansion.json", point=point).numbers
    assert complex(found[-1]) == pytest.approx(complex(-2 * mpmath.log(6), 2 * mpmath.pi))


@pytest.mark.parametrize(
    ("table", "point"),
    [
        pytest.param(
            STORED / "0.1.0" / "tables" / "heavy_quark2.json", "w=3", marks=pytest.mark.slow
        ),
        (STORED / "0.2.0" / "quarkonium_vertex.table.json", "msq=2"),
        (
            TESTS / "data" / "upstream" / "pentagon_level-1.json",
            "s12=-2,s23=-3,s34=-5,s45=-7,s51=-11",
        ),
    ],
)
def test_the_values_of_a_stored_table_verify_it(ffi, table, point):
    ffi("evaluate", table, "--point", point, "--digits=10", "--format=json", "-o", "values.json")
    ffi("verify", table, "--values", "values.json", "--no-evaluate", "--strict")


def test_a_table_gives_every_mc_in_its_own_conventions():
    table = ffi_cli.reduce(MASSIVE, level=0, normalization="msbar", uv_mass_squared=3)
    values = ffi_cli.evaluate(table, point=MASSES | {"s": 7})
    assert {str(symbol) for symbol in table.master_coefficients} <= values.keys()
    assert any(label.startswith("uv1_") for label in values)
    assert complex(values["bubble_massive(1,1)[0]"]) == pytest.approx(bubble(7), rel=1e-13)
    with pytest.raises(ComputationError, match="table does not hold.*threshold"):
        ffi_cli.evaluate(table, point=MASSES | {"s": 4})


def test_the_values_of_a_table_serve_a_scan(tmp_path, ffi, caplog):
    path = saved(tmp_path, ffi_cli.reduce(MASSIVE, level=0, point=MASSES))
    ffi("evaluate", path, "--points=-", "--format=json", "-o", "values.json", stdin="s=1\ns=7")
    options = {"level": 0, "point": MASSES, "normalization": "msbar"}
    options |= {"points": [{"s": 7}, {"s": 1}], "values": tmp_path / "values.json"}
    found = ffi_cli.expand(MASSIVE, "bubble_massive(1,1)", **options)
    assert [complex(x.numbers[0]) for x in found] == pytest.approx([bubble(7), bubble(1)], 1e-12)
    assert "computed" not in caplog.text
