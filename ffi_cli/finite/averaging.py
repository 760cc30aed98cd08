"""Turns a counterterm into products of scalar integrals.

After the expansion of Sec. III C of arXiv:2504.16766, the denominators of a layer hold only its own
loop momenta. Momenta of other layers remain in the numerator, and averaging over the directions of
the layer's momenta removes them. A layer with linear lines keeps the external momenta, and is
rotated only in the space orthogonal to them.
"""

from itertools import pairwise
from operator import add, sub

from flint import fmpq_mpoly

from ffi_cli.algebra.linear import inverse
from ffi_cli.algebra.memory import cached_on_owner
from ffi_cli.algebra.rational import ONE, Rational
from ffi_cli.family.directions import Directions
from ffi_cli.family.model import Family, Indices
from ffi_cli.finite.counterterm_families import Splitting
from ffi_cli.finite.expansion import Expanded, UvExpansion

LayerProducts = dict[tuple[Indices, ...], Rational]  # the coefficient, by each layer's indices


class Averaging(UvExpansion):
    """An expansion whose further variables are the scalar products across layers."""

    def __init__(self, splitting: Splitting) -> None:
        family, layers = splitting.family, splitting.layers
        self._layer_of = {i: depth for depth, layer in enumerate(layers) for i in layer.loops}
        self._others = [
            range(layer.loops.stop, family.loops + family.legs - layer.family.legs)
            for layer in layers
        ]
        across = [(i, j) for i, depth in self._layer_of.items() for j in self._others[depth]]
        transverse = any(layer.family.legs for layer in layers[: len(splitting.chain)])
        self._inverse_gram = inverse(family.gram) if transverse else []
        values = [value for row in self._inverse_gram for value in row]
        values += [value for layer in layers for value in _inverse_entries(layer.family)]
        super().__init__(splitting, len(across), values)
        self._across = {pair: k for k, pair in enumerate(across, self.starts[-1])}
        self._averages: dict[tuple[object, ...], dict[Indices, Rational]] = {}

    def _loop_product(self, first: int, second: int) -> fmpq_mpoly:
        family, depth = self.splitting.family, self._layer_of[first]
        if (first, second) in self._across:
            transverse = self.generators[self._across[first, second]]
            return transverse + self._parallel(depth, first, second)
        # Any other product is a sum of the layer's own propagators.
        layer = self.splitting.layers[depth]
        skipped = family.loops - len(layer.loops) if second >= family.loops else layer.loops.start
        pair = first - layer.loops.start, second - skipped
        row, constant = layer.family.products_as_propagators[layer.family.products.index(pair)]
        own = self.generators[self.starts[depth] :]
        terms = (self.lift(v) * z for v, z in zip(row, own, strict=False) if v)
        return sum(terms, self.lift(constant))

    def _parallel(self, depth: int, first: int, second: int) -> fmpq_mpoly:
        """Return the part of a product that lies along the external momenta which a layer keeps."""
        loops, legs = self.splitting.family.loops, range(self.splitting.layers[depth].family.legs)
        terms = (
            self.product(first, loops + a) * self.product(second, loops + b) * self.lift(value)
            for a in legs
            for b, value in enumerate(self._inverse_gram[a])
        )
        return sum(terms, self.ring.constant(0))

    @cached_on_owner
    def _transverse(self, depth: int, first: int, second: int) -> fmpq_mpoly:
        return self.product(first, second) - self._parallel(depth, first, second)

    def integrals(self, denominator: Indices, expanded: Expanded, dimension: int) -> LayerProducts:
        """Average a result of `expand`. Return the coefficient of each product of integrals."""
        return self._placed(denominator, self._average(expanded, dimension))

    def of_monomial(
        self, denominator: Indices, numerator: Indices, dimension: int
    ) -> LayerProducts:
        """Expand and average. Integrands that differ only in unexpanded lines share the work."""
        limits = self.splitting.divergences(list(map(sub, denominator, numerator)), dimension)
        layers = zip(self.splitting.layers, limits, strict=False)
        expanded = [denominator[i] for layer, limit in layers if limit for i in layer.lines]
        key = numerator, dimension, *limits, *expanded
        if key not in self._averages:
            whole = self.expand(denominator, numerator, dimension)
            self._averages[key] = self._average(whole, dimension)
        return self._placed(denominator, self._averages[key])

    def _average(self, expanded: Expanded, dimension: int) -> dict[Indices, Rational]:
        """Return the coefficient of each change to the indices of the layers."""
        polynomial, divisor = expanded.polynomial, ONE
        for depth, others in enumerate(self._others):
            if others and not polynomial.is_constant():
                transverse = dimension - self.splitting.layers[depth].family.legs
                polynomial, below = self._directions(depth).average(polynomial, transverse)
                divisor *= below
        return {
            tuple(map(sub, expanded.below, powers)): value
            for powers, value in self.coefficients(polynomial, self.starts[-1], divisor).items()
        }

    def _placed(self, denominator: Indices, average: dict[Indices, Rational]) -> LayerProducts:
        """Add each change to the indices of the leading term, and split them by layer."""
        leading, scale = self.denominators(denominator), self.scale(denominator)
        parts = list(pairwise(self.starts))
        return {
            tuple([indices[a:b] for a, b in parts]): value if scale is ONE else value * scale
            for change, value in average.items()
            for indices in [tuple(map(add, leading, change))]
        }

    @cached_on_owner
    def _directions(self, depth: int) -> Directions:
        loops, others = self.splitting.layers[depth].loops, self._others[depth]
        return Directions(
            [[self._across[i, j] for j in others] for i in loops],
            lambda i, j: self._transverse(depth, loops[i], loops[j]),
            lambda a, b: self._transverse(depth, others[a], others[b]),
        )


@cached_on_owner
def _inverse_entries(family: Family) -> set[Rational]:
    """Return the symbolic coefficients with which the propagators give the scalar products."""
    values = (value for row, last in family.products_as_propagators for value in (*row, last))
    return {value for value in values if not value.is_constant()}
