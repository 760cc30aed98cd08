"""Rational numbers from their residues modulo several primes, with as few primes as possible.

Alone, n/d needs a modulus somewhat above |n|·d (maximal-quotient reconstruction, Monagan 2004).
Times a good guess of d it needs little more than |n|. The guesses are the denominator of the last
number found, the common one of all so far, and one from lattice reduction on several numbers.
What is found here is only a candidate: the caller confirms it with another prime.
"""

from collections.abc import Iterable, Iterator
from math import gcd, lcm, prod
from operator import itemgetter

import numpy as np
from flint import fmpz_mat

from ffi_cli.errors import ComputationError
from ffi_cli.modular.arrays import IntArray, Mask, Residues, multiply, subtract

Lifted = tuple[list[int], int]  # numerators and their common denominator

MOST_PRIMES = 300
_SURE = 1 << 30  # A quotient this large in Euclid's algorithm hardly ever comes by chance.
_SPARE_BITS = 16  # a multiple of a residue that is this much below the modulus is an integer
_LONG = 200  # numbers in a group
_THINNING = 100  # at most one in so many of its large numbers may be near the modulus
_FAILURES = 50  # about the most groups that one sweep tries in vain
_GAP_BITS = 12  # by which a lattice's shortest vector must stand out
_LATTICE = 10  # numbers that are searched together for a denominator


