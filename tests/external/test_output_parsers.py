"""The parsers, on files that the real programs wrote and on damaged ones."""

from fractions import Fraction

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ffi_cli.errors import OutputError
from ffi_cli.external.asy2 import parse_regions
from ffi_cli.family.model import Integral
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.formats.family_file.reader import load_family
from ffi_cli.formats.fire.output import parse_fire_tables
from ffi_cli.formats.ibp_rules import checked_reduction
from ffi_cli.formats.kira.output import parse_kira_masters, parse_kira_rules
from ffi_cli.formats.program_names import ProgramNames

BOX = load_family("box")
NAMES = ProgramNames(BOX, {})
FIRE = """{{{17001001000000,{{2128128128128,"-(-d+5)/(-zv01)"},{21,"(4*d^2-60)/((d-6)*zv02^2)"}}},
{2128128128128,{{2128128128128,"1"}}},{21,{{21,"1"}}},{5,{}}},
{{17001001000000,{1,{2,1,1,1}}},{2128128128128,{1,{1,1,1,1}}},{21,{1,{0,1,0,1}}},{5,{1,{1,1,0,-1}}}}}
"""
KIRA = """{
f[1,1,0,-1] -> 
 + 0
,
f[2,1,1,1] -> 
 + f[1,1,1,1]*((-d+5)/zv01)
 + f[0,1,0,1]*((4*d^2+(-60))/((d-6)*zv02^2))
}
"""  # noqa: W291
MASTERS = "f[0,1,0,1] # 10\nf[1,1,1,1]  # 15\n"
TARGETS = [(2, 1, 1, 1), (1, 1, 0, -1), (1, 1, 1, 1)]


def read_fire(text):
    return checked_reduction(parse_fire_tables(text), "1", BOX, TARGETS, NAMES.read)


def read_kira(text, masters=MASTERS):
    rules = [(m, [(m, "1")]) for m in parse_kira_masters(masters)] + parse_kira_rules(text)
    return checked_reduction(rules, "f", BOX, TARGETS, NAMES.read)


READERS = {
    "fire": (read_fire, FIRE),
    "kira": (read_kira, KIRA),
    "masters": (lambda text: read_kira(KIRA, text), MASTERS),
    "asy2": (lambda text: parse_regions(text, 3), "{{0, -1/2, 1},\n {0, 0, 0}}\n"),
    "coefficient": (NAMES.read, "-((4*d^2-32*d+60)/((d-6)*zv02^2))/(-zv01)"),
}


def values(rules):
    return {left: {m: parse_rational(c) for m, c in right} for left, right in rules}


def test_both_formats_give_the_rows_in_our_symbols():
    row = {(1, 1, 1, 1): "(5-d)/s", (0, 1, 0, 1): "4*(d^2-15)/((d-6)*t^2)"}
    expected = {
        (2, 1, 1, 1): {master: parse_rational(text) for master, text in row.items()},
        (1, 1, 0, -1): {},
        (1, 1, 1, 1): {(1, 1, 1, 1): 1},
    }
    assert read_fire(FIRE) == read_kira(KIRA) == read_kira(KIRA.replace("\n", "\r\n")) == expected


def test_kira_rules_from_fermat_and_firefly_agree(samples):
    fermat, firefly = (
        values(parse_kira_rules((samples / f"kira/box-{name}.m").read_text()))
        for name in ("fermat", "firefly")
    )
    assert len(fermat) == 466
    assert fermat == firefly
    tadpole = Integral("box", (1, 0, 0, 0))
    assert fermat[Integral("box", (2, 0, 0, 0))] == {tadpole: parse_rational("d/2-1")}


def test_kira_masters(samples):
    masters = parse_kira_masters((samples / "kira/masters.final").read_text())
    assert len(masters) == 15
    assert masters[-1] == Integral("IX", (1, 1, 1, 1, 1, 1, 1, 0, 0))


def test_fire_tables_with_a_zero_and_an_integral_with_two_ids(samples):
    rules = parse_fire_tables((samples / "fire/box.tables").read_text())
    rows = checked_reduction(rules, "1", BOX, [(1, 1, 1, 1), (1, 1, 0, 0)], parse_rational)
    assert rows == {(1, 1, 1, 1): {(1, 1, 1, 1): 1}, (1, 1, 0, 0): {}}


