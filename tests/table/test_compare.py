import json
import random
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

from ffi_cli.algebra.linear import row_reduce
from ffi_cli.algebra.rational import ONE, ZERO, Rational
from ffi_cli.errors import InputError
from ffi_cli.formats.expressions.closed_forms import read_closed_form
from ffi_cli.formats.family_file.reader import family_from_definition, load_family
from ffi_cli.formats.json.table_reader import read_table
from ffi_cli.resources import FAMILIES
from ffi_cli.table.at_point import at_point
from ffi_cli.table.compare import compare_tables
from ffi_cli.table.compare_masters import identity
from ffi_cli.table.model import Label
from ffi_cli.table.span import rooted_points

TESTS = Path(__file__).parents[1]
UPSTREAM = TESTS / "data" / "upstream"
BOX, BS, BT, TADPOLE = "box(1,1,1,1)", "box(1,0,1,0)", "box(0,1,0,1)", "uv1_ab12(1)"


def box_data(*changes):
    """The one-loop box at level 0, with pieces of its text replaced."""
    text = (TESTS / "formats" / "writing" / "box.json").read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return json.loads(text)


def load(data):
    return read_table(json.dumps(data), "table")


def box(*changes):
    return load(box_data(*changes))


def upstream(name):
    return read_table((UPSTREAM / f"{name}.json").read_text(), name)


def equal(first, second):
    forward, backward = compare_tables(first, second), compare_tables(second, first)
    assert forward.equal == backward.equal
    return forward.equal


def minimal(table):
    """Take as MCs the simplest independent rows of the table itself."""
    labels = list(reversed(table.rows))
    matrix = [[table.rows[x].get(free, ZERO) for x in labels] for free in table.master_coefficients]
    reduced, pivots = row_reduce(matrix)
    free = tuple(labels[i] for i in pivots)
    rows = {
        label: {x: row[i] for x, row in zip(free, reduced, strict=True) if row[i]}
        for i, label in enumerate(labels)
    }
    return replace(table, rows=rows, master_coefficients=free, counterterms=())


def mutants(table):
    """Yield each row's label with the table in which one term is negated, scaled or dropped."""
    rng = random.Random(3)
    for label, row in table.rows.items():
        for term, value in row.items():
            if term != label:
                new = value * rng.choice([-1, 0, Rational.symbol("s"), Fraction(1000001, 10**6)])
                changed = {x: c for x, c in {**row, term: new}.items() if c}
                yield label, replace(table, rows={**table.rows, label: changed})


def test_spelling_does_not_matter():
    result = compare_tables(box(), box(('"4/(s*t)"', '"(4*s+4*t)/(s^2*t+t^2*s)"')))
    assert (result.equal, result.shared, result.rows) == (True, 6, ())


def test_names_routing_index_order_and_signs_do_not_matter():
    data = box_data(
        ("box", "other"), ("uv1_ab12", "ct"), ("1,0,1,0", "0,1,1,0"), ("0,1,0,1", "1,0,0,1")
    )
    data["families"]["other"]["propagators"] = ["l^2", "(l+p1)^2", "(l-p2)^2", "(l-p2-p3)^2"]
    assert equal(box(), load(data))
    data["families"]["ct"]["propagators"] = ["1-k^2"]
    assert not equal(box(), load(data))
    for row in data["table"].values():
        if "ct(1)[-1]" in row:
            row["ct(1)[-1]"] = f"-({row['ct(1)[-1]']})"
    assert equal(box(), load(data))


def test_numerators_are_recognised_in_any_routing():
    family = load_family(FAMILIES / "doublebox.yaml")
    (generic,) = rooted_points(family.symbols, {}, [{}])
    texts = [p.text.replace("l1", "(k1+p1)").replace("l2", "(-k2-k1)") for p in family.propagators]
    keys = {"loop_momenta": ["k1", "k2"], "propagators": texts[6::-1], "isps": [f"-3*{texts[8]}"]}
    other = family_from_definition({**family.definition, **keys}, "rerouted")
    key, factor = identity(family, (2, 1, 1, 1, 1, 1, 1, 0, -1), generic)
    assert identity(other, (1, 1, 1, 1, 1, 1, 2, -1, 0), generic) == (key, -3 * factor)
    for wrong in [(1, 1, 1, 1, 1, 2, 1, -1, 0), (1, 1, 1, 1, 1, 1, 2, -2, 0)]:
        assert identity(other, wrong, generic)[0] != key


