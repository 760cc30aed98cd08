"""Results at a point given by the user, which need not be generic."""

from collections.abc import Sequence

import numpy as np

from ffi_cli.algebra.points import Point, spell_point
from ffi_cli.algebra.rational import Rational
from ffi_cli.errors import ComputationError, ExternalError
from ffi_cli.family.named_masters import check_weights, named_masters
from ffi_cli.ibp.basis import Basis
from ffi_cli.ibp.rows import Rows
from ffi_cli.modular.generic import generic_points
from ffi_cli.modular.partial import reconstruct_limit
from ffi_cli.modular.reconstruction import Sampler


def check_masters_at(basis: Basis, point: Point) -> None:
    """Refuse a point at which the masters are not the generic ones."""
    families = list(basis.families.values())
    check_weights(named_masters(families), families, point)
    if point and (corner := basis.degenerate_sector(point)):
        raise ComputationError(
            f"the point {spell_point(point)} is singular: the sector of {corner} has other masters"
            " there than in general. Choose another point, or write these values into the family"
            " file to get the relations of that special family"
        )


def check_outside(outside: Rows, builtin: Rows, point: Point, salt: str, threads: int) -> None:
    """Compare an outside program's reduction, which holds at the point only, with our own."""
    for generic in generic_points(f"outside {salt}", builtin.coefficients.symbols, point):
        (theirs, good), (ours, ok) = outside.at(generic, threads), builtin.at(generic, threads)
        if good and ok:
            if not np.array_equal(theirs, ours):
                raise ExternalError(
                    "the outside program's reduction differs from the built-in solver's"
                )
            return
    where = spell_point(point) or "generic points"
    raise ComputationError(
        f"the outside program's reduction cannot be checked, since a solver is singular at {where};"
        " try --ibp builtin"
    )


def limit_at(sampler: Sampler, symbols: Sequence[str], point: Point, salt: str) -> list[Rational]:
    """Return the sampler's functions at a point where only a pivot vanishes."""
    try:
        return reconstruct_limit(sampler, symbols, point, salt)
    except ZeroDivisionError:
        raise ComputationError(
            f"the result has a pole at the singular point {spell_point(point)}; choose another"
            " point or other preferred_masters"
        ) from None
