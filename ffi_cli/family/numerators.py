"""Numerators: polynomials in the scalar products that hold a loop momentum, and their spelling."""

from collections.abc import Iterable, Mapping
from operator import sub

from ffi_cli.algebra.linear import dot
from ffi_cli.algebra.memory import cached_on_owner
from ffi_cli.algebra.polynomials import Terms, evaluated, terms_of, variable_names, variables
from ffi_cli.algebra.rational import Point, Rational
from ffi_cli.errors import ComputationError
from ffi_cli.family.model import Family, Integral, Propagator
from ffi_cli.family.propagators import spell_product, spell_propagator, spell_sum


def in_products(family: Family, terms: Terms) -> Rational:
    """Write a polynomial in the propagators through the scalar products, which are `variables`."""
    values = [dot(p.products, variables(family.size)) + p.constant for p in family.propagators]
    return evaluated(terms, values)


@cached_on_owner
def scalar_product(family: Family, first: str, second: str) -> Rational:
    """Write the product of two named momenta through the propagators, which are `variables`."""
    names = (*family.loop_momenta, *family.external_momenta)
    if first in family.dependent_momenta:
        products = [scalar_product(family, leg, second) for leg in family.external_momenta]
        return dot(family.dependent_momenta[first], products)
    if second in family.dependent_momenta:
        return scalar_product(family, second, first)
    i, j = sorted((names.index(first), names.index(second)))
    if i >= family.loops:
        return family.gram[i - family.loops][j - family.loops]
    row, constant = family.products_as_propagators[family.products.index((i, j))]
    return dot(row, variables(family.size)) + constant


def in_propagators(family: Family, others: Iterable[Propagator]) -> list[Rational]:
    """Write other propagators through those of the family, which are `variables`."""
    own = variables(family.size)
    products = [dot(row, own) + constant for row, constant in family.products_as_propagators]
    return [dot(each.products, products) + each.constant for each in others]


def with_numerator(integral: Integral, numerator: Rational) -> list[tuple[Integral, Rational]]:
    """Multiply an integrand by a polynomial in its propagators, which are `variables`."""
    name, indices = integral
    terms = terms_of(numerator, variable_names(len(indices)))
    return [(Integral(name, tuple(map(sub, indices, powers))), value) for powers, value in terms]


def at_point(value: Rational, point: Point) -> Rational:
    """Put in the point's values, and refuse a pole."""
    try:
        return value.substitute(point)
    except ZeroDivisionError:
        raise ComputationError("the result has a pole at this singular point") from None


def spell_numerator(family: Family, terms: Terms, point: Point | None = None) -> str:
    """Write a polynomial in the scalar products, so that `parse_numerator` reads it."""
    momenta = (*family.loop_momenta, *family.external_momenta)
    names = [f"({spell_product(momenta[i], momenta[j])})" for i, j in family.products]
    ordered = sorted(terms, key=lambda term: (sum(term[0]), term[0]), reverse=True)
    return spell_sum(
        (at_point(value, point or {}), spell_powers(names, powers)) for powers, value in ordered
    )


def spell_powers(names: Iterable[str], powers: Iterable[int]) -> str:
    pairs = zip(names, powers, strict=True)
    return "*".join(name + f"^{power}" * (power > 1) for name, power in pairs if power)


def propagator_text(family: Family, propagator: Propagator, point: Point) -> str:
    """Return a propagator as the family has it, or with the point's values in it."""
    if not point:
        return propagator.text
    products = tuple(at_point(value, point) for value in propagator.products)
    special = Propagator("", products, at_point(propagator.constant, point))
    gram = [[at_point(value, point) for value in row] for row in family.gram]
    return spell_propagator(special, family.loop_momenta, family.external_momenta, gram)


def spell_fraction(numerator: str, denominator: Mapping[str, int]) -> str:
    """Write a quotient by powers of propagators.

    >>> spell_fraction("2*(l*p)", {"l^2-1": 3})
    '2*(l*p)/(l^2-1)^3'
    """
    depth, bare_sum = 0, False
    for place, character in enumerate(numerator):
        depth += (character == "(") - (character == ")")
        bare_sum |= character in "+-" and place > 0 and not depth
    above = f"({numerator})" if bare_sum else numerator
    below = spell_powers([f"({text})" for text in denominator], denominator.values())
    return f"{above}/({below})" if len(denominator) > 1 else f"{above}/{below}"
