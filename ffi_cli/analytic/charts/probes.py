"""Numbers for the variables: balls at the given point, and floats at random points around it.

The balls decide signs, rigorously. The floats only guide the search: they rank candidates by their
regions' sizes, and tell which proofs are not worth trying.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from random import Random

import numpy as np
from flint import acb, arb
from numpy.typing import NDArray

from ffi_cli.algebra.precision import precision
from ffi_cli.algebra.rational import Point, Rational, polynomial_at, to_fmpq
from ffi_cli.analytic.charts.arithmetic import Squares, irreducibles, number_squares
from ffi_cli.analytic.formulas.algebraic import Algebraic, Balls, number_of

Cloud = NDArray[np.float64]  # a value at each of the random points
Survivors = NDArray[np.bool_]  # which of those points lie in a region

_BITS = 256
_DRAWN, _KEPT = 3000, 300
_SPREADS = (0.02, 0.5, 1.5, 1.5, 3.0, 3.0)  # of the logarithms of the symbols


@dataclass(frozen=True)
class PointProbe:
    balls: Balls
    clouds: Mapping[str, Cloud]
    bits: int
    size: int  # the number of random points
    _signs: dict[Rational, int] = field(default_factory=dict)

    @staticmethod
    def around(point: Point, walls: Sequence[Rational] = ()) -> PointProbe:
        """Take random points at which the walls have the same signs as at the given one."""
        digits = sum(x.numerator.bit_length() + x.denominator.bit_length() for x in point.values())
        with precision(bits := _BITS + 8 * digits):
            balls = {name: acb(to_fmpq(x)) for name, x in point.items()}
        wide = PointProbe(balls, {}, bits, 0).scattered(point)
        kept = np.flatnonzero(wide.survivors(x * wide.sign(x) for x in walls))[:_KEPT]
        clouds = {name: x[kept] for name, x in wide.clouds.items()}
        return PointProbe(balls, clouds, bits, len(kept))

    def scattered(self, names: Iterable[str]) -> PointProbe:
        """Take new random points, near and far, at which these variables are independent."""
        draw, spreads, clouds = Random(0), np.resize(_SPREADS, _DRAWN), {}
        for name in sorted(names):
            uniform = np.frombuffer(draw.randbytes(2 * _DRAWN), "<i2") / 2**14
            signs = np.where(np.frombuffer(draw.randbytes(_DRAWN), "u1") < 64, -1, 1)
            centre = float(self.balls[name].real) or 1
            clouds[name] = centre * signs * np.exp(spreads * uniform)
        return PointProbe(self.balls, clouds, self.bits, _DRAWN)

    def ball(self, value: Rational) -> acb:
        with precision(self.bits):
            if squares := number_squares(value):
                return Algebraic(value, squares).number(self.balls)
            return number_of(value, self.balls)

    def real(self, value: Rational) -> arb:
        return self.ball(value).real

    def sign(self, value: Rational) -> int:
        """Return the sign of a real value at the point, or 0 if it may be zero or infinite."""
        if value not in self._signs:
            number = self.real(value)
            self._signs[value] = (number > 0) - (number < 0) if number.is_finite() else 0
        return self._signs[value]

    def signed_factors(self, values: Iterable[Rational]) -> list[Rational]:
        """Return the irreducible factors, each with the sign that makes it positive, or as 0."""
        return [x * self.sign(x) for x in irreducibles(values)]

    def cloud(self, value: Rational) -> Cloud:
        roots = {name: float(x.fraction()) ** 0.5 for name, x in number_squares(value).items()}
        known = {**self.clouds, **roots}
        names = enumerate(value.num.context().names())
        values = {i: known[name] for i, name in names if name in known}
        with np.errstate(all="ignore"):
            top, bottom = (polynomial_at(x, values, float) for x in (value.num, value.den))
            return np.full(self.size, np.divide(top, bottom), np.float64)

    def survivors(self, positive: Iterable[Rational]) -> Survivors:
        found = np.ones(self.size, np.bool_)
        for value in positive:
            found &= self.cloud(value) > 0
        return found

    def with_variables(self, values: Mapping[str, Rational]) -> PointProbe:
        balls = {name: self.ball(x) for name, x in values.items()}
        clouds = {name: self.cloud(x) for name, x in values.items()}
        return PointProbe({**self.balls, **balls}, {**self.clouds, **clouds}, self.bits, self.size)

    def with_roots(self, squares: Squares) -> PointProbe:
        """Add the principal roots of these values."""
        with precision(self.bits):
            balls = {name: self.ball(x).sqrt() for name, x in squares.items()}
        clouds = {name: np.sqrt(np.abs(self.cloud(x))) for name, x in squares.items()}
        return PointProbe({**self.balls, **balls}, {**self.clouds, **clouds}, self.bits, self.size)
