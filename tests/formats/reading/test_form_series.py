"""A log in which FORM has truncated a series gives the exact sum, or is refused."""

import random
import shutil
import subprocess

import pytest

from ffi_cli import load_family
from ffi_cli.errors import InputError
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.formats.sums.notation import Notation
from ffi_cli.formats.sums.reader import parse_amplitude

pytestmark = pytest.mark.skipif(not shutil.which("form"), reason="FORM is not installed")

BUBBLE = load_family("bubble")
CUTS = [
    "S s,ep;\nPolyRatFun rat(expand,ep,0);",
    "S s,ep;\nPolyRatFun rat(expand,ep,3);",
    "S s,ep;\nPolyRatFun rat(divergence,ep);",
]


def from_log(folder, body, *flags, **notation):
    (folder / "a.frm").write_text(f"CF bubble,rat;\n{body}\nPrint;\n.end\n")
    log = subprocess.check_output(["form", *flags, "a.frm"], cwd=folder, text=True)
    return parse_amplitude(log, "a", [BUBBLE], Notation(**notation), {})[1].sums["F"][
        BUBBLE.integral((1, 1))
    ]


@pytest.mark.parametrize("seed", range(12))
def test_a_program_of_definitions_gives_the_exact_sum(tmp_path, seed):
    rng = random.Random(seed)
    parts = [
        (f"{rng.randint(1, 10**9)}+ep", f"ep^{rng.randint(0, 2)}*(1-{rng.randint(1, 5)}*ep)")
        for _ in range(rng.randint(1, 9))
    ]
    body = "+".join(f"rat({a},{b})*bubble(1,1)" for a, b in parts)
    exact = parse_rational("+".join(f"({a})/({b})" for a, b in parts).replace("ep", "eps"))
    assert from_log(tmp_path, f"{rng.choice(CUTS)}\n* a comment\nL F = {body};") == exact


@pytest.mark.parametrize("cut", CUTS)
@pytest.mark.parametrize(
    ("before", "after", "flags"),
    [("", "\nMultiply rat(1,ep);", []), ("#-\n", "", []), ("", "", ["-q"])],
)
def test_any_other_log_with_a_truncated_series_is_refused(tmp_path, cut, before, after, flags):
    with pytest.raises(InputError, match="truncate|divergence"):
        from_log(tmp_path, f"{before}{cut}\nL F = rat(3,1-ep)*bubble(1,1);{after}", *flags)


def test_a_limit_on_the_powers_of_the_regulator_truncates(tmp_path):
    assert from_log(tmp_path, "S ep(:1);\nL F = (1+ep)^2*bubble(1,1);") == parse_rational(
        "(1+eps)^2"
    )
    with pytest.raises(InputError, match="truncate its series"):
        from_log(tmp_path, "S ep(:1),s;\nL F = s^2*bubble(1,1);\nid s = 1+ep;")


def test_a_polyfun_is_exact(tmp_path):
    body = "S ep;\nPolyFun rat;\nL F = rat(1+ep)*rat(1-ep)*bubble(1,1);"
    assert from_log(tmp_path, body) == parse_rational("1-eps^2")


@pytest.mark.parametrize(
    ("declaration", "statement"),
    [
        ("S s,\n  ep(:2);", ""),
        (f"S {'a' * 74},s,ep(:2);", ""),
        ('#define MAX "2"\nS s,ep(:`MAX\');', ""),
        ("S s;\nAutoDeclare Symbol e(:2);", ""),
        ("S s,ep#R(:2);", ""),
        ("S s,ep;", "if (count(ep,1) > 2) discard;"),
        ("S s,ep;", "if (count(ep,1) >= 3) discard;"),
        ("S s,ep;", "id ep^3 = 0;"),
        ("S s,ep;", "Multiply 1;\t* a comment\nid ep^3 = 0;"),
        ("S s,ep;", f"* {'long ' * 16}comment; with an end\nid ep^3 = 0;"),
        ("S s,ep;", "repeat id ep^3 = 0;"),
        ("S s,ep;", "if (count(bubble,1) > 0) id ep^3 = 0;"),
        ("S s,ep;", "id,once,ep^3 = 0;"),
        ("S s,ep;", "idnew ep^3 = 0;"),
        ("S s,ep,n;", "id ep^n?{>2} = 0;"),
    ],
)
def test_a_truncated_series_is_used_only_below_its_order(tmp_path, declaration, statement):
    body = f"{declaration}\nL F = s^4*bubble(1,1);\nid s = 1+ep;\n{statement}"
    assert from_log(tmp_path, body, level=0) == parse_rational("1+4*eps+6*eps^2")
    with pytest.raises(InputError, match="truncate its series.*--level 0,"):
        from_log(tmp_path, body, level=1)
    with pytest.raises(InputError, match="truncate its series"):
        from_log(tmp_path, f"{body}\n.sort\nMultiply 1/ep;", level=0)


