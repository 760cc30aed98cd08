"""Whether a triangular system has a solution with positive unknowns, decided exactly.

The free generators range over open cells, in each of which the real roots neither meet nor change
their signs. These are the open cells of Collins's cylindrical decomposition, and one rational point
stands for each. The solutions over such a point are algebraic numbers (`algebraic`).
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from operator import mul
from random import Random

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_poly

from ffi_cli.algebra.rational import polynomial_at
from ffi_cli.singularities.algebraic import Conjugates, T, between_roots, constants
from ffi_cli.singularities.budget import Budget
from ffi_cli.singularities.elimination import Triangular, factorise, leading, resultant
from ffi_cli.singularities.signs import definite_sign

CellPoint = dict[int, fmpq]  # values of generators, by their position in the ring
_GUESSES = 6  # points tried before the cells are worked out


def has_positive_point(
    system: Triangular,
    equations: Sequence[fmpq_mpoly],
    conditions: Sequence[fmpq_mpoly],
    positive: frozenset[str],
    budget: Budget,
) -> bool:
    """Tell whether the system holds a zero of the equations at which the conditions are positive.

    Its unknowns must be positive too, as must the generators that `positive` names.
    """
    unknowns, names = equations[0].context().gens(), equations[0].context().names()

    def solved_over(sample: CellPoint) -> bool:
        points = [Conjugates(T, constants(sample))]
        for x, equation in system.equations:
            roots = [r for p in points for r in p.roots(equation, x, system.further, budget)]
            points = [root for root in roots if root.can_be_positive([unknowns[x]], budget)]
        signed = [*conditions, *(unknowns[x] for x, _ in system.equations)]
        return any(
            point.can_be_positive(signed, budget) and not any(map(point.value, equations))
            for point in points
        )

    if not system.free:
        return solved_over({})
    signs = {x: (1,) if names[x] in positive else (1, -1) for x in sorted(system.free)}
    random = Random(0)
    for _ in range(_GUESSES):
        if solved_over({x: _guess(random) * random.choice(signs[x]) for x in signs}):
            return True
    cells = _Cells(positive, budget)
    return any(map(solved_over, cells.samples(cells.walls(system, conditions), list(signs), names)))


def cell_samples(
    walls: Sequence[fmpq_mpoly], names: Sequence[str], positive: frozenset[str], budget: Budget
) -> Iterator[CellPoint]:
    """Yield a point of each open cell between the walls, whose ring has these names."""
    cells = _Cells(positive, budget)
    for sample in cells.samples(cells.factors(walls), list(range(len(names))), names):
        budget.spend(10)
        yield sample


def _guess(random: Random) -> fmpq:
    return fmpq(random.randrange(1 << 20, 1 << 21), 1 << random.randrange(17, 24))


class _Cells:
    """The open cells between *walls*, the polynomials at whose zeros a sign can change."""

    def __init__(self, positive: frozenset[str], budget: Budget) -> None:
        self.positive, self.budget = positive, budget

    def walls(self, system: Triangular, conditions: Sequence[fmpq_mpoly]) -> list[fmpq_mpoly]:
        """Return, in the free generators, where a root or a condition can change its sign."""
        walls = self.factors(conditions)
        for x, equation in reversed(system.equations):
            signed = [*walls, equation.context().gen(x), equation.derivative(x)]
            below = [wall for each in signed for wall in self._at_roots(each, equation, x)]
            walls = self.factors([leading(equation, x)[1], *below])
        return walls

    def samples(
        self, walls: list[fmpq_mpoly], free: list[int], names: Sequence[str]
    ) -> Iterator[CellPoint]:
        """Yield a point of each cell."""
        if not free:
            yield {}
            return
        x, *rest = free
        moving = [wall for wall in walls if wall.degrees()[x]]
        below = [wall for wall in walls if not wall.degrees()[x]]
        if rest:
            below += [own for wall in moving for own in self._own_walls(wall, x)]
            below += [resultant(a, b, x, self.budget) for a, b in combinations(moving, 2)]
        for sample in self.samples(self.factors(below), rest, names):
            line = constants(sample) | {x: T}
            on_line = [polynomial_at(wall, line, fmpq_poly) for wall in moving]
            for value in between_roots([T, *on_line], self.budget):
                if value > 0 or names[x] not in self.positive:
                    yield sample | {x: value}

    def _at_roots(self, wall: fmpq_mpoly, equation: fmpq_mpoly, x: int) -> list[fmpq_mpoly]:
        """Return the coefficients of the polynomial whose roots are the wall's values at the roots.

        The resultant alone is zero if the wall vanishes all along one root, and then tells nothing
        about the others.
        """
        if wall.degrees()[x] <= 0:
            return [wall]
        nodes = range(int(equation.degrees()[x]) + 1)
        values = [resultant(equation, wall - z, x, self.budget) for z in nodes]
        weights = fmpq_mat([[z**n for n in nodes] for z in nodes]).inv().tolist()
        return [sum(map(mul, values, row), 0 * wall) for row in weights[:-1]]

    def _own_walls(self, polynomial: fmpq_mpoly, x: int) -> list[fmpq_mpoly]:
        """Return where a root in x is infinite, zero or multiple."""
        degree, lead, _ = leading(polynomial, x)
        at_zero = polynomial % polynomial.context().gen(x)
        walls = [lead] if at_zero.is_zero() else [lead, at_zero]
        if degree > 1:
            walls.append(resultant(polynomial, polynomial.derivative(x), x, self.budget))
        return walls

    def factors(self, polynomials: Iterable[fmpq_mpoly]) -> list[fmpq_mpoly]:
        """Return the irreducible factors that can vanish while no generator does."""
        found: list[fmpq_mpoly] = []
        for polynomial in polynomials:
            for factor in factorise(polynomial, self.budget):
                if factor not in found and not definite_sign(factor, self.positive):
                    found.append(factor)
        return found
