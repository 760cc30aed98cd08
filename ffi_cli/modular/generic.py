"""Primes and points that no input can be tuned to.

A number that is a multiple of a prime passes for zero modulo it, and a function passes for zero
at one of its roots. So whatever is decided from one prime and one point takes both from a hash of
its input, here called the salt. The same input still gives the same run.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from hashlib import sha256
from itertools import count

import numpy as np
from flint import fmpz

from ffi_cli.algebra.rational import Point, Rational
from ffi_cli.modular.arrays import Residues

SMALL = range(1_500_000_000, 2_100_000_000)  # for arrays of residues; below the ordinary primes
LARGE = range(2**61 - 2**30 + 1, 2**61)  # the form that the solver's elimination needs


def salt_of(*content: object) -> str:
    """Hash texts, numbers, rational functions, and sequences and mappings of them."""
    digest = sha256()

    def add(item: object) -> None:
        if isinstance(item, Mapping):
            item = list(item.items())
        if isinstance(item, list | tuple):
            digest.update(b"(")
            for part in item:
                add(part)
            digest.update(b")")
        elif isinstance(item, int | Fraction):  # Python prints long numbers only in hexadecimal
            digest.update(b"%x/%x," % (item.numerator, item.denominator))
        else:
            digest.update(ascii(item.key() if isinstance(item, Rational) else item).encode())

    add(content)
    return digest.hexdigest()


def generic_number(salt: str, label: object, bound: int) -> int:
    """Return a number from 1 to bound - 1 that looks random."""
    return int.from_bytes(sha256(f"{salt} {label}".encode()).digest()) % (bound - 1) + 1


def fresh_primes(salt: str, within: range = SMALL) -> Iterator[int]:
    """Yield distinct primes that look random."""
    seen = set()
    for k in count():
        candidate = within[generic_number(salt, k, len(within))] | 1
        if fmpz(candidate).is_prime() and candidate not in seen:
            seen.add(candidate)
            yield candidate


@dataclass(frozen=True)
class GenericPoint:
    """A prime, and a residue for each of some symbols.

    >>> point = GenericPoint.of(salt_of("some input"), ["s", "t"], {"t": Fraction(-1)})
    >>> point.residue(Rational.symbol("t") + 3)
    2
    """

    prime: int
    symbols: tuple[str, ...]
    coordinates: tuple[int, ...]

    @staticmethod
    def of(
        salt: str, symbols: Iterable[str], fixed: Point | None = None, within: range = SMALL
    ) -> "GenericPoint":
        """The symbols in `fixed` have those values, which then count as input too."""
        symbols, fixed = tuple(symbols), fixed or {}
        if fixed:
            salt = salt_of(salt, sorted(fixed.items()))
        primes = fresh_primes(salt, within)
        p = next(q for q in primes if all(x.denominator % q for x in fixed.values()))
        coordinates = [
            Rational.of(fixed[name]).residue({}, p)
            if name in fixed
            else generic_number(salt, f"value of {name}", p)
            for name in symbols
        ]
        return GenericPoint(p, symbols, tuple(coordinates))

    @cached_property
    def values(self) -> dict[str, int]:
        return dict(zip(self.symbols, self.coordinates, strict=True))

    @property
    def array(self) -> Residues:
        """The point as a batch of one."""
        return np.array([self.coordinates], np.uint32)

    def residue(self, value: Rational) -> int:
        """Raise ZeroDivisionError at a pole."""
        return value.residue(self.values, self.prime) if value else 0


def generic_points(
    salt: str, symbols: Iterable[str], fixed: Point | None = None
) -> Iterator[GenericPoint]:
    """Yield a few points, each with its own prime: enough that not all fail by bad luck."""
    symbols = tuple(symbols)
    return (GenericPoint.of(f"{salt} {attempt}", symbols, fixed) for attempt in range(4))
