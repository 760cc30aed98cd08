"""Polynomials in one of their symbols, and with square roots among their coefficients.

The root of a number is a product of the symbols `I`, `sqrt(2)`, `sqrt(3)`, `sqrt(5)` and so on.
These are independent, so a value that is linear in each of them is zero only if it looks so.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from math import comb, floor, prod
from typing import cast

from flint import acb, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

from ffi_cli.algebra.integers import prime_factors
from ffi_cli.algebra.precision import precision
from ffi_cli.algebra.rational import ONE, ZERO, Rational, ring, to_fmpq, to_fraction

Squares = Mapping[str, Rational]  # the symbols of some roots, each with its square
_PRIME_ROOT = re.compile(r"sqrt\((\d+)\)")


def degree_in(polynomial: Rational, name: str) -> int:
    names = polynomial.num.context().names()
    return max(0, int(polynomial.num.degrees()[names.index(name)])) if name in names else 0


def _by_powers(polynomial: fmpq_mpoly, name: str) -> list[fmpq_mpoly]:
    """Return the coefficients of a symbol's powers, the lowest first."""
    degree = int(polynomial.degrees()[polynomial.context().names().index(name)])
    found = []
    for power in range(1, degree + 1):
        found.append(polynomial.subs({name: 0}))
        polynomial = polynomial.derivative(name) / power
    return [*found, polynomial]


def coefficients_in(polynomial: Rational, name: str) -> list[Rational]:
    """Return the coefficients of a symbol's powers, the lowest first."""
    if not degree_in(polynomial, name):
        return [polynomial]
    return [Rational(x, polynomial.den) for x in _by_powers(polynomial.num, name)]


def zero_in(linear: Rational, name: str) -> Rational:
    """Return the value of a symbol at which a numerator that is linear in it vanishes."""
    constant, slope = coefficients_in(Rational(linear.num), name)
    return -constant / slope


def composed(value: Rational, images: Mapping[str, Rational]) -> Rational:
    """Replace symbols one after the other, which is much quicker than all at once."""
    for name, image in images.items():
        if degree_in(value, name) or not value.den.is_one():
            context = _joint_ring((name, *value.num.context().names()), image.num.context().names())
            top, bottom = image.within(context)
            (above, n), (below, m) = (_horner(x, name, top, bottom) for x in value.within(context))
            value = Rational(above * bottom ** max(m - n, 0), below * bottom ** max(n - m, 0))
    return value


@lru_cache(maxsize=1024)
def _joint_ring(first: tuple[str, ...], second: tuple[str, ...]) -> fmpq_mpoly_ctx:
    return ring(first + second)


def _horner(
    polynomial: fmpq_mpoly, name: str, top: fmpq_mpoly, bottom: fmpq_mpoly
) -> tuple[fmpq_mpoly, int]:
    """Put in top/bottom. Return the numerator, and the power of `bottom` that divides it."""
    *lower, result = _by_powers(polynomial, name)
    for power, coefficient in enumerate(reversed(lower), 1):
        result = result * top + coefficient * bottom**power
    return result, len(lower)


@lru_cache(maxsize=4096)
def factor_powers(value: Rational) -> Sequence[tuple[Rational, int]]:
    return [(Rational(factor), power) for factor, power in value.factors()[1]]


def leading_sign(value: Rational) -> int:
    """Return the sign of the number before a value's `factor_powers`."""
    return 1 if value.num.leading_coefficient() > 0 else -1


def irreducibles(values: Iterable[Rational]) -> list[Rational]:
    """Return each irreducible factor of the numerators and the denominators once."""
    return list(dict.fromkeys(x for value in values for x, _ in factor_powers(value)))


@lru_cache(maxsize=4096)
def simplicity(value: Rational) -> tuple[int, int, int, str]:
    """A key that sorts the simplest polynomials first."""
    return int(value.num.total_degree()), len(value.num), len(value.key()), value.key()


def bernstein(coefficients: Sequence[Rational], length: Rational) -> list[Rational]:
    """Return the coefficients in the Bernstein basis of [0, length], times positive numbers.

    If they have one sign, so has the polynomial on that interval, and so have those of each shorter
    interval that starts at 0.
    """
    n, scaled = len(coefficients) - 1, [c * length**k for k, c in enumerate(coefficients)]
    return [sum((scaled[k] * comb(n - k, j - k) for k in range(j + 1)), ZERO) for j in range(n + 1)]


