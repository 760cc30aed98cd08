"""The outside programs and where to find them: by flag, by environment variable, on PATH."""

import os
import shutil
from pathlib import Path
from typing import NamedTuple

from ffi_cli.errors import ExternalError
from ffi_cli.external.settings import ProgramSettings


class Program(NamedTuple):
    name: str  # its key in `PROGRAMS` and in `ProgramSettings.paths`
    title: str
    file_names: tuple[str, ...]  # looked for on PATH, in this order
    variable: str
    mode: int = os.X_OK  # the access that it needs

    @property
    def flag(self) -> str:
        return f"--{self.name}-path"


PROGRAMS = {
    program.name: program
    for program in (
        Program("kira", "Kira", ("kira",), "FFI_KIRA"),
        Program("fermat", "Fermat", ("fer64",), "FERMATPATH"),
        Program("fire", "FIRE", ("FIRE7", "FIRE6", "FIRE"), "FFI_FIRE"),
        Program("wolfram", "Mathematica", ("wolframscript", "wolfram"), "FFI_WOLFRAM"),
        Program("asy2", "asy2", ("asy2.1.1.m", "asy2.1.m", "asy2.m"), "FFI_ASY2", os.R_OK),
        Program("qhull", "Qhull", ("qhull",), "FFI_QHULL"),
        Program("singular", "Singular", ("Singular",), "FFI_SINGULAR"),
    )
}


class Location(NamedTuple):
    path: Path  # absolute, with links left as they are
    origin: str  # the flag, the variable or `PATH`


def locate(name: str, settings: ProgramSettings) -> Location | None:
    """Return where the program is said to be, whether or not it is there."""
    program = PROGRAMS[name]
    if name in settings.paths:
        return Location(_absolute(str(settings.paths[name]), program), program.flag)
    if given := os.environ.get(program.variable):
        return Location(_absolute(given, program), program.variable)
    for file_name in program.file_names:
        if found := shutil.which(file_name, program.mode):
            return Location(Path(found).absolute(), "PATH")
    return None


def title_of(name: str) -> str:
    """Return the name for messages. pySecDec is a Python package, and is not among `PROGRAMS`."""
    return PROGRAMS[name].title if name in PROGRAMS else name


def require_program(name: str, settings: ProgramSettings) -> Path:
    """Return the program's path. A wrong flag or variable never falls back on PATH."""
    program, location = PROGRAMS[name], locate(name, settings)
    if location is None:
        raise ExternalError(
            f"{program.title} was not found: put {' or '.join(program.file_names)} on PATH, "
            f"set {program.variable}, or give {program.flag}"
        )
    named = f"{location.origin} names {location.path}"
    if not os.path.isfile(location.path):  # noqa: PTH113 (Path.is_file raises without access)
        raise ExternalError(f"{program.title} was not found: {named}, which is not a file")
    if not os.access(location.path, program.mode):
        lack = "executable" if program.mode == os.X_OK else "readable"
        raise ExternalError(f"{program.title} cannot be used: {named}, which is not {lack}")
    return location.path


def _absolute(given: str, program: Program) -> Path:
    # Links stay unresolved: FIRE finds its other parts from the path that it was called by.
    return Path(shutil.which(given, program.mode) or given).absolute()
