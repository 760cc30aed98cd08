"""Cancellations inside F, which give regions that the Newton polytope does not show.

Sec. III A of arXiv:2504.16766 takes all regions from the polytope, so these must be ruled out.

Such a region needs a pinch: the terms of F on one face of its polytope vanish, together with their
gradient, at positive Feynman parameters. The F of a subsector, and that of a graph which remains
in a UV region, is a face of the top sector's, so one search covers them all.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from flint import fmpq_mpoly, fmpz_mat

from ffi_cli.algebra.rational import to_fmpq
from ffi_cli.algebra.rings import ordered_ring
from ffi_cli.family.model import Family, Sector, positions
from ffi_cli.family.symanzik import Symanzik, symanzik
from ffi_cli.singularities.budget import Budget, Exhausted
from ffi_cli.singularities.elimination import PositiveSystem
from ffi_cli.singularities.polytope import pivot_columns
from ffi_cli.singularities.real_points import has_positive_point
from ffi_cli.singularities.signs import definite_sign, suspect_faces, without_denominators

STEPS_FOR_SIGNS = 2_000_000
STEPS_FOR_ALL_FACES = 6_000_000
# A *bundle* is the set of quadratic lines that carry the same loop momentum. Taking the sum of
# their Feynman parameters as a variable simplifies the Landau equations, but hides the signs of
# their terms. So each face is tried in both ways: (with the sums or not, the steps allowed).
ATTEMPTS = ((True, 200_000), (False, 60_000), (True, 3_000_000), (False, 1_000_000))

LineBundles = tuple[tuple[int, ...], ...]


def may_be_pinched(family: Family, sector: Sector) -> bool:
    """Say whether a sector has a pinch, or one cannot be excluded."""
    try:
        return find_pinch(symanzik(family, sector), family, sector) is not None
    except Exhausted:
        return True


def find_pinch(graph: Symanzik, family: Family, sector: Sector) -> fmpq_mpoly | None:
    """Return a face of F that has a pinch on an open set of real values of the symbols, if any.

    `graph` holds U and F of the sector, perhaps with numbers for some symbols. Only positive masses
    count. In the face, x_i is named #i. Raise Exhausted if the question stays open.
    """
    masses = [line.mass_squared for line in family.lines.values() if not line.linear]
    # A symbol that is a line's mass or squared mass counts as positive.
    single = [mass for mass in masses if len(mass.symbols) == len(mass.num) == len(mass.den) == 1]
    positive = frozenset(mass.symbols[0] for mass in single if mass.num.leading_coefficient() > 0)
    lines = {i: family.lines[i] for i in positions(sector)}
    quadratic = {i: line.loop for i, line in lines.items() if not line.linear}
    bundles = tuple(
        tuple(i for i in quadratic if quadratic[i] == loop)
        for loop in dict.fromkeys(quadratic.values())
    )
    linear = frozenset(lines.keys() - quadratic.keys())
    budget = Budget(STEPS_FOR_ALL_FACES)
    decided: set[str] = set()
    for terms in suspect_faces(graph, positive, Budget(STEPS_FOR_SIGNS)):
        budget.spend(10 + len(terms.f))
        face = _Face.of(terms, positive)
        if face.text not in decided:
            decided.add(face.text)
            pinched, steps = _decide(face, bundles, linear)
            if pinched is None:
                raise Exhausted
            if pinched:
                return face.polynomial
            budget.spend(steps)
    return None


@dataclass(frozen=True)
class _Face:
    """A face without its factors of one sign. The ring has the parameters, then the symbols."""

    polynomial: fmpq_mpoly = field(compare=False)
    u: fmpq_mpoly = field(compare=False)  # it is positive, which rules out many solutions
    text: str
    size: int  # the number of parameters
    positive: frozenset[str]  # the parameters too

    @staticmethod
    def of(leading: Symanzik, positive: frozenset[str]) -> "_Face":
        kinematic, coefficients = without_denominators(leading.f.values())
        size = len(next(iter(leading.f)))
        parameters = [f"#{i + 1}" for i in range(size)]
        context = ordered_ring((*parameters, *kinematic.names()), "lex")
        flat: dict[Any, Any] = {
            (*a, *powers): number
            for a, coefficient in zip(leading.f, coefficients, strict=True)
            for powers, number in coefficient.terms()
        }
        positive |= frozenset(parameters)
        polynomial = context.constant(1)
        for factor, power in context.from_dict(flat).factor()[1]:
            if any(factor.degrees()[:size]) and not definite_sign(factor, positive):
                polynomial *= factor**power
        padding = (0,) * kinematic.nvars()
        u = context.from_dict({a + padding: to_fmpq(c.fraction()) for a, c in leading.u.items()})
        return _Face(polynomial, u, str(polynomial), size, positive)


@lru_cache(maxsize=4096)
def _decide(face: _Face, bundles: LineBundles, linear: frozenset[int]) -> tuple[bool | None, int]:
    """Return whether one face has a pinch, None if that stays open, and the steps taken."""
    steps = 0
    for summed, allowed in ATTEMPTS:
        budget = Budget(allowed)
        with suppress(Exhausted):
            pinched = _solve(face, _bundles_on(face, bundles) if summed else (), linear, budget)
            return pinched, steps + allowed - budget.steps
        steps += allowed - max(budget.steps, 0)
    return None, steps


def _solve(face: _Face, bundles: LineBundles, linear: frozenset[int], budget: Budget) -> bool:
    """Tell whether the face and its gradient vanish at a positive point: the Landau equations.

    The first parameter of each bundle stands for the bundle's sum. U depends on the sums alone, and
    F is quadratic in all other parameters together, so that most equations become linear.
    """
    images = list(face.polynomial.context().gens())
    for first, *others in bundles:
        images[first] -= sum(images[i] for i in others)
    fixed: dict[Any, Any] = dict.fromkeys(_scalings(face, [bundle[0] for bundle in bundles]), 1)
    polynomial = face.polynomial.compose(*images).subs(fixed)
    replaced = [images[bundle[0]].subs(fixed) for bundle in bundles]
    free = frozenset(i for p in (polynomial, *replaced) for i, n in enumerate(p.degrees()) if n > 0)
    equations = [polynomial, *(polynomial.derivative(i) for i in sorted(free))]
    early = linear.union(i for bundle in bundles for i in bundle[1:])
    system = PositiveSystem(face.size, face.positive, early, budget)
    u = face.u.compose(*images).subs(fixed)
    nonzero = [factor for p in (*replaced, u) for factor, _ in p.factor()[1]]
    return any(
        has_positive_point(triangular, equations, replaced, face.positive, budget)
        for triangular in system.triangular(equations, nonzero, free)
    )


def _directions(face: _Face) -> list[list[int]]:
    """Return vectors that span the face, the zero vector among them."""
    monomials = face.polynomial.monoms()
    return [[int(a[i] - monomials[0][i]) for i in range(face.size)] for a in monomials]


def _bundles_on(face: _Face, bundles: LineBundles) -> LineBundles:
    """Split each bundle by how its lines scale on the face."""
    kernel, dimension = fmpz_mat(_directions(face)).nullspace()
    groups: dict[tuple[int, ...], list[int]] = {}
    for number, bundle in enumerate(bundles):
        for i in bundle:
            scaling = (int(kernel[i, j]) for j in range(dimension))
            groups.setdefault((number, *scaling), []).append(i)
    return tuple(tuple(group) for group in groups.values() if len(group) > 1)


def _scalings(face: _Face, preferred: Sequence[int]) -> list[int]:
    """Return parameters that can be set to 1, because the face is homogeneous under rescalings."""
    order = sorted(range(face.size), key=lambda i: i in preferred)
    needed = pivot_columns([[row[i] for i in order] for row in _directions(face)])
    return [i for column, i in enumerate(order) if column not in needed]
