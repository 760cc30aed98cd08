"""One family's equations on its maximal cuts: lean seeding, and the masters of each sector.

Everything here is computed at one point modulo a 61-bit prime. A salt determines both.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from math import comb

from flint import nmod_mat

from ffi_cli.algebra.rational import Rational
from ffi_cli.errors import ComputationError, InputError
from ffi_cli.family.model import Family, Indices, Sector
from ffi_cli.ibp.identities import identities
from ffi_cli.ibp.shift import in_higher_dimension
from ffi_cli.ibp.tape import SolveCheckError
from ffi_cli.modular.generic import LARGE, fresh_primes, generic_number, salt_of
from ffi_cli.native import _solver

Grade = tuple[int, int]  # dots and numerator rank

# How far the seeds reach beyond the integrals that are asked for, in the order in which to try.
GROWTH = ((-1, 0), (-1, 1), (0, 0), (0, 1), (1, 1), (1, 2), (1, 3), (2, 3), (2, 4), (3, 5))
MOST_SEEDS = 2_000_000  # in one sector
_HIGHEST_RANK = 12


class MastersInDoubtError(ComputationError):
    """A sector's masters proved too few or too many. A more careful search may mend that."""

    def __init__(self, family: Family, sector: Sector) -> None:
        corner = family.corner(sector)
        super().__init__(f"the masters in the sector of {corner} could not be established")


def grade(indices: Sequence[int]) -> Grade:
    return sum(n - 1 for n in indices if n > 0), -sum(n for n in indices if n < 0)


class FamilyEquations:
    """The identities at a generic point, or with some symbols fixed."""

    def __init__(
        self, family: Family, salt: str, fixed: Mapping[str, Fraction] | None = None
    ) -> None:
        self.family = family
        self._fixed = fixed or {}
        self.salt = salt_of(salt, sorted(self._fixed.items()))
        self.prime = next(fresh_primes(self.salt, LARGE))
        self._values: dict[str, int] = {}
        numbers: dict[Rational, int] = {}
        terms = [
            (i, *term, numbers.setdefault(value, len(numbers)))
            for i, identity in enumerate(identities(family))
            for term, value in identity.items()
        ]
        self.parameters = list(numbers)
        self.native = _solver.Equations(family.size, self.prime, [*map(self.residue, numbers)])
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


class SectorSystem:
    """A sector on its maximal cut, with the seeds that it has been given so far."""

    def __init__(self, equations: FamilyEquations, sector: Sector) -> None:
        self.equations, self.sector = equations, sector
        self.native = _solver.SectorSystem(equations.native, sector)
        self.seeded: set[Grade] = set()

    def seed(self, corners: Iterable[Grade]) -> bool:
        """Seed all grades up to these. Say whether any was new."""
        cells = {(a, b) for d, r in corners for a in range(max(d, 0) + 1) for b in range(r + 1)}
        fresh = sorted(cells - self.seeded)
        lines = self.sector.bit_count()
        others = self.equations.family.size - lines
        seeds = sum(comb(lines - 1 + a, a) * comb(max(others - 1 + b, 0), b) for a, b in fresh)
        if seeds > MOST_SEEDS:
            raise InputError(
                f"the integrals in the sector of {self.equations.family.corner(self.sector)} have"
                f" too many dots or numerators: they need {seeds} seeds, beyond the limit of"
                f" {MOST_SEEDS}"
            )
        for cell in fresh:
            self.native.seed(*cell)
        self.seeded |= cells
        return bool(fresh)

    def growing(self, wanted: Collection[Grade]) -> Iterator[None]:
        """Yield now and after each addition of seeds, until the caller has what it wants."""
        yield
        for dots, rank in GROWTH:
            if self.seed((d + dots, r + rank) for d, r in wanted):
                yield
        raise MastersInDoubtError(self.equations.family, self.sector)

    def irreducible(self, grades: Iterable[Grade]) -> list[Indices]:
        """List what nothing reduces yet, simplest first."""
        return [tuple(found) for cell in sorted(grades) for found in self.native.irreducible(*cell)]

    def coordinates(self, terms: Mapping[Indices, int], masters: Sequence[Indices]) -> list[int]:
        """Reduce a sum of this sector's integrals to its masters."""
        for _ in self.growing({grade(indices) for indices in terms}):
            found = {tuple(key): value for key, value in self.native.reduce(list(terms.items()))}
            if found.keys() <= set(masters):
                break
        return [found.get(master, 0) for master in masters]


def independent(vectors: Sequence[Sequence[int]], prime: int) -> bool:
    return bool(nmod_mat([list(vector) for vector in vectors], prime).rank() == len(vectors))


def search_masters(
    equations: FamilyEquations, sector: Sector, extra_seed_depth: int
) -> list[Indices]:
    """Find a sector's masters. Too few seeds leave false ones, so seed well beyond them.

    A higher `extra_seed_depth` looks at more integrals and seeds further.
    """
    cut = SectorSystem(equations, sector)
    cut.seed([(0, 1 + extra_seed_depth)])
    if not _candidates(cut, extra_seed_depth):
        return []
    dots = 1
    for rank in range(1, _HIGHEST_RANK):
        cut.seed([(dots, rank)])
        found = _candidates(cut, extra_seed_depth)
        grades = [grade(indices) for indices in found]
        if all(d < dots and r + 2 + extra_seed_depth <= rank for d, r in grades) and _shiftable(
            cut, found
        ):
            return found
        if rank > 2 and any(d >= dots for d, _ in grades):
            dots += 1
    raise MastersInDoubtError(equations.family, sector)


def _candidates(cut: SectorSystem, extra_seed_depth: int) -> list[Indices]:
    """List the irreducible integrals that are not cut off from the corner by reducible ones."""
    found = cut.irreducible([(0, 0)])
    for axis, seeded in enumerate(map(max, zip(*cut.seeded, strict=True))):
        for step in range(1, seeded + 2):
            further = cut.irreducible([(0, step) if axis else (step, 0)])
            found += further
            if not further and step > extra_seed_depth:
                break
    return sorted(found, key=grade)


def _shiftable(cut: SectorSystem, masters: list[Indices]) -> bool:
    """True masters can be shifted in dimension both ways; a false one makes the shift singular."""
    family, residue = cut.equations.family, cut.equations.residue
    images = [
        {indices: residue(value) for indices, value in in_higher_dimension(family, master).items()}
        for master in masters
    ]
    rows = [cut.coordinates(image, masters) for image in images]
    return not masters or (
        independent(rows, cut.equations.prime) and still_irreducible(cut, masters)
    )


def still_irreducible(cut: SectorSystem, masters: Sequence[Indices]) -> bool:
    return set(masters) <= set(cut.irreducible({grade(master) for master in masters}))


def match_masters(cut: SectorSystem, model: Sequence[Indices]) -> list[Indices]:
    """Find the masters of a sector that is equivalent to one with the masters `model`."""
    grades = {grade(master) for master in model}
    box = {(a, b) for d, r in grades for a in range(d + 1) for b in range(r + 1)}
    for _ in cut.growing(grades):
        if len(found := cut.irreducible(box)) <= len(model):
            break
    if len(found) < len(model):
        raise MastersInDoubtError(cut.equations.family, cut.sector)
    return found
