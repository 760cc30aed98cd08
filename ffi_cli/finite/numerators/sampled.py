"""The numerators that meet some conditions, at one kinematic point modulo a prime.

Each equation is a random combination of all conditions, each at random coordinates of its limit.
So as many equations as unknowns are enough.
"""

from collections.abc import Sequence

import numpy as np

from ffi_cli.algebra.memory import cached_on_owner
from ffi_cli.algebra.polynomials import Exponents, terms_of, without_last
from ffi_cli.algebra.rational import ZERO, Rational
from ffi_cli.errors import ComputationError
from ffi_cli.finite.numerators.ansatz import Ansatz
from ffi_cli.finite.numerators.limits import LAMBDA, Condition, ScalingLimit
from ffi_cli.modular.arrays import Kernel, Residues, add, kernel_of, matmul, multiply
from ffi_cli.modular.evaluation import Evaluator
from ffi_cli.modular.generic import GenericPoint

_SPARE = 2  # equations beyond the number of unknowns

# The monomials that a numerator may have, simplest first and with all divisors, and its conditions
KernelRequest = tuple[Sequence[Exponents], Sequence[Condition]]
_MonomialSteps = list[list[tuple[int, int, int]]]  # by degree: (monomial, lower monomial, factor)


def kernels(
    ansatz: Ansatz, requests: Sequence[KernelRequest], sample: GenericPoint
) -> list[Kernel]:
    """Solve each request. Those that ask about the same limit share the monomials' values in it."""
    p = sample.prime
    random = np.random.default_rng(p)
    position: dict[Exponents, int] = {}
    columns = [[position.setdefault(m, len(position)) for m in some] for some, _ in requests]
    points = max(map(len, columns)) + _SPARE
    matrices = [np.zeros((len(each), len(each) + _SPARE), np.uint32) for each in columns]
    asked: dict[ScalingLimit, list[tuple[int, range]]] = {}
    for number, (_, conditions) in enumerate(requests):
        for limit, orders in conditions:
            asked.setdefault(limit, []).append((number, orders))
    steps: _MonomialSteps = [[] for _ in range(max(map(sum, position)))]
    for powers, i in position.items():
        if any(powers):  # Each monomial is built from a lower one and a factor.
            parent, last = without_last(powers)
            steps[sum(parent)].append((i, position[parent], last))
    linear = residues([[*factor.products, factor.constant] for factor in ansatz.factors], sample)
    for limit, listed in asked.items():
        depth = max(orders.stop for _, orders in listed)
        factors = matmul(linear[:, :-1], _product_series(limit, sample, points, random), p)
        factors[0] = add(factors[0], linear[:, -1:], p)
        weights = random.integers(1, p, (depth, 1, points), np.uint32)
        series = multiply(_monomial_series(factors, position, steps, depth, p), weights, p)
        for number, orders in listed:
            matrix = matrices[number]
            for order in orders:
                values = series[order, columns[number], : matrix.shape[1]]
                matrix[...] = add(matrix, values, p)
    return [kernel_of(matrix.T, p) for matrix in matrices]


def residues(values: Sequence[Sequence[Rational]], sample: GenericPoint) -> Residues:
    return np.array([[sample.residue(value) for value in row] for row in values], np.uint32)


def _monomial_series(
    factors: Residues, position: dict[Exponents, int], steps: _MonomialSteps, depth: int, p: int
) -> Residues:
    """Multiply series in λ. The axes [order, factor, point] become [order, monomial, point]."""
    series = np.zeros((depth, len(position), factors.shape[2]), np.uint32)
    series[0, position[(0,) * factors.shape[1]]] = 1
    for step in steps:
        own, parents, last = np.array(step).T
        for order in range(min(depth, len(factors))):
            if factors[order].any():
                term = multiply(series[: depth - order, parents], factors[order, last], p)
                series[order:, own] = add(series[order:, own], term, p)
    return series


def _product_series(
    limit: ScalingLimit, sample: GenericPoint, points: int, random: np.random.Generator
) -> Residues:
    """Return the scalar products at random points of the limit, as [order in λ, product, point]."""
    evaluator = _evaluator(limit, sample.symbols)
    arguments = random.integers(1, sample.prime, (points, len(evaluator.symbols)), np.uint32)
    arguments[:, : len(sample.symbols)] = sample.coordinates
    values, ok = evaluator(arguments, sample.prime)
    if not ok.all():
        raise ComputationError("an IR region is singular at a generic point")
    return values.T.reshape(-1, len(limit.products), points)


@cached_on_owner
def _evaluator(limit: ScalingLimit, symbols: tuple[str, ...]) -> Evaluator:
    """Return an evaluator of the coefficients of λ^0 in all scalar products, then of λ^1, …"""
    series = [dict(terms_of(product, [LAMBDA])) for product in limit.products]
    orders = range(max(order for terms in series for (order,) in terms) + 1)
    functions = [terms.get((order,), ZERO) for order in orders for terms in series]
    return Evaluator.of(functions, (*symbols, *limit.coordinates))
