"""Numbers with errors as decimal text. No digit is written that the error does not support."""

from collections.abc import Mapping
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, Context, Decimal
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from ffi_cli.algebra.rational import Rational, to_fraction
from ffi_cli.numerics.goal import MOST_DIGITS, Estimate

EXTRA_DIGITS = 2  # Files hold this many digits more than were asked for, to allow for rounding.


class Decimals(NamedTuple):
    """Both parts are right to one unit in their last place. The error includes the rounding."""

    real: str
    imaginary: str
    error: str

    def __str__(self) -> str:
        sign, size = "-" if self.imaginary[0] == "-" else "+", self.imaginary.removeprefix("-")
        if size == "0":
            return self.real
        return f"{self.imaginary}*I" if self.real == "0" else f"{self.real} {sign} {size}*I"


class SavedEstimate(Estimate):
    """A number from a saved result. Rounding it a second time would cost a digit."""

    written: Decimals
    digits = 0  # those to which `written` was rounded


def decimals(estimate: Estimate, digits: int) -> Decimals:
    """Round to this many digits of the larger part, or to fewer if the error is larger.

    >>> from flint import acb, arb
    >>> decimals(Estimate(acb(1234.56789, -0.01), arb(1e-9)), 7)
    Decimals(real='1234.568', imaginary='-0.010', error='2e-4')
    >>> decimals(Estimate(acb(1e-20), arb(3e-19)), 7)
    Decimals(real='0', imaginary='0', error='4e-19')
    """
    if isinstance(estimate, SavedEstimate) and digits == estimate.digits:
        return estimate.written
    parts = [to_fraction(part.mid().fmpq()) for part in (estimate.value.real, estimate.value.imag)]
    error, size = to_fraction(estimate.error.upper().fmpq()), max(map(abs, parts))
    places = [_leading_place(size) - digits + 1] if size else []
    places += [_leading_place(2 * error) + 1] if error else []
    if not places:
        return Decimals("0", "0", "0")
    place = max(places)
    if round(size / Fraction(10) ** place) == 10**digits:  # 0.9999 has become 1.000
        place += 1
    unit = Fraction(10) ** place
    rounded = [round(part / unit) for part in parts]
    error += sum(abs(n * unit - part) for n, part in zip(rounded, parts, strict=True))
    real, imaginary = (f"{Decimal(f'{n}e{place}'):g}" if n else "0" for n in rounded)
    upwards = Context(1, ROUND_CEILING, MIN_EMIN, MAX_EMAX)
    bound = upwards.divide(error.numerator, error.denominator)
    return Decimals(real, imaginary, f"{bound:.0e}" if error else "0")


def all_decimals(estimate: Estimate) -> Decimals:
    """Return every digit that the error supports."""
    return decimals(estimate, MOST_DIGITS + EXTRA_DIGITS)


def number_lines(orders: Mapping[int, Mapping[Rational, Estimate]], digits: int) -> list[str]:
    """Write each order of a sum as numbers times functions of the symbols that are still free."""
    lines = []
    for order, values in orders.items():
        texts = {factor: decimals(value, digits) for factor, value in values.items()}
        terms = [
            f"{x} ± {x.error}" if factor == 1 else f"({x} ± {x.error}) * ({factor})"
            for factor, x in texts.items()
        ]
        lines += [f"ε^{order}: {terms[0] if terms else 0}", *(f"    + {x}" for x in terms[1:])]
    return lines


def _leading_place(size: Fraction) -> int:
    """Return the power of ten of a positive number's first digit."""
    place = ceil((size.numerator.bit_length() - size.denominator.bit_length()) * 0.30103) + 1
    while Fraction(10) ** place > size:
        place -= 1
    return place
