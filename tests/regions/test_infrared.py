import re
from fractions import Fraction
from pathlib import Path
from random import Random

import numpy as np
import pytest

from ffi_cli.errors import InputError
from ffi_cli.family.model import positions
from ffi_cli.family.symanzik import symanzik
from ffi_cli.regions.infrared import (
    NEVER_FINITE,
    IrRegion,
    ir_regions,
    lowest_dimensions,
    remaining_regions,
)
from ffi_cli.regions.ultraviolet import uv_regions
from ffi_cli.singularities.polytope import cone_facets

ASY2 = Path(__file__).parents[3] / "shared" / "external" / "asy2"
HALF = Fraction(1, 2)


def power(region, indices, dimension):
    pairs = zip(region.weights, indices, strict=True)
    return sum(w * n for w, n in pairs) + region.offset * dimension / 2


def lowest(family, *indices):
    return lowest_dimensions(family, family.top_sectors[0], np.array(indices)).tolist()


def as_asy2(vectors):
    """Its vectors are defined up to a common shift."""
    return {tuple(entry - vector[0] for entry in vector) for vector in vectors}


@pytest.mark.parametrize(
    ("name", "counts"),
    {
        "box": (4, 1),
        "pentagon": (5, 1),
        "doublebox": (13, 4),
        "crossedbox": (17, 4),
        "ggh_planar": (1, 4),
        "ladder3": (33, 12),
        "doublepentagon": (21, 4),
    }.items(),
)
def test_counts(named, name, counts):
    family = named(name)
    (top,) = family.top_sectors
    assert (len(ir_regions(family, top)), len(uv_regions(family, top))) == counts


@pytest.mark.skipif(not ASY2.is_dir(), reason="the recorded output of asy2 is absent")
@pytest.mark.parametrize("name", ["pentagon", "doublebox"])
def test_recorded_output_of_asy2(named, name):
    family = named(name)
    (top,) = family.top_sectors
    rows = re.findall(r"\{([^{}]*)\}", (ASY2 / f"{name}.regions").read_text())
    theirs = as_asy2([int(entry) for entry in row.split(",")] for row in rows)
    ours = as_asy2([r.weights[i] for i in positions(top)] for r in ir_regions(family, top))
    assert ours == {vector for vector in theirs if any(vector)}


def test_six_regions_make_the_undotted_ladder_diverge(named):
    family = named("ladder3")
    regions = ir_regions(family, family.top_sectors[0])
    assert sum(power(region, [1] * 9 + [0] * 3, 4) <= 0 for region in regions) == 6


def test_finite_double_boxes_of_the_paper(named):
    family = named("doublebox")
    assert lowest(family, [1] * 7 + [0, 0], [1] * 6 + [2, 0, 0], [2] + [1] * 6 + [0, 0]) == [
        6,
        6,
        8,
    ]


def test_numerators_on_lines_count_and_others_do_not(named):
    assert lowest(named("box"), [1, 0, 1, 0], [2, 0, 1, 0], [2, -1, 1, -1]) == [4, 6, 4]
    assert lowest(named("sunrise"), [2, 1, 1, 0, 0], [2, 1, 1, -3, 0]) == [6, 6]


def test_region_with_a_scaleless_hard_part(named):
    family = named("insertion")
    (top,) = family.top_sectors
    assert all(power(region, [3, 1, 1, 1, 0], 6) > 0 for region in ir_regions(family, top))
    assert remaining_regions(family, top) == (IrRegion((-1, 0, 0, 0, 0), 1),)
    assert lowest(family, [3, 1, 1, 1, 0]) == [8]


def test_massive_family_has_no_region(named):
    assert lowest(named("sunrise_massive"), [5, 5, 5, 0, 0]) == [4]


@pytest.mark.parametrize(
    ("line", "square", "weight"),
    [("(l1+p)^2-m", "m", -HALF), ("2*l1*p", "1", -HALF), ("2*l1*p-w", "1", 0)],
)
def test_soft_line_beside_a_heavy_one(build, line, square, weight):
    """Their Γ functions have IR poles at D = 2·n1 + n2, and at D = 2·n1 off the mass shell."""
    kinematics = {"p^2": square, "q^2": "s", "p*q": "t"}
    family = build(f"l1^2 {line} (l1+q)^2-M", "p q", kinematics)
    assert ir_regions(family, 0b111) == (IrRegion((-1, weight, 0), 1),)


def test_no_dimension_mends_a_rapidity_divergence(build):
    family = build("l1^2-m 2*l1*n (l1+p)^2-m", "n p", {"n^2": 0, "p^2": "s", "n*p": 1})
    assert lowest(family, [1, 1, 1], [1, -1, 1]) == [NEVER_FINITE, 4]


def random_family(build, random):
    shifts = ["", "", "+p", "-q", "+p+q"]
    lines = [f"({k}{random.choice(shifts)})^2" for k in ("l1", "l2", "l1-l2")]
    for _ in range(random.randint(1, 4)):
        k = random.choice(["l1", "l2", "l1-l2"])
        lines.append(random.choice([f"({k}{random.choice(shifts)})^2"] * 2 + [f"2*({k})*v"]))
    lines = [line + random.choice(["", "", "", "-m"]) for line in lines]
    kinematics = {square: random.choice(["0", "0", "m", "t"]) for square in ("p^2", "q^2")}
    kinematics |= {"(p+q)^2": "s", "v^2": 1, "v*p": random.choice("0a"), "v*q": "b"}
    return build(" ".join(lines), "p q v", kinematics)


def test_both_lists_cover_every_infrared_direction(build):
    """Compare with all ways in which Schwinger parameters can grow while F/U stays bounded."""
    random, tried = Random(1), 0
    while tried < 40:
        try:
            family = random_family(build, random)
        except InputError:  # dependent or scaleless
            continue
        tried += 1
        (top,) = family.top_sectors
        graph, size = symanzik(family, top), top.bit_count()
        rays = [[-(i == j) for j in range(size + 1)] for i in range(size)]
        normals = np.array(cone_facets(rays + [[*a[:size], 1] for a in graph.u | graph.f]))
        u = np.array([[*a[:size], 1] for a in graph.u])
        normals = normals[(normals @ u.T == 0).any(axis=1) & normals.any(axis=1)]
        indices = np.zeros((200, family.size), dtype=int)
        indices[:, :size] = np.random.default_rng(tried).integers(0, 4, (200, size)) ** 3
        needed = -(indices[:, :size] @ normals[:, :-1].T) // normals[:, -1] + 1
        expected = 2 * needed.max(axis=1, initial=2)
        assert lowest_dimensions(family, top, indices).tolist() == expected.tolist()
