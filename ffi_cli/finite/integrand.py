"""An IR-finite integrand: the G to which R̄ is applied in Sec. III of arXiv:2504.16766."""

from collections.abc import Sequence
from typing import NamedTuple

from ffi_cli.algebra.polynomials import terms_of, variable_names
from ffi_cli.algebra.rational import ONE, Point, Rational
from ffi_cli.family.model import Family, Indices
from ffi_cli.family.numerators import in_products, spell_numerator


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
        above, below = tuple(max(-n, 0) for n in indices), tuple(max(n, 0) for n in indices)
        return FiniteIntegrand(family, below, ((above, ONE),), dimension)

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


def spell_integrand(family: Family, integrand: FiniteIntegrand) -> str:
    """Write `box(1,1,1,1)@6` for an integral in 6 - 2ε dimensions. A numerator follows `with`."""
    text = str(family.integral(plain_indices(integrand) or integrand.denominator))
    text += f"@{integrand.dimension}" if integrand.dimension != 4 else ""
    if plain_indices(integrand):
        return text
    kind = "evanescent numerator" if integrand.evanescent else "numerator"
    return f"{text} with {kind} {spelt_numerator(family, integrand)}"


def plain_indices(integrand: FiniteIntegrand) -> Indices | None:
    """Return the integrand's indices, if they say everything about its numerator."""
    (indices, _), *_ = integrand.integrals()
    plain = FiniteIntegrand.of(integrand.family, indices, integrand.dimension)
    return indices if integrand == plain else None


def spelt_numerator(family: Family, integrand: FiniteIntegrand, point: Point | None = None) -> str:
    """Write the numerator in scalar products."""
    terms = terms_of(in_products(family, integrand.numerator), variable_names(family.size))
    return spell_numerator(family, terms, point)
