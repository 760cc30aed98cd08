"""Run jobs of outside programs, or prepare them for the user and pick up their results.

Exit status 0 proves nothing for any of these programs: a job is done when its `read` accepts
the output. A finished job in the work folder is never run again.
"""

import shlex
import shutil
import signal
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from ffi_cli.errors import ExternalError, InputError, OutputError
from ffi_cli.external.group import run_group
from ffi_cli.external.job import (
    LOG,
    OTHER_INPUT,
    PREPARED,
    SCRIPT,
    STATUS,
    ProgramJob,
    read_output,
    variables,
    write_folder,
)
from ffi_cli.external.programs import require_program, title_of
from ffi_cli.external.settings import JobsPrepared, ProgramSettings
from ffi_cli.runtime.locks import locked

T = TypeVar("T")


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
    code = run_group(command, folder / LOG, variables(job, settings), settings.timeout)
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
    except ExternalError as error:
        others = sorted(folder.parent.glob(f"{job.prefix}-*/{PREPARED}"))
        if (folder / PREPARED).exists():
            raise ExternalError(f"{error}\nThe job prepared in {folder} has not run yet.") from None
        if others:
            note = f"The job prepared in {others[0].parent} belongs to other input."
            raise ExternalError(f"{error}\n{note}") from None
        raise
    return path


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
