"""Seeds as text."""

from ffi_cli.algebra.points import Point
from ffi_cli.algebra.polynomials import terms_of, variable_names
from ffi_cli.family.model import Family, Indices
from ffi_cli.family.numerators import in_products, spell_numerator
from ffi_cli.finite.seed import Seed


def spell_seed(family: Family, seed: Seed) -> str:
    """Write `box(1,1,1,1)@6` for an integral in 6 - 2ε dimensions; a numerator follows `with`."""
    text = str(family.integral(plain_indices(seed) or seed.denominator))
    text += f"@{seed.dimension}" if seed.dimension != 4 else ""
    if plain_indices(seed):
        return text
    return f"{text} with {'evanescent ' * seed.evanescent}numerator {seed_numerator(family, seed)}"


def plain_indices(seed: Seed) -> Indices | None:
    """Return the seed's indices, if they say everything about its numerator."""
    (indices, _), *_ = seed.integrals()
    return indices if seed == Seed.of(seed.family, indices, seed.dimension) else None


def seed_numerator(family: Family, seed: Seed, point: Point | None = None) -> str:
    """Write the numerator in scalar products."""
    terms = terms_of(in_products(family, seed.numerator), variable_names(family.size))
    return spell_numerator(family, terms, point)
