"""Run Kira, and turn its rules back to our signs."""

from collections.abc import Sequence
from fractions import Fraction
from math import prod
from pathlib import Path

from ffi_cli.algebra.rational import Point
from ffi_cli.errors import ExternalError, OutputError
from ffi_cli.external.job import OTHER_INPUT, ProgramJob, fingerprint, read_output
from ffi_cli.external.settings import ProgramSettings
from ffi_cli.family.model import Family, Indices, Sector, sector_of
from ffi_cli.formats.ibp_rules import ProgramRows, checked_reduction
from ffi_cli.formats.kira.job import template_values
from ffi_cli.formats.kira.output import parse_kira_masters, parse_kira_rules
from ffi_cli.formats.program_names import ProgramNames
from ffi_cli.formats.templates import render

# Kira copies `d` and the symbols, each with a newline, into 100 bytes without checking the length.
MAX_SYMBOLS = (100 - len("d\n\0")) // len("zv01\n")

_TEMPLATES = ("config/kinematics.yaml", "config/integralfamilies.yaml", "jobs.yaml", "targets")


def kira_jobs(
    family: Family, targets: Sequence[Indices], point: Point, settings: ProgramSettings
) -> list[ProgramJob[ProgramRows]]:
    """Return a job for each top sector, since Kira ignores one that overlaps with a larger one."""
    shares: dict[Sector, list[Indices]] = {}
    for target in targets:
        shares.setdefault(family.top_of(sector_of(target)), []).append(target)
    names = ProgramNames(family, point)
    if len(names.symbols) > MAX_SYMBOLS:
        raise ExternalError(
            f"Kira takes at most {MAX_SYMBOLS} symbols; {family.name} has {len(names.symbols)}. "
            "Give numbers for some with --point"
        )
    return [_job(names, top, share, settings) for top, share in shares.items()]


def _job(
    names: ProgramNames, top: Sector, targets: Sequence[Indices], settings: ProgramSettings
) -> ProgramJob[ProgramRows]:
    values, scales = template_values(names, top, targets)
    # The name stands in every rule, and so ties the result to this input.
    name = f"fam{int(fingerprint(values), 16) % 10**9:09}"
    files = {path: render(f"kira/{Path(path).name}.j2", name=name, **values) for path in _TEMPLATES}
    results = f"results/{name}"
    output = f"{results}/kira_targets.m"

    def weight(indices: Indices) -> Fraction:
        """Return Kira's integral divided by ours."""
        return prod((x**n for x, n in zip(scales, indices, strict=True)), start=Fraction(1))

    def read(folder: Path) -> ProgramRows:
        if not (folder / results).is_dir() and any(folder.glob("results/*/kira_targets.m")):
            raise OutputError(OTHER_INPUT)
        # If every target is a master or zero, Kira has nothing to solve and writes only `masters`.
        listing = "masters.final" if (folder / results / "masters.final").exists() else "masters"
        masters = parse_kira_masters(read_output(folder, f"{results}/{listing}"))
        rules = [(master, [(master, "1")]) for master in masters]
        if not {master.indices for master in masters}.issuperset(targets):
            rules += parse_kira_rules(read_output(folder, output))
        rows = checked_reduction(rules, name, names.family, targets, names.read)
        return {
            target: {master: c * (weight(master) / weight(target)) for master, c in row.items()}
            for target, row in rows.items()
        }

    arguments = f"--parallel={settings.threads}", "jobs.yaml"
    return ProgramJob("kira", names.family.name, files, arguments, read, output, needs=("fermat",))
