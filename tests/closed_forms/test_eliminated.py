"""Γ products come out as such, also where a relation would eliminate them."""

from dataclasses import replace

import mpmath as mp
import pytest
import sympy

import ffi_cli
from ffi_cli.algebra.rational import ONE
from ffi_cli.family.model import Master
from ffi_cli.formats.family_file.reader import parse_family
from ffi_cli.formats.json.table_reader import read_table
from ffi_cli.relations.product_masters import eliminated_products
from ffi_cli.table.closed_values import with_closed_forms
from ffi_cli.table.model import Label, McTable

ON_SHELL = parse_family(
    "name: os\nloop_momenta: [k, l]\nexternal_momenta: [p]\nkinematics: {p^2: mm}\n"
    "propagators: [k^2-MM, l^2, (k+l+p)^2-mm, (k+l)^2, (l+p)^2-mm]\n",
    "os.yaml",
)
VACUUM = "os(1,1,0,1,0)"  # one massive line and two massless ones


def vacuum_times_eps_squared(eps):
    poles = mp.gamma(1 + 2 * eps) / (2 * (2 * eps - 1)) * mp.gamma(1 + eps)
    return -(mp.mpf(3) ** (1 - 2 * eps)) * poles * mp.gamma(1 - eps) ** 2 / mp.gamma(2 - eps)


@pytest.mark.parametrize("basis", ["simplest", "minimal"])
def test_an_integral_that_a_higher_sector_eliminates(basis):
    options = {"level": 1, "closed_forms": True, "basis": basis, "point": {"MM": 3, "mm": 2}}
    result = ffi_cli.expand(ON_SHELL, VACUUM, **options)
    assert result.to_compute == []
    found = [float(sympy.N(result.orders[order])) for order in range(-2, 2)]
    assert found == pytest.approx([float(c) for c in mp.taylor(vacuum_times_eps_squared, 0, 3)])


def test_it_is_a_master_only_with_closed_forms():
    plain, closed = (ffi_cli.reduce(ON_SHELL, level=0, closed_forms=x) for x in (False, True))
    assert VACUUM not in plain.masters and len(plain.masters) == len(closed.masters)
    assert sympy.Symbol(f"{VACUUM}[0]") in closed.closed_forms
    lost = [eliminated_products(read_table(t.export("json"), "table")) for t in (plain, closed)]
    assert [list(map(str, each)) for each in lost] == [[VACUUM], []]


def test_a_known_coefficient_takes_the_place_of_an_unknown_one(make_family):
    family = make_family(["k^2-1", "(k+p)^2-1"], {"p^2": "s"})
    tadpole, bubble = (Master.of(family.integral(n)) for n in ((2, 0), (1, 1)))
    known, unknown = Label(tadpole.name, -1), Label(bubble.name, -1)
    rows = {known: {unknown: ONE}, unknown: {unknown: ONE}}
    table = with_closed_forms(
        McTable({"f": family}, -1, (bubble, tadpole), (), rows, (unknown,), 1)
    )
    assert table.rows == {known: {known: ONE}, unknown: {known: ONE}}
    assert {label: str(form) for label, form in table.closed_forms.items()} == {known: "1"}
    assert with_closed_forms(replace(table, closed_forms={})) == table


def test_a_product_whose_row_holds_an_unknown_counterterm():
    family, integral = ffi_cli.load_family("heavy_quark2"), "heavy_quark2(1,1,0,1,1)"
    result = ffi_cli.expand(family, integral, level=0, point={"w": 1}, closed_forms=True)
    assert result.to_compute == []
    # It is the square of the one-loop bubble, Γ(2ε - 1) Γ(1 - ε) at w = 1.
    expected = mp.taylor(lambda e: (mp.gamma(1 + 2 * e) * mp.gamma(1 - e) / (4 * e - 2)) ** 2, 0, 2)
    found = [float(result.orders[order]) for order in (-2, -1, 0)]
    assert found == pytest.approx([float(c) for c in expected])
