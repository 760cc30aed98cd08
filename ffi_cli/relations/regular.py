"""Whether the user's own choices, the named masters and the UV mass, still hold at a point."""

from collections.abc import Sequence

from ffi_cli.algebra.points import Point
from ffi_cli.algebra.rational import Rational
from ffi_cli.errors import ComputationError
from ffi_cli.family.model import Family, Master
from ffi_cli.family.named_masters import check_expansions, check_independent, named_masters
from ffi_cli.reduction.service import ReductionService
from ffi_cli.runtime import Runtime
from ffi_cli.table.at_point import uv_mass_at


def check_point(families: Sequence[Family], uv_mass_squared: Rational, point: Point) -> None:
    """Make the tests that need no reduction."""
    uv_mass_at(uv_mass_squared, point)
    check_expansions(named_masters(families), families, point)


def check_basis(
    families: Sequence[Family], masters: Sequence[Master], point: Point, runtime: Runtime
) -> None:
    """Refuse preferred masters that IBP identities relate at the point.

    Every sample fails at such a point, so only special points need this test.
    """
    if any(family.preferred_masters for family in families):
        plain = ReductionService(families, runtime, point, preferred=False)
        ordered = sorted(masters, key=lambda master: master.is_combination)
        sums = [{i: weight.substitute(point) for i, weight in m.terms} for m in ordered]
        try:
            rows = plain.reduce(sums).rows
        except ComputationError:
            return  # The plain masters are no basis here, which is a reason to prefer others.
        check_independent(ordered, rows, point)
