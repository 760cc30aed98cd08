"""The proof that a block has no ε-form with square roots.

Suppose it has one. Then on a generic line, at any small value of ε where the block is regular, its
exponents are those of the form. Its monodromy can differ from the form's only in how the
irreducible parts are coupled. So there are enough columns, and the traces of products of the
matrices M that they give do not depend on that value. Two values can refute this.
"""

from collections.abc import Sequence
from random import Random

from flint import fmpq, fmpq_mat, fmpq_mpoly

from ffi_cli.analytic.canonical.block.equations import ALONG, BlockEquations, Setback, in_t
from ffi_cli.analytic.canonical.block.local import OTHER_EXPONENTS
from ffi_cli.analytic.canonical.block.matrices import trace, unit_matrix
from ffi_cli.analytic.canonical.block.sample import BlockSample
from ffi_cli.analytic.canonical.model import NoEpsilonForm

_TINY = fmpq(1, 100000007)
_ELLIPTIC = "it has no ε-form with square roots"


def check_obstruction(
    equations: BlockEquations, singular: Sequence[fmpq_mpoly], sample: BlockSample, seed: int
) -> str | None:
    """Raise NoEpsilonForm if there is a proof. Else return any cause of failure that shows."""
    try:
        other = BlockSample(equations, singular, _TINY, seed)
        if [x.slopes for x in sample.problem.bases] != [x.slopes for x in other.problem.bases]:
            return OTHER_EXPONENTS
        if sample.columns is None or other.columns is None:
            is_proved = sample.columns is other.columns
        else:
            is_proved = sample.line == other.line and _traces(sample) != _traces(other)
    except Setback:
        return None
    if is_proved:
        raise NoEpsilonForm(_ELLIPTIC, is_elliptic=True)
    return None


def _traces(sample: BlockSample) -> list[fmpq]:
    """Return traces of ever longer products of the numerator of M at points of the line."""
    matrix = [list(map(in_t, row)) for row in sample.form_on_line.numerators[ALONG]]
    random, word, found = Random(0), unit_matrix(len(matrix)), []
    for _ in range(2 * len(matrix) + 2):
        t = random.randrange(1000)
        word = word * fmpq_mat([[each(t) for each in row] for row in matrix])
        found.append(trace(word))
    return found
