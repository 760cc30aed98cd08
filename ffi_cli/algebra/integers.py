"""The prime factors of whole numbers, as far as they can be found in seconds.

They tell which square roots and logarithms are independent. Masses with many digits give numbers
that nobody can factor, and FLINT would try for ever, so such a number is refused.
"""

from collections import Counter
from functools import lru_cache
from math import prod

from flint import fmpz

from ffi_cli.errors import ComputationError

MOST_DIGITS = 65  # of a product of large primes
_SMALL_BITS, _MEDIUM_BITS = 16, 52

# Large primes come again in products, which could not be factored without knowing them.
_large_primes: set[int] = set()


def prime_factors(number: int | fmpz) -> dict[int, int]:
    """Return the primes that divide a number, in ascending order and with their powers.

    >>> prime_factors(-360), prime_factors(0)
    ({2: 3, 3: 2, 5: 1}, {})
    """
    powers: Counter[int] = Counter()
    pending = fmpz(number).factor_smooth(_SMALL_BITS) if number else []
    while pending:
        factor, power = pending.pop()
        if factor.is_probable_prime():
            powers[int(factor)] += power
        else:
            pending += [(part, n * power) for part, n in _parts(int(factor))]
    _large_primes.update(prime for prime in powers if prime >> _MEDIUM_BITS)
    return dict(sorted(powers.items()))


def square_free(number: int | fmpz) -> int:
    """Divide a number by its largest square factor. The sign stays.

    >>> square_free(-12)
    -3
    """
    powers = {} if abs(fmpz(number)).is_square() else prime_factors(number)
    return prod((prime for prime, n in powers.items() if n % 2), start=-1 if number < 0 else 1)


@lru_cache(maxsize=256)
def _parts(number: int) -> list[tuple[fmpz, int]]:
    """Split a composite number into smaller ones, which need not be prime."""
    whole, digits = fmpz(number), len(fmpz(number).str())
    if whole.is_square():
        return [(whole.isqrt(), 2)]
    if known := next((prime for prime in tuple(_large_primes) if number % prime == 0), None):
        return [(fmpz(known), 1), (whole // known, 1)]
    parts = whole.factor() if digits <= MOST_DIGITS else whole.factor_smooth(_MEDIUM_BITS)
    if parts == [(whole, 1)]:
        raise ComputationError(
            f"a square root or a logarithm holds a number of {digits} digits that cannot be"
            " factored; keep the masses and invariants as symbols, or give them fewer digits"
        )
    return parts
