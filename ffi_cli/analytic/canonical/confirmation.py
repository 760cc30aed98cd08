"""The check of a canonical basis, at a point and a prime that had no part in finding it.

It knows only the result. IBP reduces the integrals of the new masters and their derivatives anew,
and each root is a residue whose square is right.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count, islice

from flint import fmpz, nmod, nmod_mat

from ffi_cli.algebra.rational import EPS, ONE, Rational
from ffi_cli.analytic.canonical.model import CanonicalBasis
from ffi_cli.errors import ComputationError
from ffi_cli.family.model import Integral, Master
from ffi_cli.modular.generic import GenericPoint, fresh_primes, generic_number
from ffi_cli.reduction.rows import RecordedMatrix
from ffi_cli.reduction.service import IntegralSum, ReductionService
from ffi_cli.systems.derivatives import integral_derivative

_ATTEMPTS = 4


class _Motion:
    """A point modulo a prime, with values for the roots, that moves in a generic direction."""

    def __init__(self, point: GenericPoint, roots: Mapping[str, Rational], salt: str) -> None:
        self.point, self.prime, self._values = point, point.prime, dict(point.values)
        names = [name for name in point.symbols if name != EPS]
        self.speeds = {x: nmod(generic_number(salt, x, self.prime), self.prime) for x in names}
        for name, square in roots.items():
            self._values[name] = root = int(fmpz(point.residue(square)).sqrtmod(self.prime))
            self.speeds[name] = self.slope(square) / (2 * root)

    def value(self, function: Rational) -> nmod:
        return nmod(function.residue(self._values, self.prime), self.prime)

    def slope(self, function: Rational) -> nmod:
        top, bottom = (self._slope(Rational(part)) for part in (function.num, function.den))
        return (top - self.value(function) * bottom) / self.value(Rational(function.den))

    def _slope(self, polynomial: Rational) -> nmod:
        names = [name for name in polynomial.symbols if name != EPS]
        terms = (self.value(Rational(polynomial.num.derivative(x))) * self.speeds[x] for x in names)
        return sum(terms, nmod(0, self.prime))


def confirm(basis: CanonicalBasis, service: ReductionService) -> None:
    """Raise ComputationError unless the masters obey their equations and span the solved ones."""
    if basis.masters or basis.inverse:
        with service.runtime.stage("confirming the ε-form"):
            _confirm(basis, service)


def _confirm(basis: CanonicalBasis, service: ReductionService) -> None:
    masters = [*basis.masters, *basis.old.values()]
    integrals = list(dict.fromkeys(x for master in masters for x, _ in master.terms))
    recorded = service.record(_requests(basis, integrals))
    for motion in islice(_motions(basis, recorded.rows, f"confirmation {recorded.key}"), _ATTEMPTS):
        try:
            fault = _fault(basis, integrals, recorded.rows, motion)
        except ZeroDivisionError:
            continue
        if fault:
            raise ComputationError(f"the canonical basis failed its check: {fault}")
        return
    raise ComputationError(
        "the canonical basis cannot be checked: it is singular at generic points"
    )


def _requests(basis: CanonicalBasis, integrals: Sequence[Integral]) -> list[IntegralSum]:
    """List the integrals, and then their derivatives by one variable after another."""
    families = {family.name: family for family in basis.families}
    requests: list[IntegralSum] = [{integral: ONE} for integral in integrals]
    for x in basis.variables:
        requests += [integral_derivative(families[name], n, x) for name, n in integrals]
    return requests


def _motions(basis: CanonicalBasis, rows: RecordedMatrix, salt: str) -> Iterator[_Motion]:
    """Yield points at which all roots exist. Half of the primes suit each of them."""
    symbols = rows.coefficients.symbols
    for attempt, prime in zip(count(), fresh_primes(salt)):
        values = tuple(generic_number(salt, (attempt, name), prime) for name in symbols)
        point = GenericPoint(prime, symbols, values)
        if all(fmpz(point.residue(x)).jacobi(prime) == 1 for x in basis.roots.values()):
            yield _Motion(point, basis.roots, f"{salt} direction")


def _fault(
    basis: CanonicalBasis, integrals: Sequence[Integral], rows: RecordedMatrix, motion: _Motion
) -> str | None:
    """Say what is wrong at the point, if anything is."""
    reduced, ok = rows.at(motion.point)
    if not ok:
        raise ZeroDivisionError
    p, size = motion.prime, len(integrals)
    plain, *derivatives = (
        nmod_mat(reduced[start : start + size].tolist(), p)
        for start in range(0, len(reduced), size)
    )

    def weights(masters: Iterable[Master], slopes: bool = False) -> nmod_mat:
        number = motion.slope if slopes else motion.value
        terms = [{x: number(weight) for x, weight in master.terms} for master in masters]
        return nmod_mat([[row.get(x, 0) for x in integrals] for row in terms], p)

    values, names = weights(basis.masters), [master.name for master in basis.masters]
    vectors, left = values * plain, weights(basis.masters, slopes=True) * plain
    for x, derivative in zip(basis.variables, derivatives, strict=True):
        left += values * derivative * motion.speeds[x]
    for name, a, b in zip(
        names, left.tolist(), (_matrix(basis, motion) * vectors).tolist(), strict=True
    ):
        if a != b:
            return f"the derivative of {name} is not what its letters give"
    inverse = [{k: motion.value(x) for k, x in row.items()} for row in basis.inverse.values()]
    back = nmod_mat([[row.get(name, 0) for name in names] for row in inverse], p) * vectors
    solved = weights(basis.old[name] for name in basis.inverse) * plain
    if back != solved or not len(names) == len(inverse) == solved.rank():
        return "its masters are no basis"
    return None


def _matrix(basis: CanonicalBasis, motion: _Motion) -> nmod_mat:
    """Return ε Σ matrix·dlog(letter) along the motion."""
    size, eps = len(basis.masters), motion.value(Rational.symbol(EPS))
    total = nmod_mat(size, size, motion.prime)
    for letter, matrix in zip(basis.letters, basis.matrices, strict=True):
        whole, below = matrix.numer_denom()
        weight = eps * motion.slope(letter) / (motion.value(letter) * int(below))
        total += nmod_mat(whole, motion.prime) * weight
    return total
