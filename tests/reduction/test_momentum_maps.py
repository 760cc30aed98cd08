"""Sectors that hand their integrals to others must give what they give when solved themselves."""

from random import Random

import numpy as np
import pytest

from ffi_cli import load_family
from ffi_cli.algebra.rational import ONE
from ffi_cli.family.scaleless import nonzero_sectors
from ffi_cli.formats.family_file.reader import family_from_definition
from ffi_cli.modular.generic import GenericPoint
from ffi_cli.reduction import solver
from ffi_cli.reduction.basis import Elimination
from ffi_cli.reduction.momentum_maps import MomentumMaps
from ffi_cli.reduction.sector_system import FamilyEquations, SeededSector
from ffi_cli.reduction.service import ReductionService


def sampled_reduction(family):
    random, sums = Random(family.name), []
    for sector in nonzero_sectors(family):
        indices = list(family.corner(sector).indices)
        for i in random.choices(range(family.size), k=3):
            indices[i] += 1 if indices[i] > 0 else -1
        sums.append({family.integral(indices): ONE})
    recorded = ReductionService([family]).record(sums)
    values, ok = recorded.rows.at(GenericPoint.of("", recorded.rows.coefficients.symbols))
    assert ok and values.any()
    return recorded.masters, values, recorded.rows.multiplications


@pytest.mark.parametrize("longest_image", [0, 10**6])
@pytest.mark.parametrize(
    "name", ["doublebox", "crossedbox", "ggh_planar", "kite_massive", "tetrahedron3", "ladder3"]
)
def test_the_reduction_is_the_same_without_maps(name, longest_image, monkeypatch):
    family = load_family(name)
    monkeypatch.setattr(solver, "_LONGEST_IMAGE", longest_image)
    masters, values, cost = sampled_reduction(family)
    monkeypatch.setattr(MomentumMaps, "find", lambda *_: None)
    own_masters, own_values, own_cost = sampled_reduction(family)
    assert masters == own_masters and np.array_equal(values, own_values)
    assert cost != own_cost


def test_every_sector_of_the_double_box_is_mapped_to_the_first_of_its_class():
    family = load_family("doublebox")
    maps = MomentumMaps(family)
    pairs = [
        (x, first) for (_, first), *rest in Elimination([family]).classes.values() for _, x in rest
    ]
    assert len(pairs) > 10 and all(maps.find(*pair) for pair in pairs)


def test_lines_of_different_masses_are_not_exchanged():
    keys = {"name": "b", "loop_momenta": ["l"], "external_momenta": ["p"], "kinematics": {"p^2": 5}}
    equal, unequal = (
        MomentumMaps(family_from_definition(keys | {"propagators": ["l^2-a", second]}, "b"))
        for second in ("(l+p)^2-a", "(l+p)^2-b")
    )
    assert equal.find(0b10, 0b01) and not unequal.find(0b10, 0b01)


def test_seeds_are_taken_around_what_is_asked_for():
    family = load_family("ladder3")
    top = family.top_sectors[0]
    own = solver.FamilySolver(family, "")
    target = list(family.corner(top).indices)
    target[0], target[-1] = 3, -4
    own.masters = Elimination([family])._solvers[family.name].masters
    plan = solver._solver.Plan(own.equations.native, [top], own.masters.get(top, []), [1])
    plan.add_term(0, target, 0)
    assert plan.seed_near(top, own.systems[top].native)
    everything = SeededSector(FamilyEquations(family, ""), top)
    everything.seed([(1, 4)])
    assert 0 < own.systems[top].native.seeds < everything.native.seeds / 2
