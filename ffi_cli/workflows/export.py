"""`export`: write a table, an expansion or a solution in another format, or draw the table."""

from typing import Unpack

from ffi_cli.amplitudes.expansion import ExpandedSums
from ffi_cli.amplitudes.explicit import changed
from ffi_cli.errors import InputError, located, warn
from ffi_cli.formats.saved import read_exact_result
from ffi_cli.formats.textfiles import read_text
from ffi_cli.table.at_point import at_point
from ffi_cli.table.closed_values import with_closed_forms
from ffi_cli.table.model import McTable
from ffi_cli.workflows.inputs import InMemory, held_result, name_of, read_point
from ffi_cli.workflows.keywords import FilePath, PointLike, Writing, file_name
from ffi_cli.workflows.running import Answer, Setting, workflow


@workflow("expansion")  # which has every format of the other two
def export(
    setting: Setting,
    table: FilePath | InMemory,
    *,
    point: PointLike | None = None,
    closed_forms: bool = False,
    plot: FilePath | None = None,
    **_: Unpack[Writing],
) -> Answer:
    values, source = read_point(point), name_of(table)
    if isinstance(table, InMemory):
        saved = held_result(table, "table", "expansion", "solution")
    else:
        saved = read_exact_result(read_text(file_name(table)), source)
    if not isinstance(saved, McTable | ExpandedSums):
        given = {"--point": values, "--closed-forms": closed_forms, "--plot": plot}
        for option in (name for name, value in given.items() if value):
            advice = "; `ffi evaluate` gives its numbers" * (option != "--closed-forms")
            raise InputError(f"{option} does not apply to the solution in {source}{advice}")
        return Answer("solution", (saved,), source=source)
    if not isinstance(saved, McTable):
        if plot:
            raise InputError("--plot draws a table, and this is an expansion")
        with located(source):
            return Answer("expansion", (changed(saved, values, closed_forms),), source=source)
    saved = at_point(saved, values, source)
    if closed_forms:
        from ffi_cli.relations.product_masters import eliminated_products  # it loads the solver

        with located(source):
            saved = with_closed_forms(saved)
            for integral in eliminated_products(saved):
                warn(
                    f"{source}: {integral} is a product of Γ functions, but no master of this"
                    " table; `ffi reduce --closed-forms` makes it one, if that leaves fewer MCs to"
                    " compute"
                )
    return Answer("table", (saved,), source=source)
