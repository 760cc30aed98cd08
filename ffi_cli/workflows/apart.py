"""`apart`: partial fractions of integrals whose propagators depend on each other."""

from typing import Unpack

from ffi_cli.algebra.rational import ONE
from ffi_cli.errors import InputError
from ffi_cli.family.apart import apart as split
from ffi_cli.family.apart import is_independent, partial_fractions
from ffi_cli.family.model import ShiftedIntegral
from ffi_cli.family.special import specialised
from ffi_cli.formats.sums.targets import given_integrals
from ffi_cli.workflows import inputs
from ffi_cli.workflows.keywords import FilePaths, PointLike, Writing, listed
from ffi_cli.workflows.running import Answer, Setting, workflow


@workflow("apart")
def apart(
    setting: Setting,
    family: inputs.FamilyLike,
    integrals: inputs.IntegralsLike = (),
    *,
    targets: FilePaths = (),
    point: PointLike | None = None,
    **_: Unpack[Writing],
) -> Answer:
    given = inputs.read_family(family)
    values = inputs.read_point(point, given.symbols)
    asked, families = given_integrals(inputs.integral_texts(integrals), listed(targets), [given])
    plain = [each for each in asked if isinstance(each, ShiftedIntegral)]
    if named := [each for each in asked if not isinstance(each, ShiftedIntegral)]:
        raise InputError(f"{named[0]} is a named master; give its integrals")
    if len(families) > 1:
        raise InputError(f"{families[1].name} is a crossing, and not {given.name} itself")
    special = specialised(given, values) if values else given
    derived = [special] if is_independent(special) else partial_fractions(special).families
    rows = {integral: split([special], {integral: ONE}) for integral in plain}
    return Answer("apart", (given, derived, values, rows))
