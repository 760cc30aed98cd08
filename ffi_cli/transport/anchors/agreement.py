"""Comparing numbers with errors that were computed in two ways."""

from collections.abc import Sequence
from math import inf, log10

from flint import arb

from ffi_cli.algebra.precision import precision
from ffi_cli.numerics.goal import Estimate
from ffi_cli.transport.model import TransportSystem

# Discrepancies, in digits above the errors. Between the two, nothing is concluded.
CLOSE, FAR = 1, 4


def decades(size: arb) -> float:
    """Return the decimal logarithm of a size, however large or small that is."""
    if not size.is_finite():
        return inf
    mantissa, exponent = map(int, size.mid().man_exp())
    return log10(abs(mantissa)) + exponent * log10(2) if mantissa else -inf


def known_size(estimate: Estimate) -> float:
    """Return the decimal logarithm of a number's modulus, or -∞ if it might be zero."""
    with precision(53):
        size = decades(abs(estimate.value))
    return size if size > decades(estimate.error) + CLOSE else -inf


def discrepancy(first: Sequence[Estimate], second: Sequence[Estimate]) -> float:
    """Return by how many digits the largest difference exceeds the sum of its errors."""
    with precision(53):
        pairs = zip(first, second, strict=True)
        gaps = [(decades(abs(a.value - b.value)), decades(a.error + b.error)) for a, b in pairs]
    return max((gap - error for gap, error in gaps if gap > error), default=0)


def sure_digits(system: TransportSystem, components: Sequence[Estimate]) -> float:
    """Return the fewest digits of an unknown, relative to its largest order.

    An unknown that has lost all its digits looks like one that vanishes. It is measured against
    the largest of all.
    """
    sizes, errors = [-inf] * len(system.unknowns), [-inf] * len(system.unknowns)
    for (i, _), estimate in zip(system.components, components, strict=True):
        sizes[i] = max(sizes[i], known_size(estimate))
        errors[i] = max(errors[i], decades(estimate.error))
    largest = max(sizes, default=-inf)
    pairs = zip(sizes, errors, strict=True)
    return min(((largest if x == -inf else x) - y for x, y in pairs if y > -inf), default=inf)
