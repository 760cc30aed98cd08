"""Numeric ε-expansions that may have gaps, and that remember where each order comes from.

A number is a FLINT ball, whose radius is its tolerance. Ball arithmetic adds tolerances linearly,
so it stays safe when errors are correlated.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from flint import acb, arb

from ffi_cli.algebra.rational import to_fmpq

BallSeries = Mapping[int, acb]  # orders that are left out vanish


@dataclass(frozen=True)
class KnownSeries:
    """What is known of a Laurent series. It vanishes below `start`; other gaps are unknown."""

    start: int
    coefficients: Mapping[int, acb]
    origins: Mapping[int, frozenset[str]]  # the files or methods that went into each order

    @staticmethod
    def of(start: int, coefficients: Mapping[int, acb], source: str) -> "KnownSeries":
        return KnownSeries(start, coefficients, dict.fromkeys(coefficients, frozenset({source})))

    @staticmethod
    def through(last: int, series: BallSeries, source: str) -> "KnownSeries":
        """Take a series that is known without gaps through the order `last`."""
        start = min(series, default=last + 1)
        filled = {k: series.get(k, acb(0)) for k in range(start, last + 1)}
        return KnownSeries.of(start, filled, source)

    def get(self, order: int) -> acb | None:
        return acb(0) if order < self.start else self.coefficients.get(order)

    def covers(self, last: int) -> bool:
        return all(order in self.coefficients for order in range(self.start, last + 1))

    @property
    def sources(self) -> frozenset[str]:
        return frozenset().union(*self.origins.values())

    def sources_at(self, order: int) -> frozenset[str]:
        return self.origins.get(order, frozenset())

    def scaled(self, factor: Fraction) -> "KnownSeries":
        products = {order: value * exact(factor) for order, value in self.coefficients.items()}
        return replace(self, coefficients=products)

    def filled_from(self, other: "KnownSeries") -> "KnownSeries":
        """Take the unknown coefficients from another expansion of the same function."""
        zeros = dict.fromkeys(range(self.start, other.start), acb(0))
        coefficients = {**zeros, **other.coefficients, **self.coefficients}
        return KnownSeries(self.start, coefficients, {**other.origins, **self.origins})

    def first_difference(self, other: "KnownSeries") -> int | None:
        """Return the lowest order at which both have a value, and these contradict each other."""
        for order in sorted({*self.coefficients, *other.coefficients}):
            ours, theirs = self.get(order), other.get(order)
            if ours is not None and theirs is not None and not ours.overlaps(theirs):
                return order
        return None

    def joined(self, other: "KnownSeries") -> "KnownSeries":
        """Put together two expansions that agree. Each order takes the smaller error."""
        ours = self.filled_from(other).coefficients
        best = {n: min(x, other.coefficients.get(n, x), key=acb.rad) for n, x in ours.items()}
        origins = {n: self.sources_at(n) | other.sources_at(n) for n in best}
        return KnownSeries(self.start, best, origins)


def weighted_sum(terms: Sequence[tuple[BallSeries, KnownSeries]], last: int) -> KnownSeries:
    """Return Σ weight·series through `last`. Give each weight through `last` - `start`."""
    shifts = [(k, c, x) for weight, x in terms for k, c in weight.items() if not c.is_zero()]
    start = min((k + x.start for k, _, x in shifts), default=last + 1)
    found, origins = {}, {}
    for order in range(start, last + 1):
        parts = [c * value for k, c, x in shifts if (value := x.get(order - k)) is not None]
        if len(parts) == len(shifts):
            found[order] = sum(parts, acb(0))
            origins[order] = frozenset(s for k, _, x in shifts for s in x.sources_at(order - k))
    return KnownSeries(start, found, origins)


def ball(real: arb, imaginary: arb, tolerance: arb) -> acb:
    spread = arb(0, tolerance.abs_upper())
    return acb(real + spread, imaginary + spread)


def exact(value: Fraction) -> arb:
    return arb(to_fmpq(value))
