"""What all commands share, tried on the real entry point with a synthetic command."""

import os
import resource
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

from ffi_cli import __version__
from ffi_cli.errors import InputError
from ffi_cli.formats.points import parse_point, placed_points
from ffi_cli.workflows.outputs import write_pieces

TOY = [sys.executable, "-c", "import toy; toy.run()"]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1] / "runtime")}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments, program=(*TOY, "reduce"), env=(), **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"} | options
    environment = ENVIRONMENT | dict(env)
    result = subprocess.run([*program, *arguments], env=environment, timeout=90, **options)
    assert "Traceback" not in result.stderr
    return result.returncode, result.stdout, result.stderr


def test_points_are_exact():
    point = parse_point("t = −3/7, s=0.1,m=1e-3,w=+.5/-2.,")
    assert point == {"m": Fraction(1, 1000), "s": Fraction(1, 10), "t": Fraction(-3, 7), "w": -0.25}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no value"),
        ("s", "not NAME=VALUE"),
        ("s=0,5", "'5' is not NAME=VALUE"),
        ("s=1 t=2", "commas"),
        ("s=1,s=1", "s is given twice"),
        ("s=1/0.0", "division by zero"),
        ("s=nan", "not a number"),
        ("s=1e999999999", "beyond the limit"),
        ("s=" + "1" * 5000, "limit of 1000"),
    ],
)
def test_bad_points(text, cause):
    with pytest.raises(InputError, match=f"^--point: .*{cause}"):
        parse_point(text)


def test_a_points_file_in_both_syntaxes():
    text = '\ufeff# scan\r\n\r\ns=1,t=0.1  # first\r\n{"t": 0.1, "s": "-3/7"}\r\n'
    Path("points").write_text(text, "utf-8", newline="")
    assert [*dict(placed_points("points", "st")).values()] == [
        {"s": 1, "t": Fraction(1, 10)},
        {"s": Fraction(-3, 7), "t": Fraction(1, 10)},
    ]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b"u=1", "u is not a symbol of the input; the symbols are s, t"),
        (b'{"s": 1', "not closed"),
        (b"[1, 2]", "not a JSON object"),
        (b'{"s": true}', "not a number"),
        (b'{"s": 1, "s": 2}', "twice"),
        (b"s=\xb5", "not UTF-8"),
    ],
)
def test_errors_in_a_points_file_name_the_line(line, cause):
    Path("points").write_bytes(b"s=1\n\n" + line)
    with pytest.raises(InputError, match=f"^points, line 3: .*{cause}"):
        [*dict(placed_points("points", "st")).values()]


def test_lines_are_written_as_they_come():
    def lines():
        assert Path("out").read_text() == "old"
        yield "first\n"
        assert Path("out").read_text() == "first\n"
        yield "second"

    Path("out").write_text("old")
    write_pieces(lines(), Path("out"), whole=False)
    assert Path("out").read_text() == "first\nsecond\n"


def test_a_result_goes_through_a_link_and_keeps_the_mode():
    Path("file").touch(0o600), Path("link").symlink_to("file")
    write_pieces(["new"], Path("link"))
    assert Path("link").is_symlink() and Path("file").read_text() == "new\n"
    assert Path("file").stat().st_mode & 0o777 == 0o600


def test_a_result_that_does_not_fit_spares_the_old_file():
    def restrict():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    Path("out").write_text("old")
    options = {"preexec_fn": restrict, "env": {"PYTHONDONTWRITEBYTECODE": "1"}}
    status, _, errors = run("--repeat", "999", "-o", "out", **options)
    assert (status, errors) == (1, "ffi: out: cannot write it: File too large\n")
    assert [path.read_text() for path in Path().iterdir()] == ["old"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize("arguments", [[], ["-o", "/dev/full"], ["--help"]])
def test_a_full_disk(arguments):
    with Path("/dev/full").open("w") as full:
        status, _, errors = run(*arguments, stdout=full)
    assert status == 1 and errors.endswith("No space left on device\n") and errors.count("\n") == 1


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["-o", "nowhere/out", "--trouble", "allocates"], 2, "nowhere/out: cannot write it"),
        (["--stats", "nowhere/stats", "--trouble", "allocates"], 2, "nowhere/stats: cannot write"),
        (["--echo", "absent"], 2, "absent: cannot read it"),
        (["--point", "s=1", "--point", "s=2"], 2, "twice"),
        (["--jobs", "0"], 2, "--jobs"),
        (["--format", "xml"], 2, "'text', 'json'"),
        (["--scheduler", ""], 2, "neither an address"),
        (["--trouble", "opens"], 1, "no-such-file: No such file"),
    ],
)
def test_failures_are_messages(arguments, status, cause):
    result = run(*arguments)
    assert result[:2] == (status, "") and cause in result[2]


@pytest.mark.parametrize("target", ["-", "/dev/stdout"])
def test_standard_streams(target):
    assert run("--echo", "-", "-o", target, input="\ufeffε\r\n") == (0, "ε\n", "")


def test_a_redirected_dev_stdout_is_not_replaced():
    Path("log").write_text("before\n")
    with Path("log").open("a") as log:
        run("-o", "/dev/stdout", stdout=log)
    assert Path("log").read_text("utf-8") == "before\nε {}\n"


def test_a_named_pipe():
    os.mkfifo("pipe")
    with subprocess.Popen([*TOY, "reduce", "-o", "pipe"], env=ENVIRONMENT):
        assert Path("pipe").read_text("utf-8") == "ε {}\n"


@pytest.mark.parametrize("arguments", [[], ["--repeat", "99999"], ["--help"], ["--points", "-"]])
def test_a_closed_pipe_ends_quietly(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    assert run(*arguments, stdout=writer, input="s=1") == (141, None, "")
    os.close(writer)


def test_results_and_warnings_are_utf8_in_any_locale():
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONIOENCODING": "ascii"}
    assert run("--trouble", "warns", env=ascii_only) == (0, "ε {}\n", "ffi: warning: mind ε\n")


def test_version_and_usage():
    module = sys.executable, "-m", "ffi_cli"
    assert run("--version", program=module) == (0, f"ffi, version {__version__}\n", "")
    status, _, errors = run("redcue", program=module)
    assert status == 2 and "No such command" in errors and "reduce" in errors


def test_shell_completion():
    assert "complete " in run(program=TOY, env={"_FFI_COMPLETE": "bash_source"})[1]
    words = {"_FFI_COMPLETE": "bash_complete", "COMP_CWORD": "7"}
    words["COMP_WORDS"] = "ffi reduce --point s -o nowhere/out --format j"
    assert run(program=TOY, env=words) == (0, "plain,json\n", "")


def test_start_up_imports_nothing_heavy():
    _, _, log = run(env={"PYTHONPROFILEIMPORTTIME": "1"})
    modules = {line.split("|")[-1].strip() for line in log.splitlines()}
    assert "click" in modules
    assert not modules & {"numpy", "sympy", "rich", "jinja2", "distributed", "matplotlib"}


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
def test_numpy_starts_no_threads():
    code = (
        "import atexit, os, runpy, threading; "
        "tasks = lambda: len(os.listdir('/proc/self/task')); "
        "atexit.register(lambda: print(tasks() - threading.active_count())); "
        "atexit.register(__import__, 'numpy'); "
        "runpy.run_module('ffi_cli', run_name='__main__')"
    )
    output = run("--version", program=(sys.executable, "-c", code))[1]
    assert output.splitlines()[-1] == "1"  # the watchdog's native thread
