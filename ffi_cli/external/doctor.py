"""Find each outside program, and give it a tiny job whose answer is known."""

import re
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal, NamedTuple

from ffi_cli.algebra.rational import Rational
from ffi_cli.errors import ExternalError, OutputError
from ffi_cli.external.asy2 import asy2_job, builtin_scalings, script_flags
from ffi_cli.external.fire import fire_jobs
from ffi_cli.external.job import LOG, ProgramJob, read_output, run_job
from ffi_cli.external.kira import kira_jobs
from ffi_cli.external.programs import PROGRAMS, Location, locate, require_program, title_of
from ffi_cli.external.pysecdec import INSTALLATION
from ffi_cli.external.settings import ProgramSettings
from ffi_cli.family.model import Family
from ffi_cli.formats.family_file.reader import family_from_definition
from ffi_cli.formats.templates import render

PYSECDEC = "pySecDec"


class Diagnosis(NamedTuple):
    name: str
    title: str
    needed_for: str
    status: Literal["ok", "missing", "failed"]
    location: Location | None
    version: str | None
    message: str  # how to get the program found, or why it failed


class _SelfTest(NamedTuple):
    needed_for: str
    run: Callable[[ProgramSettings], str]  # raises ExternalError; returns text with the version
    version: str  # a pattern whose group is the version
    needs: tuple[str, ...] = ()


def diagnose(settings: ProgramSettings) -> Iterator[Diagnosis]:
    return (diagnose_program(name, settings) for name in _SELF_TESTS)


def diagnose_program(name: str, settings: ProgramSettings) -> Diagnosis:
    test = _SELF_TESTS[name]
    location = locate(name, settings) if name in PROGRAMS else _package(name)
    found = Diagnosis(name, title_of(name), test.needed_for, "ok", location, None, "")
    try:
        if location is None and name == PYSECDEC:
            raise ExternalError(f"pySecDec was not found: {INSTALLATION}")
        for needed in (name, *test.needs) if name in PROGRAMS else ():
            require_program(needed, settings)
        version = re.search(test.version, test.run(settings), re.MULTILINE)
        return found._replace(version=version[1].strip() if version else None)
    except ExternalError as error:
        return found._replace(status="failed" if location else "missing", message=str(error))


def _package(name: str) -> Location | None:
    spec = find_spec(name)
    return Location(Path(spec.origin).parent, "Python") if spec and spec.origin else None


def _checked(
    job: ProgramJob[Any], is_right: Callable[[Any], object], settings: ProgramSettings
) -> str:
    """Run the job, refuse a wrong answer, and return the log."""

    def read(folder: Path) -> str:
        if not is_right(job.read(folder)):
            raise OutputError("its answer is wrong")
        return read_output(folder, LOG)

    checked: ProgramJob[str] = replace(job, read=read)
    return run_job(checked, settings)


def _job(program: str, file: str, *arguments: str, **more: Any) -> ProgramJob[str]:
    files = {file: render(f"doctor/{file}.j2")} if file else {}
    return ProgramJob(program, "a test", files, arguments, lambda f: read_output(f, LOG), **more)


def _printed(job: ProgramJob[str], pattern: str, settings: ProgramSettings) -> str:
    """Run a job whose log must match the pattern, and return the log."""
    return _checked(job, re.compile(pattern, re.MULTILINE).search, settings)


def _family(name: str, kinematics: dict[str, str], *propagators: str) -> Family:
    legs = sorted(set(re.findall(r"p[0-9]", " ".join(kinematics))))
    definition = {"name": name, "loop_momenta": ["l"], "external_momenta": legs}
    rest = {"kinematics": kinematics, "propagators": list(propagators)}
    return family_from_definition(definition | rest, name)


def _reduction(write_jobs: Callable[..., list[ProgramJob[Any]]], settings: ProgramSettings) -> str:
    bubble = _family("bubble", {"p1^2": "s"}, "l^2", "(l-p1)^2")
    (job,) = write_jobs(bubble, [(2, 1)], {}, settings)
    factor = (3 - Rational.symbol("d")) / Rational.symbol("s")
    return _checked(job, lambda table: table == {(2, 1): {(1, 1): factor}}, settings)


def _kira(settings: ProgramSettings) -> str:
    _reduction(kira_jobs, settings)
    return run_job(_job("kira", "", "--version"), settings)


def _fermat(settings: ProgramSettings) -> str:
    path = str(require_program("fermat", settings))
    feed = ("-c", 'exec "$0" <fermat.in', path)  # it reads nothing but standard input
    job = _job("fermat", "fermat.in", *feed, executable=Path("/bin/sh"))
    return _printed(job, r"\bx \+ 7\b", settings)


def _wolfram(settings: ProgramSettings) -> str:
    job = _job("wolfram", "test.wl", *script_flags(settings), "test.wl")
    return _printed(job, r"\b7 \+ x\b", settings)


def _asy2(settings: ProgramSettings) -> str:
    kinematics = {"p1^2": "0", "p2^2": "0", "(p1+p2)^2": "s"}
    triangle = _family("triangle", kinematics, "l^2", "(l-p1)^2", "(l+p2)^2")
    (top,) = triangle.top_sectors
    expected = builtin_scalings(triangle, top) | {(0, 0, 0)}
    return _checked(asy2_job(triangle, top, settings), lambda found: found == expected, settings)


def _qhull(settings: ProgramSettings) -> str:
    _printed(_job("qhull", "points", "Fx", "TI", "points"), r"\A3\s+([012]\s+){3}\Z", settings)
    return run_job(_job("qhull", "", "-V"), settings)


def _singular(settings: ProgramSettings) -> str:
    job = _job("singular", "test.sing", "-q", "--no-rc", "-t", "test.sing")
    _printed(job, r"\Ax\^3-y\^2\n\Z", settings)
    return run_job(_job("singular", "", "--dump-versiontuple"), settings)


def _pysecdec(settings: ProgramSettings) -> str:
    job = _job(PYSECDEC, "test.py", "test.py", executable=Path(sys.executable))
    return _printed(job, r"^sectors 3$", settings)


_SELF_TESTS = {
    "kira": _SelfTest("--ibp kira", _kira, r"Kira version:? *(.+)", ("fermat",)),
    "fermat": _SelfTest("Kira", _fermat, r"(?i)version +([0-9]\S*[0-9a-z])"),
    "fire": _SelfTest(
        "--ibp fire", lambda s: _reduction(fire_jobs, s), r"^(?:Version:|FIRE) *([0-9].*)"
    ),
    "wolfram": _SelfTest("--regions asy2", _wolfram, r'version ([^"\n]+)'),
    "asy2": _SelfTest("--regions asy2", _asy2, r"Asy([0-9][0-9.]*)", ("wolfram", "qhull")),
    "qhull": _SelfTest("asy2", _qhull, r"qhull\S* +([0-9]\S*)"),
    "singular": _SelfTest("ffi ideal", _singular, r"^([0-9].*)"),
    PYSECDEC: _SelfTest("ffi verify --secdec", _pysecdec, r"^version (.+)"),
}