def test_each_changed_term_is_found_and_its_row_named():
    table = box()
    assert equal(table, minimal(table))
    assert "1 of the first, 0 of the second" in compare_tables(table, minimal(table)).notes[0]
    for label, changed in mutants(table):
        assert compare_tables(table, changed).rows == ((label, label),)
        assert (label, label) in compare_tables(minimal(table), changed).rows


def test_a_counterterm_rescaled_in_every_row_is_found():
    table = box()
    free = Label(TADPOLE, -1)
    rows = {
        label: {x: c * (2 if x == free else 1) for x, c in row.items()}
        for label, row in table.rows.items()
    }
    assert not equal(table, replace(table, rows=rows))


@pytest.mark.parametrize("row", [None, "free"])
def test_a_weaker_table_differs(row):
    table, label = box(), Label(BOX, -1)
    rows = {x: r for x, r in table.rows.items() if x != label} | (
        {label: {label: ONE}} if row else {}
    )
    weaker = replace(table, rows=rows, master_coefficients=(*table.master_coefficients, label))
    result = compare_tables(table, weaker)
    assert (result.equal, result.excess, result.rows) == (False, (1, 0), ((label, label),))
    assert not equal(minimal(table), weaker)


def test_a_table_that_lacks_a_master_differs():
    table = box()
    rows = {label: row for label, row in table.rows.items() if label.master != BOX}
    part = replace(
        table,
        masters=table.masters[1:],
        rows=rows,
        master_coefficients=table.master_coefficients[1:],
    )
    result = compare_tables(table, part)
    assert (result.equal, result.unmatched, result.excess) == (False, ((BOX,), ()), (0, 0))


def test_levels_are_compared_on_common_rows():
    data = box_data(('"level": 0', '"level": -1'))
    data["table"] = {label: row for label, row in data["table"].items() if "[0]" not in label}
    data["master_coefficients"].remove(f"{BOX}[0]")
    result = compare_tables(box(), load(data))
    assert result.equal
    assert "common rows" in result.notes[0]
    (limit,) = compare_tables(load(data), minimal(load(data))).notes[1:]
    assert limit.endswith("cannot test: 1 of the first, 0 of the second.")
    assert not equal(box(('"-8/(s*t)"', '"8/(s*t)"')), load(data))


def test_points():
    here = at_point(box(), {"s": Fraction(-2), "t": Fraction(-3)})
    assert compare_tables(box(), here).notes == ("Compared only at s=-2,t=-3.",)
    assert equal(box(), here)
    assert equal(at_point(box(), {"s": Fraction(-2)}), at_point(box(), {"t": Fraction(5)}))
    assert not equal(box(('"4/(s*t)"', '"4/(s*s)"')), here)
    with pytest.raises(InputError, match="different points"):
        compare_tables(here, at_point(box(), {"s": Fraction(-1)}))
    with pytest.raises(InputError, match="pole at s=-2"):
        compare_tables(here, box(('"4/(s*t)"', '"4/(s+2)"')))


def test_a_number_in_the_family_file_matches_a_point():
    numbers = box(("s/2", "-1"), ("(s+t)", "(t-2)"), ("(s*t)", "(-2*t)"))
    assert equal(numbers, at_point(box(), {"s": Fraction(-2)}))
    with pytest.raises(InputError, match="different masters"):
        compare_tables(numbers, box())


def test_other_conventions_are_never_called_equal():
    with pytest.raises(InputError, match="normalizations differ"):
        compare_tables(box(), replace(box(), normalization="exp(EulerGamma*eps)"))
    heavier = box(("k^2-1", "k^2-2"), ('"uv_mass_squared": "1"', '"uv_mass_squared": "2"'))
    with pytest.raises(InputError, match="different masses"):
        compare_tables(box(), heavier)


def test_closed_forms_are_compared_by_value():
    def closed(text, table=None):
        return replace(table or box(), closed_forms={Label(BS, 0): read_closed_form(text)})

    right = closed("2-EulerGamma-log(-s)")
    assert equal(right, closed("2+log(2)-EulerGamma-log(-2*s)"))
    assert equal(
        right, closed("2-EulerGamma-log(2)-log(3)+I*pi", at_point(box(), {"s": Fraction(6)}))
    )
    assert not equal(right, closed("2-EulerGamma-log(-t)"))


def in_other_master(name, last_weights, pole_weight):
    """The box's table with its s-channel bubble B replaced: B[0] = a·name[0] + b·tadpole[-1]."""
    data = box_data((BS, name))
    a, b = last_weights
    data["table"][f"{name}[-1]"] = {f"{TADPOLE}[-1]": pole_weight}
    data["table"][f"{BOX}[-1]"] |= {
        f"{name}[0]": f"2*{a}/(s*t)",
        f"{TADPOLE}[-1]": f"(2*{b}-8)/(s*t)",
    }
    return data


