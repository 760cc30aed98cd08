"""Exact rational functions of named symbols, and points at which to take them.

Operands may have different symbols: they are moved to the ring of all their names first.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from math import prod
from typing import Any, NamedTuple, Protocol, TypeVar

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from ffi_cli.algebra.rings import ordered_ring

EPS = "eps"  # the regulator's name wherever a coefficient depends on it
LONG = 300  # terms, beyond which factorising a polynomial costs more than all else

Point = Mapping[str, Fraction]  # values for some symbols
_FactorKey = tuple[int, int, str]  # orders factors: the number of terms, the degree and the text
_Factorisation = tuple[fmpq, list[tuple[_FactorKey, fmpq_mpoly, int]]]
_Number = TypeVar("_Number", bound=Any)


def ring(names: Iterable[str]) -> fmpq_mpoly_ctx:
    """Return the polynomial ring that rational functions of these symbols use."""
    return ordered_ring(tuple(sorted(set(names))), "deglex")


@lru_cache(maxsize=256)
def _one(context: fmpq_mpoly_ctx) -> fmpq_mpoly:
    return context.constant(1)


def to_fmpq(value: int | Fraction | fmpq) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def to_fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def spell_point(point: Mapping[str, object]) -> str:
    """Write values of symbols as `--point` takes them."""
    return ",".join(f"{name}={value}" for name, value in point.items())


class Factorised(NamedTuple):
    """A number times powers of irreducible integer polynomials, the simplest first."""

    number: Fraction
    powers: Mapping[_FactorKey, tuple[fmpq_mpoly, int]]

    def fraction(self) -> tuple[Factorised, Factorised]:
        """Return the numerator and the denominator, both with integer coefficients."""
        above = {name: pair for name, pair in self.powers.items() if pair[1] > 0}
        below = {name: (factor, -n) for name, (factor, n) in self.powers.items() if n < 0}
        top, bottom = map(Fraction, self.number.as_integer_ratio())
        return Factorised(top, above), Factorised(bottom, below)

    def __str__(self) -> str:
        number, powers = self
        above = [str(abs(number.numerator))] if abs(number.numerator) != 1 else []
        below = [str(number.denominator)] if number.denominator != 1 else []
        for (terms, _, text), (_, power) in powers.items():
            if terms > 1 and not (number == 1 and len(powers) == power == 1):
                text = f"({text})"
            (above if power > 0 else below).append(text + f"^{abs(power)}" * (abs(power) > 1))
        text = "-" * (number < 0) + ("*".join(above) or "1")
        if not below:
            return text
        return f"{text}/{below[0]}" if len(below) == 1 else f"{text}/({'*'.join(below)})"


class Rational:
    """A quotient of polynomials over Q, in lowest terms and with a monic denominator.

    >>> s, t = Rational.symbol("s"), Rational.symbol("t")
    >>> print((s * s - t * t) / (4 * s * s * (s - t)))
    (s+t)/(4*s^2)
    """

    __slots__ = ("_hash", "den", "num")
    _hash: int  # unset until it is asked for

    def __init__(self, num: fmpq_mpoly, den: fmpq_mpoly | None = None) -> None:
        """Both polynomials must lie in the same `ring`."""
        if den is None:
            den = _one(num.context())
        elif not den.is_one():
            if den.is_zero():
                raise ZeroDivisionError("division by zero")
            common = num.gcd(den) * den.leading_coefficient()
            num, den = num / common, den / common
        self.num, self.den = num, den

    @staticmethod
    def of(value: Scalar | fmpq) -> Rational:
        if isinstance(value, Rational):
            return value
        return Rational(ordered_ring((), "deglex").constant(to_fmpq(value)))

    @staticmethod
    def symbol(name: str) -> Rational:
        return Rational(ordered_ring((name,), "deglex").gen(0))

    @property
    def symbols(self) -> tuple[str, ...]:
        """The names on which the value really depends, sorted."""
        degrees = zip(self.num.degrees(), self.den.degrees(), strict=True)
        names = self.num.context().names()
        return tuple(name for name, pair in zip(names, degrees, strict=True) if max(pair) > 0)

    def is_constant(self) -> bool:
        return len(self.num) < 2 and self.den.is_one() and self.num.is_constant()

    def is_long(self) -> bool:
        return len(self.num) > LONG

    def fraction(self) -> Fraction:
        """Return the value of a constant."""
        if not self.is_constant():
            raise ValueError(f"{self} is not a number")
        return to_fraction(self.num.leading_coefficient()) if self else Fraction(0)

    def within(self, target: fmpq_mpoly_ctx) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        """Return numerator and denominator in any ring that has this function's symbols."""
        if self.num.context() is target:
            return self.num, self.den
        if self.is_constant():
            return target.constant(_constant(self.num)), _one(target)
        return self.num.project_to_context(target), self.den.project_to_context(target)

    def substitute(self, values: Mapping[str, Scalar]) -> Rational:
        """Replace symbols, all at once. Raise ZeroDivisionError at a pole."""
        present = {name: Rational.of(values[name]) for name in self.symbols if name in values}
        if not present:
            return self
        if all(value.is_constant() for value in present.values()):
            numbers: dict[Any, Any] = {k: _constant(v.num) for k, v in present.items()}
            return Rational(self.num.subs(numbers), self.den.subs(numbers))
        names = enumerate(self.num.context().names())
        images = {i: present.get(name, Rational.symbol(name)) for i, name in names}
        top, bottom = (polynomial_at(x, images, Rational.of) for x in (self.num, self.den))
        return top / bottom

    def derivative(self, name: str) -> Rational:
        if name not in self.symbols:
            return ZERO
        above = self.num.derivative(name) * self.den - self.num * self.den.derivative(name)
        return Rational(above, self.den**2)

    def residue(self, values: Mapping[str, int], prime: int) -> int:
        """Evaluate modulo a prime. Raise ZeroDivisionError at a pole."""
        point = [fmpq(values.get(name, 0)) for name in self.num.context().names()]
        top, bottom = (p(*point) if point else _constant(p) for p in (self.num, self.den))
        value = top / bottom
        if int(value.q) % prime == 0:
            raise ZeroDivisionError("division by zero")
        return int(value.p) * pow(int(value.q), -1, prime) % prime

    def _aligned(self, other: Scalar) -> tuple[fmpq_mpoly, fmpq_mpoly, fmpq_mpoly, fmpq_mpoly]:
        mine = self.num.context()
        if not isinstance(other, Rational):
            return self.num, self.den, mine.constant(to_fmpq(other)), mine.constant(1)
        theirs = other.num.context()
        both = mine if mine is theirs else _union(mine, theirs)
        return *self.within(both), *other.within(both)

    def __add__(self, other: Scalar) -> Rational:
        if self is ZERO:  # as at the start of each sum
            return Rational.of(other)
        a, b, c, d = self._aligned(other)
        return Rational(a + c, b) if b == d else Rational(a * d + c * b, b * d)

    def __mul__(self, other: Scalar) -> Rational:
        if isinstance(other, Rational) and not other.is_constant():
            if not self.is_constant():
                a, b, c, d = self._aligned(other)
                return Rational(a * c, b * d)
            self, other = other, self
        number = _constant(other.num) if isinstance(other, Rational) else to_fmpq(other)
        result = Rational(self.num * number)
        if number:
            result.den = self.den
        return result

    def __truediv__(self, other: Scalar) -> Rational:
        a, b, c, d = self._aligned(other)
        return Rational(a * d, b * c)

    def __neg__(self) -> Rational:
        result = Rational(-self.num)
        result.den = self.den
        return result

    def __sub__(self, other: Scalar) -> Rational:
        return self + -other

    def __rsub__(self, other: Scalar) -> Rational:
        return -self + other

    def __rtruediv__(self, other: Scalar) -> Rational:
        return Rational.of(other) / self

    __radd__ = __add__
    __rmul__ = __mul__

    def __pow__(self, power: int) -> Rational:
        top, bottom = (self.num, self.den) if power >= 0 else (self.den, self.num)
        return Rational(top ** abs(power), bottom ** abs(power))

    def __bool__(self) -> bool:
        return not self.num.is_zero()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Rational | int | Fraction):
            return NotImplemented
        if isinstance(other, Rational) and len(self.num) != len(other.num):
            return False
        if self.is_constant():
            other = Rational.of(other)
            return other.is_constant() and _constant(self.num) == _constant(other.num)
        a, b, c, d = self._aligned(other)
        return bool(a == c and b == d)

    def __hash__(self) -> int:
        try:
            return self._hash
        except AttributeError:
            self._hash = hash(_constant(self.num) if self.is_constant() else self.key())
            return self._hash

    def key(self) -> str:
        """Return a cheap text that equal values share."""
        return str(self.num) if self.den.is_one() else f"({self.num})/({self.den})"

    def __reduce__(self) -> tuple[Any, ...]:
        parts = [
            {tuple(map(int, powers)): to_fraction(c) for powers, c in polynomial.terms()}
            for polynomial in (self.num, self.den)
        ]
        return _rebuild, (self.num.context().names(), *parts)

    def factors(self) -> tuple[Fraction, list[tuple[fmpq_mpoly, int]]]:
        """Return the numeric factor and the irreducible integer polynomials with their powers."""
        number, found = self.factorised()
        return number, list(found.values())

    def factorised(self) -> Factorised:
        if self.is_constant():
            return Factorised(self.fraction(), {})
        number = fmpq(1)
        found: dict[_FactorKey, tuple[fmpq_mpoly, int]] = {}
        for part, times in ((self.num, 1), (self.den, -1)):
            content, factors = _factorise(part) if len(part) > LONG else _remembered(_Keyed(part))
            number *= content**times
            for name, factor, power in factors:
                found[name] = factor, power * times + (found[name][1] if name in found else 0)
        return Factorised(to_fraction(number), {name: found[name] for name in sorted(found)})

    def __str__(self) -> str:
        """Write the function in factorised form, without spaces."""
        return str(self.factorised())

    def __repr__(self) -> str:
        return f"Rational({self})"


