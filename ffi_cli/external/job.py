"""One run of an outside program, and the folder that records it."""

import hashlib
import json
import re
import shlex
import shutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Generic, TypeVar

from ffi_cli.errors import OutputError
from ffi_cli.external.programs import PROGRAMS, locate
from ffi_cli.external.settings import ProgramSettings

T = TypeVar("T")

SCRIPT = "run.sh"  # the command line
LOG = "log"  # the program's standard output and error
STATUS = "status"  # its exit status, written when it has ended
PREPARED = "prepared"  # marks a job that the user runs
OTHER_INPUT = "its result belongs to other input"


@dataclass(frozen=True)
class ProgramJob(Generic[T]):
    """What to write, what to run and how to read the result.

    `files` alone decide the result, and so the folder's name. What may change from run to run,
    such as paths and thread counts, belongs in `arguments`, `setup` or `environment`.
    """

    program: str  # a key of `PROGRAMS`; with `executable`, any name for messages
    label: str  # what the job is about, such as the family's name
    files: Mapping[str, str]  # relative path → text
    arguments: tuple[str, ...]
    read: Callable[[Path], T]  # takes the folder; raises OutputError with the cause
    output: str = LOG  # the file without which the job has not finished
    setup: Mapping[str, str] = field(default_factory=dict)  # more files
    environment: Mapping[str, str] = field(default_factory=dict)
    needs: tuple[str, ...] = ()  # other programs, whose paths it gets in their variables
    executable: Path | None = None  # for a program outside `PROGRAMS`, such as Python

    @property
    def prefix(self) -> str:
        """The part of the folder's name that jobs on other input may share."""
        return re.sub(r"[^A-Za-z0-9_-]", "_", f"{self.program}-{self.label}")[:80]

    @cached_property
    def folder_name(self) -> str:
        return f"{self.prefix}-{fingerprint(dict(self.files))}"


def fingerprint(value: object) -> str:
    """Return sixteen hexadecimal digits that identify a JSON value.

    Each driver puts a fingerprint of its input where the program repeats it in its result, and
    raises an OutputError with `OTHER_INPUT` if it does not find it there.
    """
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def read_output(folder: Path, name: str) -> str:
    """Return the text of a file that the program should have written."""
    try:
        return (folder / name).read_text(encoding="utf-8", errors="replace")
    except FileNotFoundError:
        raise OutputError(f"it wrote no {name}") from None


def variables(job: ProgramJob[T], settings: ProgramSettings) -> dict[str, str]:
    """Return what the job adds to the environment."""
    found = {PROGRAMS[name].variable: locate(name, settings) for name in job.needs}
    return {name: str(at.path) for name, at in found.items() if at} | dict(job.environment)


def write_folder(job: ProgramJob[T], folder: Path, settings: ProgramSettings) -> None:
    """Make the job's folder anew, since these programs silently reuse any old files in it."""
    if folder.exists():
        shutil.rmtree(folder)
    for name, text in {**job.files, **job.setup, SCRIPT: _script(job, settings)}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    (folder / SCRIPT).chmod(0o755)


def _script(job: ProgramJob[T], settings: ProgramSettings) -> str:
    command = f"{_program_word(job, settings)} {shlex.join(job.arguments)}"
    lines = [
        "#!/bin/sh",
        "# Run this in its own folder.",
        f"test -f {shlex.quote(next(iter(job.files), SCRIPT))} || "
        "{ echo 'run this script in its own folder' >&2; exit 2; }",
        *(f"export {key}={shlex.quote(text)}" for key, text in variables(job, settings).items()),
        f"rm -f {STATUS} {shlex.quote(job.output)}",
        f"{command} </dev/null >{LOG} 2>&1",
        "code=$?",
        f"echo $code >{STATUS}",
        "exit $code",
    ]
    return "\n".join(lines) + "\n"


def _program_word(job: ProgramJob[T], settings: ProgramSettings) -> str:
    if job.executable:
        return shlex.quote(str(job.executable))
    if location := locate(job.program, settings):
        return shlex.quote(str(location.path))
    # It is not on this machine, so the machine that runs the script looks for it.
    program = PROGRAMS[job.program]
    search = "".join(f"command -v {name} || " for name in program.file_names)
    return f'"${{{program.variable}:-$({search}echo {program.file_names[0]})}}"'
