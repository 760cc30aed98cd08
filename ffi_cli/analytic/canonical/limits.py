"""The equations that the search starts from, and what happens when they are too large."""

from collections.abc import Sequence
from contextlib import suppress

from ffi_cli.algebra.linear import determinant
from ffi_cli.algebra.rational import ONE
from ffi_cli.analytic.canonical.candidates import line_count
from ffi_cli.errors import ComputationError, note
from ffi_cli.family.model import Master, all_symbols
from ffi_cli.modular.interpolation import TooManyTerms
from ffi_cli.reduction.service import ReductionService, Sums
from ffi_cli.systems.derivatives import master_derivative
from ffi_cli.systems.masters import derive
from ffi_cli.systems.model import DifferentialSystem

MOST_GRAM_TERMS = 400  # The Gram determinant divides every derivative.
_MANY_VARIABLES, _MANY_MASTERS = 5, 30
_ADVICE = "give some symbols numbers with --substitute"


def equations_within_reach(
    service: ReductionService, sums: Sums
) -> tuple[DifferentialSystem[str], dict[str, str]]:
    """Return the triangular system, and the masters that it lacks, each with the reason.

    If the equations cannot be derived, those with the most lines are left out, unless there are
    sums, which may need them.
    """
    _check_size(service)
    variables = all_symbols(service.families)
    try:
        return derive(service, variables, sums).triangular(), {}
    except ComputationError as error:
        counts = sorted({line_count(master.integral) for master in service.masters}, reverse=True)
        for lines in () if sums else counts[:-1]:
            note(f"going on without the sectors of {lines} lines or more; to keep them, {_ADVICE}")
            with suppress(ComputationError):
                system = _system_below(service, lines)
                reason = f"the search gave up at the sectors with {lines} lines or more: {error}"
                left = [m.name for m in service.masters if m.name not in system.unknowns]
                return system, dict.fromkeys(left, reason)
        if isinstance(error, TooManyTerms):
            raise TooManyTerms(f"{error} with --substitute") from None
        raise


def _system_below(service: ReductionService, lines: int) -> DifferentialSystem[str]:
    """Return the equations of the masters with fewer lines."""
    families, variables = {f.name: f for f in service.families}, all_symbols(service.families)

    def lower(masters: Sequence[Master]) -> list[Master]:
        return [master for master in masters if line_count(master.integral) < lines]

    found = service.reduce(
        lambda masters: [
            master_derivative(families, m, x) for x in variables for m in lower(masters)
        ]
    )
    names = [master.name for master in lower(found.masters)]
    return DifferentialSystem.of_rows(names, variables, found.rows).triangular()


def _check_size(service: ReductionService) -> None:
    """Refuse kinematics whose equations are out of reach, and announce a long run."""
    count = len(all_symbols(service.families))
    for family in service.families:
        if (terms := len(determinant(family.gram, ONE).num)) > MOST_GRAM_TERMS:
            raise ComputationError(
                f"{family.source}: in its {count} variables the Gram determinant has {terms} terms,"
                f" beyond the limit of {MOST_GRAM_TERMS} for an ε-form; {_ADVICE}"
            )
    if count >= _MANY_VARIABLES and len(service.masters) > _MANY_MASTERS:
        note(
            f"the ε-form of {len(service.masters)} masters in {count} variables may take minutes or"
            f" hours; -v shows the progress. To make it smaller, {_ADVICE}"
        )
