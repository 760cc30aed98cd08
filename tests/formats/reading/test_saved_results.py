"""Each saved result opens as what was computed, and a family may come from a mapping."""

import json
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest
from click.testing import CliRunner

import ffi_cli
from ffi_cli.cli.main import ffi
from ffi_cli.errors import InputError
from ffi_cli.formats import writers
from ffi_cli.formats.family_file.reader import families_from_mappings, parse_family
from ffi_cli.formats.saved import read_result

STORED = Path(__file__).parents[2] / "compatibility"
RELEASED = [
    *sorted(STORED.glob("0.2.0/*.json")),
    *sorted(STORED.glob("0.1.0/tables/*.json")),
    *sorted(STORED.glob("0.1.0/printed/ibp*.json")),
    *sorted(STORED.glob("0.1.0/printed/expand*.json")),
]
KINDS = {
    "McTable": "table",
    "ExpandedSums": "expansion",
    "FamilyValues": "values",
    "AmplitudeValues": "amplitude values",
    "DifferentialEquations": "equations",
    "IbpTable": "ibp",
}
NAMED = """
name: b
loop_momenta: [l]
external_momenta: [p]
kinematics: {p^2: s}
propagators: [l^2-m, (l+p)^2-m]
preferred_masters:
  - f1: eps*b(2,0)
  - f2: eps*sqrt(s*(s-4*m))*b(2,1)
"""


def written(result, format="json"):
    return writers.render(KINDS[type(result).__name__], format, result).strip()


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.name)
def test_a_released_result_opens_whole(path):
    again = json.loads(written(read_result(path.read_text(), path.name)))
    assert again | json.loads(path.read_text()) == again


@pytest.mark.parametrize(
    "command",
    [
        "ibp box 2,1,1,1 boxx12(1,1,1,2) box(1,1,1,1)@6 box(1,1,0,0) --point s=-2",
        "ibp named.yaml f2 b(1,1) b(1,1)@6",
        "ibp quarkonium_vertex 1,1,1 --dimension 6",
        "equations named.yaml",
        "equations quarkonium_vertex --level 1",
        "equations bubble_massive --variable s --point s=3,m1sq=1",
        "evaluate named.yaml --point s=10,m=1 --digits 8 --normalization msbar",
        "evaluate bubble 1,1 2,1 --points points.txt --dimension 6",
        "expand bubble sums.m --level 1 --points points.txt",
        "expand bubble sums.m --level 1 --point s=3 --evaluate",
    ],
)
def test_writing_a_result_again_gives_the_same_text(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("named.yaml").write_text(NAMED)
    Path("points.txt").write_text("s=-3\ns=0\ns=7")
    Path("sums.m").write_text('A = SMP["g"]*bubble[1,1]/s; B = Nc*Log[x]*bubble[2,1];')
    text = CliRunner().invoke(ffi, [*command.split(), "--format=json"]).stdout
    assert written(read_result(text, "saved")) == text.strip()


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("box_massive.ibp", '"format": 1', '"format": 2', "format: this ffi reads format 1, not 2"),
        ("box_massive.ibp", '"-s/t"', '"-s/u"', r"table: box_massive\(1,1,-1,2\).* u is no symbol"),
        ("box_massive.ibp", '"dimension": 4', '"dimension": 5', "dimension must be even"),
        ("box_massive.ibp", '"table"', '"rows"', "this JSON is no result of"),
        ("box_massive.equations", '"msq": {', '"x": {', "derivatives: x: .* needs a symbol"),
        ("sunrise.values", '"0.500000000000000000"', '"half"', 'point 1: numbers: "half" is not'),
        ("sunrise.values", '"errors"', '"bars"', "points.0..integrals.0.: missing key `errors`"),
    ],
)
def test_a_damaged_result_names_the_place_and_the_cause(name, old, new, message):
    text = (STORED / "0.2.0" / f"{name}.json").read_text()
    with pytest.raises(InputError, match=f"^x.json: .*{message}"):
        read_result(text.replace(old, new), "x.json")


BUBBLE = {
    "name": "b",
    "loop_momenta": ("l",),
    "external_momenta": ["p"],
    "kinematics": {("p", "p"): Fraction(-3, 7)},
    "propagators": [("l", 0.1), ("l+p", Decimal("1e-7"))],
}


def test_a_mapping_gives_the_family_of_the_same_file():
    text = "{name: b, loop_momenta: l, external_momenta: p, kinematics: {p^2: -3/7},"
    text += " propagators: [l^2-1/10, (l+p)^2-1/10^7]}"
    (family,) = families_from_mappings([BUBBLE])
    assert family.definition == parse_family(text, "file").definition


@pytest.mark.parametrize(
    ("change", "message"),
    [
        *(
            ({"kinematics": {"p^2": value}}, "mapping 2, kinematics: .* is no text, finite real")
            for value in (float("nan"), float("-inf"), True, 1j, {"s"}, object())
        ),
        ({"kinematic": {}}, "mapping 2, kinematic: unknown key .* did you mean 'kinematics'"),
        ({"propagators": ["l^2", "(l+q)^2"]}, "mapping 2, propagators: .* do not include q"),
        ({}, "mapping 2: duplicate family: b"),
    ],
)
def test_a_bad_mapping_names_its_key(change, message):
    with pytest.raises(InputError, match=message):
        families_from_mappings([BUBBLE, BUBBLE | change])


def test_a_root_may_vanish_in_a_saved_result_but_not_in_a_family_file():
    massive = {"kinematics": {"p^2": "s"}, "propagators": ["l^2-1", "(l+p)^2-1"]}
    family = BUBBLE | massive | {"roots": {"r": "s*(s-4)"}}
    text = ffi_cli.expand(family, "b(1,1)", point="s=4", evaluate=True).export("json")
    assert json.loads(text)["families"]["b"]["roots"] == {"r": "0"}
    assert written(read_result(text, "saved")) == text.strip()
    with pytest.raises(InputError, match="a sqrt cannot be of zero"):
        families_from_mappings([family | {"roots": {"r": "0"}}])
