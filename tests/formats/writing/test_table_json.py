import json
import random
from fractions import Fraction

import pytest

from ffi_cli.errors import InputError
from ffi_cli.formats.json.table import table_to_json
from ffi_cli.formats.json.table_reader import read_table
from ffi_cli.formats.writers import FORMATS_OF, render
from ffi_cli.table.at_point import at_point
from ffi_cli.table.model import Label

POLE, TADPOLE = "box(1,1,1,1)[-2]", "uv1_ab12(1)[-1]"


def test_a_table_read_and_written_keeps_its_bytes(box, load):
    assert render("table", "json", load(box)) == json.dumps(box, indent=2) + "\n"


def test_optional_keys_survive(closed_box, load):
    closed_box["run"] = {"version": "0.1.0", "seeds": [[1, 2]]}
    assert table_to_json(load(closed_box)) == closed_box


def test_short_labels_are_padded_but_keep_their_names(box, load):
    box["families"]["uv1_ab12"] |= {"external_momenta": ["p"], "kinematics": {"p^2": "s"}}
    table = load(box)
    assert table.counterterms[0].name == "uv1_ab12(1)"
    assert table.counterterms[0].terms[0][0].indices == (1, 0)
    assert table_to_json(table) == box


def test_named_combinations(box, load):
    data = json.loads(json.dumps(box).replace("box(1,1,1,1)", "f1"))
    data["combinations"] = {"f1": {"box(1,1,1,1)": "eps*x", "box(1,0,1,0)": "-1/s"}}
    data["table"]["f1[-3]"] = {TADPOLE: "x"}
    table = load(data)
    assert table_to_json(table) == data
    assert "f1 = eps*x * box(1,1,1,1) - 1/s * box(1,0,1,0)" in render("table", "text", table)


def test_optional_keys_may_be_absent(box, load):
    needed = ("format", "family", "level", "families", "masters", "master_coefficients", "table")
    table = load({key: box[key] for key in needed})
    assert (table.rank, table.saturated, table.normalization) == (4, False, "1")
    assert [master.name for master in table.counterterms] == ["uv1_ab12(1)"]


@pytest.mark.parametrize(
    ("name", "rank"), [("doublebox_level-1", 10), ("doublebox_level0", 14), ("pentagon_level0", 11)]
)
def test_the_authors_tables(upstream, name, rank):
    table = upstream(name)
    assert table.rank == rank
    text = render("table", "json", table)
    assert render("table", "json", read_table(text, name)) == text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "a newer ffi"),
        ({"level": "0"}, "level: expected `int`, got `str`"),
        ({"level": 10**9}, "level: expected `int` <= 1000"),
        ({"family": "other"}, "not defined"),
        ({"masters": ["box(1,1)"]}, "has 4 indices"),
        ({"masters": ["other(1,1)"]}, "no such family"),
        ({"masters": ["box(1,1,1,1)"] * 2}, "listed twice"),
        ({"masters": ["box(1,1,1,1)"], "master_coefficients": []}, "not among `master_coeff"),
        ({"point": {"s": "t"}}, "point: s"),
        ({"point": {"s": "1"}}, "which `point` has fixed"),
        ({"table": {"box(1,1,1,1)": {}}}, "is no label"),
        ({"table": {"box(2,1,1,1)[0]": {}}}, "not among `masters`"),
        ({"table": {POLE: {TADPOLE: "1/(s-s)"}}}, "division by zero"),
        ({"table": {POLE: {TADPOLE: "eps"}}}, "eps is no symbol"),
        ({"table": {POLE: {TADPOLE: 0.5}}}, r"\[-2]: uv1_ab12\(1\)\[-1]: expected `str`"),
        ({"closed_forms": {TADPOLE: "Run(1)"}}, "the only functions"),
        ({"closed_forms": {TADPOLE: "1/(1+pi)"}}, "denominator"),
        ({"closed_forms": {TADPOLE: "log(u)"}}, "u is no symbol"),
    ],
)
def test_malformed_tables_name_the_file_and_the_cause(box, load, change, message):
    with pytest.raises(InputError, match=rf"^box\.json: .*{message}"):
        load(box | change)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1, column 1: not JSON"),
        ("{}\n{}", "one table at a time"),
        ("[1]", "`format` is missing"),
        ('{"format": 1, "format": 1}', "appears twice"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=range(5),
)
def test_text_that_is_no_table(text, message):
    with pytest.raises(InputError, match=message):
        read_table(text, "x.json")


def _places(node):
    for key in range(len(node)) if isinstance(node, list) else node:
        yield node, key
        if isinstance(node[key], dict | list):
            yield from _places(node[key])


def test_damage_anywhere_gives_a_message_or_a_table_that_can_be_written(closed_box, load):
    rng = random.Random(1)
    refused = 0
    for _ in range(80):
        data = json.loads(json.dumps(closed_box))
        parent, key = rng.choice(list(_places(data)))
        parent[key] = rng.choice([None, [], {}, -7, 1.5, True, "", "s(", [[]], {"a": None}])
        if rng.random() < 0.2:
            del parent[key]
        try:
            table = load(data)
            assert all(render("table", format, table) for format in FORMATS_OF["table"])
        except InputError:
            refused += 1
    assert refused > 40


def test_a_table_at_a_point(closed_box, load):
    table = at_point(load(closed_box), {"s": Fraction(-2)})
    data = table_to_json(table)
    assert data["point"] == {"s": "-2"}
    assert data["table"][POLE] == {TADPOLE: "-2/t"}
    assert str(table.closed_forms[Label("box(1,0,1,0)", 0)]) == "2-EulerGamma-log(2)"
    for point, message in [({"s": 1}, "only at s=-2"), ({"t": 0}, "pole"), ({"u": 1}, "names u")]:
        with pytest.raises(InputError, match=message):
            at_point(table, point)
