"""Polynomials in the scalar products that hold a loop momentum, from text and as text."""

from collections.abc import Mapping, Sequence

from ffi_cli.algebra.linear import dot
from ffi_cli.algebra.points import Point
from ffi_cli.algebra.polynomials import Terms, evaluated, terms_of, variable_names, variables
from ffi_cli.algebra.rational import Rational
from ffi_cli.errors import ComputationError, InputError
from ffi_cli.family.model import Family, Indices, Propagator
from ffi_cli.family.propagators import spell_product, spell_propagator, spell_sum
from ffi_cli.formats.expressions.arithmetic import Combination
from ffi_cli.formats.family_file.document import from_data
from ffi_cli.formats.family_file.kinematics import Momenta


def parse_numerator(text: str, source: str, family: Family) -> Terms:
    """Read a polynomial such as `(l1*p1)^2 - s*l2^2`. The exponents follow `family.products`."""
    momenta, loops = Momenta(family.loop_momenta, family.external_momenta), family.loops
    for name, weights in family.dependent_momenta.items():
        momenta.vectors[name] = Combination({i: w for i, w in enumerate(weights, loops) if w})
    for i, row in enumerate(family.gram, loops):
        momenta.known.update({(i, j): value for j, value in enumerate(row, loops)})
    momenta.known.update(zip(family.products, variables(family.size), strict=True))
    value = momenta.scalar(from_data(text, source))
    names = variable_names(family.size)
    if unknown := sorted(set(value.symbols) - {*names, *family.symbols}):
        raise InputError(f"{source}: {unknown[0]} is no symbol or momentum of {family.name}")
    if set(Rational(value.den).symbols) & set(names):
        raise InputError(f"{source}: this is no polynomial, since it divides by a loop momentum")
    if not value:
        raise InputError(f"{source}: the numerator is zero")
    return terms_of(value, names)


def in_products(family: Family, terms: Terms) -> Rational:
    """Write a polynomial in the propagators through the scalar products, which are `variables`."""
    values = [dot(p.products, variables(family.size)) + p.constant for p in family.propagators]
    return evaluated(terms, values)


def at_point(value: Rational, point: Point) -> Rational:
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


def spell_powers(names: Sequence[str], powers: Indices) -> str:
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
    below = spell_powers([f"({text})" for text in denominator], tuple(denominator.values()))
    return f"{above}/({below})" if len(denominator) > 1 else f"{above}/{below}"
