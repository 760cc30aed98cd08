"""Exact and floating-point numbers as bytes, in the way that native/transport/reading.cpp reads."""

import math
import struct
from collections.abc import Iterable, Sequence
from fractions import Fraction

from flint import acb, arb

from ffi_cli.numerics.goal import Estimate

EXACT = -(1 << 30)  # as the exponent of an error
UNKNOWN = 1 << 28  # An error with this exponent, or a higher one, is infinite.
_BITS_BELOW_THE_ERROR = 32
_LARGEST, _SMALLEST = 2.0**1000, 2.0**-900  # Doubles serve within these, with their remainders.

# The real and imaginary integer, the exponent of their unit, and that of the error.
BinaryNumber = tuple[int, int, int, int]


def words(*values: int) -> bytes:
    return struct.pack(f"<{len(values)}i", *values)


def counted(values: Iterable[int]) -> bytes:
    listed = list(values)
    return words(len(listed), *listed)


def listed(parts: Sequence[bytes]) -> bytes:
    return words(len(parts)) + b"".join(parts)


def doubles(*values: float) -> bytes:
    return struct.pack(f"<{len(values)}d", *values)


def integer(value: int) -> bytes:
    """Write the number of words, with the integer's sign, and then the words."""
    count = (value.bit_length() + 31) // 32
    return words(-count if value < 0 else count) + abs(value).to_bytes(4 * count, "little")


def two_doubles(numerator: int, denominator: int = 1) -> bytes:
    """Write the nearest double and the one nearest to the rest."""
    if math.isnan(rounded := _rounded(numerator, denominator)):
        return doubles(rounded, rounded)
    above, below = rounded.as_integer_ratio()
    return doubles(rounded, (numerator * below - above * denominator) / (denominator * below))


def fraction(value: Fraction | int) -> bytes:
    above, below = value.numerator, value.denominator
    return integer(above) + integer(below) + two_doubles(above, below)


def _rounded(numerator: int, denominator: int) -> float:
    try:
        value = numerator / denominator
    except OverflowError:
        return math.nan
    return value if _SMALLEST < abs(value) < _LARGEST or not numerator else math.nan


def number(estimate: Estimate) -> bytes:
    """Write a number without the bits that its error makes useless."""
    real, imaginary, exponent, error = _binary(estimate)
    above, below = (1 << exponent, 1) if exponent > 0 else (1, 1 << -exponent)
    if math.isnan(_rounded(max(abs(real), abs(imaginary)) * above, below)):
        rounded = doubles(math.nan, math.nan)
    else:
        rounded = doubles(real * above / below, imaginary * above / below)
    return integer(real) + integer(imaginary) + words(exponent, error) + rounded


def _binary(estimate: Estimate) -> BinaryNumber:
    if not (estimate.value.is_finite() and estimate.error.is_finite()):
        return 0, 0, 0, UNKNOWN
    parts = [_mantissa(x) for x in (estimate.value.real, estimate.value.imag)]
    exponent, error = min((n for m, n in parts if m), default=0), EXACT
    if not estimate.error.is_zero():
        mantissa, shift = _mantissa(estimate.error.upper())
        error = (mantissa - 1).bit_length() + shift
        if exponent < error - _BITS_BELOW_THE_ERROR:
            exponent, error = error - _BITS_BELOW_THE_ERROR, error + 1
    real, imaginary = (_shifted(m, n - exponent) for m, n in parts)
    return real, imaginary, exponent, error


def _mantissa(value: arb) -> tuple[int, int]:
    mantissa, exponent = value.mid().man_exp()
    return int(mantissa), int(exponent)


def _shifted(value: int, bits: int) -> int:
    """Round towards zero, so that noise in a part that should vanish does vanish."""
    return value << bits if bits >= 0 else (abs(value) >> -bits) * (-1 if value < 0 else 1)


def as_estimate(found: BinaryNumber) -> Estimate:
    """This is exact at any precision of FLINT."""
    real, imaginary, exponent, error = found
    bound = arb(0) if error == EXACT else arb("inf") if error >= UNKNOWN else arb((1, error))
    return Estimate(acb(arb((real, exponent)), arb((imaginary, exponent))), bound)
