"""The formulas of `ffi solve` in the real ginsh, against mass flow and published results."""

import json
import shutil
from fractions import Fraction
from pathlib import Path
from random import Random

import mpmath as mp
import pytest
from formula_checks import check_solution, ginsh, ginsh_numbers, number
from random_graphs import Trial

import ffi_cli

pytestmark = pytest.mark.skipif(not shutil.which("ginsh"), reason="ginsh is not installed")

BOXES = json.loads((Path(__file__).parents[1] / "data/formulas/boxes.json").read_text())["results"]
EUCLIDEAN = ""
# Each bundled family that `ffi solve` takes minutes for at most, with points in its regions.
REGIONS = {
    "banana3": [EUCLIDEAN],
    "banana3_vacuum": [EUCLIDEAN],
    "box": [EUCLIDEAN, "s=3,t=-1", "s=-1,t=3", "s=-3,t=1"],
    "box_forward": [EUCLIDEAN, "s=7,msq=1"],
    "box_massive": [EUCLIDEAN, "s=7,t=-2,msq=1", "s=2,t=-1,msq=1"],
    "bubble": [EUCLIDEAN, "s=2"],
    "bubble_massive": [EUCLIDEAN, "s=9,m1sq=1,m2sq=2", "s=2,m1sq=1,m2sq=3"],
    "crossedbox": [EUCLIDEAN, "s=3,t=-1", "s=-1,t=3"],
    "doublebox": [EUCLIDEAN, "s=3,t=-1", "s=-1,t=3", "s=-1,t=-2"],
    "doublebox_canonical": [EUCLIDEAN, "s=3,t=-1"],
    "doublebox_offshell": [EUCLIDEAN, "s=5,t=-1,qsq=1", "s=1,t=2,qsq=7"],
    "formfactor1": [EUCLIDEAN, "s=2"],
    "formfactor2_crossed": [EUCLIDEAN, "s=2"],
    "formfactor2_planar": [EUCLIDEAN, "s=2"],
    "ggh_planar": [EUCLIDEAN, "s=1,msq=2", "s=7,msq=1"],
    "heavy_quark1": [EUCLIDEAN, "w=2"],
    "heavy_quark2": [EUCLIDEAN, "w=2"],
    "kite_massive": [EUCLIDEAN, "s=12,msq=1"],
    "ladder3": [EUCLIDEAN, "s=2"],
    "magnetic_moment2": [EUCLIDEAN],
    "pentagon": [EUCLIDEAN, "s12=7,s23=-2,s34=2,s45=3,s51=-9/4"],
    "propagator3_ladder": [EUCLIDEAN, "s=2"],
    "propagator3_nonplanar": [EUCLIDEAN, "s=2"],
    "quarkonium_vertex": [EUCLIDEAN],
    "sunrise": [EUCLIDEAN, "s=2"],
    "sunrise_massive": [EUCLIDEAN, "s=12,msq=1"],
    "tenniscourt": [EUCLIDEAN, "s=3,t=-1"],
    "tetrahedron3": [EUCLIDEAN],
    "triangle_massive": [EUCLIDEAN, "s=1,msq=2", "s=7,msq=1"],
    "triplebox": [EUCLIDEAN, "s=3,t=-1"],
}
QUICK = [
    ("box", "s=3,t=-1"),
    ("sunrise_massive", EUCLIDEAN),
    ("triangle_massive", "s=7,msq=1"),
    ("bubble_massive", EUCLIDEAN),
]
CASES = [
    pytest.param(name, near, marks=[pytest.mark.slow] * ((name, near) not in QUICK))
    for name, regions in REGIONS.items()
    for near in regions
]


@pytest.mark.parametrize(("family", "near"), CASES)
def test_ginsh_agrees_with_mass_flow(family, near):
    point = {x: Fraction(y) for x, y in (each.split("=") for each in near.split(",") if each)}
    # Beyond ε⁰, ginsh takes too long for the G functions of five legs in a physical region.
    level = 2 if ffi_cli.load_family(family).loops == 1 and len(point) < 5 else 0
    assert check_solution(family, Random(family + near), near=point, level=level, points=2)


def test_other_integrals_dimensions_and_normalisations():
    integrals = ["box(2,1,1,-1)", "box(1,1,1,1)", "boxx12(1,1,1,1)"]
    options = {"dimension": 6, "normalization": "r_gamma", "level": 1}
    assert check_solution("box", Random(1), integrals, near={"s": 3, "t": -1}, **options)


@pytest.mark.parametrize(
    "seed", [1001, 1002, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1010, 1040))]
)
def test_a_random_graph(seed):
    trial = Trial(seed, lines=range(1, 5))
    if reason := trial.refusal():
        pytest.skip(reason)
    assert trial.formulas()


@pytest.mark.parametrize("box", [BOXES[0], pytest.param(BOXES[1], marks=pytest.mark.slow)])
def test_the_ladders_are_those_of_the_literature(box):
    name = f"{box['family']}({','.join(map(str, box['indices']))})"
    solution = ffi_cli.solve(box["family"], name, near="s=-1,t=-2/7", jobs=1)
    assert not solution.definitions.unsolved and not solution.definitions.fitted_numbers
    total = "+".join(f"eps^({n})*({text})" for n, text in box["coefficients"].items())
    orders = [int(n) for n in box["coefficients"]]
    for point in ({"s": "-3", "t": "-2/7"}, {"s": "-5/7", "t": "-2/3"}):
        values = "".join(f"{x}={y}:" for x, y in (point | box["variables"]).items())
        start = (
            f"Digits=35:{values} all=series_to_poly(series({box['prefactor']},eps==0,8))*({total}):"
        )
        right = ginsh(start + "".join(f"evalf(coeff(expand(all),eps,{n}));" for n in orders))
        with mp.workdps(50):
            found = ginsh_numbers(solution, point)
            for order, text in zip(orders, right, strict=True):
                assert abs(found[f"{name}[{order}]"] / number(text) - 1) < 1e-28