def between_zeros(polynomials: Iterable[Rational], name: str) -> list[Fraction]:
    """Return a simple number in each interval between the real zeros, in ascending order."""
    rows = (coefficients_in(x, name) for x in irreducibles(polynomials))
    factors = [fmpq_poly([to_fmpq(c.fraction()) for c in row]) for row in rows]
    with precision(64):  # FLINT encloses the zeros in disjoint balls, and proves which are real.
        zeros = cast("list[tuple[acb, int]]", prod(factors, start=fmpq_poly(1)).complex_roots())
    balls = [(x.real.mid().fmpq(), x.real.rad().fmpq()) for x, _ in zeros if x.imag.is_zero()]
    ends = sorted(to_fraction(middle + k * radius) for middle, radius in balls for k in (1, -1))
    ends = [min(ends, default=0) - Fraction(2), *ends, max(ends, default=0) + Fraction(2)]
    return list(map(simplest_between, ends[::2], ends[1::2]))


def simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """Return the fraction with the smallest numbers in an open interval."""
    if low < 0:
        return Fraction(0) if high > 0 else -simplest_between(-high, -low)
    if (whole := floor(low)) + 1 < high:
        return Fraction(whole + 1)
    if low == whole:
        return whole + Fraction(1, floor(1 / (high - whole)) + 1)
    return whole + 1 / simplest_between(1 / (high - whole), 1 / (low - whole))


def square_parts(value: Rational) -> tuple[int, Rational, Rational]:
    """Write a value as c·q²·d, with a square-free integer c and a square-free polynomial d.

    >>> x = Rational.symbol("x")
    >>> square_parts(-12 * (x + 1) / x**3)
    (-3, Rational(2/x^2), Rational(x*(x+1)))
    """
    number, powers = value.factors()[0], factor_powers(value)
    primes = (prime_factors(number.numerator) | prime_factors(number.denominator)).items()
    constant = prod(p for p, n in primes if n % 2) * (1 if number > 0 else -1)
    outside = Fraction(prod(p ** (n // 2) for p, n in primes), number.denominator)
    return (
        constant,
        prod((x ** (n // 2) for x, n in powers), start=Rational.of(outside)),
        prod((x for x, n in powers if n % 2), start=ONE),
    )


def number_root(square: int) -> Rational:
    """Return the principal root of a square-free integer."""
    names = [f"sqrt({p})" for p in prime_factors(square)] + ["I"] * (square < 0)
    return prod(map(Rational.symbol, names), start=ONE)


def number_squares(value: Rational) -> dict[str, Rational]:
    """Return the roots of numbers that a value holds."""
    known = _number_squares(value.num.context().names())
    return {name: known[name] for name in value.symbols if name in known} if known else {}


@lru_cache(maxsize=1024)
def _number_squares(names: tuple[str, ...]) -> Squares:
    found = {"I": -ONE} if "I" in names else {}
    matches = filter(None, map(_PRIME_ROOT.fullmatch, names))
    return found | {match[0]: Rational.of(int(match[1])) for match in matches}


def halves(polynomial: Rational, root: str, square: Rational) -> tuple[Rational, Rational]:
    """Return a and b of a + b·root."""
    terms = [c * square ** (k // 2) for k, c in enumerate(coefficients_in(polynomial, root))]
    return sum(terms[::2], ZERO), sum(terms[1::2], ZERO)


def without_squares(value: Rational, squares: Squares | None = None) -> Rational:
    """Replace the squares of these roots, and of those of numbers, above and below the line."""
    parts = [Rational(value.num), Rational(value.den)]
    if not (roots := {**number_squares(value), **(squares or {})}):
        return value
    for root, square in roots.items():
        pairs = (halves(part, root, square) for part in parts)
        parts = [a + b * Rational.symbol(root) for a, b in pairs]
    return parts[0] / parts[1]


def norm_of(polynomial: Rational, squares: Squares) -> Rational:
    """Return the product of a polynomial's conjugates, which holds none of these roots."""
    for root, square in squares.items():
        polynomial = without_squares(polynomial, squares)
        if root in polynomial.symbols:
            a, b = halves(polynomial, root, square)
            polynomial = a * a - b * b * square
    return polynomial


@lru_cache(maxsize=1024)
def rational_factors(factor: Rational) -> list[Rational]:
    """Return the irreducible rational polynomials that vanish with a factor or its conjugates."""
    squares = number_squares(factor)
    return irreducibles([norm_of(factor, squares)]) if squares else [factor]
