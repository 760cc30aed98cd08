"""Points of the complex plane with the precision of a double, but without its limited range."""

from cmath import rect
from fractions import Fraction
from math import frexp, ldexp
from typing import NamedTuple

from flint import acb, arb

from ffi_cli.algebra.precision import precision

FARTHEST = 900  # Exponents are clipped to this in doubles, where 2^-900 is as good as zero.
_SHORT_BITS = 20  # Multiplying by a point with so few bits is cheap in the long arithmetic.


class Spot(NamedTuple):
    """The number mantissa·2^exponent. The mantissa is zero, or has a modulus from 1/2 to 1."""

    mantissa: complex
    exponent: int

    @staticmethod
    def of(value: complex, exponent: int = 0) -> "Spot":
        shift = frexp(abs(value))[1]
        return Spot(_shifted(value, -shift), exponent + shift if value else 0)

    @staticmethod
    def near(value: acb) -> "Spot":
        """Round one of FLINT's numbers."""
        with precision(128):
            mantissa, exponent = abs(value).mid().man_exp()
            shift = int(exponent + mantissa.bit_length())
            return Spot.of(complex(value.mid() * arb((1, -shift))), shift)

    def exact(self) -> acb:
        return acb(self.mantissa) * arb((1, self.exponent))

    def in_units(self, exponent: int) -> complex:
        """Return the number over 2^exponent, but keep it within the range of a double."""
        return _shifted(self.mantissa, max(-FARTHEST, min(self.exponent - exponent, FARTHEST)))

    def size_over(self, other: "Spot") -> float:
        """Return the quotient of the moduli."""
        return abs(self.in_units(other.exponent)) / abs(other.mantissa)

    def turned(self, modulus: float, angle: float) -> "Spot":
        """Return a short point at this angle, whose modulus is given in units of 2^exponent."""
        return Spot.of(short(rect(modulus, angle)), self.exponent)


Stop = Spot | Fraction  # A point on a path. Ends that are kinematic points stay exact fractions.


def rounded(stop: Stop) -> Spot:
    return stop if isinstance(stop, Spot) else Spot.of(complex(stop))


def short(value: complex) -> complex:
    """Round to a few bits."""
    shift = frexp(abs(value))[1] - _SHORT_BITS
    return complex(*(ldexp(round(ldexp(x, -shift)), shift) for x in (value.real, value.imag)))


def _shifted(value: complex, bits: int) -> complex:
    return complex(ldexp(value.real, bits), ldexp(value.imag, bits))
