"""Run FIRE."""

import logging
from collections.abc import Sequence
from pathlib import Path

from ffi_cli.algebra.rational import Point
from ffi_cli.errors import ExternalError, OutputError
from ffi_cli.external.job import OTHER_INPUT, ProgramJob, fingerprint, read_output
from ffi_cli.external.programs import locate
from ffi_cli.external.settings import ProgramSettings
from ffi_cli.family.model import Family, Indices, Integral
from ffi_cli.formats.fire.output import parse_fire_tables
from ffi_cli.formats.fire.start import padded, start_file
from ffi_cli.formats.ibp_rules import ProgramRows, checked_reduction
from ffi_cli.formats.program_names import ProgramNames
from ffi_cli.formats.templates import render
from ffi_cli.reduction.identities import DIMENSION

MAX_INDICES = 22
MAX_LINES = 15
MAX_POWER = 100  # an index is a signed byte, and FIRE's seeds go past the targets
# FIRE keeps its threads in arrays of this length (MAX_THREADS in its common.h), and never checks.
# That holds for #threads, for #fthreads, and for #sthreads, which defaults to #threads.
MAX_THREADS = 64

_OUTPUT = "job.tables"


def fire_jobs(
    family: Family, targets: Sequence[Indices], point: Point, settings: ProgramSettings
) -> list[ProgramJob[ProgramRows]]:
    """Return the one job that reduces the targets."""
    _check_limits(family, targets)
    names = ProgramNames(family, point)
    start = start_file(names)
    # The problem number stands beside every integral, and so ties the result to this input.
    problem = 1 + int(fingerprint([start, targets]), 16) % 30_000
    integrals = render("fire/job.integrals.j2", problem=problem, targets=map(padded, targets))
    fermat = _fermat(settings)
    config = render(
        "fire/job.config.j2",
        threads=min(settings.threads, MAX_THREADS),
        fermat=fermat,
        variables=[DIMENSION, *names.symbols.values()],
        problem=problem,
    )

    def unpadded(integral: Integral) -> Integral:
        if padded(integral.indices[: family.size]) != integral.indices:
            raise OutputError(OTHER_INPUT)
        return Integral(integral.family, integral.indices[: family.size])

    def read(folder: Path) -> ProgramRows:
        rules = [
            (unpadded(integral), [(unpadded(master), text) for master, text in terms])
            for integral, terms in parse_fire_tables(read_output(folder, _OUTPUT))
        ]
        return checked_reduction(rules, str(problem), family, targets, names.read)

    files, arguments = {"job.start": start, "job.integrals": integrals}, ("-c", "job")
    setup, needs = {"job.config": config}, ("fermat",) if fermat else ()
    return [ProgramJob("fire", family.name, files, arguments, read, _OUTPUT, setup, needs=needs)]


def _fermat(settings: ProgramSettings) -> Path | None:
    """FIRE 6 brings its own Fermat. One that is only on PATH or set for Kira is left alone."""
    fermat = locate("fermat", settings) if "fermat" in settings.paths else None
    if fermat is None:
        return None
    fire = locate("fire", settings)
    if fire and any(p.name.upper().startswith("FIRE7") for p in (fire.path, fire.path.resolve())):
        logging.getLogger("ffi").info("FIRE 7 takes no --fermat-path, and uses its own algebra")
        return None
    return fermat.path


def _check_limits(family: Family, targets: Sequence[Indices]) -> None:
    for what, count, limit in (
        ("indices", family.size, MAX_INDICES),
        ("lines in a sector", max(top.bit_count() for top in family.top_sectors), MAX_LINES),
        ("as the size of an index", max(abs(n) for t in targets for n in t), MAX_POWER),
    ):
        if count > limit:
            raise ExternalError(f"FIRE takes at most {limit} {what}; {family.name} needs {count}")
