"""The ideal of IR-finite numerators, from Singular."""

from functools import partial
from pathlib import Path

from ffi_cli.algebra.points import Point
from ffi_cli.algebra.polynomials import Terms
from ffi_cli.errors import OutputError
from ffi_cli.external.job import LOG, Job, read_output
from ffi_cli.external.process import run_job
from ffi_cli.external.settings import ProgramSettings
from ffi_cli.family.model import Family
from ffi_cli.finite.numerators.ideals import Ideal
from ffi_cli.finite.numerators.limits import has_evanescent
from ffi_cli.formats.singular.ideals import ideal_script, parse_ideals

_SCRIPT = "ideal.sing"


def groebner_basis(ideal: Ideal, settings: ProgramSettings) -> list[Terms]:
    """Return a basis for an order that starts with the ideal's `weights`."""
    family, point = ideal.family, ideal.point
    if ideal.evanescent and not has_evanescent(family):
        return []
    script = ideal_script(ideal)
    arguments = ("-q", "--no-rc", "-t", _SCRIPT)
    job = Job("singular", family.name, {_SCRIPT: script}, arguments, partial(_read, family, point))
    return run_job(job, settings)


def _read(family: Family, point: Point, folder: Path) -> list[Terms]:
    ideals = parse_ideals(read_output(folder, LOG), family, point)
    if len(ideals) != 1:
        raise OutputError(f"it printed {len(ideals)} ideals in place of one")
    return ideals[0]
