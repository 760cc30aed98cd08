"""What `evaluate` and `ibp` may be asked for: named masters, two dimensions, any loop orders."""

import json

import mpmath
import pytest
from click.testing import CliRunner
from sympy import Symbol, simplify

import ffi_cli
from ffi_cli.cli.main import ffi
from ffi_cli.errors import InputError

BUBBLE = """\
name: b
loop_momenta: [l]
external_momenta: [p]
kinematics: {p^2: s}
propagators: [l^2-m2, (l+p)^2-m2]
preferred_masters:
  - box: eps*b(2,0)
  - f2: eps*sqrt(-s)*sqrt(4*m2-s)*b(2,1)
"""
POINT = {"s": -1, "m2": 1}
AT = "--point", "s=-1,m2=1"


@pytest.fixture
def path(tmp_path):
    (tmp_path / "b.yaml").write_text(BUBBLE)
    return str(tmp_path / "b.yaml")


def printed(command, *arguments, **options):
    done = CliRunner().invoke(ffi, [command, *arguments], catch_exceptions=False, **options)
    assert done.exit_code == 0, done.output
    return done.stdout


def integral(weight):
    """Integrate over the bubble's Feynman parameter, at s = -1 and m² = 1."""
    return float(mpmath.quad(lambda x: weight(x) / (1 + x * (1 - x)), [0, 1]))


def test_a_named_master_is_evaluated(path):
    expected = -(5**0.5) * integral(lambda x: x)
    # The master called box is not the bundled family.
    arguments = path, "box", "f2", "1,1", *AT, "--level=1", "--format=json"
    (found,) = json.loads(printed("evaluate", *arguments))["points"]
    assert [each["name"] for each in found["named_masters"]] == ["box", "f2"]
    assert float(found["named_masters"][1]["coefficients"]["1"][0]) == pytest.approx(expected)
    values = ffi_cli.evaluate(ffi_cli.load_family(path), "f2", point=POINT, level=1)
    assert float(values["f2[1]"]) == pytest.approx(expected)


@pytest.mark.parametrize("at", [(), AT])
def test_a_named_master_reduces_to_itself(path, at):
    listed = "f2\n2,1  # an integral\n{box, b[2,0]}"
    text = printed("ibp", path, "--targets=-", "--format=json", *at, input=listed)
    table = json.loads(text)["table"]
    assert list(table) == ["f2", "b(2,1)", "box", "b(2,0)"]
    assert (table["f2"], table["box"]) == ({"f2": "1"}, {"box": "1"})


@pytest.mark.parametrize(
    ("format", "row"),
    [("text", "f2=f2;"), ("mathematica", "f2->f2"), ("form", "idf2=f2;"), ("kira", "f2->+f2*(1)")],
)
def test_each_format_names_the_master(path, format, row):
    assert row in "".join(ffi_cli.ibp(ffi_cli.load_family(path), "f2").export(format).split())


@pytest.mark.parametrize(
    ("targets", "dimension", "cause"),
    [
        ("f3", 4, r"or a named master \(box, f2\)"),
        ("f2 + box", 4, "cannot read"),
        ("f2@6", 4, "the dimension of its definition"),
        ("f2", 2, "the dimension of its definition"),
        ((), 6, "the dimension of its definition"),
    ],
)
def test_unclear_targets_are_refused(path, targets, dimension, cause):
    with pytest.raises(InputError, match=cause):
        ffi_cli.evaluate(ffi_cli.load_family(path), targets, point=POINT, dimension=dimension)


def test_the_bubble_in_two_dimensions(path):
    text = printed("evaluate", path, "1,1", "--dimension=2", *AT, "--format=json")
    (found,) = json.loads(text)["points"][0]["integrals"]
    assert float(found["coefficients"]["0"][0]) == pytest.approx(integral(lambda x: 1))


def test_the_massless_bubble_is_shifted_down_as_its_gamma_functions_say():
    eps, s = Symbol("eps"), Symbol("s")
    row = ffi_cli.ibp(ffi_cli.load_family("bubble"), (1, 1), dimension=2)["bubble(1,1)@2"]
    # Γ(ε) Γ(1-ε)² / Γ(2-2ε) (-s)^-ε, with ε + 1 for ε, over itself
    assert simplify(row / Symbol("bubble(1,1)") - 2 * (1 - 2 * eps) / s) == 0
    assert "bubble(1,1)@2 =" in printed("ibp", "bubble", "1,1", "--dimension=2")


def test_families_with_different_numbers_of_loops_are_reduced_together():
    families = [ffi_cli.load_family(name) for name in ("bubble", "sunrise")]
    targets = ["bubble(2,1)", "sunrise(2,1,1,0,0)"]
    apart = [ffi_cli.ibp(*each) for each in zip(families, targets, strict=True)]
    assert dict(ffi_cli.ibp(families, targets)) == {**apart[0], **apart[1]}
    assert "bubble(1,1)[0]" in ffi_cli.evaluate(families, point={"s": -1}, digits=3)
