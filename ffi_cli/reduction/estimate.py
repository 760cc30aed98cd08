"""A quick guess at a family's number of masters, for choosing between families."""

from ffi_cli.family.canonical import sector_key
from ffi_cli.family.identity import content_key
from ffi_cli.family.model import Family
from ffi_cli.family.scaleless import nonzero_sectors
from ffi_cli.reduction.sector_system import FamilyEquations, SeededSector


def rough_number_of_masters(family: Family) -> int:
    """Count what few seeds leave irreducible, and one more for each sector that has any."""
    equations, count = FamilyEquations(family, content_key([family])), 0
    distinct = {sector_key(family, sector): sector for sector in nonzero_sectors(family)}
    for sector in distinct.values():
        system = SeededSector(equations, sector)
        system.seed([(0, 1)])
        if system.irreducible([(0, 0)]):
            system.seed([(0, 2)])
            count += 1 + len(system.irreducible([(0, 0), (0, 1)]))
    return count
