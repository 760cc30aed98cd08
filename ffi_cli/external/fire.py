"""FIRE's jobs. We write the `.start` file that its Mathematica part would, from our identities.

That file holds equations rather than propagators, so FIRE inherits our signs.
"""

import logging
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from math import lcm
from pathlib import Path

from ffi_cli.algebra.rational import ZERO, Rational, common_denominator, ring
from ffi_cli.errors import ExternalError
from ffi_cli.external.ibp_output import Reduction, checked_reduction, parse_fire_tables
from ffi_cli.external.job import Job, OutputError, fingerprint, read_output
from ffi_cli.external.names import Names
from ffi_cli.external.programs import locate
from ffi_cli.external.settings import ProgramSettings
from ffi_cli.family.model import Family, Indices, Integral
from ffi_cli.family.scaleless import nonzero_sectors
from ffi_cli.formats.templates import render
from ffi_cli.ibp.identities import DIMENSION, Identity, identities

MIN_INDICES = 3  # FIRE 7 misreads fewer, so the list is filled up with zeros
MAX_INDICES = 22
MAX_LINES = 15
MAX_POWER = 100  # an index is a signed byte, and FIRE's seeds go past the targets

_OUTPUT = "job.tables"

# For each shift of the seed a, the pairs (c, j) of its factor Σ c·a_j, with a_0 = 1.
Records = list[tuple[Indices, list[tuple[str, int]]]]


def fire_jobs(
    family: Family,
    targets: Sequence[Indices],
    point: Mapping[str, Fraction],
    settings: ProgramSettings,
) -> list[Job[Reduction]]:
    """Return the one job that reduces the targets."""
    _check_limits(family, targets)
    names = Names(family, point)
    records = [_records(identity, names) for identity in identities(family)]
    start = render(
        "fire/job.start.j2",
        size=max(family.size, MIN_INDICES),
        identities=[identity for identity in records if identity],
        zero_sectors=_zero_sectors(family),
    )
    # The problem number stands beside every integral, and so ties the result to this input.
    problem = 1 + int(fingerprint([start, targets]), 16) % 30_000
    integrals = render("fire/job.integrals.j2", problem=problem, targets=map(_padded, targets))
    fermat = _fermat(settings)
    config = render(
        "fire/job.config.j2",
        threads=settings.threads,
        fermat=fermat,
        variables=[DIMENSION, *names.symbols.values()],
        problem=problem,
    )
    job = Job(
        "fire",
        family.name,
        {"job.start": start, "job.integrals": integrals},
        ("-c", "job"),
        partial(_read, names, problem, targets),
        output=_OUTPUT,
        setup={"job.config": config},
        needs=("fermat",) if fermat else (),
    )
    return [job]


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


def _padded(indices: Indices) -> Indices:
    return indices + (0,) * (MIN_INDICES - len(indices))


def _check_limits(family: Family, targets: Sequence[Indices]) -> None:
    for what, count, limit in (
        ("indices", family.size, MAX_INDICES),
        ("lines in a sector", max(top.bit_count() for top in family.top_sectors), MAX_LINES),
        ("as the size of an index", max(abs(n) for t in targets for n in t), MAX_POWER),
    ):
        if count > limit:
            raise ExternalError(f"FIRE takes at most {limit} {what}; {family.name} needs {count}")


def _records(identity: Identity, names: Names) -> Records:
    factors: dict[Indices, dict[int, str]] = {}
    for (raised, lowered), value in _cleared(identity, names).items():
        shift = tuple((i == raised) - (i == lowered) for i in range(names.family.size))
        factors.setdefault(_padded(shift), {})[raised + 1] = names.write(value)
    return [
        (shift, [(text, j) for j, text in sorted(parts.items())])
        for shift, parts in sorted(factors.items())
    ]


def _cleared(identity: Identity, names: Names) -> Identity:
    """Return the identity at the point, scaled to polynomials with integer coefficients."""
    terms = {term: names.at_point(value) for term, value in identity.items()}
    symbols = ring([DIMENSION, *names.symbols])
    factor = Rational(common_denominator(terms.values(), symbols))
    terms = {term: value * factor for term, value in terms.items() if value != ZERO}
    multiple = lcm(*(int(c.q) for value in terms.values() for c in value.num.coeffs()))
    return {term: value * multiple for term, value in terms.items()}


def _zero_sectors(family: Family) -> Iterator[str]:
    """Yield the signs of each sector that is scaleless or has a numerator as a line."""
    kept = set(nonzero_sectors(family))
    size = max(family.size, MIN_INDICES)
    for sector in range(1 << size):
        if sector not in kept:
            yield ", ".join("1" if sector >> i & 1 else "-1" for i in range(size))


def _read(names: Names, problem: int, targets: Sequence[Indices], folder: Path) -> Reduction:
    def unpadded(integral: Integral) -> Integral:
        indices = integral.indices[: names.family.size]
        if _padded(indices) != integral.indices:
            raise OutputError("its result belongs to other input")
        return Integral(integral.family, indices)

    rules = [
        (unpadded(integral), [(unpadded(master), text) for master, text in terms])
        for integral, terms in parse_fire_tables(read_output(folder, _OUTPUT))
    ]
    return checked_reduction(rules, str(problem), names.family, targets, names.read)
