"""Why a block has no ε-form with square roots, and the proof that it has no algebraic one at all.

If it has one with square roots, then on a generic line, at a small value of ε, its exponents are
those of the form and there are enough columns. Nested roots spoil that as elliptic functions do,
so too few columns do not yet show that it is elliptic. Either of two things does:

- There are enough columns, but the traces of products of the matrices M that they give depend on
  the value of ε.
- At ε = 0 a column without negative exponents has a zero. With an algebraic ε-form such columns are
  constant, to first approximation, on a covering of the line. The holomorphic form of an elliptic
  curve gives one that is not.
"""

from collections.abc import Sequence
from random import Random

from flint import fmpq, fmpq_mat, fmpq_mpoly

from ffi_cli.algebra.linear import row_reduce
from ffi_cli.algebra.rational import EPS, Rational
from ffi_cli.analytic.canonical.block.equations import (
    ALONG,
    LINE_RING,
    BlockEquations,
    Setback,
    in_t,
)
from ffi_cli.analytic.canonical.block.local import OTHER_EXPONENTS
from ffi_cli.analytic.canonical.block.matrices import trace, unit_matrix
from ffi_cli.analytic.canonical.block.sample import BlockSample
from ffi_cli.analytic.canonical.model import NoEpsilonForm
from ffi_cli.systems.fuchsian import BasisChange

_TINY = fmpq(1, 100000007)
_ELLIPTIC = "no algebraic change of basis brings it to ε-form"
_OTHER_ROOTS = "square roots of polynomials are not enough for it; it needs nested roots at least"


def check_obstruction(
    equations: BlockEquations, singular: Sequence[fmpq_mpoly], sample: BlockSample, seed: int
) -> str | None:
    """Raise NoEpsilonForm if no other sample can succeed. Else return any cause that shows."""
    try:
        other = BlockSample(equations, singular, _TINY, seed)
        if [x.slopes for x in sample.problem.bases] != [x.slopes for x in other.problem.bases]:
            return OTHER_EXPONENTS
        if sample.columns is None and other.columns is None:
            if not _has_vanishing_column(equations.on(sample.line)):
                raise NoEpsilonForm(_OTHER_ROOTS)
        elif sample.line != other.line or _traces(sample) == _traces(other):
            return None
    except Setback:
        return None
    raise NoEpsilonForm(_ELLIPTIC, is_elliptic=True)


def _has_vanishing_column(on_line: BlockEquations) -> bool:
    """Look at ε = 0, in the block and in its dual."""
    limit = _limit(on_line)
    columns = zip(*limit.numerators[ALONG], strict=True)
    dual = BlockEquations({ALONG: [[-x for x in each] for each in columns]}, limit.denominator)
    singular = limit.singular_polynomials()
    return any(
        BlockSample(each, singular, _TINY, 0).problem.has_vanishing_column()
        for each in (limit, dual)
    )


def _limit(on_line: BlockEquations) -> BlockEquations:
    """Return the equations at ε = 0, in a basis where they are finite there."""
    matrix = [[Rational(x, on_line.denominator) for x in row] for row in on_line.numerators[ALONG]]
    change, eps = BasisChange(matrix, ALONG), Rational.symbol(EPS)
    for _ in range(1 + on_line.size**2 * _pole_in_eps(matrix)):
        order = _pole_in_eps(change.matrix)
        leading = [[(x * eps**order).substitute({EPS: 0}) for x in row] for row in change.matrix]
        if not order:
            return BlockEquations.of({ALONG: leading})
        rows, pivots = row_reduce(leading)
        for row, pivot in zip(rows, pivots, strict=True):
            change.combine(pivot, row)
            pairs = zip(change.matrix[pivot], row, strict=True)
            change.matrix[pivot] = [each + weight.derivative(ALONG) for each, weight in pairs]
        for pivot in pivots:
            change.rescale(pivot, 1 / eps)
    raise Setback("it has no limit at ε = 0")


def _pole_in_eps(matrix: Sequence[Sequence[Rational]]) -> int:
    below = (each.within(LINE_RING)[1] for row in matrix for each in row)
    return max(int(each.term_content().degrees()[1]) for each in below)


def _traces(sample: BlockSample) -> list[fmpq]:
    """Return traces of ever longer products of the numerator of M at points of the line."""
    matrix = [list(map(in_t, row)) for row in sample.form_on_line.numerators[ALONG]]
    random, word, found = Random(0), unit_matrix(len(matrix)), []
    for _ in range(2 * len(matrix) + 2):
        t = random.randrange(1000)
        word = word * fmpq_mat([[each(t) for each in row] for row in matrix])
        found.append(trace(word))
    return found
