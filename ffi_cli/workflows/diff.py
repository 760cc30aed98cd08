"""`diff`: compare two tables by value."""

from typing import Unpack

from ffi_cli.errors import ComputationError, located
from ffi_cli.table.at_point import at_point
from ffi_cli.table.compare import compare_tables
from ffi_cli.workflows.inputs import InMemory, read_point
from ffi_cli.workflows.keywords import FilePath, PointLike, Writing
from ffi_cli.workflows.running import Answer, Setting, workflow
from ffi_cli.workflows.saved import read_table


@workflow("diff")
def diff(
    setting: Setting,
    first: FilePath | InMemory,
    second: FilePath | InMemory,
    *,
    point: PointLike | None = None,
    **_: Unpack[Writing],
) -> Answer:
    values = read_point(point)
    both = read_table(first, "the first table"), read_table(second, "the second table")
    tables, names = [at_point(table, values, name) for table, name in both], [x for _, x in both]
    with located(f"cannot compare {names[0]} and {names[1]}"):
        comparison = compare_tables(*tables)
    failure = None if comparison.equal else ComputationError()  # The result is the message.
    return Answer("diff", (comparison, tables, names), failure)