def test_a_combination_with_eps_is_expanded():
    data = in_other_master("f1", (1, 2), "1") | {"combinations": {"f1": {BS: "1-2*eps"}}}
    assert equal(box(), load(data))
    assert not equal(box(), load(data | {"combinations": {"f1": {BS: "1-eps"}}}))
    assert not equal(box(), load(data | {"combinations": {"f1": {BS: "(1-2*eps)/eps"}}}))


def test_shared_relations_are_counted_in_the_first_tables_masters():
    """For f = ε·box, the row f[-2] = 0 is a seventh relation. For the box it says nothing new."""
    data = box_data((BOX, "f")) | {"combinations": {"f": {BOX: "eps"}}}
    rows = data["table"]
    rows |= {"f[-2]": {}, "f[-1]": rows["f[-2]"], "f[0]": rows["f[-1]"]}
    data["master_coefficients"].remove("f[0]")
    assert equal(box(), load(data))
    assert compare_tables(box(), load(data)).shared == 6
    assert compare_tables(load(data), box()).shared == 7
    rows["f[-2]"] = {f"{TADPOLE}[-1]": "1"}
    assert not equal(box(), load(data))


def test_square_roots_are_squared():
    def with_root(square, coefficient):
        data = in_other_master("f1", (coefficient, 0), "r") | {"combinations": {"f1": {BS: "r"}}}
        data["families"]["box"]["roots"] = {"r": square}
        return load(data)

    assert equal(box(), with_root("s*(s-4)", "r/(s*(s-4))"))
    assert equal(with_root("3", "1/r"), with_root("3", "r/3"))
    assert not equal(box(), with_root("s*(s-4)", "r/(s*(s+4))"))


def test_a_dotted_master_is_related_by_ibp():
    # The textbook identity: B(2,1) = -(1 - 2ε)/s · B(1,1).
    right = load(in_other_master("box(2,0,1,0)", ("(-s)", 2), "-1/s"))
    assert equal(box(), right)
    assert "related by IBP" in compare_tables(box(), right).notes[0]
    assert not equal(box(), load(in_other_master("box(2,0,1,0)", ("(-s)", 0), "-1/s")))


def test_a_numerator_in_another_routing_is_related_by_ibp():
    # Averaged over l, (l+p1)^2 in the bubble with l and l+p1+p2 is -s/2.
    data = in_other_master("box(1,-1,1,0)", ("(-2/s)", 0), "-s/2")
    data["families"]["box"]["propagators"] = ["(l-p1)^2", "l^2", "(l+p2)^2", "(l+p2+p3)^2"]
    assert equal(box(), load(data))
    data["table"]["box(1,-1,1,0)[-1]"] = {f"{TADPOLE}[-1]": "s/2"}
    assert not equal(box(), load(data))


@pytest.mark.parametrize("name", ["pentagon", "doublebox"])
def test_the_authors_tables_agree_between_levels_and_bases(name):
    table = upstream(f"{name}_level0")
    assert equal(table, upstream(f"{name}_level-1"))
    assert equal(table, minimal(table))


def test_another_choice_of_counterterm_coefficients():
    table = upstream("doublebox_level-1")
    old, new = Label(table.counterterms[0].name, -2), Label(table.counterterms[1].name, -2)

    def swapped(row):
        return {new if label == old else label: value for label, value in row.items()}

    other = replace(
        table,
        rows={label: swapped(row) for label, row in table.rows.items()},
        master_coefficients=tuple(swapped(dict.fromkeys(table.master_coefficients))),
    )
    assert equal(table, other)
    for label, changed in list(mutants(other))[::3]:
        assert (label, label) in compare_tables(table, changed).rows


def reduced(definition, folder):
    (folder / "family.yaml").write_text(json.dumps(definition))
    code = "from ffi_cli.cli.main import main; main()"
    command = [sys.executable, "-c", code, "reduce", "family.yaml", "--format", "json"]
    return read_table(subprocess.check_output(command, cwd=folder, text=True), "reduce")


def test_double_boxes_with_different_numerators_are_joined_through_dots(tmp_path):
    definition = dict(load_family(FAMILIES / "doublebox.yaml").definition)
    definition.pop("preferred_masters", None)
    first = reduced(definition, tmp_path)
    second = reduced(definition | {"isps": ["l1*p3", "l2*p1+l1*p2"]}, tmp_path)
    result = compare_tables(first, second)
    assert result.equal
    assert "related by IBP" in result.notes[0]
    label, changed = next(x for x in mutants(second) if "-1)" in x[0].master)
    assert not compare_tables(first, changed).equal, label
