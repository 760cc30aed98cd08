"""Coordinates along one variable: Möbius maps that vanish at an end of the point's interval."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import count
from math import floor
from typing import NamedTuple

from ffi_cli.algebra.rational import ONE, ZERO, Rational, to_fraction
from ffi_cli.analytic.charts.arithmetic import (
    coefficients_in,
    composed,
    degree_in,
    square_parts,
    zero_in,
)
from ffi_cli.analytic.charts.probes import PointProbe

Place = Rational | None  # a value of the variable, in terms of the later ones; None is infinity
_HARMONIC = 4  # places that the poles 0, 1, -1 and ∞ can hold


class AxisOrigin(NamedTuple):
    place: Place
    coordinate: Rational  # zero there, and positive at the point


def pole_cost(pole: Rational) -> float:
    """Return how much a rational pole lengthens a formula. Harmonic ones are the cheapest."""
    if pole.is_constant():
        size = abs(pole.fraction())
        return 0 if size == 1 else 1.5 + (size.numerator * size.denominator**2).bit_length() / 20
    terms = len(pole.num) + len(pole.den) + pole.num.total_degree() + pole.den.total_degree()
    return 1 + int(terms) / 5


class AxisOrigins:
    """The possible origins of one variable, between the zeros of some polynomials."""

    def __init__(self, name: str, polynomials: Sequence[Rational], probe: PointProbe) -> None:
        self._name, self._variable, self._probe = name, Rational.symbol(name), probe
        self._quadratics = [x for x in polynomials if degree_in(x, name) == 2]
        zeros = (zero_in(x, name) for x in polynomials if degree_in(x, name) == 1)
        self._zeros = sorted(zeros, key=lambda x: (pole_cost(x) if x else -1, x.key()))

    def at_ends(self) -> Iterator[AxisOrigin]:
        """Yield the nearest rational zero on each side of the point, or else infinity."""
        gaps = {x: self._probe.real(x - self._variable) for x in self._zeros}
        for side in (-1, 1):
            beyond = [x for x, gap in gaps.items() if gap.is_finite() and gap * side > 0]
            place = min(beyond, key=lambda x: self._exact(x) * side, default=None)
            finite = [x for x, gap in gaps.items() if gap.is_finite() and x is not place]
            if place is None:
                far: list[Place] = [*finite] or [self._integer_behind(side)]
            else:
                far = [None, *finite]
            few = len(self._zeros) < _HARMONIC
            yield from self._simplest(place, far if few else far[:1])

    def inside(self) -> Iterator[AxisOrigin]:
        """Yield regular rational points on both sides, ever nearer to the given one."""
        value, seen = self._exact(self._variable), set()
        for step in count():
            size = 2**step
            lower = floor(value * size)
            near = [Fraction(lower + k, size) for k in (0, 1, -1)]
            for place in [Fraction(0), *sorted(near, key=abs)]:
                if place not in seen:
                    seen.add(place)
                    yield from self._simplest(Rational.of(place), [None])
            if step > self._probe.bits // 4:
                return

    def _exact(self, value: Rational) -> Fraction:
        """Return a fraction very near to a value at the point."""
        return to_fraction(self._probe.real(value).mid().fmpq())

    def _integer_behind(self, side: int) -> Rational:
        value = self._exact(self._variable) * side
        return ZERO if self._probe.sign(self._variable) == side else ONE * (floor(value) - 1) * side

    def _simplest(self, place: Place, far: Sequence[Place]) -> Iterator[AxisOrigin]:
        """Choose what goes to infinity, and the scale, so that the other poles are simplest."""
        options = []
        for infinite in far:
            top = ONE if place is None else self._variable - place
            ratio = top if infinite is None else top / (self._variable - infinite)
            others = [x for x in self._zeros if x != place and x != infinite]
            poles = [composed(ratio, {self._name: x}) for x in others]
            poles += [ONE] * (place is not None and infinite is not None)
            for scale in self._scales(poles, ratio):
                cost = sum(pole_cost(x / scale) for x in poles)
                if sign := self._probe.sign(ratio / scale):
                    options.append((cost, ratio / scale * sign))
        if options:
            yield AxisOrigin(place, min(options, key=lambda option: option[0])[1])

    def _scales(self, poles: Sequence[Rational], ratio: Rational) -> list[Rational]:
        if poles or not self._quadratics:
            return [ONE, *(x for x in poles if x.is_constant() or len(poles) < _HARMONIC - 1)]
        # Bring a pair of conjugate poles to the unit circle, where a rational number does that.
        new = Rational.symbol("#")
        moved = composed(self._quadratics[0], {self._name: zero_in(ratio - new, self._name)})
        constant, *_, leading = coefficients_in(Rational(moved.num), "#")
        outside = square_parts(constant / leading)[1]
        return [outside if outside.is_constant() else ONE]
