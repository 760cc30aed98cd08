"""Rational coefficients of a real number in a basis, by lattice reduction.

The algorithm is that of Lenstra, Lenstra and Lovász, Math. Ann. 261 (1982) 515. It sees only the
number's leading digits, and always finds some combination that has them. A wrong one then has the
other `SPARE_DIGITS` too only by a chance of one in 10^30.
"""

from collections.abc import Hashable, Sequence
from math import floor

from flint import arb, fmpq, fmpz, fmpz_mat

SPARE_DIGITS = 30
_BITS_STEP = 4  # Numbers of nearly equal accuracy share a lattice.


def fit_bits(error: arb) -> int:
    """Return how many bits after the point a fit may use, if a number has this error."""
    bits = floor(-float((2 * error * 10**SPARE_DIGITS).log_base(2)))
    return bits - bits % _BITS_STEP


class NumberLattice:
    """The numbers of one basis. Their own lattice is reduced once, which is most of the work."""

    def __init__(self, values: Sequence[arb]) -> None:
        self._values = values
        self._error = max(value.rad() for value in values)
        self._reduced: dict[int, list[list[fmpz]]] = {}
        self._answers: dict[Hashable, list[fmpq] | None] = {}  # as a failure is tried again

    def coefficients(self, number: arb) -> list[fmpq] | None:
        """Return the number's coefficients, if they hold to the spare digits too."""
        key = number.mid().man_exp(), number.rad().man_exp()
        if key not in self._answers:
            self._answers[key] = self._confirmed(number)
        return self._answers[key]

    def _confirmed(self, number: arb) -> list[fmpq] | None:
        error = number.rad() + self._error
        for _ in range(2):  # Large coefficients magnify the errors of the basis.
            bits = fit_bits(error)
            found = self._shortest(number, bits) if bits > 0 else None
            if found is None:
                return None
            rest = number - sum((c * x for c, x in zip(found, self._values, strict=True)), arb(0))
            if not rest.contains(0):
                return None
            if rest.rad() * 10**SPARE_DIGITS <= arb(2) ** -bits:
                return found
            error = rest.rad()
        return None

    def _shortest(self, number: arb, bits: int) -> list[fmpq] | None:
        """Return the shortest combination that has the number's first bits."""
        size = len(self._values)
        if bits not in self._reduced:
            rows = [
                [*(fmpz(int(i == j)) for j in range(size + 1)), _rounded(value, bits)]
                for i, value in enumerate(self._values)
            ]
            self._reduced[bits] = fmpz_mat(rows).lll().tolist()
        last = [*[fmpz(0)] * size, fmpz(1), _rounded(-number, bits)]
        reduced = fmpz_mat([*self._reduced[bits], last]).lll()
        i = next(i for i in range(size + 1) if reduced[i, size])
        return [fmpq(reduced[i, j], reduced[i, size]) for j in range(size)]


def _rounded(value: arb, bits: int) -> fmpz:
    mantissa, exponent = value.mid().man_exp()
    shift = int(exponent) + bits
    return mantissa << shift if shift >= 0 else mantissa >> -shift
