"""What is asked of an evaluation, and the numbers with errors that it gives."""

from dataclasses import dataclass
from typing import NamedTuple

from flint import acb, arb

MOST_DIGITS = 1000


@dataclass(frozen=True)
class Goal:
    """Each order through `level` gets `digits` digits, relative to the largest up to that order."""

    level: int = 0
    digits: int = 16
    normalization: str = "1"  # the formula of a factor for each loop
    dimension: int = 4  # The integrals are in dimension - 2ε dimensions.


class Estimate(NamedTuple):
    """A number, and a bound on the modulus of its error. Both are exact binary fractions."""

    value: acb
    error: arb

    @property
    def ball(self) -> acb:
        """The number with its error as radius, for FLINT's ball arithmetic."""
        return acb(arb(self.value.real, self.error), arb(self.value.imag, self.error))


EstimatedSeries = dict[int, Estimate]  # by the order of ε
