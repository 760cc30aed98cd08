import random
import shutil
import subprocess
from pathlib import Path

import pytest

from ffi_cli.errors import InputError
from ffi_cli.family.crossing import crossed
from ffi_cli.family.symanzik import symanzik
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.formats.family_file.document import from_data
from ffi_cli.formats.family_file.reader import (
    bundled_families,
    family_from_definition,
    load_family,
    read_images,
)
from ffi_cli.formats.sums.notation import Notation
from ffi_cli.formats.sums.reader import parse_amplitude
from ffi_cli.formats.sums.targets import parse_integrals

SHARED = Path(__file__).parents[4] / "shared" / "external"
BOX, BUBBLE, OFFSHELL = (
    load_family(bundled_families()[name]) for name in ("box", "bubble", "doublebox_offshell")
)
EXPECTED = {
    BOX.integral((1, 1, 1, 1)): parse_rational("12*s^2"),
    BOX.integral((1, 0, 2, -1)): parse_rational("-2*eps*CF/t"),
}


def load_amplitude(path, families):
    return parse_amplitude(path.read_text(), path.name, families, Notation(), {})[1]


def crossed_by(family, rules):
    return crossed(family, "x", read_images(from_data(rules, "x"), family))


def read(text, families=(BOX, BUBBLE)):
    return parse_amplitude(text, "a.txt", families, Notation(), {})[1]


def varied(family, **keys):
    return family_from_definition({**family.definition, **keys}, "f.yaml")


@pytest.mark.parametrize(
    "text",
    [
        "12*s^2*box(1,1,1,1) + (d-4)*CF/t*box(1,0,2,-1)",
        "(* one loop *)\n12 s^2 box[1, 1, 1, 1] +\n (CF (-4 + D) box[1, 0, 2,\n -1])/t",
        "12*s^2*G[1, {1,1,1,1}] - 2*\\[Epsilon]*CF*G[1,{1,0,2,-1}]/t + 0*G[2,{1,1}]",
        'INT("box",4,15,4,0,[1,1,1,1])*(12*s^2) + INT["box",2,5,3,1,{1,0,2,-1}]*((d-4)*CF/t)',
        "INT(box,1,1,1,1)*12*s^2 + INT(box,2,5,3,1,[],1,0,2,-1)*(d-4)*CF/t",
        "INT(box,4,15,4,0,1,1,1,1)*12*s^2 + j[box,1,0,2,-1]*(d-4)*CF/t",
        "* comment\n + box(1,1,1,1) * ( 1\\\n   2*s^2 )\n + box\n(1,0,2,-1)*rat(-2*ep,t)*CF;",
        "box(1,1,1,1)*num(12*s^2) + box(1,0,2, - 1)*[d-4]*den(t)*CF^2*CF^-1",
        "\ufeff# pasted\r\n12·s²·box(1,1,1,1) − 2 ε CF/t box(1,0,2,−1)\r\n",
        "s^2*(5*box(1,1,1,1) + 7*(box(1,1,1,1) - bubble(1,1))) + 7*s^2*bubble(1,1)"
        " + (d*CF*box(1,0,2,-1) - 4*CF*box(1,0,2,-1))/t + (d-4+2*eps)*box(2,1,1,1)",
    ],
)
def test_spellings(text):
    assert read(text).sums == {"": EXPECTED}


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("A = {0};\n# next\nB =\n  0;\n", ["A", "B"]),
        ("A = {0}\nB := 0", ["A", "B"]),
        ("{{{0}, 0}}", ["1", "2"]),
        ("{{\nbox[2,1,1,1] -> \n + {0}\n,\nG[2, {{2, 1}}] -> \n + 0\n}}\n", None),
        ("id box(2,1,1,1) =\n + {0};\nid bubble(2,1) = 0;", None),
        ("box(2,1,1,1)@6 = {0};\nbubble(1,1)@6 = 0;", ["box(2,1,1,1)@6", "bubble(1,1)@6"]),
        (
            "Symbols s,t;\nCF box;\n* comment\nLocal A = {0};\nL B = A - A;\nPrint;\n.end",
            ["A", "B"],
        ),
        (
            '{{"table": {{"A": {{"box(1,1,1,1)": "12*s^2", "box(1,0,2,-1)": "-2*eps*CF/t"}},'
            ' "B": {{}}}}}}',
            ["A", "B"],
        ),
    ],
)
def test_named_sums(text, names):
    sums = read(text.format("12*s^2*box[1,1,1,1] + box[1,0,2,-1]*((d-4)*CF/t)")).sums
    assert list(sums) == (names or ["box(2,1,1,1)", "bubble(2,1)"])
    assert list(sums.values()) == [EXPECTED, {}]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("box(1,1,1,1)\n+ bix(1,1,1,1)", 2, "did you mean 'box'"),
        ("1\\\n2*box(1,1,1,1) +\\\n box(1,1,1)\n+ box(1,1,1,1)", 3, "3 indices"),
        ("box(1,1,1,n)", 1, "whole numbers"),
        ("box(1,1,1,1000)", 1, "limit"),
        ("box(1,1,1,1)\nbox(1,0,1,0)", 2, "multiplied"),
        ("box(1,1,1,1)^7", 1, "more than 6 loops"),
        ("1/box(1,1,1,1)", 1, "denominator"),
        ("box(1,1,1,1) + l^2", 1, "multiplies no integral"),
        ("box(1,1,1,1)/(d-4+2*eps)", 1, "division by zero"),
        ("l*box(1,1,1,1)", 1, "two momenta"),
        ("s^(1/3)*box(1,1,1,1)", 1, "exponent"),
        ("PolyGamma[eps]*box(1,1,1,1)", 1, "cannot be carried"),
        ("s^(eps^2)*box(1,1,1,1)", 1, "exponent"),
        ("G[3,{1,1}]", 1, "counted from 1 to 2"),
        ("boxx15(1,1,1,1)", 1, "4 external momenta"),
        ("A = box(1,1,1,1);\nA = 0;", 2, "duplicate"),
        ("box(1,1,1,1);\nA = 0;", 1, "needs a name"),
        ("box(1,1,1,1);\nbox(1,0,1,0);", 2, "needs a name"),
        ("{box[2,1,1,1] -> box[1,1,1,1]\n", 1, "cut short"),
        ("box(1,1,1,1) (* +\nbox(1,0,1,0)", 1, "not closed"),
        ("box(1,1,1,1)\n#include more.h", 2, "include"),
        ('{"table":\n{"A": }}', 2, "JSON"),
    ],
)
def test_refusals_name_file_line_and_cause(text, line, cause):
    with pytest.raises(InputError, match=rf"^a\.txt, line {line}[:,] .*{cause}"):
        read(text)


