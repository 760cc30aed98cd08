"""IBP tables in the formats of other programs."""

import json
import shutil
import subprocess

import pytest
import sympy

from ffi_cli.formats.kira.output import parse_kira_rules

TARGETS = "2,1,1,1", "1,1,1,-1", "1,0,0,0", "1,0,1,0", "1,1,2,2"


def printed(ffi, *arguments, stdin=None):
    done = ffi(*arguments, stdin=stdin)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("point", [(), ("--point", "s=-2")])
@pytest.mark.parametrize("format", ["mathematica", "form", "kira"])
def test_expand_reads_each_format_as_it_reads_the_text(ffi, format, point):
    def orders(format):
        table = printed(ffi, "ibp", "box", *TARGETS, *point, "--format", format)
        again = point if format == "kira" else ()  # Kira's format has no place for the point.
        found = printed(ffi, "expand", "box", "-", *again, "--format", "json", stdin=table)
        return [each["orders"] for each in json.loads(found)["sums"].values()]

    assert orders(format) == orders("text")


def test_kiras_format_is_in_the_dimension(ffi):
    [(integral, [(master, text)])] = parse_kira_rules(
        printed(ffi, "ibp", "bubble", "2,1", "--format", "kira")
    )
    assert (integral.indices, master.indices) == ((2, 1), (1, 1))
    assert sympy.simplify(sympy.sympify(f"{text} - (3-d)/s")) == 0


def test_an_integral_of_another_dimension_is_never_written_as_the_plain_one(ffi):
    options = "ibp", "box", "1,1,1,1", "--dimension", "6", "--format"
    assert "dim[6,box[1,1,1,1]] ->" in printed(ffi, *options, "mathematica")
    refused = ffi(*options, "kira")
    assert refused.returncode == 2 and "box(1,1,1,1)@6" in refused.stderr


def test_json_has_a_repeated_target_once(ffi):
    text = printed(ffi, "ibp", "box", *TARGETS, TARGETS[0], "--format", "json")
    assert text == json.dumps(json.loads(text), indent=2) + "\n"


@pytest.mark.skipif(not shutil.which("form"), reason="FORM is not installed")
def test_form_finds_that_an_identity_vanishes(ffi, tmp_path):
    """Scaling the loop momentum gives (d - 3) bubble(1,1) + s bubble(2,1) = 0."""
    targets = "2,1", "1,1", "bubble(1,1)@6"
    printed(ffi, "ibp", "bubble", *targets, "--point", "s=3", "--format", "form", "-o", "ibp.h")
    (tmp_path / "job.frm").write_text(
        "#include ibp.h\nPolyRatFun rat;\n"
        "Local F = rat(1-2*eps,1)*bubble(1,1) + 3*bubble(2,1);\nLocal G = bubble(2,1);\n"
        "#call ffiIBP\nPrint;\n.end\n"
    )
    done = subprocess.run(["form", "-q", "job.frm"], cwd=tmp_path, capture_output=True, text=True)
    assert "F = 0;" in done.stdout and "rat(2*eps - 1,3)" in done.stdout, done.stdout
