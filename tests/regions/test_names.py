from fractions import Fraction

import pytest

from ffi_cli.algebra.linear import dot
from ffi_cli.regions.infrared import ir_regions, remaining_regions
from ffi_cli.regions.modes import ir_modes
from ffi_cli.regions.names import ir_name, uv_momenta, uv_name
from ffi_cli.regions.ultraviolet import uv_regions

# Sec. IV of arXiv:2504.16766.
PAPER = {
    "pentagon": "l ∥ p1; l-p1 ∥ p2; l-p1-p2 ∥ p3; l-p1-p2-p3 ∥ p4; l ∥ p5",
    "doublebox": "l1-p1 ∥ p2, l2 ∥ p4; l1-p1 ∥ p2, l2+p4 ∥ p3; l1-p1 ∥ p2, l2-p1 ∥ p2; l1-p1 ∥ p2; "
    "l1-p1-p2 ∥ p3, l2+p4 ∥ p3; l2 ∥ p4; l2+p4 ∥ p3; l1-l2 = 0; l1 ∥ p1, l2 ∥ p4; "
    "l1 ∥ p1, l2 ∥ p1; l1 ∥ p1, l2+p4 ∥ p3; l1 ∥ p1; l1 ∥ p4, l2 ∥ p4",
    "doublepentagon": "l1-p1 ∥ p2, l2 ∥ p4; l1-p1 ∥ p2, l2+p4 ∥ p3; l1-p1 ∥ p2, l2+p3+p4 ∥ p2; "
    "l1-p1 ∥ p2, l1-l2 ∥ p5; l1-p1 ∥ p2; l1-p1-p2 = 0, l2+p3+p4 = 0; l1-p1-p2 ∥ p3, l2+p4 ∥ p3; "
    "l1-p1-p2 ∥ p5, l2+p3+p4 ∥ p5; l2 ∥ p4, l1-l2 ∥ p5; l2 ∥ p4; l2+p4 ∥ p3, l1-l2 ∥ p5; "
    "l2+p4 ∥ p3; l1-l2 ∥ p5; l1 ∥ p1, l2 ∥ p4; l1 ∥ p1, l2 ∥ p1; l1 ∥ p1, l2+p4 ∥ p3; "
    "l1 ∥ p1, l1-l2 ∥ p5; l1 ∥ p1; l1 = 0, l2 = 0; l1 ∥ p4, l2 ∥ p4; l1 ∥ p5, l2 ∥ p5",
}


def power(region, indices, dimension):
    pairs = zip(region.weights, indices, strict=True)
    return sum(w * n for w, n in pairs) + region.offset * dimension / 2


def names(family):
    return sorted(ir_name(family, r) for r in ir_regions(family, family.top_sectors[0]))


@pytest.mark.parametrize("name", PAPER)
def test_lists_of_the_paper(named, name):
    assert names(named(name)) == sorted(PAPER[name].split("; "))


def test_divergent_regions_of_the_ladder(named):
    family = named("ladder3")
    regions = ir_regions(family, family.top_sectors[0])
    found = {ir_name(family, r) for r in regions if power(r, [1] * 9 + [0] * 3, 4) <= 0}
    assert found == {
        ", ".join(f"l{i + 1} ∥ {leg}" for i in range(loops))
        for loops in (1, 2, 3)
        for leg in ("p1", "p2")
    }


def test_uv_regions_of_the_ladder(named):
    """The paper writes l1+l3 and l2+l3 where the line, which we name, is l1+l2+l3."""
    family = named("ladder3")
    found = [uv_momenta(family, region) for region in uv_regions(family, family.top_sectors[0])]
    assert sorted(" ".join([*large, "|", *finite]) for large, finite in found) == sorted(
        [
            *("l1 | l3 l1+l2", "l3 | l1 l2", "l1 | l2 l1+l2+l3", "l1 | l2 l3"),
            *("l2 | l1 l1+l2+l3", "l2 | l1 l3", "l1 l2 | l1+l2+l3", "l1 l2 | l3"),
            *("l1 l3 | l1+l2", "l1 l3 | l2", "l2 l3 | l1", "l1 l2 l3 |"),
        ]
    )


def test_uv_names(named):
    family = named("sunrise")
    assert {uv_name(family, region) for region in uv_regions(family, 0b111)} == {
        *("l1 → ∞, l2 finite", "l2 → ∞, l1 finite", "l1 → ∞, l1+l2 finite", "l1, l2 → ∞")
    }


def test_unnamed_leg_and_symbolic_shift(build):
    kinematics = {"p^2": "s", "q^2": "t", "(p+q)^2": 0}
    assert names(build("l1^2 (l1+p)^2-m (l1+p+q)^2", "p q", kinematics)) == ["l1 ∥ p+q"]
    assert names(build("l1^2-m (l1-(1+x)*p/2)^2", "p", {"p^2": "s"})) == ["l1-(x+1)/2*p = 0"]
    assert names(build("l1^2-m (l1-(1+x)*p)^2", "p", {"p^2": "s"})) == ["l1-(x+1)*p = 0"]


@pytest.mark.parametrize(
    "name", ["crossedbox", "formfactor2_crossed", "zbb_onshell", "ladder3", "pentabox", "insertion"]
)
def test_modes_give_the_measure_and_are_on_shell(named, name):
    family = named(name)
    (top,) = family.top_sectors
    regions = ir_regions(family, top) + remaining_regions(family, top)
    assert len({ir_name(family, region) for region in regions}) == len(regions)
    for region in regions:
        modes = ir_modes(family, region)
        assert sum((mode.virtuality for mode in modes), Fraction(0)) == region.offset
        for mode in modes:
            assert not family.lines[mode.line].mass_squared
            for n in mode.directions:
                assert not dot(n, [dot(row, n) for row in family.gram])
