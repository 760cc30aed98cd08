"""How many values of ε and how many bits are needed: a first guess, and what is still lacking.

Zeros need the most. A number that is not zero can still be tiny, but only for a reason in the
input: a small ratio of scales, or long numbers that nearly cancel. So the longer these are, the
more digits must vanish before it is taken for zero.

All logarithms are binary, so sizes and their ratios are counted in bits.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import ceil, log2
from typing import NamedTuple

from flint import acb, arb

from ffi_cli.algebra.memory import cached_on_owner
from ffi_cli.algebra.polynomials import terms_of
from ffi_cli.algebra.precision import precision
from ffi_cli.algebra.rational import EPS, Rational, to_fraction
from ffi_cli.family.branches import ABOVE, on_side
from ffi_cli.family.model import Family, Indices
from ffi_cli.native._series import DIGIT_BITS, LANES, MOST_BITS
from ffi_cli.numerics.fit import Fitted, Samples
from ffi_cli.numerics.units import Rescaled, rescaled, size_in_bits, span_of_scales
from ffi_cli.numerics.weights import WeightedSum, rational_value

_GROWTH = 6  # For each loop, an order in ε is about this many times larger than the one before.
BITS_FOR_A_ZERO = 700  # A sum is zero if it lies this far below its `Smallness.floor`.
_BITS_BEYOND_LEVEL = 40  # These are added if every order that was asked for seems to be zero.
_SPARE_BITS = 30
_CANCELLATIONS = 4  # A sum may vanish to this order in the difference of two nearly equal numbers.


class WantedOrders(NamedTuple):
    """The orders from `lowest` through `level`, each with this many correct `bits`."""

    loops: int
    lowest: int
    level: int
    bits: int
    growth: float  # the logarithm of the ratio of one order to the one before

    @property
    def orders(self) -> int:
        return max(self.level - self.lowest + 1, 1)


class Effort(NamedTuple):
    runs: int
    eps_bits: int  # The values of ε are multiples of 2^-eps_bits.
    working_bits: int


class Smallness(NamedTuple):
    """How small a sum of integrals could be without being zero, in bits."""

    leading: int  # A leading order may lie this far below the following ones.
    floor: float  # the logarithm of the smallest size that the whole sum can be expected to have

    def zero(self, wanted: WantedOrders) -> float:
        """Return the logarithm of the size below which the whole sum counts as zero."""
        return self.floor - max(wanted.bits, BITS_FOR_A_ZERO)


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


def growth(logarithm: float, loops: int, sums: Sequence[WeightedSum]) -> float:
    """Estimate `WantedOrders.growth`, given `FlowPlan.logarithm`."""
    return max([log2(loops * max(_GROWTH, logarithm / 3)), *map(_growth_of_weights, sums)])


def _growth_of_weights(given: WeightedSum) -> float:
    """A weight such as 1/(s + ε) has its expansion only for values of ε well below its pole."""
    found = 0.0
    for _, weight in given.terms:
        if EPS in (below := Rational(weight.den)).symbols:
            with precision(MOST_BITS if given.roots else 53):
                roots = {x: on_side(acb.sqrt, c, ABOVE) for x, c in given.roots.items()}
                values = {n: rational_value(c, roots) for (n,), c in terms_of(below, [EPS])}
                sizes = sorted((n, _log2(x)) for n, x in values.items() if not x.contains(0))
            for n, size in sizes[1:]:
                found = max(found, (size - sizes[0][1]) / (n - sizes[0][0]) - 1)
    return found


def first_effort(wanted: WantedOrders) -> Effort:
    """Return the cheapest balance between the number of runs and their precision.

    With fewer values of ε they must lie closer to 0, where the higher orders cost more bits.
    """

    def effort(runs: int) -> Effort:
        spare = LANES * runs - 1 - wanted.orders  # fitted orders beyond those that are wanted
        reach = wanted.growth + log2(runs)
        eps_bits = max(ceil((wanted.bits + 8) / spare + reach), ceil(reach) + 4)
        lost = 30 + 15 * wanted.loops  # to rounding within a run, from experience
        bits = wanted.bits + (wanted.orders - 1) * eps_bits + lost + DIGIT_BITS
        return Effort(runs, eps_bits, bits)

    def cost(each: Effort) -> float:
        return (each.runs + 1) * each.working_bits * (1 + (each.working_bits / 300) ** 2)

    fewest = wanted.orders // LANES + 2
    return min(map(effort, range(fewest, fewest + wanted.orders + wanted.bits // 24)), key=cost)


def missing_bits(
    first: Samples, rough: Samples, sizes: Sequence[Smallness], wanted: WantedOrders, eps_bits: int
) -> int:
    """Estimate from the first run and the rough one how many more working bits are needed."""
    missing = 0.0
    columns = zip(*first, strict=True), zip(*rough, strict=True)
    for values, repeated, size in zip(*columns, sizes, strict=True):
        change = sum((abs(a - b) for a, b in zip(values, repeated, strict=True)), arb(0)).upper()
        if not any(abs(value) > 1000 * change for value in values):  # It may be zero.
            missing = max(missing, _log2(change) + wanted.orders * eps_bits - size.zero(wanted))
        elif change > 0 and abs(values[0]) > 1000 * change and abs(values[2]) > 1000 * change:
            leading = wanted.lowest + round(_log2(abs(values[2] / values[0])))  # from ε = h and 2h
            needed = wanted.bits + max(wanted.level - leading, 0) * eps_bits + 6
            missing = max(missing, needed - _log2(abs(values[0]) / change))
    return ceil(missing)


def shortfall(series: Sequence[Fitted], sizes: Smallness, wanted: WantedOrders) -> tuple[int, int]:
    """Return by how many bits a fit's errors from truncation and from noise are too large."""
    first = next((k for k, c in enumerate(series) if c.is_significant), None)
    if first is None:
        # Either the sum vanishes or all its digits got lost. More digits tell which.
        if series[0].truncation > 1e6 * series[0].noise:
            return wanted.bits, 0
        largest = max(_log2(c.error) for c in series[: wanted.orders])
        return 0, ceil(max(0, largest - sizes.zero(wanted)))
    # To count as zero, an order before the first significant one must lie `depth` bits below it.
    size, depth = abs(series[first].value), max(wanted.bits, sizes.leading)
    depth += _BITS_BEYOND_LEVEL * (first >= wanted.orders)
    truncation = noise = 0.0
    for k, coefficient in enumerate(series[: wanted.orders]):
        size = size.max(abs(coefficient.value)) if coefficient.is_significant else size
        allowed = _log2(size) - (depth if k < first else wanted.bits) - 1
        noise = max(noise, _log2(coefficient.noise) - allowed)
        if coefficient.truncation > 100 * coefficient.noise or not noise:
            truncation = max(truncation, _log2(coefficient.truncation) - allowed)
    return ceil(truncation), ceil(noise)


def _log2(value: arb | acb) -> float:
    size = abs(value).upper()
    return float(size.log() / arb(2).log()) if size > 0 else -float("inf")
