"""Kira and FIRE behind one interface."""

from collections.abc import Callable, Sequence

from ffi_cli.algebra.rational import Point
from ffi_cli.errors import InputError
from ffi_cli.external.fire import fire_jobs
from ffi_cli.external.job import run_jobs
from ffi_cli.external.kira import kira_jobs
from ffi_cli.external.settings import ProgramSettings
from ffi_cli.family.model import Family, Indices, sector_of
from ffi_cli.family.scaleless import is_scaleless
from ffi_cli.formats.ibp_rules import ProgramRows

Requests = Sequence[tuple[Family, Sequence[Indices]]]


def ibp_backend(
    name: str, settings: ProgramSettings
) -> Callable[[Requests, Point], list[ProgramRows]]:
    """Return a function that reduces each family's targets with `kira` or `fire`, at a point.

    A target becomes a sum over the program's own masters in the same family, with our signs and
    coefficients in `d` and the symbols that the point leaves free. A master maps to itself and
    zero is {}. The masters need not be independent: FIRE knows no symmetries.
    """
    write_jobs = {"kira": kira_jobs, "fire": fire_jobs}[name]

    def backend(requests: Requests, point: Point) -> list[ProgramRows]:
        jobs = [
            (place, job)
            for place, (family, targets) in enumerate(requests)
            if (wanted := _non_zero(family, targets))
            for job in write_jobs(family, wanted, point, settings)
        ]
        tables: list[ProgramRows] = [{target: {} for target in targets} for _, targets in requests]
        results = run_jobs([job for _, job in jobs], settings)
        for (place, _), rows in zip(jobs, results, strict=True):
            tables[place].update(rows)
        return tables

    return backend


def _non_zero(family: Family, targets: Sequence[Indices]) -> list[Indices]:
    """Return the targets for the program, in an order that gives the same job on every run."""
    for target in targets:
        if not family.covers(sector_of(target)):  # FIRE would take it for zero
            raise InputError(f"{family.integral(target)} lies outside the family's top sectors")
    wanted = {tuple(map(int, target)) for target in targets}
    return sorted(target for target in wanted if not is_scaleless(family, sector_of(target)))
