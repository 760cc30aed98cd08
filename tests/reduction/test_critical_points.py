"""Each sector has as many masters on its maximal cut as U + F has proper critical points.

This count (Lee and Pomeransky, arXiv:1308.6676) uses no IBP identity. Singular provides it.
It holds where the critical points are isolated, in the sector and in all those below it.
"""

import shutil
import subprocess
from random import Random

import pytest

from ffi_cli import load_family
from ffi_cli.family.model import positions
from ffi_cli.family.scaleless import nonzero_sectors
from ffi_cli.family.symanzik import symanzik
from ffi_cli.reduction.master_search import search_masters
from ffi_cli.reduction.sector_system import FamilyEquations

pytestmark = pytest.mark.skipif(not shutil.which("Singular"), reason="Singular is not installed")

PRIME = 2**29 - 3
NOT_ISOLATED = -1


def counting_script(family, sector, values):
    polynomials, lines = symanzik(family, sector), positions(sector)
    terms = [
        "*".join([str(value.residue(values, PRIME)), *(f"x{i}^{powers[i]}" for i in lines)])
        for powers, value in (polynomials.u | polynomials.f).items()
    ]
    return (
        f"ring r{sector} = {PRIME}, (y, {', '.join(f'x{i}' for i in lines)}), dp;"
        f"poly g = {' + '.join(terms)}; vdim(slimgb(jacob(g) + ideal(y * g - 1)));"
    )


def critical_points(family, sectors):
    random = Random(1)
    values = {name: random.randrange(1, PRIME) for name in family.symbols}
    script = "\n".join(counting_script(family, sector, values) for sector in sectors)
    done = subprocess.run(
        ["Singular", "-q"], input=script, capture_output=True, text=True, check=True
    )
    return [int(word) for word in done.stdout.split()]


@pytest.mark.parametrize(
    "name",
    [
        "box_massive",
        "sunrise_massive",
        "kite_massive",
        "banana3",
        "tetrahedron3",
        "doublebox",
        "crossedbox",
        "ggh_planar",
        "heavy_quark2",
        "propagator3_nonplanar",
        "pentabox",
        pytest.param("ladder3", marks=pytest.mark.slow),
    ],
)
def test_the_masters_of_each_sector_are_as_many_as_the_critical_points(name):
    family = load_family(name)
    sectors = nonzero_sectors(family)
    counts = dict(zip(sectors, critical_points(family, sectors), strict=True))
    unfit = [sector for sector in sectors if counts[sector] == NOT_ISOLATED]
    isolated = {s: counts[s] for s in sectors if all(below & ~s for below in unfit)}
    equations = FamilyEquations(family, "salt")
    assert any(isolated.values())
    assert {sector: len(search_masters(equations, sector, 0)) for sector in isolated} == isolated
