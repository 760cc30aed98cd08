"""The unknowns of the sectors that have no ε-form."""

from collections.abc import Mapping, Sequence, Set
from typing import NamedTuple

from ffi_cli.analytic.canonical.model import MasterRow
from ffi_cli.family.model import Master
from ffi_cli.reduction.service import ReductionService
from ffi_cli.systems.model import DifferentialSystem


class PlainMasters(NamedTuple):
    masters: Sequence[Master]
    system: DifferentialSystem[str]  # of these and the solved masters
    inverse: Mapping[str, MasterRow]  # each master that they have replaced


def plain_masters(
    system: DifferentialSystem[str],
    old: Mapping[str, Master],
    solved: Set[str],
    service: ReductionService,
) -> PlainMasters:
    return PlainMasters([old[x] for x in system.unknowns if x not in solved], system, {})
