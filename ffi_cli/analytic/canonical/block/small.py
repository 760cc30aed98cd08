"""A constant change of basis that makes the numbers in an ε-form small.

The basis that was found belongs to an arbitrary point and value of ε, and its numbers show it.
Eigenvectors of the residues know of neither, so we build the basis from them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from itertools import combinations
from math import prod

from flint import fmpq, fmpq_mat, fmpz

from ffi_cli.algebra.rational import EPS, ONE, Rational, to_fraction
from ffi_cli.analytic.canonical.block.equations import BlockEquations
from ffi_cli.analytic.canonical.block.matrices import (
    PolynomialMatrix,
    common_factor,
    echelon_rows,
    null_vectors,
    product,
    unit_matrix,
)
from ffi_cli.analytic.canonical.block.sample import Shape

_Vector = tuple[fmpq, ...]


def with_small_numbers(shape: Shape) -> Shape:
    """Return the same form in a better basis. Only masters with the same root are mixed."""
    size = shape.form.size
    groups = [shape.radicands.index(each) for each in shape.radicands]
    parts = _constant_matrices(shape.form)
    vectors = _basis(shape.residues, parts, groups)
    change = fmpq_mat([list(each) for each in vectors]).transpose()
    inverse = change.inv()
    scales = _scales([inverse * each * change for each in (*shape.residues, *parts)], size)
    change *= fmpq_mat([[scales[i] * int(i == j) for j in range(size)] for i in range(size)])
    radicands = [shape.radicands[next(i for i, x in enumerate(each) if x)] for each in vectors]
    return replace(_in_basis(shape, change), radicands=radicands)


def common_factors(rows: Sequence[Sequence[Rational]], form: BlockEquations) -> list[Rational]:
    """Return for each row the factor in ε, and the number, that all coupled rows have in common."""
    places, parts = range(len(rows)), [{i} for i in range(len(rows))]
    for i, j in combinations(places, 2):
        if any(m[i][j] or m[j][i] for m in form.numerators.values()):
            joined = parts[i] | parts[j]
            parts = [joined if k in joined else parts[k] for k in places]
    found = {
        i: _content([each for k in parts[i] for each in rows[k] if each])
        for i in places
        if i == min(parts[i])
    }
    return [found[min(part)] for part in parts]


def _content(values: Sequence[Rational]) -> Rational:
    shared = Rational(common_factor(x.num for x in values), common_factor(x.den for x in values))
    powers = [(Rational(p), power) for p, power in shared.factors()[1]]
    factor = prod((p**power for p, power in powers if p.symbols == (EPS,)), start=ONE)
    number = reduce(fmpq.gcd, map(_number_in, values)) / _number_in(factor)
    return factor * to_fraction(number)


def _number_in(value: Rational) -> fmpq:
    top, bottom = (reduce(fmpq.gcd, each.coeffs(), fmpq(0)) for each in (value.num, value.den))
    return top / bottom


def _in_basis(shape: Shape, change: fmpq_mat) -> Shape:
    """Return the form of change⁻¹·g."""
    inverse, context = change.inv(), shape.form.context
    left, right = (
        [list(map(context.constant, row)) for row in m.tolist()] for m in (inverse, change)
    )
    tops: dict[str, PolynomialMatrix] = {
        x: product(product(left, matrix), right) for x, matrix in shape.form.numerators.items()
    }
    residues = [inverse * each * change for each in shape.residues]
    return replace(shape, form=BlockEquations(tops, shape.form.denominator), residues=residues)


def _constant_matrices(form: BlockEquations) -> list[fmpq_mat]:
    """Return the matrix of each monomial in the numerators."""
    found: dict[tuple[str, tuple[int, ...]], fmpq_mat] = {}
    for x, matrix in form.numerators.items():
        for i, row in enumerate(matrix):
            for j, entry in enumerate(row):
                for powers, number in zip(entry.monoms(), entry.coeffs(), strict=True):
                    if (x, powers) not in found:
                        found[x, powers] = fmpq_mat(form.size, form.size)
                    found[x, powers][i, j] = number
    if not found:
        return []
    every = list(found.values())
    independent = echelon_rows(fmpq_mat([each.entries() for each in every]).transpose())
    return [every[k] for k in independent]


def _basis(
    residues: Sequence[fmpq_mat], parts: Sequence[fmpq_mat], groups: Sequence[int]
) -> list[_Vector]:
    """Take single eigenvectors, then images of what was taken, and only then any other vectors."""
    size, chosen = len(groups), list[_Vector]()

    def take(vector: Sequence[fmpq]) -> None:
        for group in dict.fromkeys(groups):
            part = tuple(x if g == group else fmpq(0) for x, g in zip(vector, groups, strict=True))
            rows = [list(each) for each in (*chosen, part)]
            if any(part) and len(chosen) < size and fmpq_mat(rows).rank() > len(chosen):
                chosen.append(part)

    spaces = sorted(_eigenspaces(residues, groups), key=len)
    for space in spaces:
        if len(space) == 1:
            take(space[0])
    seeds = (vector for space in (*spaces, unit_matrix(size).tolist()) for vector in space)
    done = 0
    while len(chosen) < size:
        if done == len(chosen):
            take(next(seeds))
            continue
        for matrix in (*residues, *parts):
            take((matrix * fmpq_mat(size, 1, list(chosen[done]))).entries())
        done += 1
    return chosen


def _eigenspaces(residues: Sequence[fmpq_mat], groups: Sequence[int]) -> Iterator[list[list[fmpq]]]:
    """Yield the common eigenspaces of two residues, and then those of one, within each root."""
    unit = unit_matrix(len(groups))
    every = [*residues, sum(residues, unit * 0)]
    for group in dict.fromkeys(groups):
        outside = [row for row, g in zip(unit.tolist(), groups, strict=True) if g != group]
        conditions = [
            (matrix - unit * value).tolist() + outside
            for matrix in every
            if matrix != unit * matrix[0, 0]
            for value, _ in sorted(matrix.charpoly().roots(), key=lambda x: (not x[0], x[0]))
        ]
        spaces = [null_vectors(fmpq_mat(each)) for each in conditions]
        large = [rows for rows, space in zip(conditions, spaces, strict=True) if len(space) > 1]
        yield from filter(None, spaces)
        yield from filter(None, (null_vectors(fmpq_mat(a + b)) for a, b in combinations(large, 2)))


def _scales(matrices: Sequence[fmpq_mat], size: int) -> list[fmpq]:
    """Return factors for the basis vectors with which the entries are small, and mostly whole."""
    places = range(size)
    units = [
        [reduce(fmpq.gcd, (m[i, j] for m in matrices), fmpq(0)) * int(i != j) for j in places]
        for i in places
    ]
    scales: dict[int, fmpq] = {}
    while len(scales) < size:
        new = [j for j in places if j not in scales]
        links = [(j, scales[i] / units[i][j]) for i in scales for j in new if units[i][j]]
        links += [(j, scales[i] * units[j][i]) for i in scales for j in new if units[j][i]]
        scales.update(links[:1] or [(new[0], fmpq(1))])
    for i in [*places] * 3:
        row = reduce(fmpq.gcd, (units[i][j] * scales[j] / scales[i] for j in places))
        column = reduce(fmpq.gcd, (units[j][i] * scales[i] / scales[j] for j in places))
        if row and column:
            scales[i] *= fmpq(fmpz.gcd(row.p, column.q), fmpz.gcd(row.q, column.p))
    return [scales[i] for i in places]
