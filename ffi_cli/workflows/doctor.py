"""`doctor`: which outside programs are there, and whether they work."""

from dataclasses import replace
from typing import Unpack

from ffi_cli.errors import ExternalError
from ffi_cli.external.doctor import diagnose
from ffi_cli.workflows.keywords import Asy2Paths, SingularPath, SolverPaths, TimeLimit, Writing
from ffi_cli.workflows.running import Answer, Setting, workflow

DEFAULT_TIMEOUT = 60.0


class _DoctorSetting(Writing, SolverPaths, Asy2Paths, SingularPath, TimeLimit):
    pass


@workflow("doctor")
def doctor(setting: Setting, **_: Unpack[_DoctorSetting]) -> Answer:
    programs = setting.programs
    found = list(diagnose(replace(programs, timeout=programs.timeout or DEFAULT_TIMEOUT)))
    entries = {
        program.name: {
            "status": program.status,
            "path": program.location and str(program.location.path),
            "found_by": program.location and program.location.origin,
            "version": program.version,
            "needed_for": program.needed_for,
            "message": program.message,
        }
        for program in found
    }
    failed = ", ".join(program.title for program in found if program.status == "failed")
    failure = ExternalError(f"found but not working: {failed}") if failed else None
    return Answer("doctor", (entries, [program.title for program in found]), failure)
