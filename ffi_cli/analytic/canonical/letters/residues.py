"""The residues of a form sqrt(D)·ω, in which ω is a rational one-form in any number of variables.

A sum of dlogs has simple poles, and a constant residue along each. So one generic line, which meets
every divisor, shows all residues, and tells different forms apart. A residue is found modulo its
divisor's polynomial, without algebraic points. It is a rational number over the square root of an
integer c, or a sum of two such. That integer is the constant which the letter's radicand needs.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_poly

from ffi_cli.algebra.integers import square_free
from ffi_cli.algebra.rational import Rational, ring
from ffi_cli.modular.generic import generic_number

OneForm = Mapping[str, Rational]  # the coefficient of each variable's differential
AT_INFINITY = -1  # the number of the divisor at infinity; the others count from zero
# By the number of a divisor and by c, the residue of sqrt(c·D)·ω on one of the two sheets.
FormResidues = dict[tuple[int, int], fmpq]

_PARAMETER = ring(["z"])
_SPREAD = 1 << 16


class LineFunction(NamedTuple):
    """A rational function on the line, in lowest terms and with a monic denominator."""

    num: fmpq_poly
    den: fmpq_poly

    @staticmethod
    def of(num: fmpq_poly, den: fmpq_poly) -> "LineFunction":
        common = num.gcd(den) * den.leading_coefficient()
        return LineFunction(num // common, den // common)

    def plus(self, other: "LineFunction") -> "LineFunction":
        return self.of(self.num * other.den + other.num * self.den, self.den * other.den)

    def times(self, factor: fmpq) -> "LineFunction":
        return LineFunction(self.num * factor, self.den)


class GenericLine:
    """The line x = start + z·direction through the space of the variables."""

    def __init__(self, variables: Sequence[str], salt: str) -> None:
        self.context = ring(variables)
        names, z = self.context.names(), _PARAMETER.gen(0)
        self.direction = {x: generic_number(salt, f"direction {x}", _SPREAD) for x in names}
        self._images = [z * self.direction[x] + generic_number(salt, x, _SPREAD) for x in names]

    def polynomial(self, value: fmpq_mpoly) -> fmpq_poly:
        there = value.project_to_context(self.context).compose(*self._images, ctx=_PARAMETER)
        return fmpq_poly([there[n,] for n in range(int(there.total_degree()) + 1)])

    def form(self, form: OneForm) -> LineFunction:
        """Return the coefficient of dz."""
        total = LineFunction(fmpq_poly(0), fmpq_poly(1))
        for name, value in form.items():
            num, den = map(self.polynomial, value.within(self.context))
            total = total.plus(LineFunction(num * self.direction[name], den))
        return total


def square_free_part(number: fmpq) -> int:
    """Return the square-free integer that differs from the number by a rational square.

    >>> square_free_part(fmpq(-4, 27))
    -3
    """
    return square_free(number.p) * square_free(number.q)


def rational_root(number: fmpq) -> fmpq | None:
    """Return the square root of a number, if it is rational."""
    if number < 0 or not (number.p.is_square() and number.q.is_square()):
        return None
    return fmpq(number.p.isqrt(), number.q.isqrt())


def has_simple_poles(form: LineFunction, radicand: fmpq_poly) -> bool:
    """Whether sqrt(radicand)·form has no worse poles than a dlog, at infinity included."""
    excess = 2 * (form.num.degree() - form.den.degree() + 1) + radicand.degree()
    return excess <= 0 and form.den.gcd(form.den.derivative()).degree() == 0


def form_residues(
    form: LineFunction, radicand: fmpq_poly, divisors: Sequence[fmpq_poly]
) -> FormResidues | None:
    """Return the residues of a form with simple poles, or None if one needs more than square roots.

    >>> z = fmpq_poly([0, 1])
    >>> form_residues(LineFunction(z**0, z * z - z + 1), z**0, [z * z - z + 1])
    {(0, -3): -1}
    """
    found: FormResidues = {}
    for place, divisor, residue, square in _poles(form, radicand, divisors):
        parts = _pure_parts(residue, square, divisor)
        if parts is None:
            return None
        for part in parts:
            size = (part * part * square % divisor)[0]
            constant = square_free_part(size)
            value = rational_root(size * constant)
            assert value is not None
            found[place, constant] = value if part.leading_coefficient() > 0 else -value
    return found


def _poles(
    form: LineFunction, radicand: fmpq_poly, divisors: Sequence[fmpq_poly]
) -> Iterator[tuple[int, fmpq_poly, fmpq_poly, fmpq_poly]]:
    """Yield each pole's number and polynomial, and there the form's residue and the radicand."""
    slope = form.den.derivative()
    for place, divisor in enumerate(divisors):
        if (form.den % divisor).is_zero() and not (square := radicand % divisor).is_zero():
            yield place, divisor, form.num * _reciprocal(slope, divisor) % divisor, square
    if 2 * (form.num.degree() - form.den.degree() + 1) + radicand.degree() == 0:
        residue, square = (fmpq_poly([x.leading_coefficient()]) for x in (form.num, radicand))
        yield AT_INFINITY, fmpq_poly([0, 1]), residue, square


def _pure_parts(
    residue: fmpq_poly, radicand: fmpq_poly, divisor: fmpq_poly
) -> list[fmpq_poly] | None:
    """Split a residue w into parts for which part²·radicand is a rational number.

    If w = (a + b·sqrt(d))·u for such a part u, then θ = w²·radicand is a quadratic irrational
    whose norm is a square n², and a·u = w·(t + n)/(θ + n), where t is half the trace of θ.
    """
    theta = residue * residue * radicand % divisor
    if theta.degree() == 0:
        return [residue]
    square = theta * theta % divisor
    trace = square[theta.degree()] / theta.leading_coefficient()
    norm = theta * trace - square
    if norm.degree() > 0 or (root := rational_root(norm[0])) is None:
        return None
    first = residue * (trace / 2 + root) * _reciprocal(theta + root, divisor) % divisor
    return [first, residue - first]


def _reciprocal(value: fmpq_poly, modulus: fmpq_poly) -> fmpq_poly:
    return (value % modulus).xgcd(modulus)[1]
