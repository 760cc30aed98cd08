"""Check the infrared regions against asy2, which runs in Mathematica."""

from collections.abc import Iterable
from pathlib import Path

from ffi_cli.errors import ComputationError, OutputError
from ffi_cli.external.job import OTHER_INPUT, ProgramJob, fingerprint, read_output, run_jobs
from ffi_cli.external.programs import locate
from ffi_cli.external.settings import ProgramSettings
from ffi_cli.family.model import Family, Sector, positions
from ffi_cli.family.scaleless import is_scaleless
from ffi_cli.formats.mathematica.asy2 import RegionVector, parse_regions, shifted
from ffi_cli.formats.program_names import ProgramNames
from ffi_cli.formats.templates import render
from ffi_cli.regions.infrared import ir_regions

_OUTPUT = "regions.m"


def compare_regions(family: Family, settings: ProgramSettings) -> None:
    """Run asy2 on each top sector. Raise ComputationError if its regions are not ours."""
    # Qhull needs two dimensions, and so two lines. A scaleless sector has nothing to expand.
    tops = [t for t in family.top_sectors if t.bit_count() > 1 and not is_scaleless(family, t)]
    found = run_jobs([asy2_job(family, top, settings) for top in tops], settings)
    for top, theirs in zip(tops, found, strict=True):
        ours, theirs = builtin_scalings(family, top), set(filter(any, theirs))
        if theirs != ours:
            raise ComputationError(
                f"asy2's regions of {family.corner(top)} "
                f"differ from the built-in ones. Only asy2 has: {_listed(theirs - ours)}. "
                f"Only ffi has: {_listed(ours - theirs)}."
            )


def builtin_scalings(family: Family, top: Sector) -> set[RegionVector]:
    """Return our regions in asy2's form, except for the one in which all lines scale alike."""
    regions = ir_regions(family, top)
    scalings = {shifted([region.weights[i] for i in positions(top)]) for region in regions}
    return set(filter(any, scalings))


def asy2_job(
    family: Family, top: Sector, settings: ProgramSettings
) -> ProgramJob[set[RegionVector]]:
    names = ProgramNames(family, {})
    propagators = [family.propagators[i] for i in positions(top)]
    values = {
        "loops": names.loops,
        "gram": names.gram(),
        "propagators": [(names.products(p), names.write(p.constant)) for p in propagators],
    }
    key = fingerprint(values)

    def read(folder: Path) -> set[RegionVector]:
        heading, _, regions = read_output(folder, _OUTPUT).partition("\n")
        if regions.strip() and heading.strip() != f'"{key}"':
            raise OutputError(OTHER_INPUT)
        return parse_regions(regions, len(propagators))

    files = {"job.wl": render("asy2/job.wl.j2", key=key, output=_OUTPUT, **values)}
    label, arguments = f"asy2-{family.name}", (*script_flags(settings), "job.wl")
    return ProgramJob("wolfram", label, files, arguments, read, _OUTPUT, needs=("asy2", "qhull"))


def script_flags(settings: ProgramSettings) -> tuple[str, ...]:
    location = locate("wolfram", settings)
    if location is None:  # a job for another machine, which may have either program
        return ("-script",)
    return ("-file",) if "wolframscript" in location.path.name.lower() else ("-noprompt", "-script")


def _listed(scalings: Iterable[RegionVector]) -> str:
    return ", ".join(f"({','.join(map(str, scaling))})" for scaling in sorted(scalings)) or "none"