@pytest.mark.parametrize(
    ("name", "problem", "masters"), [("vertex", "2", 3), ("doublebox", "1", 12)]
)
def test_fire_tables_of_two_loops(samples, name, problem, masters):
    rows = values(parse_fire_tables((samples / f"fire/{name}.tables").read_text()))
    used = {master for row in rows.values() for master in row}
    assert {master.family for master in used} == {problem}
    assert len(used) == masters


@pytest.mark.parametrize(
    "name", ["kira/box-fermat.m", "kira/box-firefly.m", "fire/box.tables", "fire/doublebox.tables"]
)
def test_real_coefficients_pass_for_exact(samples, name):
    parse = parse_kira_rules if name.startswith("kira") else parse_fire_tables
    for _, terms in parse((samples / name).read_text()):
        for _, text in terms:
            assert NAMES.read(text.replace("s", "zv01").replace("t", "zv02")) == parse_rational(
                text
            )


def test_regions_lose_their_common_shift():
    assert READERS["asy2"][0](READERS["asy2"][1]) == {(-1, Fraction(-3, 2), 0), (0, 0, 0)}


@pytest.mark.parametrize(
    ("kind", "old", "new", "cause"),
    [
        ("fire", "{1,{2,1,1,1}}", "{2,{2,1,1,1}}", "other input"),
        ("fire", "{1,{2,1,1,1}}", "{1,{3,1,1,1}}", r"left box\(2,1,1,1\) unreduced"),
        ("fire", '{21,{{21,"1"}}}', '{21,{{21,"2"}}}', r"left box\(0,1,0,1\) unreduced"),
        ("fire", "{1,{1,1,0,-1}}", "{1,{1,1,1,1}}", "two values"),
        ("fire", "{5,{1,", "{21,{1,", "one id"),
        ("kira", "f[0,1,0,1]", "f[0,1,0,1,0]", "other input"),
        ("kira", " + 0\n", "", "no right-hand side"),
        ("kira", ",\nf[2", "f[2", "line 4"),
        ("masters", "f[0,1,0,1] # 10\n", "", "unreduced"),
        ("asy2", ", 1}", "}", "3 entries"),
        ("asy2", "-1/2", "-0.5", "no complete list"),
        ("coefficient", "zv01", "zv03", "zv03"),
        ("coefficient", "60", "0.333", "exact"),
        ("coefficient", "60", "1e5", "exact"),
        ("coefficient", "32*d", "32 d", "exact"),
        ("coefficient", "d-6", "d-d", "cannot be read"),
        ("coefficient", "d^2", "(d+1)^99999999", "cannot be read"),
    ],
)
def test_damage_is_named(kind, old, new, cause):
    read, text = READERS[kind]
    assert old in text
    with pytest.raises(OutputError, match=cause):
        read(text.replace(old, new))


@pytest.mark.parametrize("kind", ["fire", "kira", "asy2"])
def test_a_file_cut_anywhere_is_refused(kind):
    read, text = READERS[kind]
    for end in range(len(text.rstrip())):
        with pytest.raises(OutputError):
            read(text[:end])


@pytest.mark.parametrize("kind", READERS)
@pytest.mark.parametrize("piece", ["{", "(", "9", "f[1,", " ", "1,", "{{1},"])
def test_long_runs_are_refused(kind, piece):
    with pytest.raises(OutputError):
        READERS[kind][0](piece * 200_000)


PIECES = st.sampled_from([*'{}[](),"\n -+*/^#.\\\0019d', "->", "null", "true", "1e999", "٣", "²"])
EDITS = st.tuples(st.integers(0, 999), st.integers(0, 4), st.lists(PIECES, max_size=3))


@pytest.mark.parametrize("kind", READERS)
@settings(max_examples=200, derandomize=True, deadline=None, suppress_health_check=[*HealthCheck])
@given(edits=st.lists(EDITS, min_size=1, max_size=3))
def test_fuzzed_output_gives_a_whole_answer_or_a_short_message(kind, edits):
    read, text = READERS[kind]
    for place, length, pieces in edits:
        place %= len(text) + 1
        text = text[:place] + "".join(pieces) + text[place + length :]
    try:
        result = read(text)
    except OutputError as error:
        assert 10 < len(str(error)) < 400
    else:
        if kind == "asy2":
            assert all(len(scaling) == 3 and max(scaling) == 0 for scaling in result)
        elif kind == "coefficient":
            assert set(result.symbols) <= {"d", "s", "t"}
        else:
            assert list(result) == TARGETS
