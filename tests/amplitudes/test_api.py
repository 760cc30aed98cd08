import subprocess
import sys
from fractions import Fraction

import pytest
import sympy

import ffi_cli
from ffi_cli.formats.family_file.reader import parse_family


@pytest.fixture(scope="module")
def box():
    return ffi_cli.load_family("box")


def test_importing_the_package_loads_nothing_else():
    code = "import sys, ffi_cli; print([m for m in sys.modules if m.startswith('ffi_cli.')])"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert loaded == "['ffi_cli.version', 'ffi_cli.finite', 'ffi_cli.regions']\n"


def test_public_names():
    assert all(getattr(ffi_cli, name).__doc__ for name in ffi_cli.__all__)
    assert not hasattr(ffi_cli, "Reduction")


def test_exports_equal_the_command_line(ffi, box):
    table = ffi_cli.reduce(box, level=0, point={"t": "-1/2"}, closed_forms=True)
    options = "--level=0", "--point=t=-1/2", "--closed-forms"
    assert table.export("json") == ffi("reduce", "box", *options, "--format=json").stdout
    result = ffi_cli.expand(box, "box(2,1,1,1)", level=0, point={"t": -0.5}, closed_forms=True)
    assert result.export() == ffi("expand", "box", "-", *options, stdin="box(2,1,1,1)").stdout


def test_evaluation_equals_substitution(box):
    table = ffi_cli.reduce(box, level=0)
    there = table.at({"s": Fraction(-2, 3)}).at({sympy.Symbol("t"): sympy.Integer(-5)})
    values = {"s": sympy.Rational(-2, 3), "t": -5}
    assert dict(there) == {label: row.subs(values) for label, row in table.items()}
    with pytest.raises(ffi_cli.InputError, match="only at s=-2/3"):
        there.at({"s": 1})
    with pytest.raises(ffi_cli.ComputationError, match="singular"):
        ffi_cli.reduce(ffi_cli.load_family("bubble")).at({"s": 0})
    assert "box(1,1,1,1)[1]" not in table and "box(1, 1, 1, 1)[0]" in table


@pytest.mark.parametrize("name", ["I", "E", "gamma", "S", "lambda"])
def test_names_are_plain_symbols(name):
    text = f"{{name: b, loop_momenta: [l], propagators: [l^2-{name}]}}"
    result = ffi_cli.expand(parse_family(text, "b.yaml"), "b(1)", uv_mass_squared=1)
    assert sympy.Symbol(name) in result.orders[-1].free_symbols


@pytest.mark.parametrize(
    "options",
    [
        {"level": 0.5},
        {"level": 1000},
        {"basis": "best"},
        {"normalization": "none such"},
        {"uv_mass_squared": -1},
        {"point": {"u": 1}},
        {"point": {"s": 1j}},
        {"point": {"s": 10**5000}},
        {"jobs": 0},
    ],
)
def test_bad_options(box, options):
    with pytest.raises(ffi_cli.InputError):
        ffi_cli.reduce(box, **options)
    with pytest.raises(ffi_cli.InputError):
        ffi_cli.expand(box, "box(1,1,1,1)", **options)


def test_a_name_is_a_family(box):
    assert ffi_cli.reduce("box") == ffi_cli.reduce(box)
