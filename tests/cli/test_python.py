"""What only Python has: mappings for families, results in memory, and saving and loading."""

import json
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sympy

import ffi_cli
from ffi_cli import ComputationError, InputError

AT = {"s": -2, "t": -1}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def table():
    return ffi_cli.reduce("box", level=0)


def test_a_mapping_is_a_family():
    k, p, s = sympy.symbols("k p s")
    keys = {"name": "b", "loop_momenta": [k], "external_momenta": ["p"]}
    keys |= {"kinematics": {p**2: s / 2}, "propagators": [k**2, (k + p) ** 2]}
    family = ffi_cli.load_family(keys)
    assert (family.name, family.symbols) == ("b", ("s",))
    eps, master = sympy.symbols("eps"), sympy.Symbol("b(1,1)")
    assert sympy.cancel(ffi_cli.ibp(keys, (2, 1))["b(2,1)"] - (4 * eps - 2) / s * master) == 0
    assert ffi_cli.masters([keys]) == ["b(1,1)"]
    with pytest.raises(InputError, match="holds I, pi"):
        ffi_cli.load_family(keys | {"propagators": [k**2 - s * sympy.I, (k + p) ** 2]})


@pytest.mark.parametrize(
    "compute",
    [
        lambda: ffi_cli.reduce("box", closed_forms=True),
        lambda: ffi_cli.reduce("box", points=[AT, {"s": -3, "t": -1}]),
        lambda: ffi_cli.expand("box", "A = box(1,1,1,1); B = Nc*box(2,0,1,0);", level=0),
        lambda: ffi_cli.expand("bubble", "bubble(1,1)", level=0, points=[{"s": 1}, {"s": -1}]),
        lambda: ffi_cli.evaluate("bubble", point={"s": 2}, digits=8),
        lambda: ffi_cli.evaluate("bubble", points=[{"s": 2}, {"s": 3}], digits=8),
        lambda: ffi_cli.ibp("box", np.array([[2, 1, 1, 1], [1, 0, 2, 0]]), point={"t": -1}),
        lambda: ffi_cli.equations("box", level=0),
    ],
)
def test_a_result_is_saved_and_loaded(compute):
    (result := compute()).save("result.json")
    loaded = ffi_cli.load(Path("result.json"))
    assert type(loaded) is type(result) and repr(loaded) == repr(result)
    assert loaded.export("json") == Path("result.json").read_text("utf-8")


def test_a_result_stands_for_its_file(table):
    table.save("table.json")
    there = ffi_cli.load("table.json").at(AT)
    assert there == table.at(AT) and ffi_cli.diff(there, "table.json").equal
    assert ffi_cli.export(table, point=AT, format="form") == there.export("form")
    with pytest.raises(InputError, match="the table"):
        ffi_cli.verify(ffi_cli.masters("box"))
    with pytest.raises(InputError, match="a family"):
        ffi_cli.reduce(table)


def test_verify_reports_a_wrong_row(table):
    report = ffi_cli.verify(table, point=AT, digits=8)
    assert report and report.verified and report["counts"]["fails"] == 0
    data = json.loads(table.export("json"))
    row = data["table"]["box(1,1,1,1)[-2]"]
    row.update({label: f"2*({value})" for label, value in row.items()})
    Path("wrong.json").write_text(json.dumps(data))
    report = ffi_cli.verify("wrong.json", point=AT, digits=8)
    assert not report and not report.verified and "box(1,1,1,1)[-2]" in report.failure
    assert not ffi_cli.diff(table, "wrong.json")


def test_the_other_points_of_a_scan_are_written():
    points = [{"s": 3}, {"s": 4}, {"s": Fraction(7, 2)}]
    with pytest.raises(ComputationError, match="1 of 3 points failed"):
        ffi_cli.reduce("bubble_massive", point="m1sq=1,m2sq=1", points=points, output="scan")
    scan = ffi_cli.load("scan")
    assert [each.point["s"] for each in scan] == [3, 3.5]
    assert [point["s"] for point, _ in scan.failures] == [4]


def test_the_work_folder_is_used_again(table):
    first = ffi_cli.reduce("box", level=0, work_dir=Path("work"), stats="first")
    assert ffi_cli.reduce("box", level=0, work_dir="work", stats="second") == first == table
    assert "reused" in Path("second").read_text() and first.at(AT) == table.at(AT)
    with pytest.raises(InputError, match="overwrite an input"):
        ffi_cli.ibp("box", targets="first", output="first")


def test_jobs_are_prepared():
    with pytest.raises(ffi_cli.JobsPrepared) as prepared:
        ffi_cli.ibp("box", (2, 1, 1, 1), ibp="fire", work_dir="work", prepare_only=True)
    assert "fire-box" in prepared.value.commands[0]


def test_a_picture(table):
    pytest.importorskip("matplotlib")
    ffi_cli.export(table, plot="box.svg")
    assert "<svg" in Path("box.svg").read_text()


