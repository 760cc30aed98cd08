"""`canonical`: masters whose differential equations are in ε-form."""

from collections.abc import Mapping
from typing import Any, Unpack

from ffi_cli.errors import note, shorten
from ffi_cli.workflows.inputs import FamiliesLike, read_families, substituted_families
from ffi_cli.workflows.keywords import Running, Texts
from ffi_cli.workflows.running import Answer, Setting, workflow


@workflow("canonical")
def canonical(
    setting: Setting,
    families: FamiliesLike,
    *,
    substitute: Texts | Mapping[str, Any] = (),
    **_: Unpack[Running],
) -> Answer:
    from ffi_cli.analytic.canonical.families import canonical_families

    given = substituted_families(read_families(families), substitute)
    groups = canonical_families(given, setting.runtime)
    if unsolved := [name for group in groups for name in group.basis.unsolved]:
        note(f"no ε-form for {shorten(', '.join(unsolved), 200)}; the result gives the reasons")
    return Answer("canonical", (groups,))
