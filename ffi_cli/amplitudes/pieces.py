"""A sum of terms as pieces, each a factor times sums of integrals that IBP can take.

In a product of integrals, the one with most loops is summed over all terms that share the others.
Each sum's series is asked for as far as the poles of the other factors make necessary.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from flint import fmpq_mpoly

from ffi_cli.algebra.laurent import leading_order
from ffi_cli.algebra.rational import ONE, Rational
from ffi_cli.amplitudes.loop_orders import LoopOrders, RequestedSum
from ffi_cli.amplitudes.model import AmplitudeTerm, factors_of
from ffi_cli.amplitudes.series import LabelSeries, product_of_series, sum_of_products
from ffi_cli.amplitudes.special import SpecialSeries
from ffi_cli.amplitudes.splitting import Splitter
from ffi_cli.family.apart import apart
from ffi_cli.family.model import Family, ShiftedIntegral
from ffi_cli.reduction.service import ShiftedSum

_ONE: LabelSeries = {0: {(): ONE}}


class Piece(NamedTuple):
    factor: Rational
    sums: tuple[RequestedSum, ...]
    lowest: int  # the order of ε at which the product of the sums starts, at the earliest


class Pieces:
    """`of` takes a sum apart and asks `loop_orders` for series; `total` puts them together."""

    def __init__(
        self, families: Sequence[Family], loop_orders: LoopOrders, special: SpecialSeries
    ) -> None:
        self._families, self._loop_orders, self._special = families, loop_orders, special
        self._level, by_dimension = loop_orders.options.level, not loop_orders.point
        self._loops = {family.name: family.loops for family in families}
        by_loops = {n: [f for f in families if f.loops == n] for n in self._loops.values()}
        self._splitters = {n: Splitter(some, by_dimension) for n, some in by_loops.items()}
        self._denominators: dict[str, fmpq_mpoly] = {}

    def of(self, terms: Mapping[AmplitudeTerm, Rational]) -> list[Piece]:
        # By the other factors, and by the number of loops of the factor that is summed.
        groups: dict[tuple[AmplitudeTerm, int], dict[ShiftedIntegral, Rational]] = defaultdict(dict)
        for term, value in terms.items():
            if term and all(x.integral.family in self._loops for x in factors_of(term)):
                *first, last = sorted(factors_of(term), key=self._loops_of)
                groups[tuple(first), self._loops_of(last)][last] = value
        found = [Piece(factor, (), 0) for factor in self._special.monomials(terms.get(()))]
        self._note(piece.factor for piece in found)
        for (others, loops), summed in groups.items():
            for factor, inner in self._splitters[loops].split(summed):
                factors = [*({x: ONE} for x in factors_of(others)), inner]
                sums = [apart(self._families, each) for each in factors]
                if all(sums):
                    found.append(self._requested(factor, sums))
                    self._note([factor, *(value for each in sums for value in each.values())])
        return found

    @property
    def denominators(self) -> list[Rational]:
        """The irreducible factors of all denominators, also those from partial fractions."""
        polynomials = map(Rational, self._denominators.values())
        return [Rational(factor) for each in polynomials for factor, _ in each.factors()[1]]

    def _note(self, values: Iterable[Rational]) -> None:
        self._denominators |= {repr(value.den): value.den for value in values}

    def _loops_of(self, factor: ShiftedIntegral) -> int:
        return self._loops[factor.integral.family]

    def _requested(self, factor: Rational, sums: Sequence[ShiftedSum]) -> Piece:
        orders = self._loop_orders
        starts = [min(map(leading_order, x.values())) - 2 * orders.loops_of(x) for x in sums]
        levels = (self._level - sum(starts) + start for start in starts)
        return Piece(factor, tuple(map(orders.request, sums, levels)), sum(starts))

    def total(self, pieces: Sequence[Piece]) -> LabelSeries:
        """Put the pieces together again, once their sums have been expanded."""
        terms = []
        for factor, requests, lowest in pieces:
            rational, powers = self._special.separate(factor)
            last = self._level - leading_order(rational)
            series = [self._loop_orders.series[request] for request in requests]
            if powers and last >= lowest:
                series.append(self._special.series(powers, last - lowest))
            if last >= lowest or not powers:
                terms.append((rational, product_of_series(series, last)))
        return sum_of_products(terms, self._level)


def expanded_factors(
    pieces: Sequence[Piece], level: int, special: SpecialSeries
) -> dict[tuple[RequestedSum, ...], dict[int, Rational]]:
    """Return the series in ε that multiplies each product of sums, as far as the level needs it."""
    grouped: dict[tuple[tuple[RequestedSum, ...], int], list[tuple[Rational, LabelSeries]]] = {}
    for factor, requests, lowest in pieces:
        rational, powers = special.separate(factor)
        if (depth := level - lowest - leading_order(rational)) >= 0:
            series = special.series(powers, depth) if powers else _ONE
            grouped.setdefault((requests, lowest), []).append((rational, series))
    return {
        requests: {n: row[()] for n, row in sum_of_products(terms, level - lowest).items()}
        for (requests, lowest), terms in grouped.items()
    }