def test_a_dask_cluster_on_loopback(table):
    distributed = pytest.importorskip("distributed", reason="needs the dask extra")
    where = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **where) as cluster:
        found = ffi_cli.reduce("box", level=0, scheduler=cluster.scheduler_address)
        assert cluster.scheduler.n_tasks > 0
    assert found == table and found.at(AT) == table.at(AT)


def test_a_function_imports_only_what_it_needs():
    code = "import sys, ffi_cli; ffi_cli.masters('bubble'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"sympy", "click", "ffi_cli.workflows.expand"} & set(loaded)


@pytest.mark.parametrize("points", [({"t": -1}, None), (None, {"t": -1})])
def test_a_row_keeps_its_point_whatever_was_calculated_before(points):
    (s, t), master = sympy.symbols("s t"), sympy.Symbol("box(1,0,1,0)")
    for point in points:
        row = ffi_cli.ibp("box", [(2, 0, 1, 0)], point=point)["box(2,0,1,0)"]
        result = ffi_cli.expand("box", t * row, closed_forms=True)
        assert result.orders[-1] == (-t / s).subs(point or {})
        assert result.point == (point or {})
        assert ffi_cli.expand("box", t * row.coeff(master) * master).point == {}
        rows = ffi_cli.equations("box", point=point, variable="s")["s"]
        assert ffi_cli.expand("box", rows).point == (point or {})


@pytest.mark.parametrize("exponent", [0.5, -1.5, sympy.Rational(1, 3)])
def test_a_root_of_an_invariant_with_a_sign_is_refused(exponent):
    factor = (-sympy.Symbol("s", positive=True)) ** exponent
    with pytest.raises(InputError, match="sign by SymPy's assumptions"):
        ffi_cli.expand("bubble", factor * sympy.Symbol("bubble(1,1)"), point={"s": 4})


@pytest.mark.parametrize("number", [1234567890123456.0, 1e15 + 1, 1e20 / 3, 1e12 / 3])
def test_a_float_with_more_digits_than_it_prints_is_refused(number):
    with pytest.raises(InputError, match="looks rounded"):
        ffi_cli.expand("bubble", number * sympy.Symbol("bubble(1,1)"))


def test_a_collection_is_no_value_and_a_set_has_no_order():
    for value in (np.array([1, -2]), [1], (1,), {1}, b"1"):
        with pytest.raises(InputError, match="one number for s"):
            ffi_cli.ibp("bubble", [(2, 1)], point={"s": value})
    for integrals in ({2, 1}, [{2, 1}]):
        with pytest.raises(InputError, match="keeps its order"):
            ffi_cli.ibp("bubble", integrals)


@pytest.mark.parametrize(
    "value", [sympy.sqrt(-sympy.Symbol("s", positive=True)), sympy.Symbol("I")]
)
def test_a_substitution_has_the_limits_of_an_amplitude(value):
    with pytest.raises(InputError, match=r"--substitute: .*(assumptions|for a constant)"):
        ffi_cli.expand("bubble", "x*bubble(1,1)", substitute={"x": value}, point={"s": 4})


def test_families_that_differ_in_a_mass_do_not_cancel():
    def finite_part(mass, from_file):
        momenta = {"loop_momenta": ["l"], "external_momenta": ["p"], "kinematics": {"p^2": "s"}}
        family = {"name": "f", **momenta, "propagators": [f"l^2-{mass}", "(l-p)^2"]}
        result = ffi_cli.expand(family, "f(1,1)", level=0)
        result.save("saved.json")
        return (ffi_cli.load("saved.json") if from_file else result).orders[0]

    for from_file in (False, True):
        assert finite_part("mW2", from_file) - finite_part("mZ2", from_file) != 0
        assert finite_part("mW2", from_file) - finite_part("mW2", False) == 0


def test_numbers_hold_functions_of_the_free_symbols():
    x = sympy.Symbol("x")
    amplitude = (sympy.log(x) + sympy.sqrt(x)) * sympy.Symbol("bubble(1,1)")
    result = ffi_cli.expand("bubble", amplitude, point={"s": 2}, evaluate=True)
    result.save("saved.json")
    for each in (result, ffi_cli.load("saved.json")):
        assert complex(each.numbers[-1].subs(x, -4)) == pytest.approx(np.log(4) + (np.pi + 2) * 1j)


def test_a_constant_gets_no_value_from_a_later_point():
    amplitude, point = sympy.pi * sympy.Symbol("bubble(1,1)"), {"pi": 3, "s": 1}
    with pytest.raises(InputError, match="the constant pi"):
        ffi_cli.expand("bubble", amplitude, points=[point])
    with pytest.raises(InputError, match="pi"):
        ffi_cli.evaluate(ffi_cli.expand("bubble", amplitude), point=point)
