"""What is printed in Ma, Qin, Tan and Yan, arXiv:2504.16766."""

from collections import Counter

import pytest

from ffi_cli.formats.expressions.reader import parse_rational

PENTAGON_WEIGHTS = {
    "0,1,1,1,1": "(-s12*s23+s23*s34-s34*s45+s45*s51+s51*s12)/(2*s12*s45*s51)",
    "1,0,1,1,1": "(s12*s23-s23*s34+s34*s45-s45*s51+s51*s12)/(2*s12*s23*s51)",
    "1,1,0,1,1": "(s12*s23+s23*s34-s34*s45+s45*s51-s51*s12)/(2*s12*s23*s34)",
    "1,1,1,0,1": "(-s12*s23+s23*s34+s34*s45-s45*s51+s51*s12)/(2*s23*s34*s45)",
    "1,1,1,1,0": "(s12*s23-s23*s34+s34*s45+s45*s51-s51*s12)/(2*s34*s45*s51)",
}
M1, M2 = "1,1,1,1,1,1,1,0,0", "1,1,1,1,1,1,1,0,-1"
DOTTED = "1,1,1,1,1,1,2,0,0"
POINT = "s12=-3,s23=-13,s34=-29,s45=-71,s51=-167"


def counterterm(table, *lines):
    """Return the name of the counterterm integral with these lines."""
    (name,) = (k for k, f in table["families"].items() if sorted(f["propagators"]) == sorted(lines))
    return f"{name}({','.join('1' * len(lines))})"


def in_eps(text):
    return parse_rational(text.replace("D", "(4-2*eps)"))


def order_of(label):
    return int(label[:-1].split("[")[1])


def test_the_pentagon_is_a_sum_of_boxes(ffi):
    expected = {f"pentagon({n})[0]": parse_rational(c) for n, c in PENTAGON_WEIGHTS.items()}
    assert ffi.reduce("pentagon", "--level", 0).row("pentagon(1,1,1,1,1)[0]") == expected


def test_the_six_dimensional_pentagon_has_the_same_weights(ffi):
    (row,) = ffi.json("ibp", "pentagon", "1,1,1,1,1", "--dimension", 6)["table"].values()
    top = parse_rational(row.pop("pentagon(1,1,1,1,1)"))
    assert "eps" not in (top * parse_rational("eps")).symbols
    found = {master: -parse_rational(text) / top for master, text in row.items()}
    assert found == {f"pentagon({n})": parse_rational(c) for n, c in PENTAGON_WEIGHTS.items()}


def test_the_poles_of_the_pentagon(ffi):
    table = ffi.reduce("pentagon", "--level", -1)
    tadpole = counterterm(table, "l1^2-1") + "[-1]"
    bubbles = ["0,0,1,0,1", "0,1,0,0,1", "0,1,0,1,0", "1,0,0,1,0", "1,0,1,0,0"]
    assert set(table["master_coefficients"]) == {tadpole, *(f"pentagon({n})[0]" for n in bubbles)}
    cyclic = "(s12*s23+s23*s34+s34*s45+s45*s51+s51*s12)/(s12*s23*s34*s45*s51)"
    assert table.row("pentagon(1,1,1,1,1)[-2]") == {tadpole: parse_rational(cyclic)}


def test_the_master_coefficients_of_the_double_box(ffi):
    poles, finite = (ffi.reduce("doublebox", "--level", level) for level in (-1, 0))
    printed = {
        "doublebox(1,1,0,0,1,1,1,0,0)": [-1],
        "doublebox(1,1,1,0,1,0,1,0,0)": [-1, 0],
        "doublebox(1,0,1,0,1,0,1,0,0)": [0, 1],
        "doublebox(1,0,1,1,0,1,0,0,0)": [1],
        "doublebox(0,1,0,0,1,0,1,0,0)": [0, 1, 2],
        "doublebox(1,0,0,0,0,1,1,0,0)": [1, 2],
        counterterm(poles, "l1^2-1", "l2^2", "(l2-p1-p2)^2"): [-2, -1],
        counterterm(poles, "l1^2-1", "l2^2-1"): [-1],
    }
    fourteen = {f"{name}[{order}]" for name, orders in printed.items() for order in orders}
    # The paper keeps the double pole of tadpole × bubble, and we the equal one of two tadpoles.
    fourteen ^= {f"{name}[-2]" for name in list(printed)[-2:]}
    assert set(poles["master_coefficients"]) == fourteen
    more = {f"doublebox({n})[0]" for n in ("1,1,0,0,1,1,1,0,0", M1, M2)}
    assert set(finite["master_coefficients"]) == fourteen | more


