"""The IBP identities of one sector, solved on its maximal cut.

On the maximal cut, an integral that lacks one of the sector's lines counts as zero. The system is
then small, and it still shows which integrals are reducible and which equations reduce them. An
identity becomes an equation when it is applied to an integral, its seed (Laporta, hep-ph/0102033).
Seeds are added step by step, and only until the integrals that are asked for are reduced: first
around those integrals, and if that is not enough, all with a given number of dots and rank.

All of this happens at one point modulo a 61-bit prime. Both are drawn from a hash of the input.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from math import comb

from flint import nmod_mat

from ffi_cli.algebra.rational import Point, Rational
from ffi_cli.errors import ComputationError, InputError
from ffi_cli.family.model import Family, Indices, Sector
from ffi_cli.modular.generic import LARGE, fresh_primes, generic_number, salt_of
from ffi_cli.native import _solver
from ffi_cli.reduction.identities import identities
from ffi_cli.reduction.tape import SolveCheckError

Grade = tuple[int, int]  # dots and numerator rank

# How far the seeds reach beyond the integrals that are asked for, in the order in which to try.
GROWTH = ((-1, 0), (-1, 1), (0, 0), (0, 1), (1, 1), (1, 2), (1, 3), (2, 3), (2, 4), (3, 5))
MOST_SEEDS = 2_000_000  # in one sector


class MastersInDoubtError(ComputationError):
    """A sector's masters proved too few or too many. A more careful search may mend that."""

    def __init__(self, family: Family, sector: Sector) -> None:
        corner = family.corner(sector)
        super().__init__(f"the masters in the sector of {corner} could not be established")


def grade(indices: Sequence[int]) -> Grade:
    return sum(n - 1 for n in indices if n > 0), -sum(n for n in indices if n < 0)


def grades_up_to(corners: Iterable[Grade]) -> set[Grade]:
    return {(a, b) for d, r in corners for a in range(max(d, 0) + 1) for b in range(r + 1)}


@lru_cache(maxsize=1024)
def _as_multiple(value: Rational) -> tuple[int, Rational]:
    """Split off a small integer, so that the solver sees which terms can cancel exactly."""
    halves = 2 * value.num.leading_coefficient()
    weight = int(halves.p) if halves.q == 1 and abs(halves.p) <= _solver.LARGEST_WEIGHT else 1
    return weight, value / weight


class FamilyEquations:
    """The identities at a generic point, or with some symbols fixed."""

    def __init__(self, family: Family, salt: str, fixed: Point | None = None) -> None:
        self.family, self._fixed = family, fixed or {}
        self.salt = salt_of(salt, sorted(self._fixed.items()))
        self.prime = next(fresh_primes(self.salt, LARGE))
        self._values: dict[str, int] = {}
        numbers: dict[Rational, int] = {}
        terms = [
            (i, *term, numbers.setdefault(unit, len(numbers)), weight)
            for i, identity in enumerate(identities(family))
            for term, value in identity.items()
            for weight, unit in [_as_multiple(value)]
        ]
        self.parameters = list(numbers)
        self.native = _solver.Identities(family.size, self.prime, [*map(self.residue, numbers)])
        for term in terms:
            self.native.add_term(*term)

    def residue(self, value: Rational) -> int:
        value = value.substitute(self._fixed) if self._fixed else value
        for name in value.symbols:
            if name not in self._values:
                self._values[name] = generic_number(self.salt, f"value of {name}", self.prime)
        try:
            return value.residue(self._values, self.prime)
        except ZeroDivisionError:
            raise SolveCheckError("meets a pole at the point where it is learnt") from None


class SeededSector:
    """A sector on its maximal cut, with the seeds that it has been given so far."""

    def __init__(self, equations: FamilyEquations, sector: Sector) -> None:
        self.equations, self.sector = equations, sector
        self.native = _solver.SectorSystem(equations.native, sector)
        self.seeded: set[Grade] = set()

    def check_reach(self, wanted: Iterable[Grade]) -> None:
        """Refuse integrals that may need too many seeds, before any is tried."""
        self._check_size(grades_up_to((dots - 1, rank) for dots, rank in wanted))

    def _check_size(self, cells: Iterable[Grade]) -> None:
        lines = self.sector.bit_count()
        others = self.equations.family.size - lines
        seeds = sum(comb(lines - 1 + a, a) * comb(max(others - 1 + b, 0), b) for a, b in cells)
        if seeds > MOST_SEEDS:
            raise InputError(
                f"the integrals in the sector of {self.equations.family.corner(self.sector)} have"
                f" too many dots or numerators: they need {seeds} seeds, beyond the limit of"
                f" {MOST_SEEDS}"
            )

    def seed(self, corners: Iterable[Grade]) -> bool:
        """Seed all grades up to these. Say whether any was new."""
        cells = grades_up_to(corners)
        fresh = sorted(cells - self.seeded)
        self._check_size(fresh)
        for cell in fresh:
            self.native.seed(*cell)
        self.seeded |= cells
        return bool(fresh)

    def growing(self, wanted: Collection[Grade]) -> Iterator[None]:
        """Yield at once, and then each time that more seeds were added, until the caller stops."""
        yield
        for dots, rank in GROWTH:
            if self.seed((d + dots, r + rank) for d, r in wanted):
                yield
        raise MastersInDoubtError(self.equations.family, self.sector)

    def irreducible(self, grades: Iterable[Grade]) -> list[Indices]:
        """List what nothing reduces yet, simplest first."""
        return [tuple(found) for cell in sorted(grades) for found in self.native.irreducible(*cell)]

    def still_irreducible(self, masters: Sequence[Indices]) -> bool:
        return set(masters) <= set(self.irreducible({grade(master) for master in masters}))

    def coordinates(self, terms: Mapping[Indices, int], masters: Sequence[Indices]) -> list[int]:
        """Reduce a sum of this sector's integrals to its masters."""
        for _ in self.growing({grade(indices) for indices in terms}):
            found = {tuple(key): value for key, value in self.native.reduce(list(terms.items()))}
            if found.keys() <= set(masters):
                break
        return [found.get(master, 0) for master in masters]


def independent(vectors: Sequence[Sequence[int]], prime: int) -> bool:
    return bool(nmod_mat([list(vector) for vector in vectors], prime).rank() == len(vectors))
