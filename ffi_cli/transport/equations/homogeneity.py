"""The overall scale of a system, read off its equations.

If the unknowns are homogeneous, with weights w for the variables x, then the sum of w·x·∂/∂x takes
each to a constant multiple of itself. These are linear conditions on the weights. So nothing needs
to know what a symbol means: a mass, its square, an angle or the length of a direction.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product
from math import gcd
from operator import mul

from flint import fmpq, fmpq_mat, fmpq_mpoly

from ffi_cli.algebra.rational import Rational, to_fmpq, to_fraction
from ffi_cli.analytic.canonical.coupling.scales import value_at
from ffi_cli.modular.generic import generic_number, salt_of
from ffi_cli.transport.model import (
    RootNumbers,
    ScalingLaw,
    SumTerm,
    TransportSystem,
    UnknownSum,
)

_GENERIC_BOUND = 2**48
_MOST_FREE_SCALES = 4  # If there are more, only single ones and their total are tried.

# The terms of the sum of w·x·∂/∂x, by row, column, power of ε and roots: one for each variable.
_Scaling = dict[tuple[int, int, int, RootNumbers], list[fmpq]]


def with_homogeneity(system: TransportSystem) -> TransportSystem:
    """Add the weights of the variables and the degrees of unknowns and sums, if there are such."""
    if not system.variables:
        return system
    scalings = [_scaling(system, number) for number in range(len(system.variables) + 1)]
    weights = _best_weights([*_conditions(system, scalings)], len(system.variables))
    if weights is None:
        return system

    def degree(i: int, power: int) -> Fraction:
        terms = scalings[0].get((i, i, power, ()), ())
        return to_fraction(sum(map(mul, terms, weights), fmpq(0)))

    unknowns = [
        each._replace(homogeneity=ScalingLaw(degree(i, 0), degree(i, 1)))
        for i, each in enumerate(system.unknowns)
    ]
    system = replace(system, weights=weights, unknowns=unknowns)
    by_name = dict(zip(system.variables, weights, strict=True))
    return replace(system, sums=[_with_degree(each, system, by_name) for each in system.sums])


def _scaling(system: TransportSystem, number: int) -> _Scaling:
    """Contract the differentials with each variable's x·∂/∂x, at a generic point."""
    salt = salt_of(system.walls, number)
    point = {x: generic_number(salt, x, _GENERIC_BOUND) for x in system.variables}
    values = [
        [value_at(slope, point) * x for slope, x in zip(form.slopes, point.values(), strict=True)]
        for form in system.forms
    ]
    found: _Scaling = {}
    for i, unknown in enumerate(system.unknowns):
        for column, power, form, factor in unknown.differential:
            key = i, column, power, system.forms[form].roots
            known, size = found.get(key, [fmpq(0)] * len(point)), to_fmpq(factor)
            found[key] = [a + size * b for a, b in zip(known, values[form], strict=True)]
    return found


def _conditions(system: TransportSystem, scalings: Sequence[_Scaling]) -> Iterator[list[fmpq]]:
    """Yield vectors to which the weights must be orthogonal."""
    for wall in system.walls:
        first, *others = _exponents(wall.num, system.variables)
        yield from ([fmpq(a - b) for a, b in zip(first, x, strict=True)] for x in others)
    for scaling in scalings:
        for key, terms in scaling.items():
            row, column, power, roots = key
            if row == column and power in (0, 1) and not roots:
                yield [a - b for a, b in zip(terms, scalings[0][key], strict=True)]
            else:
                yield terms


def _exponents(polynomial: fmpq_mpoly, variables: Sequence[str]) -> list[list[int]]:
    names = polynomial.context().names()
    terms = (dict(zip(names, powers, strict=True)) for powers in polynomial.monoms())
    return [[int(term.get(x, 0)) for x in variables] for term in terms]


def _best_weights(conditions: Sequence[list[fmpq]], count: int) -> list[int] | None:
    """Choose weights that are not negative: as few zeros as can be, and then small ones."""
    reduced, rank = fmpq_mat([[fmpq(0)] * count, *conditions]).rref()
    kernel, free = fmpq_mat(reduced.tolist()[: rank + 1]).numer_denom()[0].nullspace()
    basis = [_coprime([int(kernel[i, k]) for i in range(count)]) for k in range(free)]
    choices = [[1] * count] if not any(sum(row) for row in conditions) else []
    if free > _MOST_FREE_SCALES:
        choices += [[sign * x for x in vector] for vector in basis for sign in (1, -1)]
    else:
        for factors in filter(any, product(range(-2, 3), repeat=free)):
            choices.append(_coprime([sum(map(mul, factors, x)) for x in zip(*basis, strict=True)]))
    usable = (weights for weights in choices if min(weights) >= 0)
    return min(usable, key=lambda weights: (weights.count(0), sum(weights)), default=None)


def _coprime(numbers: Sequence[int]) -> list[int]:
    return [number // gcd(*numbers) for number in numbers]


def _with_degree(
    given: UnknownSum, system: TransportSystem, weights: Mapping[str, int]
) -> UnknownSum:
    degrees = {_degree_of_term(term, system, weights) for term in given.terms}
    degrees = degrees or {ScalingLaw(Fraction(0), Fraction(0))}
    return given._replace(homogeneity=degrees.pop() if len(degrees) == 1 else None)


def _degree_of_term(
    term: SumTerm, system: TransportSystem, weights: Mapping[str, int]
) -> ScalingLaw | None:
    own, degree = system.unknowns[term.column].homogeneity, _degree(term.weight, weights)
    if own is None or degree is None:
        return None
    squares = sum(_degree(system.roots[k], weights) or 0 for k in term.roots)
    return ScalingLaw(own.degree + degree + Fraction(squares, 2), own.slope)


def _degree(value: Rational, weights: Mapping[str, int]) -> int | None:
    """Return the degree of a function of the variables alone, if it is homogeneous."""
    if not weights.keys() >= set(value.symbols):
        return None
    own = [weights.get(x, 0) for x in value.num.context().names()]
    top, bottom = (
        {int(sum(map(mul, own, powers))) for powers in part.monoms()}
        for part in (value.num, value.den)
    )
    return top.pop() - bottom.pop() if len(top) == len(bottom) == 1 else None
