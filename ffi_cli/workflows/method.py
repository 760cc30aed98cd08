"""Reads the options that choose the finite integrals, the UV mass and the IBP program."""

import re
from collections.abc import Sequence

from ffi_cli.algebra.rational import Point, Rational
from ffi_cli.errors import InputError, located
from ffi_cli.external.settings import ProgramSettings
from ffi_cli.finite.integrand import TopSectorBounds
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.reduction.recording import Backend
from ffi_cli.workflows.keywords import ExactValue, as_text, even_dimension, listed, refuse

# A text such as "6:3:1", or a list of such texts or of triples such as (6, 3, 1).
BoundsLike = str | Sequence[str | tuple[int, int, int]]

MOST_POWERS = 10  # dots or numerator rank


def read_bounds(given: BoundsLike) -> tuple[TopSectorBounds, ...]:
    with located("--seeds"):
        return tuple(_bounds(":".join(map(as_text, listed(each)))) for each in listed(given))


def _bounds(text: str) -> TopSectorBounds:
    if not (match := re.fullmatch(r"(\d{1,3}):(\d{1,3}):(\d{1,3})", text, re.ASCII)):
        refuse(text, "DIM:RANK:DOTS, such as 6:3:1")
    bounds = TopSectorBounds(*map(int, match.groups()))
    even_dimension(bounds.dimension, lowest=4)
    if max(bounds.rank, bounds.dots) > MOST_POWERS:
        raise InputError(f"{text!r}: rank and dots can be at most {MOST_POWERS}")
    return bounds


def read_uv_mass(given: ExactValue) -> Rational:
    with located("--uv-mass-squared"):
        return parse_rational(str(given))


def choose_backend(name: str, programs: ProgramSettings, point: Point) -> Backend | None:
    """Return the outside program that `--ibp` names, set to work at the point."""
    if name == "builtin":
        if programs.prepare_only:
            raise InputError("--prepare-only needs an outside program, such as --ibp fire")
        return None
    from ffi_cli.external.backends import ibp_backend

    backend = ibp_backend(name, programs)
    return lambda requests: backend(requests, point)
