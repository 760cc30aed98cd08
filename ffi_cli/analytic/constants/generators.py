"""The generators of the constants: polylogarithms at roots of unity and at a few other points.

The values of one kind, such as the alternating sums, are polynomials in π and in as many generators
of each weight as a free Lie algebra has dimensions (Deligne, Publ. Math. IHÉS 112 (2010) 101).
The lists below were found by going through candidates, the simplest first, and keeping each one
that lattice reduction could not express through the earlier ones. A larger kind keeps the
generators of those that it contains. The tests confirm that they are independent and complete.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from math import isqrt

from flint import fmpq

from ffi_cli.algebra.rational import Rational
from ffi_cli.analytic.constants.model import RealConstant
from ffi_cli.analytic.formulas.algebraic import Algebraic
from ffi_cli.analytic.formulas.functions import (
    IMAGINARY,
    PI,
    Function,
    harmonic,
    log,
    multiple,
    polylog,
    zeta,
)
from ffi_cli.analytic.formulas.pure import combination, pure, times

_Conjugates = tuple[Algebraic, Algebraic]
_LARGEST_UNIT = 1000


def _conjugates(real: str, factor: str, square: int) -> _Conjugates:
    """Return real ± factor·sqrt(square)."""
    root = Algebraic.root(Rational.of(square))
    centre, offset = Fraction(real), Fraction(factor) * root.value
    return Algebraic(centre + offset, root.squares), Algebraic(centre - offset, root.squares)


def _sum(powers: Sequence[int], argument: Algebraic | Fraction | int) -> Function:
    """Return the sum of argument^n1/(n1^powers[0]·n2^powers[1]···) over n1 > n2 > ... > 0.

    At a complex root of unity, a multiple sum is replaced by the G function that equals its
    conjugate up to a sign, as GiNaC is far quicker with that. A negative power stands for an
    index -1, as in the short notation for H functions.
    """
    if len(powers) == 1:
        return zeta(powers[0]) if argument == 1 else polylog(powers[0], argument)
    word = [index for n in powers for index in [*[0] * (abs(n) - 1), n // abs(n)]]
    if isinstance(argument, Algebraic):
        return multiple([Algebraic(argument.value * n, argument.squares) for n in word], 1)
    return harmonic(word, argument)


def _values(argument: Fraction | int, *sums: Sequence[int]) -> tuple[RealConstant, ...]:
    return tuple(RealConstant.of(_sum(powers, argument)) for powers in sums)


def _real_parts(points: _Conjugates, *sums: Sequence[int]) -> tuple[RealConstant, ...]:
    parts = (combination((fmpq(1, 2), pure(_sum(powers, z))) for z in points) for powers in sums)
    return tuple(map(RealConstant.of, parts))


def _imaginary_parts(points: _Conjugates, *sums: Sequence[int]) -> tuple[RealConstant, ...]:
    found = []
    for powers in sums:
        above, below = (times(pure(IMAGINARY), pure(_sum(powers, z))) for z in points)
        found.append(combination([(fmpq(-1, 2), above), (fmpq(1, 2), below)]))
    return tuple(RealConstant.of(value, is_odd=True) for value in found)


def _without_log_two(weight: int) -> RealConstant:
    """The combination of polylogarithms at ±1/3 that the third roots of unity give as well."""
    plus, minus = (pure(polylog(weight, Fraction(sign, 3))) for sign in (1, -1))
    return RealConstant.of(combination([(1, minus), (-2, plus)]))


@cache
def prime_log(prime: int) -> RealConstant:
    return RealConstant.of(log(prime))


@cache
def unit_logs(square: int) -> tuple[RealConstant, ...]:
    """Return the logarithm of the fundamental unit of a real quadratic field, unless it is huge."""
    for b in range(1, _LARGEST_UNIT):
        for norm in (-4, 4):
            a = isqrt(max(square * b * b + norm, 0))
            if a * a == square * b * b + norm:
                return (RealConstant.of(log(_conjugates(f"{a}/2", f"{b}/2", square)[0])),)
    return ()


_FOURTH_ROOT = _conjugates("0", "1", -1)
_SIXTH_ROOT = _conjugates("1/2", "1/2", -3)
_THIRD_ROOT = _conjugates("-1/2", "1/2", -3)


# Multiple zeta values, complete through weight 13.
ZETA_VALUES = (
    RealConstant.of(PI, is_odd=True),
    *_values(1, [3], [5], [7], [5, 3], [9], [7, 3], [11], [5, 3, 3], [9, 3], [6, 4, 1, 1]),
    *_values(1, [13], [7, 3, 3], [5, 5, 3]),
)
# Alternating sums, through weight 8.
ALTERNATING_SUMS = (
    *ZETA_VALUES,
    prime_log(2),
    *_values(Fraction(1, 2), [4], [5], [6], [7], [8]),
    *_values(-1, [5, 1], [5, 1, 1], [3, 3, 1], [7, 1], [5, 1, 1, 1], [3, 3, 1, 1]),
)
# G functions at 1 whose indices are 0 and fourth roots of unity, through weight 6.
FOURTH_ROOTS = (
    *ALTERNATING_SUMS,
    *_imaginary_parts(_FOURTH_ROOT, [2], [4], [4, 1], [3, 2], [6], [4, 1, 1], [3, 2, 1], [3, 1, 2]),
    *_imaginary_parts(_conjugates("1/2", "1/2", -1), [3], [4], [5], [6]),
    *_real_parts(_FOURTH_ROOT, [2, 2, 1], [4, 2], [2, 2, 1, 1]),
)
# Those whose indices are 0, 1 and exp(iπ/3), through weight 8.
CLAUSEN_VALUES = (
    *ZETA_VALUES,
    *_imaginary_parts(_SIXTH_ROOT, [2], [4], [4, 1], [6], [6, 1], [5, 2], [8]),
    *_imaginary_parts(_SIXTH_ROOT, [6, 1, 1], [4, 2, 2]),
    *_real_parts(_SIXTH_ROOT, [4, 2], [4, 1, 2], [6, 2]),
)
_OF_THREE = (prime_log(3), _without_log_two(4), _without_log_two(5))
_NEAR_THIRD = _conjugates("1/2", "1/6", -3)  # 1/(1 - exp(2πi/3))
# Those with 0 and third roots of unity, through weight 6.
THIRD_ROOTS = (
    *CLAUSEN_VALUES,
    *_OF_THREE,
    *_imaginary_parts(_NEAR_THIRD, [3], [4], [5], [6]),
    *_imaginary_parts(_THIRD_ROOT, [4, 1], [4, 1, 1], [3, 2, 1], [3, 1, 2]),
    *_real_parts(_NEAR_THIRD, [6]),
    *_real_parts(_THIRD_ROOT, [2, 2, 1], [5, 1], [2, 2, 1, 1]),
)
# Those with rational indices whose differences have only the primes 2 and 3, through weight 4.
TWOS_AND_THREES = (
    *ALTERNATING_SUMS,
    *_OF_THREE,
    *_values(Fraction(1, 3), [2], [3], [4]),
    *_values(Fraction(2, 3), [3], [4]),
    *_values(Fraction(1, 4), [4]),
)
# Those with 0 and sixth roots of unity, through weight 4.
SIXTH_ROOTS = (
    *dict.fromkeys([*TWOS_AND_THREES, *THIRD_ROOTS]),
    *_imaginary_parts(_conjugates("1/4", "1/4", -3), [3], [4]),
    *_imaginary_parts(_conjugates("3/4", "1/4", -3), [4]),
    *_imaginary_parts(_SIXTH_ROOT, [2, 1, -1]),
)
