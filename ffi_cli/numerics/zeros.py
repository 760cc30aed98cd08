"""How small a number must be shown to be, before it is taken for zero.

A number that is not zero can still be tiny, but only for a reason in the input: a small ratio of
scales, or long numbers that nearly cancel. So the longer these are, the more digits must vanish.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import ceil, log2
from typing import NamedTuple

from ffi_cli.algebra.memory import cached_on_owner
from ffi_cli.algebra.rational import to_fraction
from ffi_cli.family.model import Family, Indices
from ffi_cli.numerics.units import Rescaled, rescaled, size_in_bits, span_of_scales
from ffi_cli.numerics.weights import WeightedSum

_SPARE_BITS = 30
_CANCELLATIONS = 4  # A sum may vanish to this order in the difference of two nearly equal numbers.


class Smallness(NamedTuple):
    """How small a sum of integrals could be without being zero, in bits."""

    leading: int  # A leading order may lie so far below the following ones.
    floor: float  # the logarithm of the smallest size that the whole sum can be expected to have


def smallness_of_sum(
    given: WeightedSum, integrals: Sequence[tuple[Family, Indices]], dimension: int
) -> Smallness:
    """`integrals` are the results of the plan, to which the sum's terms refer by number."""
    terms = [_smallness(*integrals[k], dimension) for k, _ in given.terms]
    values = [*(weight for _, weight in given.terms), *given.roots.values()]
    length = _length(to_fraction(c) for x in values for c in (*x.num.coeffs(), *x.den.coeffs()))
    return Smallness(
        max([length, *(each.leading for each in terms)]) + _SPARE_BITS,
        min((each.floor for each in terms), default=0) - _CANCELLATIONS * length,
    )


def _smallness(family: Family, indices: Indices, dimension: int) -> Smallness:
    """Estimate one integral by dimensional analysis, taking the worst scale in each power."""
    scaled, length, span = _sizes(family)
    measure = family.loops * dimension // 2
    powers = abs(measure) + sum(map(abs, indices))
    floor = -powers * (length + log2(powers + 1))
    if scaled:
        floor += size_in_bits(scaled.factor(indices)) + measure * size_in_bits(scaled.unit)
    return Smallness(max(length, 2 * span), floor)


@cached_on_owner
def _sizes(family: Family) -> tuple[Rescaled | None, int, int]:
    """Return the rescaling, if any, the length of the longest number, and the span of scales."""
    scaled = rescaled(family)
    own = scaled.family if scaled else family
    return scaled, _length(x.fraction() for x in own.coefficients), ceil(span_of_scales(own))


def _length(numbers: Iterable[Fraction]) -> int:
    return max((n.bit_length() for x in numbers for n in x.as_integer_ratio()), default=0)
