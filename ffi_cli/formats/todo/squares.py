"""A family's integrals over propagators that are squares, which is how AMFlow reads them."""

from collections.abc import Sequence
from math import prod

from ffi_cli.algebra.linear import dot
from ffi_cli.algebra.polynomials import terms_of, variable_names, variables
from ffi_cli.algebra.rational import ONE, Rational
from ffi_cli.family.derivation import derived
from ffi_cli.family.model import Family, Indices, Propagator, as_line
from ffi_cli.family.propagators import complete_isps


def with_squares(family: Family, integrals: Sequence[Indices]) -> Family:
    """Put squares (k + r)² - m² in place of the other propagators that are only numerators."""
    kept = {
        i: propagator
        for i, propagator in enumerate(family.propagators)
        if _is_square(propagator, family) or any(indices[i] > 0 for indices in integrals)
    }
    momenta = family.loop_momenta, family.external_momenta
    new = iter(complete_isps(list(kept.values()), *momenta, family.gram))
    return derived(family, {i: next(new) for i in range(family.size) if i not in kept})


def _is_square(propagator: Propagator, family: Family) -> bool:
    line = as_line(propagator, family.loops, family.gram)
    return line is not None and not line.linear and line.scale == 1


def rewritten(indices: Indices, family: Family, squares: Family) -> dict[Indices, Rational]:
    """Return an integral of `family` as a sum of integrals of `with_squares(family)`."""
    moved = [
        i for i, n in enumerate(indices) if n and family.propagators[i] != squares.propagators[i]
    ]
    if not moved:
        return {indices: ONE}
    new = variables(family.size)
    products = [dot(row, new) + constant for row, constant in squares.products_as_propagators]
    old = [dot(p.products, products) + p.constant for p in family.propagators]
    numerator = prod((old[i] ** -indices[i] for i in moved), start=ONE)
    rest = [0 if i in moved else n for i, n in enumerate(indices)]
    return {
        tuple(n - power for n, power in zip(rest, powers, strict=True)): weight
        for powers, weight in terms_of(numerator, variable_names(family.size))
    }
