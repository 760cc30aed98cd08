"""Linear algebra on the loop momenta that flow through the lines.

Each line carries an integer combination of loop momenta. These vectors decide whether an integral
factorises, and which lines can stay finite while the others go to infinity. The latter sets give
the UV regions of Sec. III B of arXiv:2504.16766.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import combinations

from flint import fmpz_mat

from ffi_cli.family.model import Family, Sector, positions

Vector = tuple[int, ...]


@lru_cache(maxsize=16384)
def _rank(vectors: frozenset[Vector]) -> int:
    return int(fmpz_mat(list(vectors)).rank()) if vectors else 0


def rank(vectors: Iterable[Vector]) -> int:
    return _rank(frozenset(vectors))


def extend_basis(basis: Sequence[Vector], candidates: Iterable[Vector]) -> list[Vector]:
    """Add, in their order, the candidates that are independent of what is there."""
    result = list(basis)
    for vector in candidates:
        if rank([*result, vector]) > len(result):
            result.append(vector)
    return result


def vector_order(vector: Vector) -> tuple[int, list[int], Vector]:
    """A key that sorts short vectors first, and among them those along the first momentum."""
    return sum(map(abs, vector)), [-abs(k) for k in vector], vector


def loop_vectors(family: Family, sector: Sector) -> tuple[Vector, ...]:
    """Return the distinct loop parts of a sector's lines, sorted with l1 first."""
    return tuple(sorted({family.lines[i].loop for i in positions(sector)}, key=vector_order))


def lines_along(family: Family, sector: Sector, vectors: Sequence[Vector]) -> Sector:
    return sum(1 << i for i in positions(sector) if family.lines[i].loop in vectors)


@lru_cache(maxsize=1024)
def flats(vectors: tuple[Vector, ...]) -> tuple[tuple[Vector, ...], ...]:
    """List the subsets that can stay finite while the rest grows, those of highest rank first.

    Such a subset holds every one of the vectors that lies in its span.
    """
    found: dict[tuple[Vector, ...], None] = {}
    for size in reversed(range(rank(vectors))):
        for basis in combinations(vectors, size):
            if rank(basis) == size:
                found[tuple(v for v in vectors if rank([*basis, v]) == size)] = None
    return tuple(found)


@lru_cache(maxsize=4096)
def connected_parts(vectors: tuple[Vector, ...]) -> tuple[tuple[Vector, ...], ...]:
    """Split the vectors into the groups over which an integral factorises."""
    basis = extend_basis([], vectors)
    parts = [{vector} for vector in basis]
    for vector in vectors:
        needed = {b for b in basis if rank({vector, *basis} - {b}) == len(basis)} or {vector}
        joined = {vector}.union(*(part for part in parts if part & needed))
        parts = [part for part in parts if not part & needed] + [joined]
    return tuple(tuple(sorted(part)) for part in parts)
