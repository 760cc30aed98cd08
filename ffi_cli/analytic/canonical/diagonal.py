"""The ε-form of one block on the diagonal, in any number of variables, with square roots.

Write the old masters as f = T·g, where the sqrt(R_j)·g_j are in ε-form. The columns of T, over
their roots, are exactly those vectors that have no negative exponent at ε = 0 along any singular
surface, infinity included (compare Lee and Pomeransky, arXiv:1707.07856). So they follow from
linear algebra, and if there are too few the block has no ε-form.

1. We solve that problem at one small value of ε, which gives the form's matrices (block/sample.py).
2. A constant change of basis makes their numbers small (block/small.py).
3. T then obeys a linear equation, as in Lee, arXiv:1411.0911. It is solved at one point for all ε
   (block/start.py), continued from there (block/extension.py), and checked exactly.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import prod

from flint import fmpq, fmpq_mpoly

from ffi_cli.algebra.rational import (
    EPS,
    ONE,
    ZERO,
    Rational,
    common_denominator,
    symbols_of,
)
from ffi_cli.analytic.canonical.block.equations import BlockEquations, Setback
from ffi_cli.analytic.canonical.block.extension import extended, is_transformation
from ffi_cli.analytic.canonical.block.matrices import PolynomialMatrix, solved
from ffi_cli.analytic.canonical.block.obstruction import check_obstruction
from ffi_cli.analytic.canonical.block.sample import BlockSample, Shape
from ffi_cli.analytic.canonical.block.single import single_factor
from ffi_cli.analytic.canonical.block.small import common_factors, with_small_numbers
from ffi_cli.analytic.canonical.block.start import NO_FACTOR, starting_values
from ffi_cli.analytic.canonical.model import NoEpsilonForm
from ffi_cli.systems.fuchsian import SquareMatrix

# The values of ε that are tried. Each must be far below the inverse of the exponents' slopes.
_SMALL_VALUES = (fmpq(1, 101), fmpq(1, 1009), fmpq(1, 10007), fmpq(1, 1000003))


@dataclass(frozen=True)
class DiagonalForm:
    """New masters g = rows·f, such that the sqrt(radicands[j])·g_j are in ε-form."""

    rows: SquareMatrix
    radicands: list[Rational]  # square-free integer polynomials, up to a constant factor
    inverse: SquareMatrix  # f = inverse·g
    matrices: dict[str, SquareMatrix]  # of ∂g/∂x: ε times one without ε, minus ½ ∂log R_j/∂x


def diagonal_form(block: Mapping[str, Sequence[Sequence[Rational]]]) -> DiagonalForm:
    """Find the ε-form of the integrable equations ∂f/∂x = block[x]·f, or raise NoEpsilonForm.

    >>> s, eps = Rational.symbol("s"), Rational.symbol("eps")
    >>> form = diagonal_form({"s": [[(2 - eps * s) / (s * (s - 4))]]})
    >>> form.rows, form.radicands, form.matrices
    ([[Rational(1/(s-4))]], [Rational(s*(s-4))], {'s': [[Rational(-(eps*s+s-2)/(s*(s-4)))]]})
    """
    size = len(next(iter(block.values())))
    used = {x: matrix for x, matrix in block.items() if any(map(any, matrix))}
    if others := symbols_of(x for m in used.values() for row in m for x in row) - {EPS, *used}:
        raise NoEpsilonForm(f"there is no equation in {min(others)}")
    if used:
        form = _search(BlockEquations.of(used))
    else:
        unit = [[ONE if i == j else ZERO for j in range(size)] for i in range(size)]
        form = DiagonalForm(unit, [ONE] * size, [list(row) for row in unit], {})
    matrices = {x: form.matrices.get(x) or [[ZERO] * size for _ in range(size)] for x in block}
    return DiagonalForm(form.rows, form.radicands, form.inverse, matrices)


def _search(equations: BlockEquations) -> DiagonalForm:
    singular = equations.singular_polynomials()
    if equations.size == 1 and (shape := single_factor(equations, singular)):
        return _assembled(shape, [[equations.context.constant(1)]])
    for seed, eps in enumerate(_SMALL_VALUES):
        sample = None
        try:
            sample = BlockSample(equations, singular, eps, seed)
            return _from_sample(equations, sample)
        except Setback as setback:
            reason = str(setback)
        if sample is not None:
            reason = check_obstruction(equations, singular, sample, seed) or reason
    raise NoEpsilonForm(reason)


def _from_sample(equations: BlockEquations, sample: BlockSample) -> DiagonalForm:
    shape, line = with_small_numbers(sample.shape()), sample.line
    old, new = equations.times([shape.below] * equations.size), shape.equations()
    values = starting_values(old.on(line), new.on(line), shape.degree)
    below = Rational(common_denominator((x for row in values for x in row), old.context))
    start = [[(each * below).within(old.context)[0] for each in row] for row in values]
    columns = extended(old, new, start, line.base, shape.degree)
    if not is_transformation(old, new, columns):
        raise Setback(NO_FACTOR)
    return _assembled(shape, columns)


def _assembled(shape: Shape, columns: PolynomialMatrix) -> DiagonalForm:
    """Return the result, given the numerators of T."""
    new, places = shape.equations(), range(len(columns))
    one: fmpq_mpoly = new.context.constant(1)
    up = prod((p**-power for p, power in shape.below if power < 0), start=one)
    down = prod((p**power for p, power in shape.below if power > 0), start=one)
    tops, bottoms = solved(columns, [[one * int(i == j) for j in places] for i in places])
    rows = [[Rational(each * down, bottoms[i] * up) for each in tops[i]] for i in places]
    factors = common_factors(rows, shape.form)
    inverse = [[Rational(each * up, down) for each in row] for row in columns]
    return DiagonalForm(
        [[each / factor for each in row] for row, factor in zip(rows, factors, strict=True)],
        [Rational(prod(each, start=one)) for each in shape.radicands],
        [[each * factor for each, factor in zip(row, factors, strict=True)] for row in inverse],
        {
            x: [[Rational(each, new.denominator) for each in row] for row in matrix]
            for x, matrix in new.numerators.items()
        },
    )
