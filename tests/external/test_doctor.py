import json

import pytest
from click.testing import CliRunner

from ffi_cli.cli.main import ffi
from ffi_cli.errors import ExternalError
from ffi_cli.external import doctor
from ffi_cli.external.programs import PROGRAMS
from ffi_cli.external.settings import ProgramSettings
from ffi_cli.workflows.doctor import DEFAULT_TIMEOUT

command = ffi.get_command(None, "doctor")


@pytest.fixture
def nothing_installed(no_programs, monkeypatch):
    monkeypatch.setattr(doctor, "find_spec", lambda name: None)


def report(*arguments):
    result = CliRunner().invoke(command, ["--format", "json", *map(str, arguments)])
    return json.loads(result.stdout)["programs"], result


def test_missing_programs_are_no_error(nothing_installed):
    programs, result = report()
    assert result.exit_code == 0
    assert {"kira", "fermat", "fire", "wolfram", "asy2", "singular", "pySecDec"} <= set(programs)
    assert {(entry["status"], entry["path"]) for entry in programs.values()} == {("missing", None)}
    assert "set FFI_KIRA" in CliRunner().invoke(command).stdout


@pytest.mark.parametrize("name", ["kira", "fermat", "fire", "wolfram", "qhull", "singular"])
def test_a_program_that_does_nothing_fails(stand_in, nothing_installed, name):
    idle = stand_in("idle", "")
    programs, result = report(f"--{name}-path", idle, "--fermat-path", idle)
    assert isinstance(result.exception, ExternalError)
    assert (programs[name]["status"], programs[name]["found_by"]) == ("failed", f"--{name}-path")
    assert "Its log is" in programs[name]["message"]


@pytest.mark.parametrize("name", [*PROGRAMS, doctor.PYSECDEC])
def test_an_installed_program_passes(name):
    found = doctor.diagnose_program(name, ProgramSettings(timeout=DEFAULT_TIMEOUT))
    if found.status == "missing":
        pytest.skip(f"{name} was not found")
    assert found.status == "ok", found.message
    assert found.version[0].isdigit()


@pytest.mark.parametrize("value", ["0", "-1", "nan", "inf", "soon"])
def test_a_bad_timeout_is_a_usage_error(value):
    result = CliRunner().invoke(command, ["--timeout", value])
    assert getattr(result.exception, "status", result.exit_code) == 2
