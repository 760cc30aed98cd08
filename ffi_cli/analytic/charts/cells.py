"""A region around a point in the family's own symbols, for letters that have no chart."""

from collections.abc import Sequence

from ffi_cli.algebra.rational import ONE, Point, Rational, symbols_of
from ffi_cli.analytic.charts.alphabet import check_off_zeros
from ffi_cli.analytic.charts.arithmetic import (
    bernstein,
    between_zeros,
    coefficients_in,
    irreducibles,
    simplicity,
)
from ffi_cli.analytic.charts.model import FormulaRegion
from ffi_cli.analytic.charts.probes import PointProbe
from ffi_cli.analytic.charts.proofs import SignProver, needed_inequalities


def cell(polynomials: Sequence[Rational], point: Point) -> FormulaRegion:
    """Return a region in which no polynomial vanishes.

    It holds the straight line from the given point to each of its points, so it is contractible.

    >>> from fractions import Fraction
    >>> s, m = Rational.symbol("s"), Rational.symbol("m")
    >>> cell([m, s, s - 4 * m * m], {"s": Fraction(-1), "m": Fraction(1)}).inequalities
    [Rational(m), Rational(-s)]
    """
    check_off_zeros(polynomials, {}, point)
    probe, names = PointProbe.around(point), sorted(symbols_of(polynomials))
    walls = sorted(probe.signed_factors(polynomials), key=simplicity)
    positive = needed_inequalities(probe, [x for x in walls if x.num.total_degree() == 1])
    guards: list[Rational] = []
    prover = SignProver(positive, names)
    for wall in walls:
        if wall.num.total_degree() > 1 and prover.sign(wall) != 1:
            positive.append(wall)
            guards += probe.signed_factors(_guards(wall, point, prover))
            prover = SignProver([*positive, *guards], names)
    return FormulaRegion(point, {}, needed_inequalities(probe, positive, guards))


def _guards(wall: Rational, point: Point, prover: SignProver) -> list[Rational]:
    """Keep a polynomial that is positive at both ends of a line from vanishing in between."""
    if len(wall.symbols) == 1:
        return _beyond_the_next_zeros(wall, point)
    step = Rational.symbol("#")
    line = {
        name: point[name] + step * (Rational.symbol(name) - point[name]) for name in wall.symbols
    }
    coefficients = coefficients_in(wall.substitute(line), "#")
    if len(coefficients) == 3 and _is_concave(coefficients[2], prover):
        return []
    return bernstein(coefficients, ONE)[1:-1]


def _is_concave(curvature: Rational, prover: SignProver) -> bool:
    number, factors = curvature.factors()
    return (number < 0 and all(n % 2 == 0 for _, n in factors)) or prover.sign(curvature) < 0


def _beyond_the_next_zeros(wall: Rational, point: Point) -> list[Rational]:
    """Bound a symbol by numbers in the two neighbouring intervals, where the wall is negative."""
    [name] = wall.symbols
    variable, value = Rational.symbol(name), point[name]
    samples = between_zeros(irreducibles([wall]), name)
    negative = [x for x in samples if wall.substitute({name: x}).fraction() < 0]
    below = [x for x in negative if samples[0] < x < value]
    above = [x for x in negative if value < x < samples[-1]]
    return [variable - x for x in below[-1:]] + [x - variable for x in above[:1]]
