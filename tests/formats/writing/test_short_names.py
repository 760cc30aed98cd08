"""A short name stands for one integral, whatever else the output holds."""

import re
from itertools import permutations

import pytest

from ffi_cli.family.canonical import integral_key
from ffi_cli.family.model import Master
from ffi_cli.formats.counterterm_names import ShortNames
from ffi_cli.formats.describe import plain_name
from ffi_cli.formats.family_file.reader import family_from_definition
from ffi_cli.formats.saved import read_result
from ffi_cli.formats.writers import notebook_latex, render
from ffi_cli.table.model import McTable

CUSP = {"p^2": 1, "q^2": 1, "p*q": "x"}


def integral(name, lines, square="s", dots=0):
    keys = {
        "name": name,
        "loop_momenta": ["k", "l"] if "l" in "".join(lines) else ["k"],
        "external_momenta": ["p", "q"],
        "kinematics": square if square is CUSP else CUSP | {"p^2": square},
        "propagators": lines,
    }
    family = family_from_definition(keys, name)
    return family, Master.of(family.integral(family.padded([1 + dots] + [1] * len(lines[1:]))))


def table(integrals, shown=None):
    masters = tuple(master for _, master in shown or integrals)
    return McTable({family.name: family for family, _ in integrals}, 0, (), masters, {}, (), 0)


def names(*integrals):
    short = ShortNames(table(integrals))
    return {family.name: plain_name(master.name, short.factors) for family, master in integrals}


def test_different_integrals_have_different_names_in_any_company():
    every = [
        integral("ladder", ["2*k*p", "2*k*q", "2*l*p", "2*l*q", "k^2-1", "(k-l)^2-1"], CUSP),
        integral("cross", ["2*k*p", "2*(k+l)*p", "2*l*q", "2*(k+l)*q", "k^2-1", "l^2-1"], CUSP),
        *(integral(f"t{i}", [f"k^2-{m}"]) for i, m in enumerate(["1", "2", "s", "2*s", "s^2"])),
        *(integral(f"d{dots}", ["k^2-1"], dots=dots) for dots in (1, 2)),
        *(integral(f"b{i}", ["k^2", "(k+p)^2"], x) for i, x in enumerate(["s", "-s", "1", "4"])),
        integral("massive", ["k^2-1", "(k+p)^2-1"]),
        integral("v1", ["k^2-1", "l^2-1", "(k-l)^2-1"]),
        integral("v2", ["k^2-1", "l^2-1", "(k-l)^2"]),
    ]
    alone = {name: short for each in every for name, short in names(each).items()}
    assert len(set(alone.values())) == len(every)
    assert names(*every) == names(*reversed(every)) == alone
    plain = {"t0": "tadpole", "t2": "tadpole_s", "b0": "bubble_s", "b2": "bubble", "v1": "vacuum2"}
    assert plain.items() <= alone.items()
    assert re.fullmatch(r"linear2_x_\w{6}", alone["ladder"])


def test_the_name_does_not_follow_the_routing_or_the_order_of_the_lines():
    routings = ["k^2-1", "l^2-2", "(k-l)^2"], ["(k+p)^2-1", "(k+l)^2-2", "(l-p)^2"]
    spelt = [integral("f", list(order)) for lines in routings for order in permutations(lines)]
    assert len({names(each)["f"] for each in spelt}) == 1


def test_an_exported_family_keeps_its_name_where_a_similar_one_is_absent():
    both = [integral("f_1", ["k^2-1"]), integral("f1", ["k^2-2"])]
    for shown in (both, both[:1]):
        assert "the family f_1 is written f1x2" in render(
            "table", "mathematica", table(both, shown)
        )


WILSON_LINES = """
name: A
loop_momenta: [k1, k2]
external_momenta: [v1, v2]
kinematics: {v1^2: 1, v2^2: 1, v1*v2: x}
propagators: [2*k1*v1-1, 2*k1*v2-1, 2*k2*v1-1, 2*k2*v2-1, k1^2, k2^2, (k1-k2)^2]
top_sectors: [[1, 1, 1, 1, 1, 1, 0]]
---
name: O
loop_momenta: [k1]
external_momenta: [v1, v2]
kinematics: {v1^2: 1, v2^2: 1, v1*v2: x}
propagators: [2*k1*v1-1, 2*k1*v2-1, k1^2]
"""
OUTPUTS = [
    ("expansion", "expand lines.yaml -", "A[1,1,1,1,1,1,0] + O[1,1,1]/eps"),
    ("expansion", "expand lines.yaml -", "O[1,1,1]"),
    (
        "expansion",
        "expand sunrise_massive bubble - --level 0",
        "sunrise_massive[1,1,1,0,0]+bubble[1,1]",
    ),
    ("expansion", "expand box - --closed-forms --evaluate --point s=-1,t=-2", "box[1,1,1,1]"),
    ("table", "reduce sunrise_massive --closed-forms", None),
    ("equations", "equations sunrise_massive --level 0", None),
]


@pytest.mark.parametrize(("kind", "command", "amplitude"), OUTPUTS)
def test_an_integral_has_one_name_in_an_output(ffi, tmp_path, kind, command, amplitude):
    (tmp_path / "lines.yaml").write_text(WILSON_LINES)
    done = ffi(*command.split(), "--format", "json", stdin=amplitude)
    result = read_result(done.stdout, "result")
    stored = getattr(result, "table", result)
    text = render(kind, "text", result)
    definitions = dict(re.findall(r"^  (\w+) = (.*∫.*)", text, re.MULTILINE))
    assert len(set(definitions.values())) == len(definitions)
    # Our own labels end in a hash. The user's own stay, and each means another integral.
    hashed = r"(?:uv|part)\d_[0-9a-f]{8}"
    in_definitions = re.findall(hashed, " ".join(definitions.values()))
    assert len(set(in_definitions)) == len(in_definitions)
    for output in (text, render(kind, "latex", result), notebook_latex(kind, result)):
        plain = re.sub(r"\\symbol\{95\}|\}\{\\_\}\\text\{|\\_", "_", output)
        assert re.findall(hashed, plain) == in_definitions
    own = [m.terms[0][0] for m in stored.masters if not re.match(hashed, m.name)]
    keys = [integral_key(stored.families[family], indices) for family, indices in own]
    assert len(set(keys)) == len(keys)


def test_a_factor_keeps_its_name_where_loop_orders_are_joined(ffi, tmp_path):
    (tmp_path / "lines.yaml").write_text(WILSON_LINES)
    joined, alone = (ffi(*command.split(), stdin=x).stdout for _, command, x in OUTPUTS[:2])
    (name,) = set(re.findall(r"linear1_x_\w+", alone))
    assert f"{name}[-1]" in joined and f"{name} = part1_" in joined


def test_latex_keeps_a_sum_apart_from_an_integral_of_its_name(ffi):
    done = ffi("expand", "bubble", "-", "--format", "latex", stdin="tadpole = 2*bubble[1,1];")
    assert r"\ffirow{\mathrm{tadpolex2}[{-1}]}" in done.stdout
