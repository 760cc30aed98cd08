"""How many values of ε and how many bits are needed: a first guess, and what is still lacking.

All logarithms are binary, so sizes and their ratios are counted in bits.
"""

from collections.abc import Sequence
from math import ceil, log2
from typing import NamedTuple

from flint import acb, arb

from ffi_cli.algebra.polynomials import terms_of
from ffi_cli.algebra.precision import precision
from ffi_cli.algebra.rational import EPS, Rational
from ffi_cli.family.branches import ABOVE, on_side
from ffi_cli.native._series import DIGIT_BITS, LANES, MOST_BITS
from ffi_cli.numerics.fit import Fitted, Samples
from ffi_cli.numerics.weights import WeightedSum, rational_value
from ffi_cli.numerics.zeros import Smallness

_GROWTH = 6  # For each loop, an order in ε is about so many times larger than the one before.
BITS_FOR_A_ZERO = 700  # A sum is zero if it lies so far below its `Smallness.floor`.
_BITS_BEYOND_LEVEL = 40  # These are added if every order that was asked for seems to be zero.


class Aim(NamedTuple):
    """The orders from `lowest` through `level` are wanted, to so many bits."""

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
    spacing: int  # The values of ε are multiples of 2^-spacing.
    bits: int


def growth(logarithm: float, loops: int, sums: Sequence[WeightedSum]) -> float:
    """Estimate `Aim.growth`, given `FlowPlan.logarithm`."""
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


def first_effort(aim: Aim) -> Effort:
    """Return the cheapest balance between the number of runs and their precision.

    With fewer values of ε they must lie closer to 0, where the higher orders cost more bits.
    """

    def effort(runs: int) -> Effort:
        spare = LANES * runs - 1 - aim.orders  # fitted orders beyond those that are wanted
        reach = aim.growth + log2(runs)
        spacing = max(ceil((aim.bits + 8) / spare + reach), ceil(reach) + 4)
        lost = 30 + 15 * aim.loops  # to rounding within a run, from experience
        return Effort(runs, spacing, aim.bits + (aim.orders - 1) * spacing + lost + DIGIT_BITS)

    fewest = aim.orders // LANES + 2
    efforts = map(effort, range(fewest, fewest + aim.orders + aim.bits // 24))
    return min(efforts, key=lambda e: (e.runs + 1) * e.bits * (1 + (e.bits / 300) ** 2))


def missing_bits(
    first: Samples, rough: Samples, smallness: Sequence[Smallness], aim: Aim, spacing: int
) -> int:
    """Estimate from the first run and the rough one how many more working bits are needed."""
    missing = 0.0
    columns = zip(*first, strict=True), zip(*rough, strict=True)
    for values, repeated, sizes in zip(*columns, smallness, strict=True):
        change = sum((abs(a - b) for a, b in zip(values, repeated, strict=True)), arb(0)).upper()
        if not any(abs(value) > 1000 * change for value in values):  # It may be zero.
            missing = max(missing, _log2(change) + aim.orders * spacing - _zero(sizes, aim))
        elif change > 0 and abs(values[0]) > 1000 * change and abs(values[2]) > 1000 * change:
            leading = aim.lowest + round(_log2(abs(values[2] / values[0])))  # from ε = h and 2h
            needed = aim.bits + max(aim.level - leading, 0) * spacing + 6
            missing = max(missing, needed - _log2(abs(values[0]) / change))
    return ceil(missing)


def shortfall(series: Sequence[Fitted], smallness: Smallness, aim: Aim) -> tuple[int, int]:
    """Return by how many bits a fit's errors from truncation and from noise are too large."""
    first = next((k for k, c in enumerate(series) if c.is_significant), None)
    if first is None:
        # Either the sum vanishes or all its digits got lost. More digits tell which.
        if series[0].truncation > 1e6 * series[0].noise:
            return aim.bits, 0
        largest = max(_log2(c.error) for c in series[: aim.orders])
        return 0, ceil(max(0, largest - _zero(smallness, aim)))
    # To count as zero, an order before the first significant one must lie `depth` bits below it.
    size, depth = abs(series[first].value), max(aim.bits, smallness.leading)
    depth += _BITS_BEYOND_LEVEL * (first >= aim.orders)
    truncation = noise = 0.0
    for k, coefficient in enumerate(series[: aim.orders]):
        size = size.max(abs(coefficient.value)) if coefficient.is_significant else size
        allowed = _log2(size) - (depth if k < first else aim.bits) - 1
        noise = max(noise, _log2(coefficient.noise) - allowed)
        if coefficient.truncation > 100 * coefficient.noise or not noise:
            truncation = max(truncation, _log2(coefficient.truncation) - allowed)
    return ceil(truncation), ceil(noise)


def _zero(smallness: Smallness, aim: Aim) -> float:
    """Return the logarithm of the size below which a whole sum counts as zero."""
    return smallness.floor - max(aim.bits, BITS_FOR_A_ZERO)


def _log2(value: arb | acb) -> float:
    size = abs(value).upper()
    return float(size.log() / arb(2).log()) if size > 0 else -float("inf")
