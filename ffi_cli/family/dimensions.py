"""The mass dimensions of a family's symbols, read off U + F.

If all invariants and masses are rescaled together, an integral changes by a power. One symbol can
then be set to 1 while coefficients are reconstructed, and be put back afterwards.
"""

from collections.abc import Sequence
from math import gcd

from flint import fmpz_mat

from ffi_cli.algebra.rational import ring
from ffi_cli.family.model import Family, sector_with
from ffi_cli.family.symanzik import symanzik


def mass_dimensions(families: Sequence[Family], symbols: Sequence[str]) -> list[int] | None:
    """Return the symbols' mass dimensions in the first family, up to a common factor, or None.

    Symbols that it lacks get 0. The dimensions only save samples; no result depends on them.
    """
    family = families[0]
    if not family.symbols:
        return None
    context = ring(family.symbols)
    whole = symanzik(family, sector_with(family.lines))
    # The unknowns: each symbol's weight, each Feynman parameter's, and that of U + F.
    rows = []
    for powers, coefficient in (whole.u | whole.f).items():
        top, bottom = (part.monoms() for part in coefficient.within(context))
        pairs = [(above, bottom[0]) for above in top] + [(top[0], below) for below in bottom]
        rows += [[a - b for a, b in zip(*pair, strict=True)] + [*powers, 1] for pair in pairs]
    kernel, count = fmpz_mat(rows).nullspace()
    for column in range(count):
        weights = {name: int(kernel[i, column]) for i, name in enumerate(family.symbols)}
        if unit := gcd(*weights.values()):
            unit *= 1 if sum(weights.values()) > 0 else -1
            return [weights.get(name, 0) // unit for name in symbols]
    return None
