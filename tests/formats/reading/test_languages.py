import json

import pytest
from click.testing import CliRunner

import ffi_cli
from ffi_cli.cli.main import ffi as program
from ffi_cli.errors import InputError
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.formats.family_file.reader import bundled_families, family_from_definition, load_family
from ffi_cli.formats.sums.files import amplitude_at
from ffi_cli.formats.sums.notation import Notation
from ffi_cli.formats.sums.reader import parse_amplitude

BUBBLE = load_family(bundled_families()["bubble"])
HEADER = "FORM 4.3 (Jan  4 2023) 64-bits\n"
PRINT = "    Print;\n    .sort\n\n   F =\n      B*xi;\n\n"
FOOTER = "  0.00 sec out of 0.00 sec\n"


def read(text, family=BUBBLE, **notation):
    """Return each sum's coefficient of the bubble, which the texts spell B or B[]."""
    text = text.replace("B[]", "bubble[1,1]").replace("B", "bubble(1,1)")
    sums = parse_amplitude(text, "a", [family], Notation(**notation), {})[1].sums
    return {name: terms.get(family.integral((1, 1)), 0) for name, terms in sums.items()}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("Local F = B*(2\n* + 5*s\n + 3*t);", "2+3*t"),
        ("Local F = B*12\\\n*s; * Local G = B;", "12*s"),
        ("Local F = B\n* comment \\\n + B\n;", "1"),
        ("Local F = B;\n.end\nLocal G = B;", "1"),
        ("F = s(1+x) B[] + eps(2) B[] + y B[] y(3)", "s+s*x+2*eps+3*y^2"),
        ("F = (0.03125 + 0.00001*s + 0.5000000*x + 91.1876*y)*B", "1/32+s/10^5+x/2+91.1876*y"),
        ("Functions T;\nLocal F = (T(a)+T(b))*B*g_(1,a)*g_(2,b);", "(T_a+T_b)*g_1_a*g_2_b"),
        ("Local F = B*Den\n  (s);", "1/s"),
        ('#define N "3"\nS s;\nLocal F = s*B;\nPrint "a=%t;";\n.sort: a = b;\n.end', "s"),
        ("#procedure table\nid F = 2*B;\n#endprocedure", "2"),
        ("Fill F = B*i_*pi_/pi_/i_;", "1"),
        (HEADER + PRINT + "    Format 80;\n    .end\n" + FOOTER, "xi"),
        ("F = B[]*(2\n*s);", "2*s"),
        ("F = B[]\n + s*B[];", "1+s"),
        ("(* a (* nested *) + B[] # *)\nF = (B[]\n + 2*^2 s B[]);", "1+200*s"),
        ("(*\nLocal F = B;\n*) F = B[]", "1"),
        ("F = \\[Xi] \\[Alpha]s \\[CapitalDelta] \\[CurlyPhi] B[]", "xi*alphas*Delta*varphi"),
        ("   F =\n      s (1+x) B[];", "s+s*x"),
        ((HEADER + PRINT + FOOTER).replace("\n", " \r\n"), "xi"),
        ("(* from\nFORM 4.3 *) F = B[]", "1"),
        ("table[1] = {F -> 2 B[]};", "2"),
        ("# if (* it is\nF = B", "1"),
    ],
)
def test_what_is_read(text, value):
    assert read(text) == {"F": parse_rational(value)}


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("F = B\n#if 0\n + B\n#endif\n;", 2, "#if"),
        ("F =\n#do i=1,3\n + B\n#enddo\n;", 2, "#do"),
        ("Local F = (2+xi)*B;\nid xi = 0;", 2, "id xi"),
        ("Local F = B;\nid B = 2*B;", 2, "would change"),
        ("Local F = B;\n.sort\nDrop F;", 3, "Drop F"),
        ("Local F = B;\nPrint\n.sort\nid s = 0;", 2, "runs into"),
        ("(2e-3)*e*B[]", 1, "e is a symbol"),
        ("Local F = B;\nMultiply 2;", 2, "Multiply"),
        ("Local F = B;\n.sort\nLocal F = 2*F;", 3, "duplicate"),
        ("Symbols x(:1);\nLocal F = x^2*B;", 1, "Symbols"),
        ("#: CommentChar %\nLocal F = B;", 1, "#:"),
        ("PolyRatFun Rat,rat;\nLocal F = rat(s,2)*B;", 1, "another meaning"),
        ("PolyRatFun rat(expand,ep,1);\nLocal F = rat(1,1-ep)*B;", 1, "truncates"),
        ("Local F = {7/2}*B;", 1, "preprocessor"),
        ("Local F = `N'*B;", 1, "variable"),
        ("Local F = B + 2*B", 1, "cut short"),
        ("id bubble(n?,1) = n*B;", 1, "pattern"),
        ("   F =\n      1.1111E-1*B;", 2, "rounded"),
        ("F = Z1_*B;", 1, "abbreviation"),
        ("F = B*( 3 terms );", 1, "count"),
        (PRINT + "    Multiply 2;\n    .end\n" + FOOTER, 7, "after its last print"),
        (HEADER + PRINT, 5, "cut short"),
        (HEADER + PRINT + "Program terminating at a.frm Line 7 -->\n" + FOOTER, 8, "error"),
        (HEADER + PRINT + "    id xi = 3;\n    .end\n" + FOOTER, 8, "after its last print"),
        (HEADER + PRINT + "F = 3*B;\n" + FOOTER, 8, "as Print writes"),
        ("F = B*(2\n* + 5*s\n + 3*t);", 2, "--syntax"),
        ("F = B[]\nx\nG = B[]", 2, "without an operator"),
        ("(* a *) F = B[]\n + s B[];", 2, "ends the sum"),
        ("(* a *) 2e-3 B[]", 1, "no number"),
        ("(* a *) den (1+s) B[]", 1, "product"),
        ("(* a (* b *)\nB[]", 1, "not closed"),
        ("F = (2+xi) B[];\nxi = 0;", 2, "xi is a symbol"),
        ("eps = 0;\nF = (2+eps) B[];", 1, "eps is a symbol"),
        ("B[] = 0;\nF = B[];", 1, "does not put it in"),
        ("bubble[n_,1] := n B[]", 1, "pattern"),
        ("F = xi B[] /. xi -> 0", 1, "operator /."),
        ("F = B[];\nClear[F];", 2, "Clear"),
        ("Indeterminate*B[]", 1, "Indeterminate"),
        ("(\\[Mu] - mu) B[]", 1, "two symbols"),
        ("(\\[Epsilon] + \\[CurlyEpsilon]) B[]", 1, "two symbols"),
        ("F = B;\nG = B +\n 2*B\n", 3, "cut short"),
        ("F = f(x)*B +\n 0.333333*B;", 2, "333333 looks rounded"),
        ("F = s(1+x)*B;", 1, r"write s\*"),
        ("F = Nc(1+x) B[];", 1, r"write Nc\*"),
        ("F = 2*G;\nG = B;", 2, "G is defined after F"),
        ("F = f[x] B[];\nx = 2;", 2, "x is a symbol"),
        ("   F =\n      B*rat(1 + ep);", 2, "expanded PolyRatFun"),
        ("Functions T;\nLocal F = (T(a)*s*T(b) - T(b)*s*T(a))*B;", 2, "do not commute"),
        ("Local F = g_(1,a)*B*g_(1,b);", 1, "do not commute"),
        ("Factorial[4]*B[]", 1, "would carry out Factorial"),
        ("Local F = B*f(fac_(3));", 1, "would carry out fac_"),
        ("{B[]*\nPair[Momentum[p, Transversality -> True], D], B[]}", 2, "it holds D"),
    ],
)
def test_what_is_refused(text, line, cause):
    with pytest.raises(InputError, match=rf"^a, line {line}: .*{cause}"):
        read(text)


