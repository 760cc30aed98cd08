"""Iterated integrals on one piece of a path, as series with a bound on all their omitted terms.

Let ρ be the distance to the nearest pole, and let the term with tⁿ be at most M/ρⁿ. Dividing by
t - q makes it at most (n + 1)·M/(|q|·ρⁿ), and integrating takes the n + 1 away again. So one number
M for each function bounds the error of truncation.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import ceil

from flint import acb, acb_poly, acb_series, arb, fmpq

from ffi_cli.algebra.precision import current_precision
from ffi_cli.analytic.polylogs.paths import PathPiece

GUARD_BITS = 40


@dataclass(frozen=True)
class LogSeries:
    """The sum of parts[l]·log(t)^l/l!, where each part is a truncated power series in t."""

    parts: Sequence[acb_series]
    bound: arb  # For every n and every part, the true coefficient of tⁿ is at most bound/ρⁿ.


NO_SERIES = LogSeries((), arb(0))


class Disc:
    """The series around the centre of one piece. Use it within `series_length(disc.terms)`."""

    def __init__(self, piece: PathPiece, poles: Mapping[int, acb], weight: int) -> None:
        self.piece = piece
        self._poles = {
            letter: (pole - piece.centre) / piece.scale
            for letter, pole in poles.items()
            if not pole == piece.centre  # noqa: SIM201
        }
        distances = (pole.abs_lower() for pole in self._poles.values())
        self._radius = min(distances, default=arb(2) ** current_precision())
        self.terms = ceil(current_precision() / float(self._radius.log_base(2))) + weight + 1
        self._tail = self._radius ** (1 - self.terms) / (self._radius - 1)

    def integral(self, integrands: Iterable[tuple[int, fmpq | int, LogSeries]]) -> LogSeries:
        """Integrate the sum of number·series/(t - the letter's pole), without a constant term."""
        regular: list[acb_series] = []
        central: list[acb_series] = []
        bound = arb(0)
        for letter, number, series in integrands:
            if letter in self._poles:
                pole = self._poles[letter]
                factor = acb_series([-pole / number, acb(1) / number], prec=self.terms)
                regular = added(regular, [part / factor for part in series.parts])
                bound += series.bound * abs(arb(number)) * self._radius / pole.abs_lower()
            else:
                parts = [x if number == 1 else x * acb(number) for x in series.parts]
                central = added(central, parts)
                bound += series.bound * abs(arb(number))
        parts = self._primitive(regular, central)
        return LogSeries(parts, bound * len(parts))

    def _primitive(self, regular: list[acb_series], central: list[acb_series]) -> list[acb_series]:
        """Integrate regular + central/t by parts, from the highest power of the logarithm down."""
        constants = {i + 1: part[0] for i, part in enumerate(central) if not part[0].is_zero()}
        parts: list[acb_series] = []
        count = max(len(regular), len(central), *(power + 1 for power in constants))
        for power in reversed(range(count)):
            over_t = added(central[power : power + 1], [-above for above in parts[:1]])
            shifted = [acb_series(x.coeffs()[1:], prec=self.terms - 1) for x in over_t]
            slope = added(regular[power : power + 1], shifted)
            part = slope[0].integral() if slope else acb_series([], prec=self.terms)
            parts.insert(0, part + constants[power] if power in constants else part)
        return parts

    def through(self, series: LogSeries, value: acb) -> tuple[LogSeries, acb]:
        """Add the constant that gives an integral this value at the start of the piece.

        Return the sum and its value at the end. At the centre, logarithms count as zero.
        """
        values = {0: acb(0), 1: acb(0), -1: acb(0)}
        if series.parts:
            terms, error = series.parts[0].coeffs(), arb(0, (series.bound * self._tail).upper())
            even, odd = (acb_poly(terms[i::2])(1) for i in (0, 1))
            even += acb(error, error)
            values.update({1: even + odd, -1: even - odd})
        constant = value - values[self.piece.start]
        if not constant.is_zero():
            parts = added(series.parts, [acb_series([constant], prec=self.terms)])
            series = LogSeries(parts, series.bound + constant.abs_upper())
        return series, constant + values[self.piece.end]


def added(first: Sequence[acb_series], second: Sequence[acb_series]) -> list[acb_series]:
    """Add two polynomials in the logarithm."""
    common = [a + b for a, b in zip(first, second, strict=False)]
    return [*common, *first[len(common) :], *second[len(common) :]]
