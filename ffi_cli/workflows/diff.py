"""`diff`: compare two tables by value."""

from typing import Unpack

from ffi_cli.errors import ComputationError, located
from ffi_cli.table.at_point import at_point
from ffi_cli.table.compare import compare_tables
from ffi_cli.workflows.inputs import InMemory, name_of, read_point, read_table
from ffi_cli.workflows.keywords import FilePath, PointLike, Writing
from ffi_cli.workflows.running import Answer, Setting, workflow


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
    names = [name_of(first, "the first table"), name_of(second, "the second table")]
    tables = [at_point(read_table(each), values, name_of(each)) for each in (first, second)]
    with located(f"cannot compare {names[0]} and {names[1]}"):
        comparison = compare_tables(*tables)
    failure = None if comparison.equal else ComputationError()  # The result is the message.
    return Answer("diff", (comparison, tables, names), failure)
