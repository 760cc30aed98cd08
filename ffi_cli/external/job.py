"""Jobs of outside programs: run each in its folder, or prepare it and later pick up the result.

Exit status 0 proves nothing for any of these programs: a job is done when its `read` accepts
the output. A finished job in the work folder is never run again.
"""

import hashlib
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Generic, TypeVar

from ffi_cli.errors import ExternalError, InputError, OutputError
from ffi_cli.external.programs import PROGRAMS, locate, require_program, title_of
from ffi_cli.external.settings import JobsPrepared, ProgramSettings
from ffi_cli.runtime.files import locked

T = TypeVar("T")

SCRIPT = "run.sh"  # the command line
LOG = "log"  # the program's standard output and error
STATUS = "status"  # its exit status, written when it has ended
PREPARED = "prepared"  # marks a job that the user runs
OTHER_INPUT = "its result belongs to other input"

# A watcher in the group waits on a pipe from this process, and kills the group when the pipe
# closes. That covers every way for this process to end, SIGTERM and SIGKILL included.
# The outer brackets orphan the watcher, so that a program that waits for all its children ends.
_WATCHED = 'exec 3<&0 </dev/null; ( (read line <&3; kill -s KILL 0) & ); exec "$@" 3<&-'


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

    @property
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


def run_job(job: ProgramJob[T], settings: ProgramSettings) -> T:
    return run_jobs([job], settings)[0]


def run_jobs(jobs: Sequence[ProgramJob[T]], settings: ProgramSettings) -> list[T]:
    """Return each job's result, or raise ExternalError with the cause and the log's path.

    With `prepare_only` nothing is run, and JobsPrepared lists the jobs that have no result yet.
    """
    if settings.prepare_only and settings.work_dir is None:
        raise InputError("--prepare-only needs --work-dir, the folder to write the jobs to")
    results: list[T] = []
    commands: dict[str, None] = {}
    with _root(settings) as root:
        for job in jobs:
            folder = root / job.folder_name
            with locked(folder.with_name(f".{folder.name}.lock")):
                if finished := _pick_up(job, folder):
                    results += finished
                elif settings.prepare_only:
                    write_folder(job, folder, settings)
                    (folder / PREPARED).touch()
                    commands[f"cd {shlex.quote(str(folder))} && sh {SCRIPT}"] = None
                else:
                    results.append(_run(job, folder, settings))
    if commands:
        raise JobsPrepared(list(commands))
    return results


@contextmanager
def _root(settings: ProgramSettings) -> Iterator[Path]:
    """Yield the folder of all jobs. A temporary one stays only if a failure left a log in it."""
    try:
        if settings.work_dir is not None:
            settings.work_dir.mkdir(parents=True, exist_ok=True)
            yield settings.work_dir.absolute()
            return
        root, keep = Path(tempfile.mkdtemp(prefix="ffi-")), False
        try:
            yield root
        except ExternalError:
            keep = any(root.glob(f"*/{LOG}"))
            raise
        finally:
            if not keep:
                shutil.rmtree(root, ignore_errors=True)
    except OSError as error:
        place = error.filename or settings.work_dir or tempfile.gettempdir()
        raise ExternalError(f"cannot keep a job in {place}: {error.strerror}") from None


def _pick_up(job: ProgramJob[T], folder: Path) -> list[T]:
    """Return a list of the one result in the folder, or an empty list if the job must be run.

    A bad result is redone, unless the user ran the job. Then it is an error.
    """
    by_user = (folder / PREPARED).exists()
    signs = (LOG, STATUS, job.output) if by_user else (STATUS,)
    if not any((folder / name).exists() for name in signs):
        return []
    try:
        for name, text in job.files.items():
            if not (folder / name).is_file() or read_output(folder, name) != text:
                raise OutputError(f"{OTHER_INPUT}, since {name} was changed")
        if (folder / STATUS).exists():
            _check_status(read_output(folder, STATUS).strip())
        elif job.output == LOG or not (folder / job.output).exists():
            raise OutputError("it is still running, or was stopped before its end")
        return [job.read(folder)]
    except ExternalError as error:
        if not by_user:
            return []
        advice = f"\nTo start this job afresh, delete {folder}"
        raise ExternalError(_failure(job, folder, str(error)) + advice) from None


