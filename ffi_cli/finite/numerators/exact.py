"""Numerators as exact functions of the symbols.

The solution modulo a prime has shown which monomials a numerator has. Its few coefficients are
solved for exactly, and the result is put into every limit again to see that it vanishes there.
"""

from collections.abc import Sequence

import numpy as np

from ffi_cli.algebra.memory import cached_on_owner
from ffi_cli.algebra.polynomials import Exponents, Monomials, Terms, terms_of
from ffi_cli.algebra.rational import ONE, ZERO, Point, Rational, ring
from ffi_cli.algebra.sums import minus_multiple
from ffi_cli.errors import ComputationError
from ffi_cli.family.numerators import at_point
from ffi_cli.finite.numerators.ansatz import Ansatz, normalised
from ffi_cli.finite.numerators.limits import LAMBDA, Condition, ScalingLimit
from ffi_cli.modular.arrays import row_reduce
from ffi_cli.modular.generic import GenericPoint

_SparseVector = dict[int, Rational]  # by the position of a monomial


def meets(ansatz: Ansatz, terms: Terms, condition: Condition, point: Point | None = None) -> bool:
    """Tell whether a numerator vanishes as the condition asks. Its orders must start at λ^0."""
    images = _images(ansatz, condition.limit, condition.orders.stop)
    return not at_point(sum((images[p] * value for p, value in terms), ZERO), point or {})


def exact_numerator(
    ansatz: Ansatz,
    support: Sequence[Exponents],
    conditions: Sequence[Condition],
    sample: GenericPoint,
) -> Terms:
    """Return the one numerator, up to a factor, that has just these monomials."""
    equations: list[_SparseVector] = []
    for condition in conditions:
        rows: dict[Exponents, _SparseVector] = {}  # one for each monomial that must vanish
        for column, powers in enumerate(support):
            for key, value in _image_terms(ansatz, condition, powers):
                rows.setdefault(key, {})[column] = value
        equations += rows.values()
    equations.sort(key=lambda row: (len(row), sum(len(value.num) for value in row.values())))
    solution = _solve(_independent(equations, len(support), sample), len(support))
    terms = normalised([(support[i], value) for i, value in solution.items()])
    if not terms or not all(meets(ansatz, terms, condition) for condition in conditions):
        raise ComputationError("check failed: a numerator is finite only modulo a prime")
    return terms


@cached_on_owner
def _images(ansatz: Ansatz, limit: ScalingLimit, depth: int) -> Monomials[Rational]:
    """Return the monomials in the limit, without λ^depth and higher powers."""
    context = ring([LAMBDA, *limit.coordinates, *ansatz.family.symbols])
    beyond = context.gen(context.variable_to_index(LAMBDA)) ** depth

    def times(first: Rational, second: Rational) -> Rational:
        return Rational(first.num * second.num % beyond, first.den * second.den)

    factors = [Rational(*limit.value(factor).within(context)) for factor in ansatz.factors]
    return Monomials(factors, Rational(context.constant(1)), times)


@cached_on_owner
def _image_terms(ansatz: Ansatz, condition: Condition, powers: Exponents) -> Terms:
    image = _images(ansatz, condition.limit, condition.orders.stop)[powers]
    return terms_of(image, [LAMBDA, *condition.limit.coordinates])


def _independent(
    equations: Sequence[_SparseVector], size: int, sample: GenericPoint
) -> list[_SparseVector]:
    """Keep the first equations that are independent modulo the prime."""
    matrix = np.zeros((size, len(equations)), np.uint32)
    known: dict[str, int] = {}
    for number, row in enumerate(equations):
        for column, value in row.items():
            if (key := value.key()) not in known:
                known[key] = sample.residue(value)
            matrix[column, number] = known[key]
    return [equations[i] for i in row_reduce(matrix, sample.prime)[1]] if equations else []


def _solve(rows: list[_SparseVector], size: int) -> _SparseVector:
    """Return the solution in which all unknowns that stay free are 1.

    The shortest row always goes next, and its simplest coefficient is the pivot. In the order in
    which they come, the rows of the pentagon take fifty times as long.
    """
    solved: list[tuple[int, _SparseVector]] = []
    while rows:
        row = rows.pop(min(range(len(rows)), key=lambda i: len(rows[i])))
        pivot = min(row, key=lambda k: (len(row[k].num), sum(k in other for other in rows), k))
        row = {column: value / row[pivot] for column, value in row.items()}
        solved.append((pivot, row))
        rows = [minus_multiple(x, x[pivot], row) if pivot in x else x for x in rows]
    values = dict.fromkeys(set(range(size)).difference(pivot for pivot, _ in solved), ONE)
    for pivot, row in reversed(solved):
        values[pivot] = -sum((c * values[k] for k, c in row.items() if k != pivot), ZERO)
    return {column: value for column, value in values.items() if value}
