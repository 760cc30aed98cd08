"""Evaluate ∫ Π x_i^a_i dx_i/x_i Π P_j(x)^b_j over x > 0 as a chain of Beta functions.

The polynomials have positive coefficients. Three exact steps each remove one variable:

- series: the integrand depends on two variables only through x + c·y (two equal lines);
- parallel: only P holds x and y, as (c·x + y) A + x y B (a massless bubble);
- scaling: under some x_i → t^w_i x_i every polynomial but one is homogeneous, and that one is
  A + t^k B up to a power of t. The integral over t is a Beta function times powers of A and B.

The exponents are taken as generic, so each step holds where the integral converges, and
everywhere by analytic continuation.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from operator import mul

from flint import fmpq, fmpq_mpoly, fmpz_mat

# An exponent is a polynomial of degree one in the regulators, from a ring of the caller's.
Exponent = fmpq_mpoly
_PolynomialPowers = tuple[tuple[fmpq_mpoly, Exponent], ...]

MAX_STATES = 300  # the search gives up after so many; known products need a few dozen at most


@dataclass(frozen=True)
class EulerIntegral:
    """What is left to integrate, and the factors found so far.

    The polynomials may hold positive parameters besides the `variables`.
    """

    variables: dict[int, Exponent]
    polynomials: _PolynomialPowers = ()
    constants: _PolynomialPowers = ()  # bases without variables
    gammas: tuple[tuple[Exponent, int], ...] = ()

    def times(self, polynomial: fmpq_mpoly, power: Exponent) -> EulerIntegral:
        """Multiply by a power of a polynomial, split into its irreducible factors."""
        content, factors = polynomial.factor()
        constants = [*self.constants, (polynomial.context().constant(content), power)]
        variables, polynomials = dict(self.variables), list(self.polynomials)
        for factor, count in factors:
            total = power * count
            held = [i for i in variables if factor.degrees()[i] > 0]
            if not held:
                constants.append((factor, total))
            elif len(factor) == 1:
                variables[held[0]] = variables[held[0]] + total
            else:
                total = sum((b for other, b in polynomials if other == factor), total)
                polynomials = [item for item in polynomials if item[0] != factor]
                polynomials += [(factor, total)] * (not total.is_zero())
        return EulerIntegral(variables, tuple(polynomials), tuple(constants), self.gammas)

    def after_beta(
        self, a: Exponent, b: Exponent, variables: dict[int, Exponent], powers: _PolynomialPowers
    ) -> EulerIntegral:
        """Return B(a, b) times the factors found so far, with a new integrand."""
        gammas = (*self.gammas, (a, 1), (b, 1), (a + b, -1))
        result = replace(self, variables=variables, polynomials=(), gammas=gammas)
        for polynomial, power in powers:
            result = result.times(polynomial, power)
        return result


def integrate(integrand: EulerIntegral) -> EulerIntegral | None:
    """Return the factors once no variable is left, or None if the steps do not get there."""
    seen: set[tuple[str, ...]] = set()

    def search(state: EulerIntegral) -> EulerIntegral | None:
        if not state.variables:
            return state
        key = (str(list(state.variables)), *sorted(str(p) for p, _ in state.polynomials))
        if key in seen or len(seen) >= MAX_STATES:
            return None
        seen.add(key)
        for x, y in combinations(state.variables, 2):
            if merged := _series(state, x, y) or _parallel(state, x, y):
                return search(merged)  # If two lines merge, no other step needs to be tried.
        return next(filter(None, map(search, _scalings(state))), None)

    return search(integrand)


def _ratio(first: fmpq_mpoly, second: fmpq_mpoly) -> fmpq | None:
    """Return the number c > 0 with first = c·second, if there is one."""
    if first.is_zero() or len(first) != len(second):
        return None
    ratio = first.leading_coefficient() / second.leading_coefficient()
    return ratio if ratio > 0 and first == second * ratio else None


def _holders(state: EulerIntegral, x: int, y: int) -> _PolynomialPowers:
    return tuple((p, b) for p, b in state.polynomials if p.degrees()[x] + p.degrees()[y] > 0)


def _without(state: EulerIntegral, variable: int) -> dict[int, Exponent]:
    return {i: power for i, power in state.variables.items() if i != variable}


def _series(state: EulerIntegral, x: int, y: int) -> EulerIntegral | None:
    """Substitute x = z·t and c·y = z·(1 - t); z takes the place of x."""
    ratios = [_ratio(p.derivative(y), p.derivative(x)) for p, _ in _holders(state, x, y)]
    if not ratios or ratios[0] is None or any(ratio != ratios[0] for ratio in ratios):
        return None
    a, b = state.variables[x], state.variables[y]
    weight = state.polynomials[0][0].context().constant(ratios[0])
    powers = (*((p.subs({y: 0}), power) for p, power in state.polynomials), (weight, -b))
    return state.after_beta(a, b, _without(state, y) | {x: a + b}, powers)


def _parallel(state: EulerIntegral, x: int, y: int) -> EulerIntegral | None:
    """Substitute c·x = z/t and y = z/(1 - t); z takes the place of x."""
    holders = _holders(state, x, y)
    if len(holders) != 1:
        return None
    polynomial, power = holders[0]
    if polynomial.degrees()[x] != 1 or polynomial.degrees()[y] != 1:
        return None
    with_x, with_y = polynomial.subs({y: 0}), polynomial.subs({x: 0})
    ratio = _ratio(with_x.derivative(x), with_y.derivative(y))
    if ratio is None or not with_x.subs({x: 0}).is_zero():
        return None
    a, b = state.variables[x], state.variables[y]
    merged = with_y.derivative(y) + (polynomial - with_x - with_y).derivative(y) / ratio
    others = [item for item in state.polynomials if item[0] != polynomial]
    powers = (*others, (merged, power), (polynomial.context().constant(ratio), -a))
    variables = _without(state, y) | {x: a + b + power}
    return state.after_beta(-power - a, -power - b, variables, powers)


def _scalings(state: EulerIntegral) -> Iterator[EulerIntegral]:
    supports = [
        [[int(powers[i]) for i in state.variables] for powers in polynomial.monoms()]
        for polynomial, _ in state.polynomials
    ]
    for chosen in range(len(supports)):
        others = supports[:chosen] + supports[chosen + 1 :]
        for direction in _homogeneous_directions(others, len(state.variables)):
            weights = [[sum(map(mul, direction, term)) for term in support] for support in supports]
            if len(set(weights[chosen])) == 2:
                yield _scale(state, direction, weights, chosen)


def _homogeneous_directions(supports: list[list[list[int]]], size: int) -> list[list[int]]:
    """Return a basis of the scalings that keep each polynomial homogeneous, and its sum."""
    rows = [
        [a - b for a, b in zip(term, support[0], strict=True)]
        for support in supports
        for term in support[1:]
    ]
    kernel, count = fmpz_mat(rows or [[0] * size]).nullspace()
    basis = [[int(entry) for entry in row] for row in kernel.transpose().tolist()[:count]]
    return basis + [[sum(column) for column in zip(*basis, strict=True)]] * (count > 1)


def _scale(
    state: EulerIntegral, direction: list[int], weights: list[list[int]], chosen: int
) -> EulerIntegral:
    """Integrate along the direction, with one of the variables that it moves set to 1."""
    polynomial, power = state.polynomials[chosen]
    context = polynomial.context()
    low, high = sorted(set(weights[chosen]))
    degree = sum(map(mul, state.variables.values(), direction), 0 * power)
    degree = sum((b * min(w) for (_, b), w in zip(state.polynomials, weights, strict=True)), degree)
    share = degree / (high - low)

    terms = zip(polynomial.terms(), weights[chosen], strict=True)
    upper = context.from_dict({powers: c for (powers, c), weight in terms if weight == high})
    powers = [item for i, item in enumerate(state.polynomials) if i != chosen]
    powers += [(polynomial - upper, power + share), (upper, -share)]

    fixed, step = next(item for item in zip(state.variables, direction, strict=True) if item[1])
    jacobian = context.constant(fmpq(abs(step), high - low))
    powers = [(p.subs({fixed: 1}), b) for p, b in powers]
    powers.append((jacobian, 0 * power + 1))
    return state.after_beta(share, -power - share, _without(state, fixed), tuple(powers))
