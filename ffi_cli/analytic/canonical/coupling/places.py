"""The places at which a function of one variable can have a pole, and its leading terms there.

The other variables and ε count as constants. An irreducible polynomial of any degree is one place:
values there are remainders modulo it, so no algebraic number is needed.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping

from flint import fmpq_mat, fmpq_mpoly

from ffi_cli.analytic.canonical.coupling.quotients import (
    Quotient,
    QuotientField,
    plain_product,
    raised,
    with_numbers,
)


class PolePlace(ABC):
    """A place, with a local coordinate t. Orders are powers of t.

    The variables before the one at this position must have been replaced by numbers.
    """

    logarithmic: int  # the order of the derivative of log t
    inverse_slope: Quotient  # one over the leading coefficient of that derivative

    def __init__(self, field: QuotientField, variable: int) -> None:
        self.field, self.variable = field, variable

    @abstractmethod
    def order(self, value: Quotient) -> int:
        """Return the order of a function in lowest terms. A finite place gives at most zero."""

    @abstractmethod
    def coefficient(self, value: Quotient, order: int) -> Quotient:
        """Return the coefficient of a power of t, in a function that has no lower one."""

    @abstractmethod
    def power(self, order: int) -> Quotient:
        """Return a power of t."""

    @abstractmethod
    def reduced(self, value: Quotient) -> Quotient:
        """Shorten a product of coefficients."""

    @abstractmethod
    def as_matrix(self, value: Quotient, point: Mapping[str, int]) -> fmpq_mat:
        """Return the matrix that multiplies by a coefficient, with numbers for other variables."""

    def _degree(self, polynomial: fmpq_mpoly) -> int:
        return int(polynomial.degrees()[self.variable])

    def _part(self, polynomial: fmpq_mpoly, degree: int) -> fmpq_mpoly:
        """Return the coefficient of a power of the variable, if there is no higher one."""
        return polynomial // self.field.ring.gen(self.variable) ** degree


class InfinitePlace(PolePlace):
    """The place where the variable x is infinite, with t = 1/x."""

    logarithmic = 1

    def __init__(self, field: QuotientField, variable: int) -> None:
        super().__init__(field, variable)
        self.inverse_slope = field.number(-1)
        self._x = Quotient(field.ring.gen(variable), {})
        self._t = field.reciprocal(self._x.num)
        self._leading: dict[int, Quotient] = {}

    def order(self, value: Quotient) -> int:
        below = sum(self.field.degrees[i][self.variable] * n for i, n in value.den.items())
        return below - self._degree(value.num)

    def coefficient(self, value: Quotient, order: int) -> Quotient:
        if not value or self.order(value) > order:
            return self.field.zero
        scale = self.field.one
        for index, power in value.den.items():
            if index not in self._leading:
                factor = self.field.factors[index]
                lead = self._part(factor, self._degree(factor))
                self._leading[index] = self.field.reciprocal(lead)
            scale = plain_product(scale, raised(self._leading[index], power))
        top = self._part(value.num, self._degree(value.num))
        return self.field.times(Quotient(top, {}), scale)

    def power(self, order: int) -> Quotient:
        return raised(self._t if order > 0 else self._x, abs(order))

    def reduced(self, value: Quotient) -> Quotient:
        return value

    def as_matrix(self, value: Quotient, point: Mapping[str, int]) -> fmpq_mat:
        return fmpq_mat(1, 1, [self.field.at(value, point).num[(0,) * self.field.ring.nvars()]])


class FinitePlace(PolePlace):
    """The zeros of one of the field's factors, which is t."""

    logarithmic = -1

    def __init__(self, field: QuotientField, variable: int, index: int) -> None:
        super().__init__(field, variable)
        self.index, self._t = index, field.factors[index]
        self.degree = self._degree(self._t)
        self._lead = self._part(self._t, self.degree)
        self._inverse_lead = field.reciprocal(self._lead)
        self._inverses: dict[int, Quotient] = {}
        self.inverse_slope = self._inverse(self._t.derivative(variable))

    def order(self, value: Quotient) -> int:
        return -value.den.get(self.index, 0)

    def coefficient(self, value: Quotient, order: int) -> Quotient:
        if not value or self.order(value) > order:
            return self.field.zero
        scale = self.field.one
        for index, power in value.den.items():
            if not self.field.degrees[index][self.variable]:
                scale = plain_product(scale, Quotient(self.field.one.num, {index: power}))
            elif index != self.index:
                if index not in self._inverses:
                    self._inverses[index] = self._inverse(self.field.factors[index])
                scale = self.reduced(plain_product(scale, raised(self._inverses[index], power)))
        top = self.reduced(Quotient(value.num, {}))
        return self.field.cancelled(self.reduced(plain_product(top, scale)))

    def power(self, order: int) -> Quotient:
        if order >= 0:
            return Quotient(self._t**order, {})
        return Quotient(self.field.one.num, {self.index: -order})

    def reduced(self, value: Quotient) -> Quotient:
        steps = self._degree(value.num) - self.degree + 1
        if steps <= 0:
            return value
        if self._lead.is_constant():
            return Quotient(value.num % self._t, value.den)
        rest = Quotient(value.num * self._lead**steps % self._t, value.den)
        return self.field.cancelled(plain_product(rest, raised(self._inverse_lead, steps)))

    def as_matrix(self, value: Quotient, point: Mapping[str, int]) -> fmpq_mat:
        x, size = self.field.ring.gen(self.variable), self.degree
        modulus, there = with_numbers(self._t, point), self.field.at(value, point).num
        if self._degree(modulus) < size:
            raise ZeroDivisionError("the point is not generic")
        monomials = [(x**n).monomial(0) for n in range(size)]
        images = [there * x**n % modulus for n in range(size)]
        return fmpq_mat([[image[monomial] for monomial in monomials] for image in images])

    def _inverse(self, polynomial: fmpq_mpoly) -> Quotient:
        """Invert modulo t, by Euclid's algorithm with pseudo-remainders."""
        # Each pair (r, u) has r = u·polynomial modulo t.
        pairs = [(self._t, self.field.zero.num), (polynomial, self.field.one.num)]
        if self._degree(polynomial) >= self.degree:
            pairs.reverse()
        (high, high_weight), (low, low_weight) = pairs
        while (degree := self._degree(low)) > 0:
            scale = self._part(low, degree) ** (self._degree(high) - degree + 1)
            quotient, rest = divmod(high * scale, low)
            weight = high_weight * scale - quotient * low_weight
            common = rest.gcd(weight)
            high, high_weight, low, low_weight = low, low_weight, rest / common, weight / common
        return self.reduced(plain_product(Quotient(low_weight, {}), self.field.reciprocal(low)))
