"""Numbers with errors as decimal text. No digit is written that the error does not support."""

from collections.abc import Mapping
from decimal import Decimal
from functools import lru_cache
from math import floor, log10
from typing import NamedTuple

from ffi_cli.algebra.rational import Rational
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
    real, imaginary, error, one = _as_integers(estimate)
    size = max(abs(real), abs(imaginary))
    if not size and not error:
        return Decimals("0", "0", "0")
    place = _leading_place(size, one) - digits + 1 if size else _leading_place(2 * error, one) + 1
    # From here on, `unit` stands for 10^place, and each of the integers counts `scale` times.
    scale, unit = (10**-place, one) if place < 0 else (1, one * 10**place)
    if 2 * error * scale >= unit:
        place = _leading_place(2 * error, one) + 1
        scale, unit = (10**-place, one) if place < 0 else (1, one * 10**place)
    if 2 * size * scale >= (2 * 10**digits - 1) * unit:  # 0.9999 would become 1.000
        place, unit = place + 1, 10 * unit
    real_text, real_loss = _rounded(real * scale, unit, place)
    imaginary_text, imaginary_loss = _rounded(imaginary * scale, unit, place)
    bound = _upwards(error * scale + real_loss + imaginary_loss, unit, place)
    return Decimals(real_text, imaginary_text, bound)


def all_decimals(estimate: Estimate) -> Decimals:
    """Return every digit that the error supports."""
    return decimals(estimate, MOST_DIGITS + EXTRA_DIGITS)


@lru_cache(maxsize=1024)
def factor_text(factor: Rational) -> str:
    """Write a function of the free symbols. Every point of a scan has the same few."""
    return str(factor)


def number_lines(orders: Mapping[int, Mapping[Rational, Estimate]], digits: int) -> list[str]:
    """Write each order of a sum as numbers times functions of the symbols that are still free."""
    lines = []
    for order, values in orders.items():
        texts = {factor_text(factor): decimals(value, digits) for factor, value in values.items()}
        terms = [
            f"{x} ± {x.error}" if factor == "1" else f"({x} ± {x.error}) * ({factor})"
            for factor, x in texts.items()
        ]
        lines += [f"ε^{order}: {terms[0] if terms else 0}", *(f"    + {x}" for x in terms[1:])]
    return lines


def _as_integers(estimate: Estimate) -> tuple[int, int, int, int]:
    """Return the real part, the imaginary part and the error, and their common denominator."""
    middle = estimate.value.mid()
    a, i = map(int, middle.real.man_exp())
    b, j = map(int, middle.imag.man_exp())
    c, k = map(int, estimate.error.upper().man_exp())
    low = min(i, j, k, 0)
    return a << (i - low), b << (j - low), c << (k - low), 1 << -low


def _rounded(value: int, unit: int, place: int) -> tuple[str, int]:
    """Round to a multiple of the unit, which is 10^place. Return its text, and the change."""
    count, rest = divmod(value, unit)
    if 2 * rest + count % 2 > unit:  # A tie goes to the even neighbour.
        count, rest = count + 1, unit - rest
    return f"{Decimal(f'{count}e{place}'):g}" if count else "0", rest


def _upwards(value: int, unit: int, place: int) -> str:
    """Spell value/unit·10^place, rounded up to one digit."""
    if not value:
        return "0"
    own = _leading_place(value, unit)
    digit = -(-value * 10**-own // unit) if own < 0 else -(-value // (unit * 10**own))
    return f"1e{place + own + 1:+}" if digit == 10 else f"{digit}e{place + own:+}"


def _leading_place(top: int, bottom: int) -> int:
    """Return the power of ten of the first digit of a positive fraction."""
    logarithm = log10(top) - log10(bottom)
    place = round(logarithm)
    if abs(logarithm - place) > 1e-6:
        return floor(logarithm)
    is_below = top * 10**-place < bottom if place < 0 else top < bottom * 10**place
    return place - 1 if is_below else place
