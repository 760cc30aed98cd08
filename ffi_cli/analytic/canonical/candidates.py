"""Integrals with dots or numerators in which a canonical basis is short.

Write an integral as a vector in the canonical basis. If the vector's direction is constant, the
integral is itself a canonical master, up to a factor. If the direction does not depend on ε, the
masters are sums of such integrals with simple weights. Three points modulo a prime tell both.
"""

from collections.abc import Iterator
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from ffi_cli.algebra.rational import EPS, ONE
from ffi_cli.analytic.canonical.model import CanonicalBasis
from ffi_cli.family.model import Family, Integral, Sector, dotted, sector_of
from ffi_cli.modular import arrays
from ffi_cli.modular.arrays import Mask, Residues
from ffi_cli.modular.generic import GenericPoint, fresh_primes, generic_number
from ffi_cli.reduction.service import RecordedSums, ReductionService

_MOST_DOTS = 3


class GoodIntegrals(NamedTuple):
    """Independent integrals, each kind with the simplest first."""

    pure: list[Integral]  # a factor times a sum of canonical masters with constant weights
    factorised: list[Integral]  # a function of ε times a sum whose weights are free of ε


def good_integrals(basis: CanonicalBasis, service: ReductionService) -> GoodIntegrals:
    """Look for them in each sector that has a master of several terms."""
    families = {family.name: family for family in basis.families}
    tops = [m.integral for m in basis.masters if len(m.terms) > 1]
    sectors = dict.fromkeys((name, sector_of(indices)) for name, indices in tops)
    integrals = [x.integral for name, x in basis.old.items() if name in basis.inverse][::-1]
    integrals += [x for name, sector in sectors for x in _candidates(families[name], sector)]
    integrals.sort(key=line_count)
    recorded = service.record([{integral: ONE} for integral in integrals])
    try:
        (first, at_other_eps, elsewhere), prime = _vectors(basis, recorded)
    except ZeroDivisionError:  # The masters are right as they are.
        return GoodIntegrals([], [])
    is_factorised = _parallel(first, at_other_eps, prime)
    is_pure = is_factorised & _parallel(first, elsewhere, prime)
    order = [*np.flatnonzero(is_pure), *np.flatnonzero(is_factorised & ~is_pure)]
    # An integral may stand only for a master of its own sector, so that the blocks stay in order.
    lines = [line_count(master.integral) for master in basis.masters]
    on_cut = first * np.equal.outer([*map(line_count, integrals)], lines)
    chosen = [order[k] for k in arrays.row_reduce(on_cut[order].T, prime)[1]] if order else []
    return GoodIntegrals(*([integrals[i] for i in chosen if is_pure[i] == x] for x in (1, 0)))


def line_count(integral: Integral) -> int:
    return sector_of(integral.indices).bit_count()


def _candidates(family: Family, sector: Sector) -> Iterator[Integral]:
    """Yield a sector's simplest integrals. A graph with few lines has bubbles, which want dots."""
    dots = max(1, min(_MOST_DOTS, family.loops + 1, 3 * family.loops + 1 - sector.bit_count()))
    absent = [i for i in range(family.size) if not sector >> i & 1]
    only_dots = [(count, 0) for count in range(2, dots + 1)]
    for count, rank in [(0, 0), (1, 0), (0, 1), *only_dots, (0, 2), (1, 1)]:
        for indices in dotted(family, sector, count):
            for chosen in combinations_with_replacement(absent, rank):
                yield family.integral([n - chosen.count(i) for i, n in enumerate(indices)])


def _vectors(basis: CanonicalBasis, recorded: RecordedSums) -> tuple[list[Residues], int]:
    """Return the integrals in the canonical basis at three points, and the prime.

    The second point differs from the first in ε, the third in all else. Roots count as variables.
    """
    salt, symbols = f"short masters {recorded.key}", recorded.rows.coefficients.symbols
    prime, vectors = next(fresh_primes(salt)), []
    for which_eps, which_point in (0, 0), (1, 0), (0, 1):
        values = {
            x: generic_number(salt, (x, which_point), prime) for x in (*symbols, *basis.roots)
        }
        values[EPS] = generic_number(salt, which_eps, prime)
        reduced, ok = recorded.rows.at(
            GenericPoint(prime, symbols, tuple(map(values.__getitem__, symbols)))
        )
        if not ok:
            raise ZeroDivisionError
        rows = [basis.inverse.get(master.name, {}) for master in recorded.masters]
        inverse = [
            [row[m.name].residue(values, prime) if m.name in row else 0 for m in basis.masters]
            for row in rows
        ]
        vector = arrays.matmul(reduced, np.array(inverse, np.uint32), prime)
        vector[reduced[:, [not row for row in rows]].any(axis=1)] = 0  # It needs unsolved masters.
        vectors.append(vector)
    return vectors, prime


def _parallel(first: Residues, second: Residues, prime: int) -> Mask:
    """Say of each row whether it is a multiple of the other matrix's, and not zero."""
    place = np.arange(len(first)), first.argmax(axis=1)
    left = arrays.multiply(first, second[place][:, None], prime)
    right = arrays.multiply(second, first[place][:, None], prime)
    are_parallel: Mask = (left == right).all(axis=1) & first.any(axis=1)
    return are_parallel
