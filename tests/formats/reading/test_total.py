"""`--total` counts each term once, or refuses."""

import json
import random
import shutil
import subprocess

import pytest

from ffi_cli import load_family
from ffi_cli.errors import InputError
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.formats.family_file.reader import parse_family
from ffi_cli.formats.sums.notation import Notation
from ffi_cli.formats.sums.reader import parse_amplitude

BUBBLE = load_family("bubble")
KEY = BUBBLE.integral((1, 1))


def total(text):
    text = text.replace("@", "bubble(1,1)")
    return parse_amplitude(text, "a", [BUBBLE], Notation(total=True), {})[1].sums[""]


@pytest.mark.parametrize(
    ("text", "weight", "rest"),
    [
        ("CF = 4/3; A = CF*@; B = @;", "7/3", None),
        ("A = @; B = 2*@; all = A + B;", "3", None),
        ("base = @; A = CF*base; B = CA*base; C = 0;", "CF+CA", None),
        ("ct = -1/eps; A = @; all = A + ct;", "1", "-1/eps"),
        ("B0 = @; amp = x*B0;", "x", None),
        ("B0 = @; d1 = x*B0; d2 = @;", "x+1", None),
        ("d1 = @; d2 = x*@; amp = d1 + d2;", "x+1", None),
        ("{@, -1/eps}", "1", "-1/eps"),
    ],
)
def test_abbreviations_and_sums_within_others_are_not_added(text, weight, rest):
    expected = {KEY: parse_rational(weight)} | ({(): parse_rational(rest)} if rest else {})
    assert total(text) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("CF = 4/3; CA = 3; A = CF*@;", "CA holds no integral"),
        ("A = @; ct = -1/eps;", "ct holds no integral"),
        ('{"table": {"A": {"@": "1"}, "tree": {"1": "s"}}}', "tree holds no integral"),
        ("d1 = @; d2 = -2*d1; d3 = s*@;", "d2 repeats d1"),
        ("d1 = @; d2 = Nc*d1;", "uses d1 and none uses d2"),
        ("planar = @; crossed = Nc*planar;", "crossed repeats planar"),
        ("B0 = @; B1 = bubble(2,1); amp = x*B0;", "uses B0 and none uses B1"),
        ("one = @; two = bubble(2,1); amp = x*one;", "no sum uses two"),
        ("d1 = @; d2 = x*@; bare = d1 + d2; ren = d1 + d2 - 1/eps;", "both bare and ren hold d1"),
        ("d1 = @; bare = x*d1; ren = x*d1 - 1/eps;", "both bare and ren hold d1"),
        ("d1 = @; d2 = x*@; amp1 = d1 + d2; amp2 = d1 + d2 + c*@;", "both amp1 and amp2 hold d1"),
        ("d1 = @; amp = x*d1; ampRen = Z*x*d1;", "both amp and ampRen hold d1"),
        ("Local A = @;\n.end\nLocal B = @;", "after .end"),
    ],
)
def test_a_sum_that_may_or_may_not_be_a_term_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        total(text)


@pytest.mark.parametrize("seed", range(20))
def test_naming_parts_of_a_sum_keeps_its_total(seed):
    rng = random.Random(seed)
    lines, unused, expected = [], [], 0
    for k in range(rng.randint(2, 8)):
        weight, parts = (
            rng.randint(1, 99),
            [unused.pop() for _ in range(rng.randint(0, len(unused)))],
        )
        lines += [f"c{k} = {weight};", f"S{k} = {' + '.join([f'c{k}*@', *parts])};"]
        unused.append(f"S{k}")
        expected += weight
    lines.append(f"whole = {' + '.join(unused)} + 0*@;")
    assert total("\n".join(lines)) == {KEY: expected}


@pytest.mark.skipif(not shutil.which("form"), reason="FORM is not installed")
@pytest.mark.parametrize("flags", [[], ["-q"]])
@pytest.mark.parametrize(
    ("body", "weight"),
    [
        ("L F1 = s*@;\nL F2 = 2*@;\nL F3 = 5*@;\nPrint;", "s+7"),
        ("#do i = 1,3\nL F`i' = `i'*s^`i'*@;\n#enddo\nPrint;", "s+2*s^2+3*s^3"),
        ("L F1 = @;\nL F2 = s*@;\n.sort\nL F =\n#do i = 1,2\n-F`i'\n#enddo\n;\nPrint;", None),
        ("L F1 = @;\nL F2 = s*@;\n.sort\nL F3 = F1 + F2;\nPrint;", None),
        ('#define X "A"\nL A = @;\n.sort\nL B = s*`X\';\nPrint;', None),
        ("#-\nL F1 = @;\n.sort\nL F = F1;\nPrint;", None),
        ("L A1 = s*@;\nL A2 = 2*@;\n.sort\nL A1 = 3*A1;\nPrint;", "3*s+2"),
        ("L A = s*@;\nL B = 2*@;\n.sort\nL All = A\n + B;\nPrint;", None),
        ("#do i = 1,2\nL A = `i'*@;\nPrint;\n.sort\n#enddo", None),
    ],
)
def test_the_total_of_a_log(tmp_path, flags, body, weight):
    program = f"S s;\nCF bubble;\n{body}\n.end\n".replace("@", "bubble(1,1)")
    (tmp_path / "a.frm").write_text(program)
    log = subprocess.check_output(["form", *flags, "a.frm"], cwd=tmp_path, text=True)
    if weight is None:
        with pytest.raises(InputError):
            total(log)
        return
    assert total(log) == {KEY: parse_rational(weight)}
    with pytest.raises(InputError, match="cut short"):
        total(log[: log.rindex("\n\n   ")])


@pytest.mark.skipif(not shutil.which("form"), reason="FORM is not installed")
def test_two_prints_that_hold_the_same_diagram_are_refused(tmp_path):
    (tmp_path / "a.frm").write_text(
        "CF bubble;\nL d1 = bubble(1,1);\nL d2 = bubble(2,1);\n.sort\n"
        "L part = d1;\nL whole = d1 + d2;\nPrint part,whole;\n.end\n"
    )
    with pytest.raises(InputError, match="both part and whole hold d1"):
        total(subprocess.check_output(["form", "a.frm"], cwd=tmp_path, text=True))


@pytest.mark.parametrize("name", ["d", "eps", "s", "p"])
def test_a_sum_is_never_mistaken_for_the_symbol_of_its_name(name):
    with pytest.raises(InputError, match=f"line 2: {name} is the name of this sum"):
        total(f"c = @;\n{name} = 2*@;\nall = c + {name}*{name}*@;")
    assert total(f"c = @;\n{name} = 2*@;") == {KEY: 3}


def test_a_sum_is_never_mistaken_for_the_master_of_its_name():
    definition = {**BUBBLE.definition, "preferred_masters": [{"f1": "s*bubble(1,1)"}]}
    family = parse_family(json.dumps(definition), "f")
    with pytest.raises(InputError, match="f1 is the name of this sum"):
        parse_amplitude("f1 = 2*bubble(1,1); A = f1;", "a", [family], Notation(), {})
    sums = parse_amplitude("f1 = s*bubble(1,1); A = f1;", "a", [family], Notation(), {})[1].sums
    assert sums["A"] == {KEY: parse_rational("s")}
