"""Kira's jobs: its three YAML files, and its rules turned back to our signs."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial
from math import prod
from pathlib import Path

from ffi_cli.algebra.rational import Rational
from ffi_cli.errors import ExternalError
from ffi_cli.external.ibp_output import (
    Reduction,
    checked_reduction,
    parse_kira_masters,
    parse_kira_rules,
)
from ffi_cli.external.job import Job, OutputError, fingerprint, read_output
from ffi_cli.external.names import Names
from ffi_cli.external.settings import ProgramSettings
from ffi_cli.family.model import Family, Indices, Propagator, Sector, line_shape, sector_of
from ffi_cli.formats.templates import render

# Kira copies `d` and the symbols, each with a newline, into 100 bytes without checking the length.
MAX_SYMBOLS = (100 - len("d\n\0")) // len("zv01\n")

_TEMPLATES = ("config/kinematics.yaml", "config/integralfamilies.yaml", "jobs.yaml", "targets")


def kira_jobs(
    family: Family,
    targets: Sequence[Indices],
    point: Mapping[str, Fraction],
    settings: ProgramSettings,
) -> list[Job[Reduction]]:
    """Return a job for each top sector: Kira drops one that shares a line with a larger one."""
    shares: dict[Sector, list[Indices]] = {}
    for target in targets:
        top = next(top for top in family.top_sectors if sector_of(target) & ~top == 0)
        shares.setdefault(top, []).append(target)
    names = Names(family, point)
    if len(names.symbols) > MAX_SYMBOLS:
        raise ExternalError(
            f"Kira takes at most {MAX_SYMBOLS} symbols; {family.name} has {len(names.symbols)}. "
            "Give numbers for some with --point"
        )
    return [_job(names, top, share, settings) for top, share in shares.items()]


def _job(
    names: Names, top: Sector, targets: Sequence[Indices], settings: ProgramSettings
) -> Job[Reduction]:
    entries, scales = zip(*(_propagator(p, names) for p in names.family.propagators), strict=True)
    values = {
        "loops": names.loops,
        "legs": names.legs,
        "symbols": list(names.symbols.values()),
        "gram": names.gram(),
        "propagators": entries,
        "top": top,
        "targets": targets,
        **_seed_bounds(top, targets),
    }
    # The name stands in every rule, and so ties the result to this input.
    name = f"fam{int(fingerprint(values), 16) % 10**9:09}"
    files = {path: render(f"kira/{Path(path).name}.j2", name=name, **values) for path in _TEMPLATES}
    return Job(
        "kira",
        names.family.name,
        files,
        (f"--parallel={settings.threads}", "jobs.yaml"),
        partial(_read, names, name, targets, scales),
        output=f"results/{name}/kira_targets.m",
        needs=("fermat",),
    )


def _propagator(propagator: Propagator, names: Names) -> tuple[tuple[str, str], Fraction]:
    """Return Kira's entry, and our propagator divided by Kira's.

    Kira reads [q, c] as q² - c if q is a momentum, and as q - c if it holds scalar products.
    Only for the former does it find symmetries.
    """
    try:
        line = line_shape(propagator, names.family.loops, names.family.gram)
    except ValueError:
        line = None
    if line is None or line.linear:
        return (names.products(propagator), names.write(-propagator.constant)), Fraction(1)
    weights = zip(
        names.loops + names.legs, (*map(Rational.of, line.loop), *line.shift), strict=True
    )
    return (names.combination(dict(weights)), names.write(line.mass_squared)), line.scale


def _seed_bounds(top: Sector, targets: Sequence[Indices]) -> dict[str, int]:
    """One step past the targets, since integrals at the edge of the seeds may pass for masters."""
    return {
        "r": 1 + max(top.bit_count(), *(sum(n for n in t if n > 0) for t in targets)),
        "s": 1 + max(sum(-n for n in t if n < 0) for t in targets),
        "d": 1 + max(sum(n - 1 for n in t if n > 0) for t in targets),
    }


def _read(
    names: Names, name: str, targets: Sequence[Indices], scales: Sequence[Fraction], folder: Path
) -> Reduction:
    results = f"results/{name}"
    if not (folder / results).is_dir() and any(folder.glob("results/*/kira_targets.m")):
        raise OutputError("its result belongs to other input")
    # If every target is a master or zero, Kira has nothing to solve and writes only `masters`.
    listing = "masters.final" if (folder / results / "masters.final").exists() else "masters"
    masters = parse_kira_masters(read_output(folder, f"{results}/{listing}"))
    rules = [(master, [(master, "1")]) for master in masters]
    if not {master.indices for master in masters}.issuperset(targets):
        rules += parse_kira_rules(read_output(folder, f"{results}/kira_targets.m"))
    rows = checked_reduction(rules, name, names.family, targets, names.read)

    def weight(indices: Indices) -> Fraction:
        """Kira's integral divided by ours."""
        return prod((x**n for x, n in zip(scales, indices, strict=True)), start=Fraction(1))

    return {
        target: {master: c * (weight(master) / weight(target)) for master, c in row.items()}
        for target, row in rows.items()
    }
