"""Check the infrared regions against asy2, which runs in Mathematica."""

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import partial
from pathlib import Path

from ffi_cli.errors import ComputationError
from ffi_cli.external.job import Job, OutputError, fingerprint, read_output
from ffi_cli.external.names import Names
from ffi_cli.external.process import run_jobs
from ffi_cli.external.programs import locate
from ffi_cli.external.settings import ProgramSettings
from ffi_cli.family.model import Family, Sector, positions
from ffi_cli.family.scaleless import is_scaleless
from ffi_cli.formats.templates import render
from ffi_cli.regions.infrared import ir_regions

Scaling = tuple[Fraction, ...]  # Feynman parameter i scales as η^(entry i); the largest entry is 0

_OUTPUT = "regions.m"
_ENTRY = re.compile(r"-?[0-9]{1,9}(?:/[1-9][0-9]{0,8})?")


def compare_regions(family: Family, settings: ProgramSettings) -> None:
    """Run asy2 on each top sector. Raise ComputationError if its regions are not ours."""
    # Qhull needs two dimensions, and so two lines. A scaleless sector has nothing to expand.
    tops = [t for t in family.top_sectors if t.bit_count() > 1 and not is_scaleless(family, t)]
    found = run_jobs([asy2_job(family, top, settings) for top in tops], settings)
    for top, theirs in zip(tops, found, strict=True):
        ours = builtin_scalings(family, top)
        theirs = {scaling for scaling in theirs if any(scaling)}
        if theirs != ours:
            raise ComputationError(
                f"asy2's regions of {family.integral([top >> i & 1 for i in range(family.size)])} "
                f"differ from the built-in ones. Only asy2 has: {_listed(theirs - ours)}. "
                f"Only ffi has: {_listed(ours - theirs)}."
            )


def builtin_scalings(family: Family, top: Sector) -> set[Scaling]:
    """Return our regions in asy2's form, but for the one in which all lines scale alike."""
    regions = ir_regions(family, top)
    scalings = {_shifted([region.weights[i] for i in positions(top)]) for region in regions}
    return {scaling for scaling in scalings if any(scaling)}


def asy2_job(family: Family, top: Sector, settings: ProgramSettings) -> Job[set[Scaling]]:
    names = Names(family, {})
    propagators = [family.propagators[i] for i in positions(top)]
    values = {
        "loops": names.loops,
        "gram": names.gram(),
        "propagators": [(names.products(p), names.write(p.constant)) for p in propagators],
    }
    key = fingerprint(values)
    return Job(
        "wolfram",
        f"asy2-{family.name}",
        {"job.wl": render("asy2/job.wl.j2", key=key, output=_OUTPUT, **values)},
        (*script_flags(settings), "job.wl"),
        partial(_read, key, len(propagators)),
        output=_OUTPUT,
        needs=("asy2", "qhull"),
    )


def script_flags(settings: ProgramSettings) -> tuple[str, ...]:
    location = locate("wolfram", settings)
    if location is None:  # a job for another machine, which may have either program
        return ("-script",)
    return ("-file",) if "wolframscript" in location.path.name.lower() else ("-noprompt", "-script")


def parse_regions(text: str, lines: int) -> set[Scaling]:
    """Read asy2's list of vectors. Each is defined up to a common shift, which is taken out."""
    text = "".join(text.split())
    if text == "{}":
        raise OutputError("asy2 found no region, not even the hard one")
    vectors = [vector.split(",") for vector in text[2:-2].split("},{")]
    if (text[:2], text[-2:]) != ("{{", "}}") or not all(
        _ENTRY.fullmatch(entry) for vector in vectors for entry in vector
    ):
        raise OutputError(f"asy2's result is no complete list of regions: {text[:60]!r}")
    if any(len(vector) != lines for vector in vectors):
        raise OutputError(f"asy2's regions do not have {lines} entries, one for each line")
    return {_shifted([Fraction(entry) for entry in vector]) for vector in vectors}


def _read(key: str, lines: int, folder: Path) -> set[Scaling]:
    heading, _, regions = read_output(folder, _OUTPUT).partition("\n")
    if regions.strip() and heading.strip() != f'"{key}"':
        raise OutputError("its result belongs to other input")
    return parse_regions(regions, lines)


def _shifted(vector: Sequence[Fraction]) -> Scaling:
    return tuple(entry - max(vector) for entry in vector)


def _listed(scalings: Iterable[Scaling]) -> str:
    return ", ".join(f"({','.join(map(str, scaling))})" for scaling in sorted(scalings)) or "none"
