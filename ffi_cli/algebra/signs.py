"""What can be said about the sign of a rational function of real symbols."""

from collections.abc import Iterable
from fractions import Fraction
from math import prod

from flint import fmpq_mpoly

from ffi_cli.algebra.rational import ONE, ZERO, Rational


def split_scale(value: Rational) -> tuple[Fraction, Rational]:
    """Take the positive numeric factor out of a value, so that -2·s gives 2 and -s."""
    size = abs(value.factors()[0])
    return size, value / size


class Signs:
    """Finds signs, given some quantities that are positive."""

    def __init__(self, positive: Iterable[Rational] = ()) -> None:
        self._known: dict[Rational, Rational] = {}  # the sign of some products of factors
        for value in sorted(positive, key=lambda value: len(value.factors()[1])):
            if not (left := self.of(value)).is_constant():
                sign = Rational.of(left.factors()[0])
                self._known[left * sign] = sign

    def of(self, value: Rational) -> Rational:
        """Return 1, -1 or 0, or else a polynomial without squares that has the value's sign.

        >>> x, m = Rational.symbol("x"), Rational.symbol("m")
        >>> [str(Signs([m]).of(y)) for y in (-m * (1 + x**2) / (1 - x) ** 2, 3 * m / x**3)]
        ['-1', 'x']
        """
        if not value:
            return ZERO
        number, factors = value.factors()
        signs = [self._of_factor(factor) for factor, power in factors if power % 2]
        left = prod((x for x in signs if not x.is_constant()), start=ONE)
        sign = prod((x for x in signs if x.is_constant()), start=ONE if number > 0 else -ONE)
        return sign * self._known.get(left, left)

    def _of_factor(self, factor: fmpq_mpoly) -> Rational:
        """Return the sign of an irreducible polynomial: a known one, or that of all its terms."""
        if (whole := Rational(factor)) in self._known or len(factor) == 1:
            return self._known.get(whole, whole)
        context = factor.context()
        signs = {self.of(Rational(context.term(c, powers))) for powers, c in factor.terms()}
        return signs.pop() if signs in ({ONE}, {-ONE}) else whole
