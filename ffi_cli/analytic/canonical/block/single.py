"""A short way for a block of one master, whose exponents can be read off."""

from collections.abc import Sequence

from flint import fmpq, fmpq_mpoly

from ffi_cli.algebra.rational import EPS
from ffi_cli.analytic.canonical.block.equations import BlockEquations, holds, with_values
from ffi_cli.analytic.canonical.block.sample import Shape


def single_factor(equations: BlockEquations, singular: Sequence[fmpq_mpoly]) -> Shape | None:
    """Return the form, whose T has the numerator 1, if the equation is Σ (a + b·ε) dlog p.

    The a must be half-integers. For any other equation, return None.
    """
    exponents = [_exponent(equations, p) for p in singular]
    letters, zero = [], equations.context.constant(0)
    below, radicand, letter_product = [], [], zero + 1
    for p, exponent in zip(singular, exponents, strict=True):
        if exponent is None:
            return None
        twice, slope = exponent
        if holds(p, EPS) and (slope or twice % 2):
            return None
        below.append((p, -twice // 2))
        radicand += [p] * (twice % 2)
        if slope or twice % 2:
            letters.append((p, slope))
            letter_product = letter_product * p
    nothing = BlockEquations({x: [[zero]] for x in equations.numerators}, letter_product)
    shape = Shape(nothing.times([letters]), [radicand], [], below, 0)
    old, new = equations.times([below]), shape.equations()
    ratio = old.denominator / letter_product
    is_right = all(old.numerators[x] == [[m[0][0] * ratio]] for x, m in new.numerators.items())
    return shape if is_right else None


def _exponent(equations: BlockEquations, p: fmpq_mpoly) -> tuple[int, fmpq] | None:
    """Return 2a and b, if the residue along p looks like a + b·ε."""
    x = next(x for x in equations.numerators if holds(p, x))
    top = equations.numerators[x][0][0] % p
    bottom = equations.denominator / p * p.derivative(x) % p
    if not bottom:
        return None
    residue = top // bottom
    start = with_values(residue, {EPS: 0})
    twice, slope = (
        each.leading_coefficient() if each else fmpq(0) for each in (2 * start, residue - start)
    )
    return (int(twice.p), slope) if twice.q == 1 else None
