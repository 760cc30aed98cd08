"""Each step of the box in docs/method.md follows from the one before, and is what ffi computes."""

import json
import re
from pathlib import Path

import pytest
import sympy
from click.testing import CliRunner

import ffi_cli
from ffi_cli.cli.main import ffi

PAGE = (Path(__file__).parents[2] / "docs" / "method.md").read_text(encoding="utf-8")
SECTION = PAGE.split("\n## The box by hand\n")[1].split("\n## ")[0]
eps = sympy.Symbol("eps")


def tables():
    for block in re.findall(r"(?m)(?:^\|.*\n)+", SECTION):
        yield [
            [cell.strip(" `") for cell in row.split("|")[1:-1]] for row in block.split("\n")[2:-1]
        ]


NAMES, FINITE, TRIANGULAR, SOLVED = tables()
MASTERS = [sympy.Symbol(name) for name, _, _ in NAMES]


def value(text):
    """Read the page's spelling or the program's. B[-1] becomes the function B(-1)."""
    for name, label, _ in NAMES:
        text = text.replace(label, name)
    return sympy.sympify(re.sub(r"\[(-?\d+)\]", r"(\1)", text))


def reduced(*arguments):
    printed = CliRunner().invoke(ffi, ["ibp", *arguments, "--format", "json"]).stdout
    return list(json.loads(printed)["table"].values())


@pytest.fixture(scope="module")
def table():
    return json.loads(ffi_cli.reduce(ffi_cli.load_family("box")).export("json"))


def total(row):
    return sum(value(f"({weight})*{label}") for label, weight in row.items())


def test_the_finite_integrals_are_reduced_as_shown():
    _, t_bubble, s_bubble, tadpole = MASTERS
    (box,) = reduced("box", "1,1,1,1", "--dimension", "6")
    rows = reduced("bubble_massive", "2,0", "3,0", "--point", "m1sq=1")
    one_dot, two_dots = (value(row["bubble_massive(1,0)"]) * tadpole for row in rows)
    expected = [total(box), t_bubble - one_dot, s_bubble - one_dot, two_dots]
    for (_, shown), computed in zip(FINITE, expected, strict=True):
        assert sympy.cancel(value(shown) - computed) == 0


def test_the_triangular_form_spans_the_same_lattice(table):
    orders = {value(label): order for label, order in table["first_free_order"].items()}
    for (_, before), (master, order, after) in zip(FINITE, TRIANGULAR, strict=True):
        factor = sympy.cancel(value(after) / value(before))
        assert not factor.has(*MASTERS) and factor.subs(eps, 0) not in (0, sympy.zoo)
        assert value(after).diff(value(master)) == eps ** -int(order)
        assert orders[value(master)] == int(order)


def test_the_rows_cancel_every_pole_and_are_those_of_the_table(table):
    solved = {value(label): value(final) for label, _, final in SOLVED}
    for label, step, _ in SOLVED:
        assert sympy.cancel(value(step).subs(solved) - solved[value(label)]) == 0

    rows = {value(label): total(row) for label, row in table["table"].items() if row}
    assert rows.keys() == solved.keys()
    assert all(sympy.cancel(rows[label] - solved[label]) == 0 for label in rows)
    assert (len(table["master_coefficients"]), table["rank"]) == (3, 2)

    lowest = {master: -2 if str(master) == "B" else -1 for master in MASTERS}
    series = {
        master: sum(value(f"{master}[{n}]") * eps**n for n in range(start, 2))
        for master, start in lowest.items()
    }
    for _, _, row in TRIANGULAR:
        expanded = sympy.expand(value(row).subs(series).subs(solved))
        assert [expanded.coeff(eps, order) for order in (-3, -2, -1)] == [0, 0, 0]
