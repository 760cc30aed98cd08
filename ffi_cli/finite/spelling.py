"""Finite integrands as text."""

from ffi_cli.algebra.points import Point
from ffi_cli.algebra.polynomials import terms_of, variable_names
from ffi_cli.family.model import Family, Indices
from ffi_cli.family.numerators import in_products, spell_numerator
from ffi_cli.finite.integrand import FiniteIntegrand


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
