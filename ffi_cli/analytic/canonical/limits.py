"""What is too large for a canonical basis, as far as that shows before the work."""

from ffi_cli.algebra.linear import determinant
from ffi_cli.algebra.rational import ONE
from ffi_cli.errors import ComputationError, note
from ffi_cli.family.model import all_symbols
from ffi_cli.reduction.service import ReductionService

MOST_GRAM_TERMS = 400  # The Gram determinant divides every derivative.
_MANY_VARIABLES, _MANY_MASTERS = 5, 30
_ADVICE = "give some symbols numbers with --substitute"


def check_size(service: ReductionService) -> None:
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
