"""A table depends on the integrals, not on how they are written down or computed."""

import re
from random import Random

import pytest

from ffi_cli.formats.expressions.reader import parse_rational

FAMILIES = ["box_massive", "sunrise_massive", "kite_massive", "formfactor2_crossed", "doublebox"]
each_family = pytest.mark.parametrize("name", FAMILIES)


def replaced(text, names):
    return re.sub(r"[A-Za-z]\w*", lambda word: names.get(word[0], word[0]), str(text))


def indices_of(label):
    return [int(n) for n in label[label.index("(") + 1 : label.index(")")].split(",")]


def rerouted(definition, random):
    """Apply a random unimodular map to the loop momenta, and shift them by external ones."""
    loops, legs = definition["loop_momenta"], definition.get("external_momenta", [])
    images = random.sample(loops, len(loops))
    for _ in range(2 * (len(loops) - 1)):
        i, j = random.sample(range(len(loops)), 2)
        images[i] += f"{random.choice('+-')}({images[j]})"
    names = {}
    for loop, image in zip(loops, images, strict=True):
        shift = "".join(f"{random.randint(-2, 2):+}*{leg}" for leg in legs)
        names[loop] = f"({random.choice('+-')}({image}){shift})"
    keys = definition.keys() & {"propagators", "isps"}
    return definition | {key: [replaced(text, names) for text in definition[key]] for key in keys}


def reordered(definition, random):
    lines, isps = definition["propagators"], definition.get("isps", [])
    kept = {key: value for key, value in definition.items() if key != "preferred_masters"}
    return kept | {
        "propagators": random.sample(lines, len(lines)),
        "isps": random.sample(isps, len(isps)),
    }


@pytest.mark.parametrize("name", [*FAMILIES, "tetrahedron3"])
def test_rerouting_changes_no_row_and_no_label(ffi, name):
    expected = ffi.reduce(name, "--level", 0)
    table = ffi.reduce(ffi.family(rerouted(ffi.definition(name), Random(name))), "--level", 0)
    assert table["table"] == expected["table"]
    ffi.assert_equal(table, expected)


@pytest.mark.parametrize("name", [*FAMILIES, "pentagon", "banana3"])
def test_reordering_changes_no_relation(ffi, name):
    table = ffi.reduce(ffi.family(reordered(ffi.definition(name), Random(name))), "--level", 0)
    ffi.assert_equal(table, ffi.reduce(name, "--level", 0))


@pytest.mark.parametrize("name", ["box_massive", "kite_massive", "doublebox"])
def test_renaming_changes_no_relation(ffi, name):
    """The new names sort the other way round, and are those that ffi would choose itself."""
    new = {
        "s": "z",
        "t": "l1",
        "msq": "zz",
        "l": "k2",
        "l1": "k2",
        "l2": "k1",
        "p1": "q",
        "p": "l2",
    }
    text = re.sub("(?m)^#.*", "", ffi.family(ffi.definition(name)).read_text())
    table = ffi.reduce(ffi.write(replaced(text, new), ".yaml"), "--level", 0)
    expected = ffi.reduce(name, "--level", 0)
    assert table.figures == expected.figures
    old = {"z": "s", "l1": "t", "zz": "msq"}

    def content(table, label, names):
        """Counterterm labels hold the names of the symbols, so leave them out."""
        return sorted(
            (re.sub(r"^uv\w+", "", term), str(parse_rational(replaced(text, names))))
            for term, text in table["table"][label].items()
        )

    for label in expected["table"]:
        assert content(table, label, old) == content(expected, label, {})


@each_family
def test_constants_in_front_of_propagators_only_rescale_the_masters(ffi, name):
    definition, random = ffi.definition(name), Random(name)
    texts = {key: definition.get(key, []) for key in ("propagators", "isps")}
    choices = ["-1", "-1", "2", "-3", "1/5"]
    factors = {key: [random.choice(choices) for _ in texts[key]] for key in texts}
    scaled = {k: [f"({c})*({x})" for c, x in zip(factors[k], texts[k], strict=True)] for k in texts}
    table = ffi.reduce(ffi.family(definition | scaled), "--level", 0)
    expected = ffi.reduce(name, "--level", 0)

    def factor(label):
        result = parse_rational("1")
        if label.startswith(name):
            for c, n in zip(
                factors["propagators"] + factors["isps"], indices_of(label), strict=True
            ):
                result /= parse_rational(c) ** n
        return result

    assert table["masters"] == expected["masters"]
    for label in expected["table"]:
        rescaled = {k: c * factor(label) / factor(k) for k, c in expected.row(label).items()}
        assert table.row(label) == rescaled


