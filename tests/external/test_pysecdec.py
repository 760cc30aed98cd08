import json
from fractions import Fraction
from pathlib import Path

import pytest

from ffi_cli.errors import OutputError
from ffi_cli.external import pysecdec
from ffi_cli.external.settings import ProgramSettings
from ffi_cli.formats.family_file.reader import family_from_definition, load_family

REFERENCE = Path(__file__).parents[1] / "data" / "reference"
SETTINGS = ProgramSettings(timeout=600)
needs_pysecdec = pytest.mark.skipif(not pysecdec.is_installed(), reason="pySecDec is not installed")


def bubble(loop="l", leg="p", symbol="s", first="{}^2"):
    definition = {
        "name": "bubble",
        "loop_momenta": [loop],
        "external_momenta": [leg],
        "kinematics": {f"{leg}^2": symbol},
        "propagators": [first.format(loop), f"({loop}+{leg})^2"],
    }
    return family_from_definition(definition, "test")


def job(family, value=-2):
    return pysecdec.make_job(family, (1, 1), {family.symbols[0]: Fraction(value)}, 0, 1e-4, 1)


def test_the_input_does_not_depend_on_the_users_names():
    assert job(bubble("exec", "quit", "lambda")).files == job(bubble()).files
    assert job(bubble(), -3).folder_name != job(bubble()).folder_name


@pytest.mark.parametrize(
    "text",
    ["", "[]", '{"0": [1, 0]}', '{"0": [NaN, 0, 0]}', '{"-1": [1, 0, 0]}', '{"0": ["a", 0, 0]}'],
)
def test_broken_results_are_refused(text, tmp_path):
    (tmp_path / "result.json").write_text(text)
    with pytest.raises(OutputError):
        job(bubble()).read(tmp_path)


@needs_pysecdec
def test_a_timelike_bubble_with_a_scaled_line():
    # -3/2 times Γ(ε) Γ(1-ε)² / Γ(2-2ε) (-s-i0)^(-ε), at s = 1
    found = pysecdec.integrate(bubble(first="-2/3*{}^2"), (1, 1), {"s": Fraction(1)}, 0, SETTINGS)
    assert found[-1].value == pytest.approx(-1.5)
    assert found[0].value == pytest.approx(-1.5 * complex(2 - 0.5772156649, 3.1415926536))


@needs_pysecdec
@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "number", "last"), [("sunrise_massive", 0, 1), ("pentagon", 1, 0)]
)
def test_reference_values(name, number, last):
    family = load_family(REFERENCE / name / "family.yaml")
    entry = json.loads((REFERENCE / name / "values.json").read_text())["points"][number]
    point = {symbol: Fraction(text) for symbol, text in entry["point"].items()}
    integral = entry["integrals"][1]
    found = pysecdec.integrate(family, integral["indices"], point, last, SETTINGS)
    assert sorted(found) == list(range(-2, last + 1))
    for order, (value, deviation) in found.items():
        expected = complex(*map(float, integral["coefficients"][str(order)]))
        assert abs(value - expected) <= 5 * deviation + 1e-9


@needs_pysecdec
@pytest.mark.slow
def test_a_numerator_that_mixes_loop_momenta():
    lines = {"propagators": ["k^2-2", "l^2-2", "(k+l+p)^2-2"], "isps": ["k*l", "k*p"]}
    kinematics = {"external_momenta": ["p"], "kinematics": {"p^2": -1}}
    family = family_from_definition(
        {"name": "f", "loop_momenta": ["k", "l"]} | lines | kinematics, "test"
    )
    # With one line left out, k·l averages to k·(-k-p) and so to minus two tadpoles times m².
    found = pysecdec.integrate(family, (1, 0, 1, -1, 0), {}, -2, SETTINGS)
    assert found[-2].value == pytest.approx(-8, 1e-4)
