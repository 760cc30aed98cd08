"""Numeric ε-expansions. A number is a FLINT ball, whose radius is its tolerance.

Ball arithmetic adds tolerances linearly, so it stays safe when errors are correlated.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from math import prod

from flint import acb, arb, fmpq_mpoly

from ffi_cli.algebra.rational import Rational, to_fmpq

BITS = 400  # the working precision

BallSeries = Mapping[int, acb]  # orders that are left out vanish


@dataclass(frozen=True)
class PartialSeries:
    """What is known of a Laurent series. It vanishes below `start`; other gaps are unknown."""

    start: int
    coefficients: Mapping[int, acb]

    def get(self, order: int) -> acb | None:
        return acb(0) if order < self.start else self.coefficients.get(order)

    def covers(self, last: int) -> bool:
        return all(order in self.coefficients for order in range(self.start, last + 1))

    def filled_from(self, other: "PartialSeries") -> "PartialSeries":
        """Take the unknown coefficients from another expansion of the same function."""
        zeros = dict.fromkeys(range(self.start, other.start), acb(0))
        return PartialSeries(self.start, {**zeros, **other.coefficients, **self.coefficients})


def complete(series: BallSeries, last: int) -> PartialSeries:
    """Return the expansion of a series that is known through order `last`."""
    start = min(series, default=last + 1)
    return PartialSeries(start, {k: series.get(k, acb(0)) for k in range(start, last + 1)})


def weighted_sum(terms: Iterable[tuple[BallSeries, PartialSeries]], last: int) -> PartialSeries:
    """Return Σ weight·expansion through `last`. Give each weight through `last` - `start`."""
    listed = [(weight, expansion) for weight, expansion in terms if weight]
    start = min((min(weight) + expansion.start for weight, expansion in listed), default=last + 1)
    found = {}
    for order in range(start, last + 1):
        parts = [(c, x.get(order - k)) for weight, x in listed for k, c in weight.items()]
        if all(value is not None for _, value in parts):
            found[order] = sum((c * value for c, value in parts if value is not None), acb(0))
    return PartialSeries(start, found)


def ball(real: arb, imaginary: arb, tolerance: arb) -> acb:
    spread = arb(0, tolerance.abs_upper())
    return acb(real + spread, imaginary + spread)


def exact(value: Fraction) -> arb:
    return arb(to_fmpq(value))


def evaluate(value: Rational, numbers: Mapping[str, acb]) -> acb:
    """Evaluate a rational function, given a number for each symbol on which it depends."""

    def part(polynomial: fmpq_mpoly) -> acb:
        names = polynomial.context().names()
        terms = (
            prod(
                (numbers[x] ** int(n) for x, n in zip(names, powers, strict=True) if n),
                start=acb(c),
            )
            for powers, c in polynomial.terms()
        )
        return sum(terms, acb(0))

    return part(value.num) / part(value.den)
