"""The derivative of an integral by a symbol, as a sum of integrals of the same family.

A symbol can stand in the propagators, and in the Gram matrix G of the external momenta. An integral
depends on these momenta only through G, so any change of them that has the right effect on G will
do. The one taken here is dp = ½·dG·G⁻¹·p. Each propagator then changes by a linear function of the
scalar products, which is a sum of propagators again.
"""

from ffi_cli.algebra.linear import dot, inverse
from ffi_cli.algebra.memory import cached_on_owner
from ffi_cli.algebra.rational import ZERO, Rational
from ffi_cli.errors import ComputationError
from ffi_cli.family.model import Family, Indices, Propagator


class Derivative:
    """The derivative by one symbol, at fixed values of the others.

    >>> import ffi_cli
    >>> Derivative(ffi_cli.load_family("bubble"), "s").of((1, 1))
    {(0, 2): Rational(1/(2*s)), (1, 1): Rational(-1/(2*s)), (1, 2): Rational(-1/2)}
    """

    def __init__(self, family: Family, symbol: str) -> None:
        self._family, self._symbol = family, symbol
        self._motion = self._motion_of_momenta()
        self._changes = [self._change(propagator) for propagator in family.propagators]

    def of(self, indices: Indices) -> dict[Indices, Rational]:
        terms: dict[Indices, Rational] = {}
        for raised, index in enumerate(indices):
            for lowered, value in self._changes[raised].items() if index else ():
                key = tuple(n + (i == raised) - (i == lowered) for i, n in enumerate(indices))
                terms[key] = terms.get(key, ZERO) - value * index
        return {key: value for key, value in terms.items() if value}

    def _motion_of_momenta(self) -> list[list[Rational]]:
        """Return the derivative of each external momentum, in terms of all of them."""
        gram = self._family.gram
        changes = [[value.derivative(self._symbol) / 2 for value in row] for row in gram]
        if not any(map(any, changes)):
            return changes
        try:
            columns = inverse(gram)  # it is symmetric
        except ZeroDivisionError:
            raise ComputationError(
                f"there is no derivative by {self._symbol}: the Gram determinant of the external"
                " momenta vanishes"
            ) from None
        return [[dot(row, column) for column in columns] for row in changes]

    def _change(self, propagator: Propagator) -> dict[int | None, Rational]:
        """Return a propagator's derivative: the weight of each propagator, and a constant."""
        family, loops = self._family, self._family.loops
        given = dict(zip(family.products, propagator.products, strict=True))
        products = {pair: value.derivative(self._symbol) for pair, value in given.items()}
        for (loop, leg), value in given.items():
            for other, weight in enumerate(self._motion[leg - loops] if leg >= loops else ()):
                products[loop, loops + other] += value * weight
        weights = list(products.values())
        rows, constants = zip(*family.products_as_propagators, strict=True)
        change: dict[int | None, Rational] = {
            i: dot(weights, column) for i, column in enumerate(zip(*rows, strict=True))
        }
        change[None] = propagator.constant.derivative(self._symbol) + dot(weights, constants)
        return {key: value for key, value in change.items() if value}


@cached_on_owner
def derivative_of(family: Family, symbol: str) -> Derivative:
    return Derivative(family, symbol)
