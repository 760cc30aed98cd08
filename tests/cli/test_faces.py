"""The command line and Python have the same commands and options, and give the same text."""

import inspect
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

import ffi_cli
from ffi_cli.cli.main import COMMANDS, ffi

INPUTS = Path(__file__).parents[1] / "compatibility/0.1.0/inputs"
FEYNCALC = "{FCTopology[one, {SFAD[k], SFAD[k + p]}, {k}, {p}, {SPD[p, p] -> s}, {}]}"
AT = {"s": -2, "t": "-3/7"}

# A command line, and the arguments and keywords that mean the same.
CALLS = [
    (
        "reduce box --level 0 --approach 4d --seeds 4:2:1 --point t=-1/2",
        ["box"],
        {"level": 0, "approach": "4d", "seeds": [(4, 2, 1)], "point": {"t": -0.5}},
    ),
    (
        "expand box sums.m --sum B --closed-forms",
        ["box", Path("sums.m")],
        {"sum": "B", "closed_forms": True},
    ),
    (
        "evaluate bubble 2,1 --points scan.txt --digits 5",
        ["bubble", (2, 1)],
        {"points": [{"s": -1}, "s=2"], "digits": 5},
    ),
    (
        "solve bubble 2,1 --near x=2 --substitute s=1/x --level 1",
        ["bubble", (2, 1)],
        {"near": {"x": 2}, "substitute": {"s": "1/x"}, "level": 1},
    ),
    (
        "compile bubble 2,1 --points scan.txt --name b -o folder",
        ["bubble", (2, 1)],
        {"points": [{"s": -1}, "s=2"], "name": "b"},
    ),
    ("equations box --variable t", ["box"], {"variable": "t"}),
    (
        "verify box.json --values box-values.json --no-evaluate",
        ["box.json"],
        {"values": "box-values.json", "evaluate": False},
    ),
    ("export box.json --point s=-2,t=-3/7", ["box.json"], {"point": AT}),
    ("diff box.json box-minimal.json", ["box.json", "box-minimal.json"], {}),
    ("canonical bubble --substitute s=-Q2", ["bubble"], {"substitute": {"s": "-Q2"}}),
    ("masters box bubble", [["box", "bubble"]], {}),
    ("regions box", ["box"], {}),
    ("ibp box -1,1,1,1 --dimension 6", ["box", [(-1, 1, 1, 1)]], {"dimension": 6}),
    ("apart quarkonium_vertex 1,1,1", ["quarkonium_vertex", "1,1,1"], {}),
    ("subtract bubble 1,1 --uv-mass-squared 2", ["bubble", (1, 1)], {"uv_mass_squared": 2}),
    ("finite bubble", ["bubble"], {}),
    ("ideal box --degree 2 --sector 1,1,1,1", ["box"], {"degree": 2, "sector": (1, 1, 1, 1)}),
    ("import kira kira", ["kira"], {}),
    ("import feyncalc topologies.m", ["topologies.m"], {}),
    ("doctor", [], {}),
]


def function_name(line):
    words = line.split()
    return "_".join(words[:2]) if words[0] == "import" else words[0]


def commands():
    for name in COMMANDS:
        command = ffi.get_command(None, name)
        inner = getattr(command, "commands", {})
        yield from [(f"{name}_{x}", each) for x, each in inner.items()] or [(name, command)]


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    shutil.copytree(INPUTS, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("ffi_cli.workflows.doctor.diagnose", lambda settings: [])
    Path("sums.m").write_text("A = s*t*box[1,1,1,1];\nB = A - box[1,0,1,0];")
    Path("scan.txt").write_text("s=-1\ns=2\n")
    Path("topologies.m").write_text(FEYNCALC)


def printed(line):
    return CliRunner().invoke(ffi, shlex.split(line), catch_exceptions=False).stdout


def test_every_option_is_a_keyword_with_the_same_default():
    for name, command in commands():
        parameters = inspect.signature(getattr(ffi_cli, name)).parameters
        options = [each for each in command.params if isinstance(each, click.Option)]
        flags = {max(each.opts, key=len)[2:].replace("-", "_") for each in options}
        assert flags == {x for x, each in parameters.items() if each.kind is each.KEYWORD_ONLY}
        given = command.make_context(name, [], resilient_parsing=True).params
        for keyword in flags:
            assert (given[keyword] or None) == (parameters[keyword].default or None), keyword


def test_every_command_is_public_and_is_tried_here():
    names = {name for name, _ in commands()}
    assert names == {function_name(line) for line, _, _ in CALLS}
    assert names <= set(ffi_cli.__all__)


@pytest.mark.parametrize(
    "first", ["pass", "import ffi_cli.regions.guards, ffi_cli.finite.integrand"]
)
def test_no_submodule_hides_a_public_name(first):
    check = "assert all(callable(getattr(ffi_cli, name)) for name in ffi_cli.__all__)"
    code = f"{first}; import ffi_cli; {check}; ffi_cli.regions('box'); {check}"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(("line", "arguments", "keywords"), CALLS)
def test_both_faces_give_the_same_text(line, arguments, keywords):
    result = getattr(ffi_cli, function_name(line))(
        *arguments, **keywords, format="json", output="out"
    )
    written = result.export("json") if Path("out").is_dir() else Path("out").read_text("utf-8")
    assert written == printed(f"{line} --format json")
    if isinstance(result, str):
        assert result == Path("out").read_text("utf-8")
    else:
        assert result.export() == printed(line)
        assert result._repr_latex_().startswith("$")


@pytest.mark.parametrize(("line", "arguments", "keywords"), CALLS)
def test_a_wrong_type_is_an_input_error(line, arguments, keywords):
    function = getattr(ffi_cli, function_name(line))
    given = inspect.signature(function).bind(*arguments, **keywords).arguments
    for name in inspect.signature(function).parameters:
        for wrong in (object(), b"box", 1.5j, [[object()]], {1: object()}, "\0"):
            with pytest.raises(ffi_cli.InputError):
                function(**{**given, name: wrong})
                pytest.fail(f"{name}={wrong!r} was accepted")
    with pytest.raises(ffi_cli.InputError, match="no keyword ouptut; did you mean 'output'"):
        function(*arguments, ouptut="out")
    with pytest.raises(ffi_cli.InputError, match="too many"):
        function(1, 2, 3, 4)


def test_the_help_has_headings_and_whole_sentences():
    text = printed("--help")
    first_group = text.split("From an amplitude")[1].split("\n\n")[0]
    assert "expand" in first_group and "subtract" not in first_group
    for name, each in COMMANDS.items():
        assert f"{name} {each.summary}" in " ".join(text.split())
    for name, command in commands():
        text = printed(f"{name.replace('_', ' ')} --help")
        options = [each for each in command.params if isinstance(each, click.Option)]
        assert all(each.opts[-1] in text.split("Example")[1] for each in options)
    assert "Outside programs:\n  --ibp" in printed("expand --help")
