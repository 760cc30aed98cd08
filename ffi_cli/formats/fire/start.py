"""FIRE's `.start` file, which its Mathematica part would write, made from our identities.

The file holds equations rather than propagators, so FIRE inherits our signs.
"""

from math import lcm

from ffi_cli.algebra.rational import ZERO, Rational, common_denominator, ring
from ffi_cli.family.model import Indices
from ffi_cli.family.scaleless import nonzero_sectors
from ffi_cli.formats.program_names import ProgramNames
from ffi_cli.formats.templates import render
from ffi_cli.reduction.identities import DIMENSION, Identity, identities

MIN_INDICES = 3  # FIRE 7 misreads fewer, so the list is filled up with zeros
# For each shift of the seed a, the pairs (c, j) of its factor Σ c·a_j, with a_0 = 1.
Records = list[tuple[Indices, list[tuple[str, int]]]]


def start_file(names: ProgramNames) -> str:
    records = [_records(identity, names) for identity in identities(names.family)]
    size = max(names.family.size, MIN_INDICES)
    # A sector is zero if it is scaleless or has a numerator as a line.
    kept = set(nonzero_sectors(names.family))
    zero = (sector for sector in range(1 << size) if sector not in kept)
    signs = (", ".join("1" if sector >> i & 1 else "-1" for i in range(size)) for sector in zero)
    nonempty = [identity for identity in records if identity]
    return render("fire/job.start.j2", size=size, identities=nonempty, zero_sectors=signs)


def padded(indices: Indices) -> Indices:
    return indices + (0,) * (MIN_INDICES - len(indices))


def _records(identity: Identity, names: ProgramNames) -> Records:
    factors: dict[Indices, dict[int, str]] = {}
    for (raised, lowered), value in _cleared(identity, names).items():
        shift = tuple((i == raised) - (i == lowered) for i in range(names.family.size))
        factors.setdefault(padded(shift), {})[raised + 1] = names.write(value)
    return [
        (shift, [(text, j) for j, text in sorted(parts.items())])
        for shift, parts in sorted(factors.items())
    ]


def _cleared(identity: Identity, names: ProgramNames) -> Identity:
    """Return the identity at the point, scaled to polynomials with integer coefficients."""
    terms = {term: names.at_point(value) for term, value in identity.items()}
    symbols = ring([DIMENSION, *names.symbols])
    factor = Rational(common_denominator(terms.values(), symbols))
    terms = {term: value * factor for term, value in terms.items() if value != ZERO}
    multiple = lcm(*(int(c.q) for value in terms.values() for c in value.num.coeffs()))
    return {term: value * multiple for term, value in terms.items()}