Scalar = Rational | int | Fraction
ZERO = Rational.of(0)
ONE = Rational.of(1)


class _Keyed(tuple[fmpq_mpoly_ctx, str]):
    """A polynomial that can be a cache's key."""

    polynomial: fmpq_mpoly

    def __new__(cls, polynomial: fmpq_mpoly) -> _Keyed:
        key = super().__new__(cls, (polynomial.context(), str(polynomial)))
        key.polynomial = polynomial
        return key


@lru_cache(maxsize=1024)
def _remembered(key: _Keyed) -> _Factorisation:
    return _factorise(key.polynomial)


def _factorise(polynomial: fmpq_mpoly) -> _Factorisation:
    content, factors = polynomial.factor()
    return content, [(factor_name(factor), factor, int(power)) for factor, power in factors]


def factor_name(factor: fmpq_mpoly) -> _FactorKey:
    return len(factor), int(factor.total_degree()), str(factor).replace(" ", "")


@lru_cache(maxsize=1024)
def _union(first: fmpq_mpoly_ctx, second: fmpq_mpoly_ctx) -> fmpq_mpoly_ctx:
    return ring(first.names() + second.names())


def _constant(polynomial: fmpq_mpoly) -> fmpq:
    return fmpq(0) if polynomial.is_zero() else polynomial.leading_coefficient()


