"""`ffi solve` as a command and as a function, and what can be done with a saved solution."""

import json
import shlex
import subprocess
import sys
from pathlib import Path

import mpmath as mp
import pytest
import sympy
from click.testing import CliRunner

import ffi_cli
from ffi_cli import ComputationError, InputError
from ffi_cli.cli.main import ffi

s, t = sympy.symbols("s t")
BUBBLE = {"name": "b", "loop_momenta": ["l"], "external_momenta": ["p"]}


def printed(line):
    return CliRunner().invoke(ffi, shlex.split(line), catch_exceptions=False).stdout


@pytest.fixture(scope="module")
def box():
    return ffi_cli.solve("box", normalization="r_gamma", level=1, near="s=-2,t=-1", jobs=1)


@pytest.fixture
def saved(box, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    box.save("box.json")
    return json.loads(Path("box.json").read_text("utf-8"))


def test_the_box_is_that_of_bern_dixon_and_kosower(box):
    """Nucl. Phys. B412 (1994) 751, as in tests/data/reference/box."""
    a, b = sympy.log(-s), sympy.log(-t)
    right = {-2: 4, -1: -2 * (a + b), 0: 2 * a * b - sympy.pi**2}
    for order, value in right.items():
        formula = box[f"box(1,1,1,1)[{order}]"].subs(box.definitions.variables)
        assert abs((formula * s * t - value).subs({s: -7, t: -3}).evalf(30)) < 1e-25


def test_the_json_has_the_documented_keys(saved):
    assert saved["format"] == 1 and saved["solutions"]["box(1,0,1,0)[-1]"] == "1"
    assert saved["unsolved"] == saved["fitted_numbers"] == saved["functions"] == {}
    assert saved["region"] and all(text.endswith(" > 0") for text in saved["region"])
    assert saved["solving"]["near"] == {"s": "-2", "t": "-1"}
    assert {"variables", "fitted", "families"} <= saved.keys()


@pytest.mark.parametrize("format", ["text", "json", "ginac", "mathematica", "form", "latex"])
def test_a_saved_solution_is_exported_as_it_was_printed(box, saved, format):
    assert printed(f"export box.json --format {format}") == box.export(format)
    assert ffi_cli.load("box.json").export(format) == ffi_cli.export(box, format=format)


def test_a_saved_solution_gives_a_values_file_with_all_digits(saved):
    Path("points").write_text("s=-3,t=-1\ns=-1,t=-1e-60\n")
    text = printed("evaluate box.json --points points --digits 200 --format json -o values.json")
    for there in ffi_cli.load("values.json"):
        with mp.workdps(220):
            a, b = (mp.mpf(x.numerator) / x.denominator for x in there.point.values())
            right = (2 * mp.log(-a) * mp.log(-b) - mp.pi**2) / (a * b)
            error = abs(mp.mpf(there["box(1,1,1,1)[0]"]) - right)
            assert error <= there.errors["box(1,1,1,1)[0]"] < 1e-199 * abs(right)
    assert not text
    table = ffi_cli.reduce("box", normalization="r_gamma", level=0)
    assert ffi_cli.verify(table, values="values.json", evaluate=False).verified


def test_a_point_outside_the_region_is_refused(box):
    with pytest.raises(ComputationError, match=r"s=3,t=-1 lies outside the region .* > 0"):
        ffi_cli.evaluate(box, point="s=3,t=-1")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"point": "s=-2"}, "add t=... to --point"),
        ({"point": "s=-2,t=-1,u=1"}, "--point: .*u"),
        ({"point": "s=-2,t=-1", "level": 2}, "it ends at ε.1; run `ffi solve --level 2`"),
        ({"point": "s=-2,t=-1", "normalization": "msbar"}, "it has the normalisation"),
        ({"point": "s=-2,t=-1", "integrals": "1,1,1,1"}, "takes no integrals"),
    ],
)
def test_a_solution_is_not_evaluated_beyond_what_it_holds(box, options, message):
    with pytest.raises(InputError, match=message):
        ffi_cli.evaluate(box, **options)


def test_a_named_number_has_only_its_own_digits(saved):
    saved["solutions"]["box(1,1,1,1)[1]"] = "c1/s"
    saved["fitted_numbers"] = {"c1": "1.234567890123456789012345"}
    saved["solving"]["numbers"] = {"c1": {"weight": 3, "error": "1e-24"}}
    Path("box.json").write_text(json.dumps(saved))
    at = {"point": "s=-2,t=-1", "digits": 40}
    with pytest.raises(InputError, match="box.json: its number c1 is known to 24 digits"):
        ffi_cli.evaluate("box.json", **at)
    assert ffi_cli.evaluate("box.json", level=0, **at).errors["box(1,1,1,1)[0]"] < 1e-39
    assert str(ffi_cli.evaluate("box.json", point="s=-2,t=-1")["box(1,1,1,1)[1]"]).startswith(
        "-0.617"
    )


