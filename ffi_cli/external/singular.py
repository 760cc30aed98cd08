"""The ideal of IR-finite numerators, from Singular."""

from pathlib import Path

from ffi_cli.algebra.polynomials import Terms
from ffi_cli.errors import OutputError
from ffi_cli.external.job import LOG, ProgramJob, read_output, run_job
from ffi_cli.external.settings import ProgramSettings
from ffi_cli.finite.numerators.ideals import Ideal
from ffi_cli.finite.numerators.limits import has_evanescent
from ffi_cli.formats.singular.ideals import ideal_script, parse_ideals

_SCRIPT = "ideal.sing"


def groebner_basis(ideal: Ideal, settings: ProgramSettings) -> list[Terms]:
    """Return a basis for an order that starts with the ideal's `weights`."""
    if ideal.evanescent and not has_evanescent(ideal.family):
        return []

    def read(folder: Path) -> list[Terms]:
        ideals = parse_ideals(read_output(folder, LOG), ideal.family, ideal.point)
        if len(ideals) != 1:
            raise OutputError(f"it printed {len(ideals)} ideals in place of one")
        return ideals[0]

    files, arguments = {_SCRIPT: ideal_script(ideal)}, ("-q", "--no-rc", "-t", _SCRIPT)
    return run_job(ProgramJob("singular", ideal.family.name, files, arguments, read), settings)