def _run(job: ProgramJob[T], folder: Path, settings: ProgramSettings) -> T:
    command = [str(_executable(job, folder, settings)), *job.arguments]
    write_folder(job, folder, settings)
    code = run_group(command, folder / LOG, _variables(job, settings), settings.timeout)
    try:
        if code is None:
            raise OutputError(f"it timed out after {settings.timeout:g} s (--timeout)")
        status = str(code if code >= 0 else 128 - code)  # as a shell reports a signal
        (folder / STATUS).write_text(status + "\n")
        _check_status(status)
        return job.read(folder)
    except ExternalError as error:
        raise ExternalError(_failure(job, folder, str(error))) from None


def _executable(job: ProgramJob[T], folder: Path, settings: ProgramSettings) -> Path:
    """Return the program's path. If it is missing, mention any job prepared for another machine."""
    try:
        path = job.executable or require_program(job.program, settings)
        for name in job.needs:
            require_program(name, settings)
        return path
    except ExternalError as error:
        if (folder / PREPARED).exists():
            raise ExternalError(f"{error}\nThe job prepared in {folder} has not run yet.") from None
        if others := sorted(folder.parent.glob(f"{job.prefix}-*/{PREPARED}")):
            note = f"The job prepared in {others[0].parent} belongs to other input."
            raise ExternalError(f"{error}\n{note}") from None
        raise


def _check_status(status: str) -> None:
    signals = {str(128 + number): number.name for number in signal.Signals}
    if status in signals:
        raise OutputError(f"it was killed by {signals[status]}")
    if status != "0":
        raise OutputError(f"it ended with exit status {status[:20] or 'unknown'}")


def _failure(job: ProgramJob[T], folder: Path, cause: str) -> str:
    """Return the message for a failed job, with the last lines of its log."""
    message = f"{title_of(job.program)} failed on {job.label}: {cause}."
    if not (folder / LOG).is_file():
        return f"{message} Its folder is {folder}"
    with (folder / LOG).open("rb") as log:
        log.seek(max(0, (folder / LOG).stat().st_size - 2000))
        lines = [line.strip() for line in log.read(2000).decode(errors="replace").splitlines()]
    last = [line for line in lines if line and line.isprintable()][-3:]
    return f"{message} Its log is {folder / LOG}" + "".join(f"\n  | {line[:200]}" for line in last)


def _variables(job: ProgramJob[T], settings: ProgramSettings) -> dict[str, str]:
    """Return what the job adds to the environment."""
    found = {PROGRAMS[name].variable: locate(name, settings) for name in job.needs}
    return {name: str(at.path) for name, at in found.items() if at} | dict(job.environment)


def write_folder(job: ProgramJob[T], folder: Path, settings: ProgramSettings) -> None:
    """Make the job's folder anew, since these programs silently reuse any old files in it."""
    script = [
        "#!/bin/sh",
        "# Run this in its own folder.",
        f"test -f {shlex.quote(next(iter(job.files), SCRIPT))} || "
        "{ echo 'run this script in its own folder' >&2; exit 2; }",
        *(f"export {key}={shlex.quote(text)}" for key, text in _variables(job, settings).items()),
        f"rm -f {STATUS} {shlex.quote(job.output)}",
        f"{_program_word(job, settings)} {shlex.join(job.arguments)} </dev/null >{LOG} 2>&1",
        "code=$?",
        f"echo $code >{STATUS}",
        "exit $code\n",
    ]
    if folder.exists():
        shutil.rmtree(folder)
    for name, text in {**job.files, **job.setup, SCRIPT: "\n".join(script)}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    (folder / SCRIPT).chmod(0o755)


def _program_word(job: ProgramJob[T], settings: ProgramSettings) -> str:
    if job.executable:
        return shlex.quote(str(job.executable))
    if location := locate(job.program, settings):
        return shlex.quote(str(location.path))
    # It is not on this machine, so the machine that runs the script looks for it.
    program = PROGRAMS[job.program]
    search = "".join(f"command -v {name} || " for name in program.file_names)
    return f'"${{{program.variable}:-$({search}echo {program.file_names[0]})}}"'


def run_group(
    command: Sequence[str], log: Path, environment: Mapping[str, str], timeout: float | None
) -> int | None:
    """Run in the log's folder, in a process group that is killed when the job or `ffi` ends.

    Return the exit status, minus a signal, or None past the time.
    """
    with (
        log.open("wb") as output,
        subprocess.Popen(
            ["/bin/sh", "-c", _WATCHED, "sh", *command],
            cwd=log.parent,
            env={**os.environ, **environment},
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        ) as process,
    ):
        try:
            return process.wait(timeout)
        except subprocess.TimeoutExpired:
            return None
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