def test_syntax_settles_a_star():
    text = "F = B*(2\n* + 5*s\n + 3*t);"
    assert read(text, syntax="form") == {"F": parse_rational("2+3*t")}
    assert read(text, syntax="mathematica") == {"F": parse_rational("10*s+3*t")}


def test_lines_without_a_name_are_one_sum_unless_mathematica_is_stated():
    text = "(* a *) B[]\n + s B[]"
    assert read(text) == {"": parse_rational("1+s")}
    with pytest.raises(InputError, match="ends the sum"):
        read(text, syntax="mathematica")


def test_other_names_of_the_dimension(caplog):
    assert read("(n-4)*D/e*B", regulator="e", dimension_symbol="n") == {"": parse_rational("-2*D")}
    assert not caplog.text


@pytest.mark.parametrize(
    "notation",
    [
        {"regulator": "s"},
        {"regulator": "d"},
        {"regulator": "e"},  # the file holds eps too
        {"regulator": "x", "dimension_symbol": "x"},
        {"dimension_symbol": "4-x"},
        {"syntax": "maple"},
    ],
)
def test_bad_notation(notation):
    with pytest.raises(InputError):
        read("e*eps*B", **notation)


def test_the_command_and_the_function_take_the_notation():
    text = "bubble(1,1)*(n-4)/e*Dim*(3\n* + 5\n);"
    options = {"syntax": "form", "regulator": "e", "dimension_symbol": "n"}
    options["ordinary_symbol"] = "Dim"
    assert str(ffi_cli.expand(BUBBLE, text, closed_forms=True, **options).orders[-1]) == "-6*Dim"
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in options.items()]
    arguments = ["expand", "bubble", "-", "--closed-forms", "--format=json", *flags]
    printed = CliRunner().invoke(program, arguments, input=text).stdout
    assert json.loads(printed)["explicit"]["-1"] == "-6*Dim"


