"""An IR-finite integrand: the G to which R̄ is applied in Sec. III of arXiv:2504.16766."""

from collections.abc import Sequence
from typing import NamedTuple

from ffi_cli.algebra.rational import ONE, Rational
from ffi_cli.family.model import Indices


class FiniteIntegrand(NamedTuple):
    """An IR-finite integrand, in dimension - 2ε dimensions. R̄ makes it UV-finite too.

    Numerator and denominator are kept apart, since R̄ treats them differently.
    """

    family: str
    denominator: Indices  # the power of each propagator, none negative
    numerator: tuple[tuple[Indices, Rational], ...]  # a polynomial in the propagators
    dimension: int = 4
    evanescent: bool = False  # it is O(ε), and not merely finite

    @staticmethod
    def of(family: str, indices: Sequence[int], dimension: int) -> "FiniteIntegrand":
        powers = tuple(max(-n, 0) for n in indices)
        return FiniteIntegrand(
            family, tuple(max(n, 0) for n in indices), ((powers, ONE),), dimension
        )

    def integrals(self) -> list[tuple[Indices, Rational]]:
        """Return the integrand as a sum of the family's integrals."""
        return [
            (tuple(n - k for n, k in zip(self.denominator, powers, strict=True)), coefficient)
            for powers, coefficient in self.numerator
        ]


class TopSectorBounds(NamedTuple):
    """The paper's way to choose integrands, from the top sectors alone: `--seeds DIM:RANK:DOTS`."""

    dimension: int
    rank: int
    dots: int

    def __str__(self) -> str:
        return ":".join(map(str, self))
