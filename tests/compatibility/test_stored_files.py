"""Tables and family files of a released version open whole, and their labels keep their meaning."""

import json
from pathlib import Path

import pytest

from ffi_cli.algebra.rational import ONE, Rational
from ffi_cli.family.canonical import sector_key
from ffi_cli.family.identity import permanent_text
from ffi_cli.family.scaleless import nonzero_sectors
from ffi_cli.finite.counterterm_families import CountertermFamilies
from ffi_cli.formats.family_file.reader import family_from_definition, load_family
from ffi_cli.relations.labels import counterterm_integral

RELEASED = Path(__file__).parent / "0.1.0"
FAMILIES = sorted(path.stem for path in RELEASED.glob("families/*.yaml"))
TABLES = {
    "doublebox": "doublebox --level 0",
    "doublebox_canonical": "doublebox_canonical --level 0",
    "formfactor2": "formfactor2_planar formfactor2_crossed --level 0 --basis minimal",
    "ggh_planar": "ggh_planar --level 0 --point s=-3",
    "heavy_quark2": "heavy_quark2 --level 1",
}


def permanent_names(family):
    """The ISPs, the top sectors' canonical keys, and the label of every counterterm sector."""
    factors = [f for f in CountertermFamilies([family], ONE).families.values() if f is not family]
    corners = [(f, f.corner(sector).indices) for f in factors for sector in nonzero_sectors(f)]
    keys = {key for top in family.top_sectors for key in sector_key(family, top)}
    return {
        "propagators": [propagator.text for propagator in family.propagators],
        "graphs": sorted(keys),
        "counterterms": sorted({str(counterterm_integral((each,))[0]) for each in corners}),
    }


@pytest.mark.parametrize("name", TABLES)
def test_a_table_opens_whole(ffi, changes, name):
    path = RELEASED / "tables" / f"{name}.json"
    assert changes(path.read_text(), ffi("export", path, "--format", "json").stdout) == []


@pytest.mark.parametrize("name", TABLES)
def test_a_table_is_computed_again_with_the_same_labels_and_rows(ffi, changes, name):
    text = (RELEASED / "tables" / f"{name}.json").read_text()
    old = json.loads(text)
    options = ["--uv-mass-squared", old["uv_mass_squared"], "--normalization", old["normalization"]]
    options += ["--closed-forms"] * ("closed_forms" in old)
    new = ffi("reduce", *TABLES[name].split(), *options, "--format", "json")
    assert changes(text, new.stdout) == []


@pytest.mark.parametrize("name", FAMILIES)
def test_completed_isps_and_counterterm_labels_stay(name):
    pinned = json.loads((RELEASED / "labels.json").read_text())[name]
    family = load_family(RELEASED / "families" / f"{name}.yaml")
    assert permanent_names(family) == pinned["as written"]
    assert [p.text for p in load_family(name).propagators] == pinned["as written"]["propagators"]
    assert completed_isps(family) == pinned["completed"]


def completed_isps(family):
    """The ISPs that the family gets if its file names none."""
    keys = {k: v for k, v in family.definition.items() if k not in ("isps", "preferred_masters")}
    keys.pop("top_sectors", None)
    return family_from_definition(keys, family.name).definition["isps"]


def test_labels_hash_the_text_that_python_flint_0_9_printed():
    s, t, m = map(Rational.symbol, ("s", "t", "M_1"))
    texts = {
        "0": s - s,
        "-3/7": Rational.of(-3) / 7,
        "-s": -s,
        "s^2*t - 1/2*t^3 + M_1*s - 12*t + 1": 1 - 12 * t + s * m - t**3 / 2 + s * s * t,
        "(-1/2)/(M_1 - 3/2*s)": 1 / (3 * s - 2 * m),
    }
    assert [permanent_text(value) for value in texts.values()] == list(texts)