def test_the_double_pole_of_the_double_box(ffi):
    table = ffi.reduce("doublebox", "--level", -1)
    with_bubble = counterterm(table, "l1^2-1", "l2^2", "(l2-p1-p2)^2")
    tadpoles = counterterm(table, "l1^2-1", "l2^2-1")
    printed = {
        "doublebox(1,1,1,0,1,0,1,0,0)[-1]": "6/(s*t)",
        "doublebox(0,1,0,0,1,0,1,0,0)[0]": "11/(s^2*t^2)",
        "doublebox(1,0,1,0,1,0,1,0,0)[0]": "1/(s^2*t)",
        "doublebox(0,1,0,0,1,0,1,0,0)[1]": "2/(s^2*t^2)",
        "doublebox(1,0,0,0,0,1,1,0,0)[1]": "8/(s^3*t)",
        f"{tadpoles}[-2]": "153/(4*s^2*t)",  # printed with the equal double pole of `with_bubble`
        f"{with_bubble}[-1]": "9/(s^2*t)",
        f"{tadpoles}[-1]": "-9/(2*s^2*t)",
    }
    expected = {label: parse_rational(text) for label, text in printed.items()}
    assert table.row(f"doublebox({M1})[-2]") == expected


@pytest.mark.parametrize(
    ("indices", "dimension", "first", "second"),
    [
        (DOTTED, 4, "-(D-5)*(3*D-14)/((D-6)*t)", "-2*(D-5)*(D-4)/((D-6)*s*t)"),
        (
            M1,
            6,
            "s^2*((3*D-10)*s+(2*D-6)*t)/(8*(D-3)^3*(s+t))",
            "-s^2*((9*D-30)*s+(8*D-26)*t)/(8*(D-3)^3*t*(s+t))",
        ),
        (
            M2,
            6,
            "-s^3*((80-54*D+9*D^2)*s+8*(D-3)^2*t)/(16*(D-3)^3*(D-2)*(s+t))",
            "s^2*(3*(80-54*D+9*D^2)*s^2+2*(140-92*D+15*D^2)*s*t+4*(12-7*D+D^2)*t^2)"
            "/(16*(D-3)^3*(D-2)*t*(s+t))",
        ),
        (
            M1,
            6,
            "s^2*((3*eps-1)*s+(2*eps-1)*t)/(4*(2*eps-1)^3*(s+t))",
            "-s^2*((9*eps-3)*s+(8*eps-3)*t)/(4*(2*eps-1)^3*t*(s+t))",
        ),
        (DOTTED, 6, "-s^2/(4*(2*eps-1)*(s+t))", "s*(3*s+2*t)/(4*(2*eps-1)*t*(s+t))"),
    ],
    ids=["appendix-dot", "appendix-M1", "appendix-M2", "text-M1", "text-dot"],
)
def test_reductions_of_the_double_box_to_its_top_sector(ffi, indices, dimension, first, second):
    (row,) = ffi.json("ibp", "doublebox", indices, "--dimension", dimension)["table"].values()
    assert parse_rational(row[f"doublebox({M1})"]) == in_eps(first)
    assert parse_rational(row[f"doublebox({M2})"]) == in_eps(second)


def test_the_papers_seeds_give_the_same_double_box(ffi):
    table = ffi.reduce("doublebox", "--level", 0, "--seeds", "6:2:1")
    assert table["table"] == ffi.reduce("doublebox", "--level", 0)["table"]


def test_the_ladder_keeps_the_papers_own_coefficients(ffi):
    poles, finite = (ffi.reduce("ladder3", "--level", level) for level in (-1, 0))
    own = [set(table["master_coefficients"]) - set(table.counterterms) for table in (poles, finite)]
    assert own[0] == {"ladder3(1,1,1,1,0,1,0,1,1,0,0,0)[-1]"}
    assert own[1] - own[0] == {
        "ladder3(1,1,1,1,0,1,0,1,1,0,0,0)[0]",
        "ladder3(0,1,1,1,0,1,0,1,0,0,0,0)[1]",
        "ladder3(1,1,1,0,0,1,0,0,1,0,0,0)[1]",
        "ladder3(1,1,1,0,1,0,0,0,1,0,0,0)[1]",
        "ladder3(0,1,1,1,0,0,0,0,1,0,0,0)[2]",
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    ("level", "figures", "by_order", "in_top_sector"),
    [
        (-1, (127, 116), {-2: 11, -1: 58, 0: 35, 1: 15, 2: 8}, 0),
        (0, (230, 195), {-2: 11, -1: 58, 0: 99, 1: 40, 2: 14, 3: 8}, 6),
    ],
)
def test_the_double_pentagon(ffi, level, figures, by_order, in_top_sector):
    """The paper has these counts by order, but says that three top masters keep their ε⁰ term.

    Here three lose it, one for each Gram determinant that vanishes in four dimensions. The other
    six are independent on the four-dimensional maximal cut, so no evanescent integral relates them.
    """
    table = ffi.reduce("doublepentagon", "--level", level, "--point", POINT)
    top = "doublepentagon(1,1,1,1,1,1,1,1,"
    assert len(table["masters"]) == 108
    assert sum(master.startswith(top) for master in table["masters"]) == 9
    assert table.figures == figures
    assert Counter(map(order_of, table["master_coefficients"])) == by_order
    kept = [label for label in table["master_coefficients"] if label.startswith(top)]
    assert list(map(order_of, kept)) == [0] * in_top_sector
    assert len(table.counterterms) == 4
    assert table["saturated"]
    assert ffi.verdicts(table)["holds"]


def test_the_regions_of_the_double_pentagon(ffi):
    listed = ffi.json("regions", "doublepentagon")
    assert (len(listed["ir"]), len(listed["uv"])) == (21, 4)
