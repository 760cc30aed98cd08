"""Numeric ε-expansions. A number is a FLINT ball, whose radius is its tolerance.

Ball arithmetic adds tolerances linearly, so it stays safe when errors are correlated.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from flint import acb, arb

from ffi_cli.algebra.rational import to_fmpq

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
