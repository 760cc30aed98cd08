"""The derivative of an integral by a symbol, as a sum of integrals of the same family.

A symbol can stand in the propagators, and in the Gram matrix G of the external momenta. An integral
depends on these momenta only through G, so any change of them that has the right effect on G will
do. The one taken here is dp = ½·dG·G⁻¹·p. Each propagator then changes by a linear function of the
scalar products, which is a sum of propagators again.
"""

from collections.abc import Mapping

from ffi_cli.algebra.linear import dot, inverse
from ffi_cli.algebra.memory import cached_on_owner
from ffi_cli.algebra.rational import Rational
from ffi_cli.algebra.sums import collect
from ffi_cli.errors import ComputationError
from ffi_cli.family.model import Family, Indices, Integral, Master, all_roots
from ffi_cli.family.roots import total_derivative


def integral_derivative(family: Family, indices: Indices, symbol: str) -> dict[Integral, Rational]:
    """Differentiate by one symbol, at fixed values of the others.

    >>> from ffi_cli import load_family
    >>> terms = integral_derivative(load_family("bubble"), (1, 1), "s")
    >>> {integral.indices: str(weight) for integral, weight in terms.items()}
    {(0, 2): '1/(2*s)', (1, 1): '-1/(2*s)', (1, 2): '-1/2'}
    """
    terms = []
    for raised, lowered, weight in propagator_derivatives(family, symbol):
        if indices[raised]:
            changed = [n + (i == raised) - (i == lowered) for i, n in enumerate(indices)]
            terms.append((family.integral(changed), weight * -indices[raised]))
    return collect(terms)


def master_derivative(
    families: Mapping[str, Family], master: Master, symbol: str
) -> dict[Integral, Rational]:
    """Differentiate a master. A named one has weights, which may hold square roots."""
    roots = all_roots(families.values())
    terms: list[tuple[Integral, Rational]] = []
    for integral, weight in master.terms:
        changes = integral_derivative(families[integral.family], integral.indices, symbol)
        terms += [(other, weight * value) for other, value in changes.items()]
        terms.append((integral, total_derivative(weight, symbol, roots)))
    return collect(terms)


@cached_on_owner
def propagator_derivatives(family: Family, symbol: str) -> list[tuple[int, int | None, Rational]]:
    """List each term c·D_j in the derivative of each D_i as (i, j, c). A constant has j = None."""
    motion, loops = _motion_of_momenta(family, symbol), family.loops
    rows, constants = zip(*family.products_as_propagators, strict=True)
    terms: list[tuple[int, int | None, Rational]] = []
    for i, propagator in enumerate(family.propagators):
        given = dict(zip(family.products, propagator.products, strict=True))
        products = {pair: value.derivative(symbol) for pair, value in given.items()}
        for (loop, leg), value in given.items():
            if leg >= loops:
                for other, weight in enumerate(motion[leg - loops], loops):
                    products[loop, other] += value * weight
        weights = list(products.values())
        terms += [(i, j, dot(weights, column)) for j, column in enumerate(zip(*rows, strict=True))]
        terms.append((i, None, propagator.constant.derivative(symbol) + dot(weights, constants)))
    return [(i, j, weight) for i, j, weight in terms if weight]


def _motion_of_momenta(family: Family, symbol: str) -> list[list[Rational]]:
    """Return the derivative of each external momentum, in terms of all of them."""
    changes = [[value.derivative(symbol) / 2 for value in row] for row in family.gram]
    if not any(map(any, changes)):
        return changes
    try:
        columns = inverse(family.gram)  # It is symmetric.
    except ZeroDivisionError:
        raise ComputationError(
            f"there is no derivative by {symbol}: the Gram determinant of the external momenta"
            " vanishes"
        ) from None
    return [[dot(row, column) for column in columns] for row in changes]