@pytest.mark.parametrize(
    ("keys", "difference"),
    [
        ({"kinematics": {"p^2": "2*s"}}, "kinematics"),
        ({"propagators": ["l^2-s", "(l+p)^2"]}, "propagators"),
        ({"preferred_masters": {"f": "2*bubble(1,1)"}}, "master f"),
    ],
)
def test_json_defines_its_family(keys, difference):
    own = {**BUBBLE.definition, "preferred_masters": {"f": "s*bubble(1,1)"}}
    text = json.dumps({"families": {"bubble": own}, "table": {"F": {"f": "2"}}})
    assert read(text, family_from_definition(own, "f")) == {"F": parse_rational("2*s")}
    with pytest.raises(InputError, match=f"another family called bubble.*{difference}"):
        read(text, family_from_definition(own | keys, "f"))


def test_the_point_of_ibp_counts_on_any_line():
    text = "# title\n# at s=-2\nA = bubble(1,1);\n"
    assert amplitude_at(text, "a", [BUBBLE], {}, Notation())[2] == {"s": -2}
    with pytest.raises(InputError, match="different values of s"):
        amplitude_at(text + "# at s=-3\nC = bubble(1,1);\n", "a", [BUBBLE], {}, Notation())


def test_a_symbol_of_the_stated_point_cannot_be_substituted():
    with pytest.raises(InputError, match="s cannot be substituted"):
        amplitude_at("# at s=-2\nbubble(1,1)", "a", [BUBBLE], {}, Notation(substitutions=["s=-s"]))


@pytest.mark.parametrize("layout", ["text", "json", "mathematica", "form", "kira"])
@pytest.mark.parametrize("point", [{}, {"p_sq": -2}])
def test_a_table_of_ibp_keeps_its_point_and_its_symbols(tmp_path, layout, point):
    definition = {**BUBBLE.definition, "kinematics": {"p^2": "p_sq"}}
    (path := tmp_path / "f.yaml").write_text(json.dumps(definition))
    arguments = ["ibp", str(path), "2,1", "--format", layout, *["--point=p_sq=-2"] * len(point)]
    table = CliRunner().invoke(program, arguments).stdout
    _, amplitude, found = amplitude_at(table, "a", [load_family(path)], {}, Notation())
    expected = parse_rational("(2*eps-1)/p_sq").substitute(point)
    assert found == point and list(amplitude.sums["bubble(2,1)"].values()) == [expected]


def test_a_symbol_that_lacks_only_the_underscore_of_the_familys_is_refused():
    family = family_from_definition({**BUBBLE.definition, "kinematics": {"p^2": "m_t"}}, "f")
    with pytest.raises(InputError, match="--substitute mt=m_t"):
        read("mt*B", family)
    assert read("mt*B", family, substitutions=["mt=m_t"]) == {"": parse_rational("m_t")}
