"""What an expression means: exact arithmetic that refuses to grow without bound.

A value is a number, a rational function, or a combination of things that are not scalars:
momenta in a family file, integrals in an amplitude. A `Scope` says what the names stand for.

Degrees and digits have fixed limits. Sizes are estimated before a product is formed, and are added
up over the whole text: a limit on each product alone would let a short text repeat a costly one.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from math import comb, prod
from typing import Any

from flint import fmpq_mpoly, fmpz

from ffi_cli.algebra.rational import ONE, ZERO, Rational, Scalar, ring, to_fmpq
from ffi_cli.errors import InputError
from ffi_cli.formats.expressions.tokens import NAME

MAX_EXPONENT = 10_000

NUMBERS = (int, Fraction)


@dataclass
class LinearForm:
    """A linear combination with rational coefficients."""

    terms: dict[Any, Rational]

    @staticmethod
    def of(key: Hashable) -> "LinearForm":
        return LinearForm({key: ONE})


Value = Scalar | LinearForm | tuple[Any, ...] | str  # the last two are arguments of calls


class Scope:
    """Says what names and functions stand for, and does the arithmetic of one input.

    Here every name is a symbol, and there are no functions. Subclasses add momenta and integrals.
    """

    element = ""  # what combinations are made of, for messages: "a momentum" or "an integral"
    max_degree = 10_000
    max_digits = 100_000
    work = 1_000_000  # how many more machine words the results may fill; each text adds to it
    offset = 0  # how far the text has been read, and so the place of an error
    unit: Hashable = None  # the key under which a scalar may be added to a combination
    strict_division = False  # whether to refuse `a/b c`

    _ring = ring(())
    _symbols: Mapping[str, Rational] = {}

    def admit(self, text: str) -> None:
        """Start on a text. The longer it is, the larger its results may be."""
        self.offset = 0
        self.work += 200 * len(text)

    def expect(self, names: Iterable[str]) -> None:
        """Put a text's symbols into one ring if they are few, since changing rings is slow."""
        symbols = set(filter(self.is_symbol, set(names)))
        if len(symbols) <= 24 and (context := ring(symbols)) is not self._ring:
            self._ring = context
            self._symbols = dict(zip(context.names(), map(Rational, context.gens()), strict=True))

    def polynomial(self, text: str) -> Rational | None:
        """Let FLINT read a multiplied-out polynomial, unless a name in it is no plain symbol."""
        names = set(NAME.findall(text))
        if not all(map(self.is_symbol, names)):
            return None
        context = self._ring if names <= self._symbols.keys() else ring(names)
        polynomial = fmpq_mpoly(text.replace(" ", ""), context)
        self.check_degree(int(polynomial.total_degree()))
        return Rational(polynomial)

    def name(self, name: str) -> Value:
        return self._symbols[name] if name in self._symbols else Rational.symbol(name)

    def is_symbol(self, name: str) -> bool:
        """Tell whether the name stands for itself."""
        return True

    def call(self, name: str, arguments: Sequence[Value]) -> Value:
        raise InputError(
            f"{name}(...) reads as a function, but only rational expressions are allowed here; "
            f"for a product, write {name}*(...)"
        )

    def product(self, first: LinearForm, second: LinearForm) -> Value:
        raise NotImplementedError

    def dot(self, first: Value, second: Value) -> Value:
        raise InputError("a dot stands for a scalar product, and there are no momenta here")

    def in_dimension(self, value: Value, dimension: int) -> Value:
        raise InputError("@ gives the dimension of an integral, and there is none here")

    def mixed_sum(self, scalar: Rational, combination: LinearForm) -> str:
        """Say why a scalar cannot be added to a combination."""
        raise NotImplementedError

    def add(self, values: Iterable[Value]) -> Value:
        scalars: list[Scalar] = []
        grouped: dict[Any, list[Scalar]] = {}
        for value in values:
            if isinstance(value, LinearForm):
                for key, coefficient in value.terms.items():
                    grouped.setdefault(key, []).append(coefficient)
                self.spend(10 * len(value.terms))
            else:
                scalars.append(scalar(value))
        rest = self._total(scalars)
        if not grouped:
            return rest
        total = LinearForm({key: Rational.of(self._total(c)) for key, c in grouped.items()})
        if rest and self.unit is None:
            raise InputError(self.mixed_sum(Rational.of(rest), total))
        if rest:
            total.terms[self.unit] = total.terms.get(self.unit, ZERO) + rest
        return total

    def _total(self, values: list[Scalar]) -> Scalar:
        """Add in pairs, equal denominators first, so that partial sums stay small."""
        if len(values) > 2:
            values.sort(key=lambda v: str(v.den) if isinstance(v, Rational) else "1")
        while len(values) > 1:
            pairs = zip(values[::2], values[1::2], strict=False)
            values = [self._plus(a, b) for a, b in pairs] + values[len(values) & ~1 :]
        return values[0] if values else 0

    def _plus(self, a: Scalar, b: Scalar) -> Scalar:
        if not isinstance(a, Rational) and not isinstance(b, Rational):
            return self._number(a + b)
        a, b = Rational.of(a), Rational.of(b)
        if not (a.den.is_one() and b.den.is_one()) and a.den != b.den:
            self._afford((a.num, b.den), (b.num, a.den), (a.den, b.den))
        return a + b

    def negate(self, value: Value) -> Value:
        if isinstance(value, LinearForm):
            self.spend(10 * len(value.terms))
            return LinearForm({key: -c for key, c in value.terms.items()})
        return -scalar(value)

    def quotient(self, above: Sequence[Value], below: Sequence[Value]) -> Value:
        """Multiply out a term. Its scalars are cancelled once, at the end."""
        others = [value for value in above if isinstance(value, LinearForm)]
        factors = [scalar(value) for value in above if not isinstance(value, LinearForm)]
        result: Value = self._fraction(factors, [self._divisor(value) for value in below])
        for other in others:
            result = self.multiply(result, other)
        return result

    def _fraction(self, above: Sequence[Scalar], below: Sequence[Scalar]) -> Scalar:
        number: int | Fraction = 1
        parts: list[tuple[fmpq_mpoly, fmpq_mpoly]] = []
        functions = [value for value in (*above, *below) if isinstance(value, Rational)]
        contexts = {value.num.context() for value in functions}
        if len(contexts) == 1:  # as in nearly every term of a long sum
            (context,) = contexts
        else:
            context = ring(name for each in contexts for name in each.names())
        for values, step in ((above, 1), (below, -1)):
            for value in values:
                if isinstance(value, Rational):
                    pair = value.within(context)
                    parts.append(pair if step > 0 else (pair[1], pair[0]))
                else:
                    number = self._number(number * value if step > 0 else Fraction(number, value))
        if not parts:
            return number
        num, den = (reduce(self._polynomial_product, side) for side in zip(*parts, strict=True))
        result = Rational(num if number == 1 else num * to_fmpq(number), den)
        # Cancelling can lengthen, as in (x^9-1)/(x-1).
        self.spend(max(0, len(result.num) + len(result.den) - len(num) - len(den)))
        return result

    def _polynomial_product(self, a: fmpq_mpoly, b: fmpq_mpoly) -> fmpq_mpoly:
        if a.is_one() or b.is_one():
            return b if a.is_one() else a
        self._afford((a, b))
        return a * b

    def multiply(self, a: Value, b: Value) -> Value:
        if isinstance(a, LinearForm) and isinstance(b, LinearForm):
            return self.product(a, b)
        if isinstance(b, LinearForm):
            a, b = b, a
        if isinstance(a, LinearForm):
            factor = scalar(b)
            self.spend(10 * len(a.terms))
            return LinearForm({k: Rational.of(self.times(c, factor)) for k, c in a.terms.items()})
        return self.times(scalar(a), scalar(b))

    def times(self, a: Scalar, b: Scalar) -> Scalar:
        if not isinstance(a, Rational) and not isinstance(b, Rational):
            return self._number(a * b)
        if a is ONE:
            return b
        a, b = Rational.of(a), Rational.of(b)
        self._afford((a.num, b.num), (a.den, b.den))
        return a * b

    def _divisor(self, value: Value) -> Scalar:
        if isinstance(value, LinearForm):
            raise InputError(f"{self.element} cannot stand in a denominator")
        if not value:
            raise InputError("division by zero")
        return scalar(value)

    def invert(self, value: Value) -> Scalar:
        return self._fraction([], [self._divisor(value)])

    def wrapped_fraction(self, name: str, arguments: Sequence[Value]) -> Value | None:
        """Return the value of one of the functions in which FORM programs keep fractions."""
        match name, arguments:
            case "rat" | "Rat" | "prf", [top, bottom]:
                return self.multiply(top, self.invert(bottom))
            case "den" | "Den", [bottom]:
                return self.invert(bottom)
            case "num" | "Num", [top]:
                return top
        return None

    def power(self, base: Value, exponent: Value) -> Value:
        n = integer(exponent)
        if n is None:
            raise InputError(
                "an exponent must be a whole number: roots (sqrt) and symbolic powers are not "
                "rational"
            )
        if abs(n) > MAX_EXPONENT:
            raise InputError(f"an exponent is beyond the limit of {MAX_EXPONENT}")
        if isinstance(base, LinearForm):
            if n == 1:
                return base
            if n % 2 or not n:
                raise InputError(f"{self.element} cannot stand under the exponent {n}")
            base, n = self.product(base, base), n // 2
        value = scalar(base) if n >= 0 else self.invert(base)
        if not n and not value:
            raise InputError("0^0 has no value")
        n = abs(n)
        if not isinstance(value, Rational):
            self._check_bits(n * (_bits(value) - 1))
            return self._number(value**n)
        for part in (value.num, value.den):
            self._afford_power(part, n)
        return value**n

    def spend(self, work: int) -> None:
        """Count the size of a result against the limit."""
        self.work -= work
        if self.work < 0:
            raise InputError("multiplied out, the expression grows beyond the size limit")

    def _number(self, value: int | Fraction) -> int | Fraction:
        bits = _bits(value)
        self._check_bits(bits)
        self.spend(bits // 16)
        return value

    def _check_bits(self, bits: int) -> None:
        if bits > 10 * self.max_digits // 3:
            raise InputError(f"a number is beyond the limit of {self.max_digits} digits")

    def check_degree(self, degree: int) -> None:
        if degree > self.max_degree:
            raise InputError(f"exponents add up to more than the limit of {self.max_degree}")

    def _afford(self, *products: tuple[fmpq_mpoly, fmpq_mpoly]) -> None:
        for a, b in products:
            if a.is_one() or b.is_one() or not (terms := len(a) * len(b)):
                continue
            degree = int(a.total_degree() + b.total_degree())
            self.check_degree(degree)
            bits = _height(a) + _height(b)
            self._check_bits(bits)
            if terms > 1000:  # dense products have far fewer terms than pairs of terms
                names = len({*Rational(a).symbols, *Rational(b).symbols})
                terms = min(terms, terms // 50 + comb(degree + names, names)) * (1 + names // 4)
            self.spend(terms * (1 + bits // 64))

    def _afford_power(self, base: fmpq_mpoly, n: int) -> None:
        if base.is_one() or base.is_zero():
            return
        self.check_degree(n * int(base.total_degree()))
        bits = n * (_height(base) + len(base).bit_length() - 2)
        self._check_bits(bits)
        dense = prod(n * int(degree) + 1 for degree in base.degrees())
        words = 1 + bits // 64 + base.context().nvars() // 4
        self.spend(min(dense, comb(len(base) + n - 1, n)) * words)


def _bits(value: int | Fraction) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def _height(polynomial: fmpq_mpoly) -> int:
    return max(c.height_bits() for c in polynomial.coeffs())


def scalar(value: Value) -> Scalar:
    if isinstance(value, (LinearForm, tuple, str)):
        raise InputError("a list or a quoted text stands where a value is needed")
    return value


def rational(value: Value) -> Rational:
    return Rational.of(scalar(value))


def integer(value: Value) -> int | None:
    """Return the value if it is a whole number."""
    if isinstance(value, int):
        return value
    if isinstance(value, Rational) and value.is_constant():
        value = value.fraction()
    return int(value) if isinstance(value, Fraction) and value.denominator == 1 else None


def exact_root(value: Fraction, degree: int) -> Fraction | None:
    """Return the root of a number that is not negative, if that root is rational."""
    root = Fraction(*(int(fmpz(n).root(degree)) for n in value.as_integer_ratio()))
    return root if root**degree == value else None
