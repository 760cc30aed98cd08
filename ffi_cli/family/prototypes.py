"""Families that are an earlier one, their *prototype*, with other names for the invariants.

Most crossings are of this kind. Each integral is then the prototype's with the same indices, as a
function of other linear combinations of the invariants. So the two families have the same masters
and the same finite integrals, and these need to be searched for only once.

The test is on U and F with a parameter for every index, since these fix all integrals. F must be
linear in the symbols. Two families pass if U is the same, and F runs through the same polynomials
as the symbols vary.
"""

from collections.abc import Sequence

from flint import fmpq_mat

from ffi_cli.algebra.rational import Rational, to_fmpq
from ffi_cli.family.identity import content_key
from ffi_cli.family.model import Family
from ffi_cli.family.symanzik import u_and_f, weighted_sum
from ffi_cli.modular.generic import generic_number, salt_of

_SPARE_POINTS = 4


def find_prototypes(families: Sequence[Family]) -> dict[str, Family]:
    """Return each family's prototype, which is the family itself if no earlier one fits."""
    found: dict[str, Family] = {}
    salt = salt_of(content_key(families))
    by_shape: dict[object, list[Family]] = {}
    for family in families:
        shape = family.loops, family.legs, family.top_sectors, len(family.symbols)
        by_shape.setdefault(shape, []).append(family)
    for alike in by_shape.values():
        first: dict[str, Family] = {}
        for family in alike:
            key = _polynomials(family, salt) if len(alike) > 1 else None
            found[family.name] = first.setdefault(key, family) if key else family
    return {family.name: found[family.name] for family in families}


def _polynomials(family: Family, salt: str) -> str | None:
    """Describe U, and the affine space of all F, by their values at generic Feynman parameters."""
    symbols = family.symbols
    linear = (x.den.is_one() and x.num.total_degree() <= 1 for x in family.coefficients)
    numeric = (x.is_constant() for each in family.propagators for x in each.products)
    if not all(linear) or not all(numeric):
        return None
    values_of_u, rows = [], []
    for k in range(len(symbols) + _SPARE_POINTS):
        weights = [Rational.of(generic_number(salt, (k, i), 2**64)) for i in range(family.size)]
        u, f = u_and_f(*weighted_sum(family, weights), family.gram)
        if not u:
            return None
        values_of_u.append(u.fraction())
        parts = [f.substitute(dict.fromkeys(symbols, 0)), *map(f.derivative, symbols)]
        rows.append([to_fmpq(part.fraction()) for part in parts])
    # The first column tells the constant part of F from those that a symbol multiplies.
    marks = [[1] + [0] * len(symbols)]
    return str((values_of_u, fmpq_mat([*marks, *rows]).transpose().rref()))
