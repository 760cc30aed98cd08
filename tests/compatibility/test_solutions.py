"""Stored solutions open whole, and still give the numbers of mass flow."""

import json
from pathlib import Path

import pytest

import ffi_cli

STORED = Path(__file__).parent / "solutions-1"
# Polylogarithms in a physical region, MCs that are not solved, and an iterated integral.
POINTS = {"box": "s=5,t=-2", "sunrise_massive": "s=-2,msq=3", "triangle": "a=-2,b=-3,s=2"}


@pytest.mark.parametrize("name", POINTS)
def test_a_solution_keeps_its_meaning(name):
    old, solution = (
        json.loads((STORED / f"{name}.json").read_text("utf-8")),
        ffi_cli.load(STORED / f"{name}.json"),
    )
    new = json.loads(solution.export("json"))
    assert all(
        new[key] == old[key] for key in ("unsolved", "fitted_numbers", "solving", "families")
    )
    assert all(new[key].keys() == old[key].keys() for key in ("solutions", "fitted", "functions"))
    family = {**old["families"][old["family"]], "name": old["family"]}
    found = ffi_cli.evaluate(solution, point=POINTS[name])
    right = ffi_cli.evaluate(family, old["masters"], point=POINTS[name], level=old["level"])
    assert found.keys() == right.keys() and all(abs(found[x] - right[x]) < 1e-13 for x in right)


def test_a_reader_sees_a_long_root_by_name_and_a_program_gets_it_whole():
    solution, root = ffi_cli.load(STORED / "triangle.json"), "sqrt(a^2-2*a*b-2*a*s+b^2-2*b*s+s^2)"
    text = solution.export("text")
    assert text.count(root) == 1 and f"r1 = {root}" in text and "[0] = -1/r1*(" in text
    assert r"\frac{1}{r_{1}}" in solution.export("latex")
    assert f"eps0 = -1/{root}*(" in solution.export("ginac")
