"""Relations between masters from equal graph polynomials, inside and between sectors.

Integrals with dots and no numerators span each sector, and two of them are equal if a permutation
of the lines says so. So no momentum is ever mapped, and permutations of legs are included.
"""

from collections.abc import Iterator, Sequence

from ffi_cli.algebra.rational import ONE, Rational
from ffi_cli.family.canonical import graphs, key_of, placements, scale_factor
from ffi_cli.family.model import Family, Indices, Integral, Sector, dotted
from ffi_cli.reduction.sector_system import MastersInDoubtError, SeededSector, independent

IntegralTerms = Sequence[tuple[Integral, Rational]]
_MOST_DOTS = 6


def is_symmetric(family: Family, sector: Sector) -> bool:
    """Whether some permutation of the sector's lines leaves it as it is."""
    factors = graphs(family, sector)
    return len({g.key for g in factors}) < len(factors) or any(len(g.orders) > 1 for g in factors)


def dotted_basis(system: SeededSector, masters: Sequence[Indices]) -> list[Indices]:
    """Choose dotted integrals that span the sector, by their content and not by their routing."""
    family = system.equations.family
    chosen: list[Indices] = []
    vectors: list[list[int]] = []
    for dots in range(_MOST_DOTS + 1):
        candidates = dotted(family, system.sector, dots)
        for indices in sorted(candidates, key=lambda n: (key_of(family, n), n), reverse=True):
            vector = system.coordinates({indices: 1}, masters)
            if independent([*vectors, vector], system.equations.prime):
                chosen.append(indices)
                vectors.append(vector)
                if len(chosen) == len(masters):
                    return chosen
    raise MastersInDoubtError(family, system.sector)


def symmetry_relations(
    members: Sequence[tuple[Family, Sector]], spanning: Sequence[Indices]
) -> Iterator[IntegralTerms]:
    """Yield the sums that vanish because equivalent sectors have equal integrals.

    `spanning` spans the first sector. Each of these is equated with all its images in all sectors,
    since one image alone may not suffice where several of them are equal by symmetry.
    """
    first = members[0][0]
    for key, indices in {key_of(first, indices): indices for indices in spanning}.items():
        images = dict.fromkeys((f, n) for f, sector in members for n in placements(f, sector, key))
        del images[first, indices]
        for family, image in images:
            ratio = scale_factor(first, indices) / scale_factor(family, image)
            yield [(first.integral(indices), ONE), (family.integral(image), Rational.of(-ratio))]
