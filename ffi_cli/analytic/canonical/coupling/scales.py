"""The overall scale of a system, which is set to one for the search and then put back.

If the masters are homogeneous, with weights w for the variables x, then the sum of w·x·∂/∂x is a
diagonal matrix of their degrees. So the weights are found without knowing what a symbol means.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import gcd
from operator import mul

from flint import fmpq, fmpq_mat, fmpq_mpoly

from ffi_cli.algebra.rational import EPS, ZERO, Rational, ring, to_fraction
from ffi_cli.systems.model import DifferentialSystem


@dataclass(frozen=True)
class OverallScale:
    """A variable of weight one. Master i goes with its power degrees[i] + slope·ε."""

    name: str
    weights: Mapping[str, int]  # of the other variables
    degrees: Mapping[int, Fraction]
    slope: Fraction

    def restored(self, top: fmpq_mpoly, bottom: fmpq_mpoly, degree: Fraction | int) -> Rational:
        """Return the function of this degree that equals top/bottom where the scale is one."""
        highest = max(self.degree(top), self.degree(bottom) + int(degree))
        return Rational(self._filled(top, highest), self._filled(bottom, highest - int(degree)))

    def degree(self, polynomial: fmpq_mpoly) -> int:
        """Return the highest weight among a polynomial's terms."""
        weights = [self.weights.get(x, 0) for x in polynomial.context().names()]
        return max((int(sum(map(mul, weights, each))) for each in polynomial.monoms()), default=0)

    def _filled(self, polynomial: fmpq_mpoly, degree: int) -> fmpq_mpoly:
        names = sorted(polynomial.context().names())
        weights, target = [self.weights.get(x, 0) for x in names], ring([*names, self.name])
        place = target.variable_to_index(self.name)
        terms = {
            (*powers[:place], degree - sum(map(mul, weights, powers)), *powers[place:]): number
            for powers, number in polynomial.project_to_context(ring(names)).terms()
        }
        return target.from_dict(terms)


def value_at(value: Rational, point: Mapping[str, int]) -> fmpq:
    """Return a function's exact value. Raise ZeroDivisionError at a pole."""
    if value.is_constant():
        return value.num.leading_coefficient() if value else fmpq(0)
    numbers = [fmpq(point.get(x, 0)) for x in value.num.context().names()]
    return value.num(*numbers) / value.den(*numbers)


def overall_scale(
    system: DifferentialSystem[int], preferred: Sequence[str], points: Iterator[dict[str, int]]
) -> OverallScale | None:
    """Return the first of the preferred variables that can be the scale, if any can."""
    first = next(points)
    others = [next(points) | {EPS: first[EPS]} for _ in preferred]
    for weights in _scalings(system, preferred, first, others):
        name = next((x for x in preferred if abs(weights[x]) == 1), None)
        if name is None:
            continue
        weights = {x: weight * weights[name] for x, weight in weights.items()}
        low, high = (_degrees(system, weights, first | {EPS: first[EPS] + n}) for n in (0, 1))
        slopes = {high[i] - low[i] for i in low}
        slope = min(slopes)
        degrees = {i: degree - slope * first[EPS] for i, degree in low.items()}
        if len(slopes) == 1 and {x % 1 for x in degrees.values()} in ({0}, {Fraction(1, 2)}):
            del weights[name]
            return OverallScale(name, weights, degrees, slope)
    return None


def _scalings(
    system: DifferentialSystem[int],
    names: Sequence[str],
    first: Mapping[str, int],
    others: Sequence[Mapping[str, int]],
) -> Iterator[dict[str, int]]:
    """Yield a basis of the weights for which the sum of w·x·∂/∂x is diagonal and constant."""

    def terms(i: int, j: int, point: Mapping[str, int]) -> list[fmpq]:
        return [value_at(system.derivatives[x][i].get(j, ZERO), point) * point[x] for x in names]

    conditions = []
    for i in system.unknowns:
        for j in {j for x in names for j in system.derivatives[x][i]} - {i}:
            conditions.append(terms(i, j, first))
        here = terms(i, i, first)
        for point in others:
            conditions.append([a - b for a, b in zip(here, terms(i, i, point), strict=True)])
    reduced, rank = fmpq_mat(conditions).rref()
    kernel, count = fmpq_mat(reduced.tolist()[: rank + 1]).numer_denom()[0].nullspace()
    for column in range(count):
        weights = [int(kernel[row, column]) for row in range(len(names))]
        yield {x: weight // gcd(*weights) for x, weight in zip(names, weights, strict=True)}


def _degrees(
    system: DifferentialSystem[int], weights: Mapping[str, int], point: Mapping[str, int]
) -> dict[int, Fraction]:
    def degree(i: int) -> Fraction:
        entries = ((x, rows[i].get(i, ZERO)) for x, rows in system.derivatives.items())
        return to_fraction(
            sum((value_at(a, point) * weights[x] * point[x] for x, a in entries), fmpq(0))
        )

    return {i: degree(i) for i in system.unknowns}
