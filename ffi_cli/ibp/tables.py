"""Single requests to the reduction service, as `ffi masters` and `ffi ibp` make them."""

from collections.abc import Sequence

from ffi_cli.algebra.points import Point
from ffi_cli.algebra.rational import ONE
from ffi_cli.family.model import Family, Master
from ffi_cli.family.scaleless import nonzero_sectors
from ffi_cli.ibp.basis import ShiftedIntegral
from ffi_cli.ibp.recording import Backend
from ffi_cli.ibp.service import IntegralSum, ReducedSums, ReductionService
from ffi_cli.runtime import Runtime


def find_masters(
    families: Sequence[Family],
    point: Point,
    runtime: Runtime | None = None,
    backend: Backend | None = None,
) -> list[Master]:
    """Return the families' common masters, hardest first.

    A backend reduces them and the corner of every sector, and must agree with the built-in solver.
    """
    service = ReductionService(families, runtime, point, backend)
    with service.runtime.stage("finding the masters"):
        masters = service.masters
    if backend:
        corners = [{f.corner(sector): ONE} for f in families for sector in nonzero_sectors(f)]
        masters = service.reduce(lambda found: [*(dict(m.terms) for m in found), *corners]).masters
    return list(masters)


def symbolic_reduction(
    families: Sequence[Family],
    sums: Sequence[IntegralSum],
    dimension: int = 4,
    point: Point | None = None,
    runtime: Runtime | None = None,
    backend: Backend | None = None,
) -> ReducedSums:
    """Reduce sums of integrals in dimension - 2ε dimensions to the masters in 4 - 2ε."""
    raises = dimension // 2 - 2
    shifted = [{ShiftedIntegral(i, raises): value for i, value in each.items()} for each in sums]
    return ReductionService(families, runtime, point, backend).reduce(shifted)
