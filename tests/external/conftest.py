import sys
from pathlib import Path

import pytest

from ffi_cli.external.programs import PROGRAMS, locate
from ffi_cli.external.settings import ProgramSettings
from ffi_cli.formats.family_file.reader import family_from_definition


@pytest.fixture(scope="session")
def samples():
    """The folder of files that the real programs wrote."""
    folder = Path(__file__).parents[3] / "shared" / "external"
    if not folder.is_dir():
        pytest.skip("the real programs' sample files are not beside the repository")
    return folder


@pytest.fixture(scope="session")
def fire():
    """Settings for the real FIRE."""
    location = locate("fire", ProgramSettings())
    if location is None:
        pytest.skip("FIRE was not found; set FFI_FIRE")
    return ProgramSettings({"fire": location.path}, timeout=600)


@pytest.fixture
def stand_in(tmp_path):
    """Write an executable from shell commands, or from Python if asked."""

    def write(name, body, python=False):
        path = tmp_path / "the programs" / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(f"#!{sys.executable if python else '/bin/sh'}\n{body}\n")
        path.chmod(0o755)
        return path

    return write


@pytest.fixture
def no_programs(monkeypatch):
    """Hide the installed programs, by giving them file names that nothing has."""
    for name, program in PROGRAMS.items():
        monkeypatch.delenv(program.variable, raising=False)
        monkeypatch.setitem(PROGRAMS, name, program._replace(file_names=(f"{name}-under-test",)))


@pytest.fixture(autouse=True)
def temporary_folder(tmp_path, monkeypatch):
    """Keep the folders of failed jobs out of the machine's temporary folder."""
    folder = tmp_path / "tmp"
    folder.mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    monkeypatch.setenv("TMPDIR", str(folder))
    return folder


@pytest.fixture(scope="session")
def kira_box():
    """Make the family of Kira's sample rules, with each propagator times a number.

    The sample does not state its kinematics. These follow from its simplest rules.
    """

    def family(*scales):
        lines = ["l^2-1", "(l+p1)^2", "(l+p1+p2)^2-1", "(l+p1+p2+p3)^2"]
        definition = {
            "name": "box",
            "loop_momenta": ["l"],
            "external_momenta": ["p1", "p2", "p3"],
            "kinematics": dict.fromkeys(["p1^2", "p2^2", "p3^2", "(p1+p2+p3)^2"], "1")
            | {"(p1+p2)^2": "s", "(p2+p3)^2": "4-s-t"},
            "propagators": [f"({c})*({x})" for c, x in zip(scales or [1] * 4, lines, strict=True)],
        }
        return family_from_definition(definition, "box")

    return family


@pytest.fixture(scope="session")
def same_value():
    """Tell whether two sums of integrals are equal once a third table has reduced both."""

    def compare(first, second, table):
        total = {}
        for sign, row in ((1, first), (-1, second)):
            for integral, outer in row.items():
                for master, inner in table[integral].items():
                    total[master] = total.get(master, 0) + sign * outer * inner
        return not any(total.values())

    return compare