def polynomial_at(
    polynomial: fmpq_mpoly, values: Mapping[int, _Number], number: Callable[[fmpq], _Number]
) -> _Number:
    """Put in values, by their positions in the ring. `number` gives a coefficient their type."""
    result = number(fmpq(0))
    for powers, coefficient in polynomial.terms():
        factors = (values[i] ** int(n) for i, n in enumerate(powers) if n)
        result += prod(factors, start=number(coefficient))
    return result


def _rebuild(names: tuple[str, ...], *parts: dict[tuple[int, ...], Fraction]) -> Rational:
    context = ordered_ring(names, "deglex")
    return Rational(*(context.from_dict({k: to_fmpq(c) for k, c in p.items()}) for p in parts))


def common_denominator(values: Iterable[Rational], target: fmpq_mpoly_ctx) -> fmpq_mpoly:
    """Return the least common multiple of the denominators, in the given ring."""
    result = target.constant(1)
    for value in values:
        if not value.den.is_one():
            den = value.within(target)[1]
            result *= den / result.gcd(den)
    return result


class _HasSymbols(Protocol):
    @property
    def symbols(self) -> Iterable[str]: ...


def symbols_of(things: Iterable[_HasSymbols]) -> set[str]:
    """Return the symbols that any of these functions, families or the like holds."""
    return {name for each in things for name in each.symbols}
