"""The matrices of an ε-form in all variables, from their values on one generic line.

An entry is a closed form η/sqrt(R) with logarithmic poles, and a generic line tells such forms
apart. Along a singular polynomial p, the residue of η is a multiple of sqrt(R). Unless the surface
p = 0 crosses itself, that is a polynomial there, of half the degree of R. So η is a sum of a few
monomials times dlog p or dx, and the closed sums follow from linear algebra.
"""

from collections.abc import Iterator, Sequence, Set
from functools import reduce
from itertools import combinations_with_replacement, product
from math import prod
from operator import add, lt, mul
from random import Random
from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_poly

from ffi_cli.algebra.polynomials import Exponents
from ffi_cli.algebra.rational import EPS
from ffi_cli.analytic.canonical.block.equations import (
    ALONG,
    BlockEquations,
    StraightLine,
    generator,
    in_t,
)
from ffi_cli.analytic.canonical.block.matrices import echelon_rows, null_vectors, padded

_MOST_TERMS = 1500
_SPARE_POINTS = 4

_Form = dict[str, fmpq_mpoly]  # the numerator of each dx, over the product of the letters


class _Terms(NamedTuple):
    """The forms monomial·d(function)/divisor, for some monomials."""

    function: fmpq_mpoly
    divisor: fmpq_mpoly  # the function itself, or 1
    monomials: Sequence[Exponents]


def continued_form(
    on_line: BlockEquations,
    line: StraightLine,
    letters: Sequence[fmpq_mpoly],
    roots: Sequence[Set[int]],
) -> BlockEquations | None:
    """Return the equations of M, or None if it is no such sum.

    The letters are integer polynomials, and their product is the denominator. `roots` names those
    under each master's root.
    """
    if not letters:
        return None
    one, places = letters[0] ** 0, range(on_line.size)
    tops = {x: [[one * 0 for _ in places] for _ in places] for x in line.base}
    by_root: dict[frozenset[int], list[tuple[int, int, fmpq_mpoly]]] = {}
    for i, j in product(places, places):
        factor = prod((letters[k] for k in roots[i] - roots[j]), start=one)
        by_root.setdefault(frozenset(roots[i] ^ roots[j]), []).append((i, j, factor))
    below, restricted = prod(letters, start=one), [in_t(line.restrict(p)) for p in letters]
    for root, entries in by_root.items():
        values = [in_t(on_line.numerators[ALONG][i][j] * line.restrict(f)) for i, j, f in entries]
        poles = [p for p, q in zip(letters, restricted, strict=True) if any(x % q for x in values)]
        square = prod((letters[k] for k in root), start=one)
        forms = _matched(_closed_forms(square, poles, below, list(line.base)), values, line)
        if forms is None:
            return None
        for (i, j, factor), form in zip(entries, forms, strict=True):
            for x, top in form.items():
                tops[x][i][j] = top / factor
    return BlockEquations(tops, below)


def _closed_forms(
    square: fmpq_mpoly, poles: Sequence[fmpq_mpoly], below: fmpq_mpoly, names: Sequence[str]
) -> list[_Form]:
    """Return a basis of the sums η for which η/sqrt(square) is closed."""
    context, degree = square.context(), int(square.total_degree()) // 2
    lower, every = (list(_monomials(context.names(), n)) for n in (degree - 1, degree))
    # A multiple of p times dlog p is among the terms with dx.
    groups = [_Terms(p, p, [m for m in every if any(map(lt, m, p.monoms()[0]))]) for p in poles]
    groups += [_Terms(generator(context, x), square**0, lower) for x in names]
    count = sum(len(each.monomials) for each in groups)
    if not 0 < count <= _MOST_TERMS:
        return []
    random, found = Random(count), []
    points = 1 if square.is_one() else count + _SPARE_POINTS  # Each dlog is closed.
    conditions = [_curl(groups, square, every, random) for _ in range(points)]
    factors = [
        {x: below / each.divisor * each.function.derivative(x) for x in names} for each in groups
    ]
    for numbers in map(iter, null_vectors(fmpq_mat(conditions))):
        sums = [context.from_dict({m: next(numbers) for m in each.monomials}) for each in groups]
        found.append(_combined(factors, sums))
    return found


def _monomials(names: Sequence[str], degree: int) -> Iterator[Exponents]:
    """Yield the monomials without ε, up to a total degree."""
    for k in range(degree + 1):
        for factors in combinations_with_replacement([x for x in names if x != EPS], k):
            yield tuple(map(factors.count, names))


def _curl(
    groups: Sequence[_Terms], square: fmpq_mpoly, monomials: Sequence[Exponents], random: Random
) -> list[int]:
    """Return a common multiple of each term's exterior derivative, at a random point.

    It is taken along two random directions u and v, each a sum of the operators x·∂/∂x.
    """
    names = square.context().names()
    point, u, v = ([random.randrange(1, 2**bits) for _ in names] for bits in (10, 5, 5))

    def slopes(polynomial: fmpq_mpoly) -> tuple[int, int, int]:
        gradient = [x * int(polynomial.derivative(k)(*point)) for k, x in enumerate(point)]
        return int(polynomial(*point)), sum(map(mul, gradient, u)), sum(map(mul, gradient, v))

    table = {
        m: (prod(map(pow, point, m)), sum(map(mul, m, u)), sum(map(mul, m, v))) for m in monomials
    }
    r, r_u, r_v = slopes(square)
    divisors, found = [int(each.divisor(*point)) for each in groups], []
    for k, group in enumerate(groups):
        _, f_u, f_v = slopes(group.function)
        others = prod(divisors[:k] + divisors[k + 1 :])
        a, b, c = (r_v * f_u - r_u * f_v) * others, 2 * r * f_v * others, -2 * r * f_u * others
        values = map(table.__getitem__, group.monomials)
        found += [value * (a + b * along_u + c * along_v) for value, along_u, along_v in values]
    return found


def _matched(
    basis: Sequence[_Form], values: Sequence[fmpq_poly], line: StraightLine
) -> list[_Form] | None:
    """Return the sums of the forms that have these numerators on the line, if there are such."""
    restricted = [
        in_t(line.restrict(reduce(add, (top * line.direction[x] for x, top in form.items()))))
        for form in basis
    ]
    length = max(1, *(each.length() for each in (*restricted, *values)))
    table = fmpq_mat([padded(each, length) for each in (*restricted, *values)])
    rows = echelon_rows(table.transpose())
    if list(rows) != list(range(len(basis))):
        return None
    columns = range(len(basis), len(basis) + len(values))
    return [_combined(basis, [row[k] for row in rows.values()]) for k in columns]


def _combined(forms: Sequence[_Form], weights: Sequence[fmpq | fmpq_mpoly]) -> _Form:
    found: _Form = {}
    for form, weight in zip(forms, weights, strict=True):
        for x, top in form.items():
            found[x] = top * weight + found.get(x, 0)
    return found