def test_a_symbol_of_the_family_is_never_the_dimension():
    family = varied(BUBBLE, kinematics={"p^2": "D"})
    assert list(read("D*bubble(1,1)", [family]).sums[""].values()) == [parse_rational("D")]


def test_named_masters_expand():
    family = varied(BOX, preferred_masters={"f1": "s^2*box(1,1,1,1)"})
    assert read("(12*f1) - 2*eps*CF/t*box(1,0,2,-1)", [family]).sums == {"": EXPECTED}


@pytest.mark.skipif(not shutil.which("form"), reason="FORM is not installed")
@pytest.mark.parametrize(
    ("declaration", "weight", "layout"),
    [
        ("", "(d-4)^9*s*den(t-3^190)", ""),
        ("", "(d-4)^9*s*den(t-3^190)", "Bracket box;"),
        ("PolyRatFun rat;", "rat((d-4)^9*s,t-3^190)", "Format 50;"),
    ],
)
def test_what_form_prints(tmp_path, declaration, weight, layout):
    (tmp_path / "a.frm").write_text(
        f"Symbols d,s,t;\nCFunctions box,rat,den;\n{declaration}\n"
        f"Local F = {weight}*box(1,0,2,-1);\nLocal Z = 0;\n{layout}\nPrint;\n.end\n"
    )
    log = subprocess.run(["form", "a.frm"], cwd=tmp_path, capture_output=True, text=True).stdout
    expected = {BOX.integral((1, 0, 2, -1)): parse_rational("-512*eps^9*s/(t-3^190)")}
    assert "\\\n" in log
    assert read(log).sums == load_amplitude(tmp_path / "a.frm", [BOX]).sums
    assert read(log).sums == {"F": expected, "Z": {}}


@pytest.mark.skipif(not SHARED.is_dir(), reason="the files of Kira and FIRE are not here")
def test_files_of_kira_and_fire():
    fermat, firefly = (
        load_amplitude(SHARED / "kira" / f"box-{name}.m", [BOX]).sums
        for name in ("fermat", "firefly")
    )
    assert len(fermat) == 466 and any(fermat.values()) and fermat == firefly
    targets = parse_integrals((SHARED / "fire" / "box.integrals").read_text(), "t", BOX)
    assert len(targets) == 6 and targets[2].indices == (1, 1, 1, -1)


