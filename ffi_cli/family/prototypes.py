"""Families that are an earlier one, their *prototype*, with other names for the invariants.

Most crossings are of this kind. Each integral is then the prototype's with the same indices, as a
function of other linear combinations of the invariants. So the two families have the same masters
and the same finite integrals, and these need to be searched for only once.

The test is on U and F with a parameter for every index, since these fix all integrals. F must be
linear in the symbols. Two families pass if U is the same, and F runs through the same polynomials
as the symbols vary.
"""

from collections.abc import Sequence
from random import Random

from flint import fmpq_mat

from ffi_cli.algebra.linear import dot
from ffi_cli.algebra.rational import Rational, to_fmpq, to_fraction
from ffi_cli.family.identity import content_key
from ffi_cli.family.model import Family

_SPARE_POINTS = 4


def find_prototypes(families: Sequence[Family]) -> dict[str, Family]:
    """Return each family's prototype, which is the family itself if no earlier one fits."""
    found: dict[str, Family] = {}
    seed = repr(content_key(families))
    by_shape: dict[object, list[Family]] = {}
    for family in families:
        shape = family.loops, family.legs, family.top_sectors, len(family.symbols)
        by_shape.setdefault(shape, []).append(family)
    for alike in by_shape.values():
        first: dict[str, Family] = {}
        for family in alike:
            key = _polynomials(family, seed) if len(alike) > 1 else None
            found[family.name] = first.setdefault(key, family) if key else family
    return {family.name: found[family.name] for family in families}


def _polynomials(family: Family, seed: str) -> str | None:
    """Describe U, and the affine space of all F/U, by their values at random parameters."""
    symbols, random = family.symbols, Random(seed)
    linear = (x.den.is_one() and x.num.total_degree() <= 1 for x in family.coefficients)
    numeric = (x.is_constant() for each in family.propagators for x in each.products)
    if not all(linear) or not all(numeric):
        return None
    determinants, rows = [], []
    for _ in range(len(symbols) + _SPARE_POINTS):
        weights = [Rational.of(random.getrandbits(64)) for _ in range(family.size)]
        form = fmpq_mat(family.loops, family.loops + family.legs)
        for k, (a, b) in enumerate(family.products):
            total = dot(weights, [each.products[k] for each in family.propagators]).fraction()
            form[a, b] = to_fmpq(total if a == b else total / 2)
            if b < family.loops:
                form[b, a] = form[a, b]
        square = fmpq_mat([row[: family.loops] for row in form.tolist()])
        if not square.det():
            return None
        mixed = fmpq_mat(
            family.loops, family.legs, [x for r in form.tolist() for x in r[family.loops :]]
        )
        outer = (mixed.transpose() * square.solve(mixed)).entries()
        ratio = dot(
            [x for row in family.gram for x in row], [Rational.of(to_fraction(x)) for x in outer]
        ) - dot(weights, [each.constant for each in family.propagators])
        determinants.append(square.det())
        parts = [ratio.substitute(dict.fromkeys(symbols, 0)), *map(ratio.derivative, symbols)]
        rows.append([to_fmpq(part.fraction()) for part in parts])
    # The first column tells the constant part of F from those that a symbol multiplies.
    marks = [[1] + [0] * len(symbols)]
    return str((determinants, fmpq_mat([*marks, *rows]).transpose().rref()))