def at(table, point):
    values = {name: parse_rational(text) for name, text in re.findall(r"(\w+)=([^,]+)", point)}
    return {
        label: {k: x for k, c in table.row(label).items() if (x := c.substitute(values))}
        for label in table["table"]
    }


@pytest.mark.parametrize("basis", ["simplest", "minimal"])
@pytest.mark.parametrize(
    ("name", "point"),
    [
        ("doublebox", "s=-2,t=-3/7"),
        ("doublebox", "s=123456789012345678901234567890,t=-1/1000003"),
        ("doublebox", "t=5/3"),
        ("doublebox", "s=-1,t=-1"),
        ("crossedbox", "s=3,t=3"),
        ("crossedbox", "s=2,t=-1"),
        ("box", "s=1,t=1"),
        ("pentagon", "s12=-3,s45=7/2"),
        ("pentagon", "s12=-1,s23=-1,s34=-1,s45=-1,s51=-1"),
        ("bubble_massive", "m1sq=2,m2sq=2"),
        ("bubble_massive", "m1sq=1,m2sq=1,s=1"),
        ("ggh_planar", "msq=1"),
        ("kite_massive", "s=-1,msq=1"),
        ("sunrise_massive", "s=3,msq=1"),
        ("sunrise_massive", "s=-3,msq=1"),
    ],
)
def test_a_symbolic_table_at_a_point_is_the_table_of_that_point(ffi, name, point, basis):
    options = name, "--level", 0, "--basis", basis
    table = ffi.reduce(*options, "--point", point)
    assert table["point"] == dict(pair.split("=") for pair in point.split(","))
    assert {label: table.row(label) for label in table["table"]} == at(ffi.reduce(*options), point)
    used = {term for row in table["table"].values() for term in row}
    assert set(table["master_coefficients"]) == used


@pytest.mark.parametrize(
    ("name", "point"),
    [
        ("bubble", "s=0"),
        ("bubble_massive", "s=9,m1sq=1,m2sq=4"),
        ("sunrise_massive", "s=9,msq=1"),
        ("kite_massive", "s=4,msq=1"),
        ("triangle_massive", "s=4,msq=1"),
        ("box_massive", "s=-8,t=-8,msq=-1"),
    ],
)
def test_singular_points_are_refused(ffi, name, point):
    outcome = ffi("reduce", name, "--point", point, "--work-dir", ffi.folder / "work")
    assert (outcome.status, outcome.output) == (1, "")
    assert "singular" in outcome.message


@pytest.mark.parametrize(
    ("name", "point"),
    [
        ("doublebox", "s=1,t=-1"),
        ("doublebox", "s=0"),
        ("doublebox", "s=-1,t=0"),
        ("box", "s=2,t=-2"),
        ("bubble_massive", "s=1,m1sq=1,m2sq=4"),
        ("bubble_massive", "m1sq=0"),
        ("bubble_massive", "s=0"),
        ("sunrise_massive", "s=1,msq=1"),
        ("pentagon", "s12=-1,s23=-1,s34=-3,s45=-2,s51=-7"),
    ],
)
def test_a_special_point_gets_the_table_of_its_own_family(ffi, caplog, name, point):
    outcome = ffi("reduce", name, "--point", point, "--level", 0, "--format", "json")
    assert outcome.status == 0 and "special family" in caplog.text
    checked = ffi("verify", ffi.write(outcome.output, ".json"), "--strict")
    assert checked.status == 0, checked.output


@pytest.mark.parametrize("name", ["pentagon", "doublebox"])
def test_threads_and_vector_lanes_change_no_byte(ffi, monkeypatch, name):
    arguments = "reduce", name, "--level", 0, "--format", "json"
    expected = ffi(*arguments, "--jobs", 1)
    assert expected.status == 0
    assert ffi(*arguments, "--jobs", 5) == expected
    monkeypatch.setenv("FFI_PORTABLE", "1")
    assert ffi(*arguments, "--jobs", 2) == expected


def test_the_hash_seed_changes_no_byte(start, monkeypatch):
    runs = []
    for seed in "12":
        monkeypatch.setenv("PYTHONHASHSEED", seed)
        runs.append(start("-m", "ffi_cli", "reduce", "kite_massive", "--format", "json"))
    first, second = (run.communicate(timeout=300)[0] for run in runs)
    assert first == second and b"master_coefficients" in first
