"""Masters whose differential equations have no poles that move with ε.

No Feynman integral is singular at a place that depends on ε. Such a pole in the equations only
shows that the masters fail to be a basis there. It still costs much in a numerical solution: it
lengthens every denominator, and if it tends to x = 0 or x = ∞ with ε, it lengthens the path too.

If a master's coefficient in another integral of its sector has such a pole, that integral is the
better master (Smirnov and Smirnov, arXiv:2002.08042; Usovitsch, arXiv:2002.08173).
"""

from collections.abc import Mapping, Sequence

from flint import fmpq_mpoly

from ffi_cli.algebra.rational import ZERO, Rational
from ffi_cli.algebra.sums import add_term
from ffi_cli.family.model import Family, Indices, Sector, dotted, sector_of
from ffi_cli.systems.model import DifferentialSystem
from ffi_cli.systems.univariate import PLACE_OF_X, RING, VARIABLE

_Reductions = dict[Indices, dict[Indices, Rational]]  # each integral in terms of the masters


def sectors_with_moving_poles(system: DifferentialSystem[Indices]) -> list[Sector]:
    """List the sectors that have such a pole in the equations among their own masters."""
    found = (
        sector_of(master)
        for master, row in system.derivatives[VARIABLE].items()
        for other, value in row.items()
        if sector_of(other) == sector_of(master) and _moving_zeros(value.within(RING)[1])
    )
    return list(dict.fromkeys(found))


def rivals(family: Family, sector: Sector) -> list[Indices]:
    """List the integrals that may replace a sector's masters: those with one numerator or dot."""
    corner = family.corner(sector).indices
    lowered = [(*corner[:i], -1, *corner[i + 1 :]) for i, n in enumerate(corner) if not n]
    return [*lowered, *dotted(family, sector, 1)]


def exchanged(
    masters: Sequence[Indices], reduced: Mapping[Indices, Mapping[Indices, Rational]]
) -> list[Indices]:
    """Replace masters by reduced integrals of their sectors, while that removes moving poles.

    >>> eps, x = map(Rational.symbol, ("eps", "x"))
    >>> exchanged([(1, 1), (1, 0)], {(2, 1): {(1, 1): x / (x - eps), (1, 0): eps}})
    [(2, 1), (1, 0)]
    """
    chosen = list(masters)
    rows = {
        integral: {m: value for m, value in row.items() if sector_of(m) == sector_of(integral)}
        for integral, row in reduced.items()
    }
    while pair := _best_exchange(rows):
        new, old = pair
        chosen[chosen.index(old)] = new
        rows = _after_exchange(rows, new, old)
    return chosen


def _best_exchange(rows: _Reductions) -> tuple[Indices, Indices] | None:
    """Return the integral and the master whose exchange removes the most poles, if any does.

    The coefficient is the determinant of the change of basis, so its zeros become new poles.
    """
    best, most = None, 0
    for integral, row in rows.items():
        for master, value in row.items():
            added, removed = map(_moving_zeros, value.within(RING))
            if removed - added > most:
                best, most = (integral, master), removed - added
    return best


def _after_exchange(rows: _Reductions, new: Indices, old: Indices) -> _Reductions:
    """Write the other integrals in the new masters."""
    pivot = rows[new][old]
    solved = {master: -value / pivot for master, value in rows[new].items() if master != old}
    solved[new] = 1 / pivot
    result = {integral: dict(row) for integral, row in rows.items() if integral != new}
    for row in result.values():
        if weight := row.pop(old, ZERO):
            for master, value in solved.items():
                add_term(row, master, weight * value)
    return result


def _moving_zeros(polynomial: fmpq_mpoly) -> int:
    """Count the zeros in x that depend on ε."""
    degrees = (factor.degrees() for factor, _ in polynomial.factor()[1])
    return sum(int(each[PLACE_OF_X]) for each in degrees if all(each))