class Lifter:
    """Groups of numbers, such as a polynomial's coefficients, each lifted as a whole."""

    def __init__(self, sizes: IntArray, caution: int = 64) -> None:
        """About one in `caution` numbers that need more primes gets a false candidate."""
        self._sizes, self._caution = sizes, caution
        self._starts = [0, *np.cumsum(sizes).tolist()]
        self._residues = np.empty((self._starts[-1], 0), np.uint64)
        self._primes: list[int] = []
        self._modulus = self._last = self._common = self._searched = 1
        self._basis = np.empty(0, object)

    def add(self, groups: Mask, residues: Residues, p: int) -> None:
        """Take a prime's residues for the marked groups. The others cannot be lifted any more."""
        if len(self._primes) == MOST_PRIMES:
            raise ComputationError(
                f"the result's numbers are too long to reconstruct with {MOST_PRIMES} primes"
            )
        column = np.zeros(len(self._residues), np.uint32)
        column[np.repeat(groups, self._sizes)] = residues
        if len(self._primes) % 2:  # two primes share a machine word
            q, words = self._primes[-1], self._residues[:, -1]
            step = subtract(column, (words % p).astype(np.uint32), p)
            words += multiply(step, pow(q, -1, p), p).astype(np.uint64) * q
        else:
            self._residues = np.column_stack([self._residues, column])
        self._primes.append(p)
        modulus = self._modulus = prod(self._primes)
        pairs = [prod(self._primes[k : k + 2]) for k in range(0, len(self._primes), 2)]
        self._basis = np.array([modulus // q * pow(modulus // q, -1, q) for q in pairs], object)

    def candidates(self, groups: Mask) -> Iterator[tuple[int, Lifted]]:
        """Yield those of the marked groups that can be lifted now.

        While many still fail, another prime is needed anyway and only a selection is tried.
        """
        waiting: list[int] = np.flatnonzero(groups).tolist()
        while waiting:
            failed: list[int] = []
            left: list[int] = []
            stride, skip = len(waiting) // _FAILURES, 0
            for group in waiting:
                if skip:
                    skip -= 1
                elif lifted := self._lift(group) or self._lift_long(group):
                    yield group, lifted
                    continue
                else:
                    failed.append(group)
                    skip = stride
                left.append(group)
            found, waiting = len(waiting) - len(left), left
            if found < max(1, 2 * len(failed) if stride else 0) and not self._search(waiting):
                return

    def _integers(self, group: int) -> list[int]:
        rows = self._residues[self._starts[group] : self._starts[group + 1]]
        integers: list[int] = (rows[:, 0] if len(self._basis) == 1 else rows @ self._basis).tolist()
        return integers

    def _lift(self, group: int) -> Lifted | None:
        modulus = self._modulus
        small = modulus >> _SPARE_BITS
        width = 2 * small
        numerators: list[int] = []
        denominator = 1
        for integer in self._integers(group):
            shifted = (integer * denominator + small) % modulus
            if shifted < width and (numerators or abs(shifted - small) * _SURE < modulus):
                numerators.append(shifted - small)
                continue
            fraction = self._fraction(integer, denominator)
            if fraction is None:
                return None
            top, bottom = fraction
            if (missing := bottom // gcd(bottom, denominator)) > 1:
                numerators = [numerator * missing for numerator in numerators]
                denominator *= missing
            numerators.append(top * (denominator // bottom))
        return numerators, denominator

    def _lift_long(self, group: int) -> Lifted | None:
        """Lift a long group with fewer primes than its largest numbers would need by themselves.

        Its small numbers give the denominator. The others are taken for integers if few of them
        come near the modulus, since random residues would be spread evenly up to it.
        """
        if self._sizes[group] < _LONG:
            return None
        modulus, integers, denominator = self._modulus, self._integers(group), 1
        for integer in integers[: _LONG // 4]:
            quotient, _, bottom = _best_fraction(integer, [denominator], modulus)
            denominator = bottom if quotient >= _SURE else denominator
        half = modulus // 2
        numerators = [(integer * denominator + half) % modulus - half for integer in integers]
        large = [size for size in map(abs, numerators) if size > modulus >> _SPARE_BITS]
        is_thin = _THINNING * sum(2 * size > half for size in large) <= len(large)
        return (numerators, denominator) if is_thin and gcd(denominator, modulus) == 1 else None

    def _fraction(self, integer: int, denominator: int) -> tuple[int, int] | None:
        modulus = self._modulus
        guesses = dict.fromkeys([self._common, self._searched, self._last, denominator, 1])
        quotient, top, bottom = _best_fraction(integer, guesses, modulus)
        if quotient < self._caution * modulus.bit_length() or gcd(bottom, modulus) > 1:
            return None
        divisor = gcd(top, bottom)
        top, bottom = top // divisor, bottom // divisor
        if quotient >= _SURE and bottom > 1:
            self._last = bottom
            if (common := lcm(self._common, bottom)) < modulus:
                self._common = common
        return top, bottom

    def _search(self, groups: list[int]) -> bool:
        """Look for a new denominator that makes the first few numbers small together."""
        integers = [x for group in groups[:_LATTICE] for x in self._integers(group)[:_LATTICE]]
        integers = [x % self._modulus for x in integers[:_LATTICE]]
        size = len(integers) + 1
        if size < 3 or not 1 < len(self._primes) < 100:
            return False
        multiples = [[self._modulus * (i == j) for j in range(size)] for i in range(1, size)]
        reduced = fmpz_mat([[1, *integers], *multiples]).lll()
        first, second = (max(abs(int(reduced[i, j])) for j in range(size)) for i in range(2))
        denominator = abs(int(reduced[0, 0]))
        # Without a common denominator, the two shortest vectors have about the same length.
        if first << _GAP_BITS > second or self._searched % max(denominator, 1) == 0:
            return False
        self._searched = denominator
        return True


def _best_fraction(integer: int, guesses: Iterable[int], modulus: int) -> tuple[int, int, int]:
    """Return the largest quotient of Euclid's algorithm over all guesses, with its fraction."""
    multiples = [(integer * guess % modulus, guess) for guess in guesses]
    best = 0, 0, 1
    bits = modulus.bit_length()
    # A good guess shows within a few steps, so all get a short run before any gets a full one.
    for steps in (2, bits // 8, 2 * bits) if bits > 100 else (2 * bits,):
        for multiple, guess in multiples:
            quotient, top, bottom = _largest_quotient(multiple, modulus, steps)
            best = max(best, (quotient, top, bottom * guess), key=itemgetter(0))
            if quotient >= _SURE:
                return best
    return best


def _largest_quotient(remainder: int, modulus: int, steps: int) -> tuple[int, int, int]:
    if remainder == 0:
        return _SURE, 0, 1
    previous, before, cofactor = modulus, 0, 1
    best, top, bottom = 0, 0, 1
    for _ in range(steps):
        quotient, rest = divmod(previous, remainder)
        if quotient > best:
            best, top, bottom = quotient, remainder, cofactor
            if best >= _SURE:
                break
        if not rest:
            break
        previous, remainder = remainder, rest
        before, cofactor = cofactor, before - quotient * cofactor
    return (best, top, bottom) if bottom > 0 else (best, -top, -bottom)