@pytest.mark.parametrize("option", [{"point": "s=-2"}, {"closed_forms": True}, {"format": "todo"}])
def test_export_refuses_what_a_solution_cannot_do(box, option):
    with pytest.raises(InputError, match="does not apply|unknown format"):
        ffi_cli.export(box, **option)


def test_ginac_is_only_for_formulas():
    for result in (ffi_cli.reduce("bubble"), ffi_cli.expand("bubble", "bubble(1,1)")):
        with pytest.raises(InputError, match="ginac"):
            ffi_cli.export(result, format="ginac")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"near": "u=1"}, "--near: .*u"),
        ({"near": "s=0"}, "s"),
        ({"level": -3}, "--level -3 is below -2"),
        ({"substitute": "u=1"}, "--substitute: u is not a symbol"),
        ({"substitute": "s=Euler"}, "the symbol Euler would be read as a constant"),
        ({"integrals": ["bubble(1,1)@6", "bubble(1,1)"]}, "different dimensions"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        ffi_cli.solve("bubble", **options)


def test_a_symbol_with_the_name_of_a_constant_can_be_replaced():
    family = BUBBLE | {"kinematics": {"p^2": "I"}, "propagators": ["l^2", "(l-p)^2"]}
    with pytest.raises(InputError, match="the symbol I would be read as a constant"):
        ffi_cli.solve(family)
    found = ffi_cli.solve(family, substitute="I=-G", near="G=2", normalization="msbar")
    assert found["b(1,1)[0]"] == 2 - sympy.log(sympy.Symbol("G"))


def test_a_named_master_follows_the_substitution():
    family = BUBBLE | {"kinematics": {"p^2": "s"}, "propagators": ["l^2", "(l-p)^2"]}
    family["preferred_masters"] = [{"f": "eps*s*b(2,1)"}]
    found = ffi_cli.solve(
        family, "f", substitute={s: -t}, near={"t": 1}, level=1, normalization="msbar"
    )
    assert (found["f[0]"], found["f[1]"]) == (-1, sympy.log(t))


def test_the_formulas_go_into_a_table_of_the_same_normalisation(box):
    row = ffi_cli.reduce("box", normalization="r_gamma", level=0)["box(1,1,1,1)[0]"]
    assert row.subs(box.substitutions).free_symbols == {s, t}
    other = ffi_cli.reduce("box", level=0)["box(1,1,1,1)[0]"]
    assert other.subs(box.substitutions) == other


def test_the_masters_of_dependent_lines_are_solved_saved_and_evaluated(tmp_path):
    ffi_cli.solve("quarkonium_vertex", output=tmp_path / "saved.json", format="json")
    found = ffi_cli.evaluate(tmp_path / "saved.json", point="msq=3")
    right = ffi_cli.evaluate("quarkonium_vertex", point="msq=3")
    assert found.keys() == right.keys() and all(abs(found[x] - right[x]) < 1e-14 for x in right)


def test_a_solved_expansion_has_formulas_as_its_orders(tmp_path):
    options = {"level": 0, "normalization": "msbar", "solve": True, "near": "s=2"}
    found = ffi_cli.expand("bubble", "Nc*bubble(1,1)", **options)
    right = sympy.Symbol("Nc") * (2 - sympy.log(s) + sympy.I * sympy.pi)
    assert sympy.expand(found.orders[0] - right) == 0 and found.definitions.region == [s > 0]
    found.save(tmp_path / "saved.json")
    assert ffi_cli.load(tmp_path / "saved.json").orders == found.orders
    assert "amplitude_eps0 = -Nc*(log(s) - I*Pi - 2):" in found.export("ginac")


def test_sympy_evaluates_h_and_g():
    x = sympy.Symbol("x")
    for function, right in (
        (ffi_cli.H((0, 0, 1), x), lambda y: mp.polylog(3, y)),
        (ffi_cli.H((-1, 0), x), lambda y: mp.log(y) * mp.log(1 + y) + mp.polylog(2, -y)),
        (ffi_cli.G((0, 2 * sympy.I * x), 1), lambda y: -mp.polylog(2, 1 / (2j * y))),
    ):
        assert function.evalf().free_symbols == {x}
        with mp.workdps(60):
            value = function.subs(x, 1 / sympy.sqrt(3)).evalf(50)
            assert abs(mp.mpc(*value.as_real_imag()) - right(1 / mp.sqrt(3))) < 1e-48
        assert complex(function.evalf(subs={x: 0.5})) == pytest.approx(complex(right(0.5)))


def test_other_commands_do_not_load_the_solver_of_formulas():
    code = (
        "import sys, ffi_cli.workflows.evaluate, ffi_cli.workflows.export;"
        "assert 'ffi_cli.analytic.solving.sums' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
