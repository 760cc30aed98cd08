from pathlib import Path

import pytest

from ffi_cli.errors import ExternalError
from ffi_cli.external.programs import locate, require_program
from ffi_cli.external.settings import ProgramSettings

pytestmark = pytest.mark.usefixtures("no_programs")


def test_flag_comes_before_variable_before_path(stand_in, monkeypatch):
    on_path, variable, flag = (stand_in(name, "") for name in ("kira-under-test", "v", "f"))
    monkeypatch.setenv("PATH", str(on_path.parent))
    assert require_program("kira", ProgramSettings()) == on_path
    monkeypatch.setenv("FFI_KIRA", str(variable))
    assert require_program("kira", ProgramSettings()) == variable
    assert require_program("kira", ProgramSettings({"kira": flag})) == flag


def test_a_missing_program_names_the_three_ways():
    assert locate("fire", ProgramSettings()) is None
    with pytest.raises(ExternalError, match="PATH.*FFI_FIRE.*--fire-path"):
        require_program("fire", ProgramSettings())


def test_a_wrong_variable_does_not_fall_back_on_path(stand_in, monkeypatch):
    folder = stand_in("kira-under-test", "").parent
    monkeypatch.setenv("PATH", str(folder))
    monkeypatch.setenv("FFI_KIRA", str(folder))
    with pytest.raises(ExternalError, match="FFI_KIRA names .*not a file"):
        require_program("kira", ProgramSettings())


def test_only_a_package_may_lack_the_right_to_execute(tmp_path):
    (tmp_path / "file").touch()
    settings = ProgramSettings({"kira": tmp_path / "file", "asy2": tmp_path / "file"})
    assert require_program("asy2", settings) == tmp_path / "file"
    with pytest.raises(ExternalError, match="not executable"):
        require_program("kira", settings)


def test_a_path_is_made_absolute_but_a_link_is_kept(stand_in, tmp_path, monkeypatch):
    (tmp_path / "FIRE6").symlink_to(stand_in("real", ""))
    monkeypatch.chdir(tmp_path)
    assert locate("fire", ProgramSettings({"fire": Path("FIRE6")})).path == tmp_path / "FIRE6"
