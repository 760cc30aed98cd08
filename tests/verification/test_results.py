"""The results of AMFlow and pySecDec come back into `ffi verify` and `ffi expand`."""

import json
from pathlib import Path

import mpmath as mp
import pytest

PYSECDEC = Path(__file__).parents[1] / "data" / "pysecdec"
POINT = ("--point", "s=-1,m1sq=2,m2sq=3")
RULE = "{j[bubblemassive, 1, 1] -> %s}"
FINITE = "1.55140083436431721262"


@pytest.fixture
def table(ffi):
    ffi("reduce", "bubble_massive", "--level", 0, "--format", "json", "-o", "table.json")
    return "table.json"


@pytest.fixture
def finite_part(ffi, tmp_path):
    def run(values):
        (tmp_path / "sum.m").write_text("bubble_massive[1,1]")
        options = "--level", 0, "--evaluate", "--values", values, "--format", "json", *POINT
        done = ffi("expand", "bubble_massive", "sum.m", *options)
        assert done.returncode == 0, done.stderr
        real, _, error = map(float, json.loads(done.stdout)["numbers"]["0"]["1"])
        return real, error

    return run


def by_feynman_parameters():
    return -mp.euler - mp.quad(lambda x: mp.log(2 * x + 3 * (1 - x) + x * (1 - x)), [0, 1])


@pytest.mark.parametrize("ending", ["json", "sympy", "mathematica"])
def test_each_format_of_pysecdec(ffi, table, finite_part, ending):
    values = PYSECDEC / f"integral1.{ending}"
    assert ffi("verify", table, "--values", values, "--strict", *POINT).returncode == 0
    real, error = finite_part(values)
    assert abs(real - by_feynman_parameters()) < error < 1e-8


@pytest.mark.parametrize(
    "series",
    [
        f"-{FINITE}`20. + 1.`20./eps",
        f"(1.`20. + 0``20.*I)*eps^(-1) - {FINITE[:9]}\\\r\n{FINITE[9:]}`20.*^0",
        f"SeriesData[eps, 0, {{1.`20., Complex[-{FINITE}`20., 0``20.]}}, -1, 1, 1]",
    ],
)
def test_the_ways_in_which_mathematica_writes_a_series(tmp_path, finite_part, series):
    (tmp_path / "values.m").write_text("(* saved *)\n" + RULE % series)
    real, error = finite_part("values.m")
    assert real == pytest.approx(by_feynman_parameters(), abs=1e-14)
    assert error < 1e-14


@pytest.mark.parametrize(("pole", "status"), [("1.`20.", 0), ("1.000000000001`20.", 1)])
def test_a_wrong_pole_fails(ffi, tmp_path, table, pole, status):
    (tmp_path / "values.m").write_text(RULE % f"-{FINITE}`20. + {pole}/eps")
    assert ffi("verify", table, "--values", "values.m", *POINT).returncode == status


def test_the_results_of_our_script_name_their_point(ffi, tmp_path, table):
    (tmp_path / "values.m").write_text(
        f'{{"bubble_massive(1,1)" -> SeriesData[eps, 0, {{1.`20., -{FINITE}`20.}}, -1, 1, 1],'
        ' "normalization" -> "1", "point" -> "m1sq=2,m2sq=3,s=-1"}'
    )
    assert ffi("verify", table, "--values", "values.m", "--strict").returncode == 0


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (RULE % "1.`20./eps", (), "does not say where its numbers hold"),
        (RULE[:-1] % "1.`20./eps", POINT, "cut short"),
        (RULE % "x/eps", POINT, "must be numbers, but hold x"),
        ("{j[box, 1, 1] -> 1/eps}", POINT, "no such family"),
        (RULE % "1/eps, j[bubblemassive, 1, 1] -> 2/eps", POINT, "listed twice"),
        ((PYSECDEC / "integral1.sympy").read_text()[:-90], POINT, "not the whole result"),
    ],
)
def test_refusals(ffi, tmp_path, table, text, options, cause):
    (tmp_path / "values.m").write_text(text)
    done = ffi("verify", table, "--values", "values.m", *options)
    assert done.returncode == 2
    assert "values.m" in done.stderr and cause in done.stderr