@pytest.mark.parametrize(
    ("name", "images"),
    [
        ("boxx12", {"t": "-s-t"}),
        ("box_x14", {"s": "-s-t"}),
        ("boxx123", {"s": "t", "t": "-s-t"}),  # as in the crossings.yaml that Reduze writes
        ("boxx12x34", {}),
    ],
)
def test_a_suffix_crosses_the_invariants(name, images):
    outgoing = varied(
        BOX,
        momentum_conservation={"p4": "p1+p2-p3"},
        kinematics={f"p{i}^2": 0 for i in (1, 2, 3, 4)} | {"(p1+p2)^2": "s", "(p2-p3)^2": "t"},
        propagators=["l^2", "(l-p1)^2", "(l-p1-p2)^2", "(l-p4)^2"],
    )
    values = {symbol: parse_rational(text) for symbol, text in images.items()}
    expected = {key: c.substitute(values) for key, c in symanzik(BOX, 15).f.items()}
    for base in (BOX, outgoing):
        (family,) = read(f"{name}(1,1,1,1) + box(1,1,1,1)", [base]).crossed
        assert family.name == name and symanzik(family, 15).f == expected
        assert family_from_definition(family.definition, "t").propagators == family.propagators


def test_declared_crossings():
    family = varied(BOX, crossings={"ubox": {"p1": "p2", "p2": "p1"}})
    (found,) = read("ubox[1,1,1,1]", [family]).crossed
    assert found.definition["propagators"][1] == "(l-p2)^2"
    assert crossed_by(OFFSHELL, {"p1": "p4", "p4": "p1"}).lines[1].mass_squared == 0


@pytest.mark.parametrize(
    ("family", "permutation", "cause"),
    [
        (BOX, {"p1": "p2"}, "momentum conservation"),
        (BOX, {"p1": "-p2", "p2": "-p1"}, "momentum conservation"),
        (BOX, {"p1": "p2", "p4": "-2*p2-p3"}, "no permutation"),
        (BOX, {"l": "p1"}, "no external momentum"),
        (
            varied(BOX, propagators=["l^2-t", "l*p1-1"], isps=[]),
            {"p1": "p2", "p2": "p1"},
            "ambiguous",
        ),
    ],
)
def test_bad_crossings(family, permutation, cause):
    with pytest.raises(InputError, match=cause):
        crossed_by(family, permutation)


@pytest.mark.parametrize(
    "text",
    [
        "1,1,2,0\n-1, 1, 1, 1\n1,1,2,0\n",
        "1 1 2 0\r\n−1\t1\t1\t1",
        "box[1,1,2,0] # 7\nbox[-1,1,1,1]  # 14",
        "{box(1,1,2,0), G[1, {-1,1,1,1}]}",
        "{{1,{1,1,2,0}},\n{1,{-1,1,1,1}}}",
        "- [1, 1, 2, 0]\n- [-1, 1, 1, 1]",
        "[[1,1,2,0], (-1,1,\n1,1)]",
    ],
)
def test_lists_of_integrals(text):
    assert [i.indices for i in parse_integrals(text, "t", BOX)] == [(1, 1, 2, 0), (-1, 1, 1, 1)]


@pytest.mark.parametrize(
    "text", ["1,1,2", "1,1,2,0.5", "2*box(1,1,1,1)", "tri[1,1,1,1]", "boxx12[1,1,1,1]", "1,1,x,1"]
)
def test_bad_lists_of_integrals(text):
    with pytest.raises(InputError, match="^t, line 2: "):
        parse_integrals(f"1,1,1,1\n{text}", "t", BOX)


def test_damaged_amplitudes_give_sums_or_a_message():
    rng = random.Random(1)
    samples = [
        "A = rat(d,s)*box(1,1,1,1);\nB = A + boxx12[1,0,1,0]/t;",
        '{G[1,{1,1,2,1}] -> INT("box",4,15,4,0,[1,1,1,1])*(s-1)}',
        '{"table": {"A": {"box(1,1,1,1)": "s/eps"}}}',
    ]
    pieces = [*'[]{}(),;:=-*"#^/.\\\n 0', "", "->"]
    refused = 0
    for _ in range(600):
        text = rng.choice(samples)
        at = rng.randrange(len(text))
        text = text[:at] + rng.choice(pieces) + text[at + rng.randrange(3) :]
        try:
            assert all(all(terms.values()) for terms in read(text).sums.values())
        except InputError as error:
            assert str(error).startswith("a.txt")
            refused += 1
    assert 0 < refused < 600