@pytest.mark.parametrize(
    ("declaration", "statement"),
    [
        ("S ep,n;", "id ep^n?pos_ = 0;"),
        ("S ep;", "id ep = 0;"),
        ("S ep;", "#procedure cut(x)\nid `x' = 0;\n#endprocedure\n#call cut(ep)"),
        ("S ep;", "#do x = {ep,}\n#ifdef `x'\nid `x' = 0;\n#endif\n#enddo"),
        ("S ep,d,n;", "id ep = 2-d/2;\nid d^n? = 4^n;"),
        ("S ep,n;\nDimension n;", "id ep = 2-n/2;\nid n = 4;"),
        ("S ep;", "Multiply replace_(ep,0);"),
        ("S ep;", "if (count(ep,1) > 0);\ndiscard;\nendif;"),
        ("S ep(-1:20);", "Multiply ep^-2;"),
        ("S ep(:20);", "id bubble(1,1) = bubble(1,1)/ep;"),
        ("S ep(:20);", "#-\nMultiply 2;"),
    ],
)
def test_a_truncation_of_low_or_unknown_order_is_refused(tmp_path, declaration, statement):
    with pytest.raises(InputError, match="truncate its series"):
        from_log(tmp_path, f"{declaration}\nL F = (1+ep)*bubble(1,1);\n{statement}", level=0)


def test_a_limit_that_is_never_reached_does_no_harm(tmp_path):
    body = "S ep(:20),d;\nL F = (d-2)*bubble(1,1)/ep;\nid d = 4-2*ep;"
    assert from_log(tmp_path, body, level=4) == parse_rational("2/eps-2")


def test_a_ratio_of_other_symbols_is_exact_without_the_echo(tmp_path):
    body = "S s;\nPolyRatFun rat;\nL F = rat(1,s)*bubble(1,1);"
    assert from_log(tmp_path, body, "-q") == parse_rational("1/s")


def test_a_limited_symbol_may_be_the_regulator(tmp_path):
    body = "S e(:0);\nL F = (1+e)*bubble(1,1);"
    with pytest.raises(InputError, match="--regulator e "):
        from_log(tmp_path, body)
    assert from_log(tmp_path, body, regulator="e") == parse_rational("1+eps")


@pytest.mark.parametrize("declaration", ["Dimension N;\nIndices mu;", "Indices mu=N;"])
def test_a_declared_dimension_is_no_constant(tmp_path, declaration):
    body = f"S N;\n{declaration}\nL F = d_(mu,mu)*bubble(1,1);"
    with pytest.raises(InputError, match="--dimension-symbol N "):
        from_log(tmp_path, body)
    assert from_log(tmp_path, body, dimension_symbol="N") == parse_rational("4-2*eps")
    assert from_log(tmp_path, body.replace("N", "NA")) == parse_rational("NA")


@pytest.mark.parametrize(
    "rule", ["id d = 4-ep;", "id d = 2*ep+4;", "id d = 3-2*ep;", "Multiply replace_(d,4-ep);"]
)
def test_a_regulator_of_another_convention_is_refused(tmp_path, rule):
    with pytest.raises(InputError, match="line 5: the program sets d = "):
        from_log(tmp_path, f"S d,ep;\nL F = (d-2)*bubble(1,1);\n{rule}")


def test_the_symbol_in_which_a_program_writes_the_dimension_is_no_constant(tmp_path):
    body = "S d,w;\nL F = (d-4)*bubble(1,1);\nid d = 2*(2-w);"
    with pytest.raises(InputError, match="--regulator w "):
        from_log(tmp_path, body)
    assert from_log(tmp_path, body, regulator="w") == parse_rational("-2*eps")


@pytest.mark.parametrize(
    "program",
    [
        "L F = (d-4)*bubble(1,1);\nMultiply replace_(xi,0,d,4-@);",
        "L F = (d-4)*bubble(1,1);\nid d^n?pos_ = (4-@)^n;",
        "L F = [d-4]*bubble(1,1);\nid [d-4] = -@;",
        "PolyRatFun rat;\nL F = (d-4)*bubble(1,1);\nid d = rat(4-@,1);",
        '#define D "(4-@)"\nL F = (`D\'-4)*bubble(1,1);',
    ],
)
def test_the_convention_is_seen_in_each_spelling(tmp_path, program):
    body = f"S d,ep,n,xi,[d-4];\n{program}"
    assert from_log(tmp_path, body.replace("@", "2*ep")) == parse_rational("-2*eps")
    with pytest.raises(InputError, match="the program sets"):
        from_log(tmp_path, body.replace("@", "ep"))


def test_a_polarisation_vector_is_no_regulator(tmp_path):
    body = "S d;\nV eps,q;\nL F = (d + eps.q)*bubble(1,1);\nid eps.q = 0;"
    assert from_log(tmp_path, body, level=2) == parse_rational("4-2*eps")
