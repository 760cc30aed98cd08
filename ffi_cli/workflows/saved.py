"""Reads the table that `verify` and `diff` are given."""

from ffi_cli.formats.json.table_reader import load_table
from ffi_cli.formats.textfiles import source_name
from ffi_cli.table.model import Table
from ffi_cli.workflows.inputs import InMemory, held_result
from ffi_cli.workflows.keywords import FilePath, file_name


def read_table(given: FilePath | InMemory, name: str = "the table") -> tuple[Table, str]:
    """Return the table, and what messages call it."""
    if isinstance(given, InMemory):
        return held_result(given, "table"), name
    return load_table(path := file_name(given)), source_name(path)
