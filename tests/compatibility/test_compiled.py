"""Stored compiled folders open whole, and still give the numbers of mass flow."""

import json
from pathlib import Path

import pytest

import ffi_cli

STORED = Path(__file__).parent / "compiled-1"


def assert_close(found, right):
    assert found.status == 0
    for label, value in right.items():
        assert abs(found[label] - complex(value)) <= 1e-8 * abs(complex(value)) + 1e-30


@pytest.mark.parametrize("s", [3.25, 11.5])
def test_integrals_keep_their_values_on_both_sides_of_a_threshold(s):
    point = {"msq": 1.25, "s": s, "t": -0.75}
    right = ffi_cli.evaluate("box_massive", ["1,1,1,1"], point=point)
    assert_close(ffi_cli.load(STORED / "box_massive")(**point), right)


@pytest.mark.parametrize("s", [3.25, 11.5])
def test_an_amplitude_keeps_its_pieces_and_its_program(s):
    point = {"Nc": 3, "mu2": 0.5, "s": s}
    right = ffi_cli.expand(
        "bubble_massive",
        STORED / "amplitude.m",
        level=0,
        point={**point, "m1sq": 1, "m2sq": 2},
        evaluate=True,
    )
    orders = json.loads(right.export("json"))["sums"]["M2"]["numbers"]
    values = {f"M2[{n}]": complex(*map(float, x["1"][:2])) for n, x in orders.items()}
    assert_close(ffi_cli.load(STORED / "amplitude")(**point), values)
