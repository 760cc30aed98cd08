"""Which lines get the auxiliary mass.

The cost of a flow follows its number of masters. Adding x to a mass that the legs do not share
leaves that number as it is, and otherwise one line adds the fewest (Liu and Ma, arXiv:2107.01864).
Each such choice is estimated, and the smallest is taken. The choice has no effect on the result.
"""

from ffi_cli.family.canonical import sector_key
from ffi_cli.family.model import Family, Sector, sector_with
from ffi_cli.family.symanzik import symanzik
from ffi_cli.numerics.deformation import with_auxiliary_mass
from ffi_cli.reduction.estimate import rough_number_of_masters


class LineChooser:
    """Chooses once for all families that differ only in their numbers, as those of a scan do."""

    def __init__(self) -> None:
        self._chosen: dict[object, Sector] = {}

    def cheapest(self, family: Family) -> Sector:
        choices, top = _choices(family), family.top_sectors[0]
        products = tuple(propagator.products for propagator in family.propagators)
        shape = products, tuple(choices), frozenset(symanzik(family, top).f)
        if shape not in self._chosen:
            distinct: dict[object, tuple[Sector, Family]] = {}
            for lines in choices:
                deformed = with_auxiliary_mass(family, lines)
                distinct.setdefault(sector_key(deformed, top), (lines, deformed))
            found = list(distinct.values())
            if len(found) > 1:
                found.sort(key=lambda pair: rough_number_of_masters(pair[1]))
            self._chosen[shape] = found[0][0]
        return self._chosen[shape]


def _choices(family: Family) -> list[Sector]:
    """List the sets of lines that may get the mass: all with a common mass, or any one alone.

    A vacuum graph must take one massive line, since only then are its boundary terms simpler.
    """
    massive = {i: line.mass_squared for i, line in family.lines.items() if line.mass_squared}
    if not family.legs:
        return [1 << i for i in massive]
    masses = [sector_with(i for i in massive if massive[i] == mass) for mass in massive.values()]
    return list(dict.fromkeys([*masses, *(1 << i for i in family.lines)]))
