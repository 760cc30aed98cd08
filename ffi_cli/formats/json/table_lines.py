"""The tables of `ffi reduce --points`, as JSON Lines."""

import json
from collections.abc import Iterable, Iterator

from ffi_cli.algebra.rational import Point
from ffi_cli.errors import ComputationError
from ffi_cli.formats.json.decoding import decode
from ffi_cli.formats.json.table import as_texts, table_to_json
from ffi_cli.formats.points import exact_point
from ffi_cli.table.model import McTable

TableAtPoint = tuple[Point, McTable | ComputationError]


def table_lines(tables: Iterable[TableAtPoint]) -> Iterator[str]:
    """Yield one line for each point: its table, or its `point` and an `error`."""
    for point, table in tables:
        if isinstance(table, ComputationError):
            data = {"point": as_texts(point), "error": str(table)}
        else:
            data = table_to_json(table)
        yield json.dumps(data, ensure_ascii=False) + "\n"


def read_table_lines(text: str, source: str) -> Iterator[TableAtPoint]:
    from ffi_cli.formats.json.table_reader import table_from_data

    for number, line in enumerate(text.strip().split("\n"), 1):
        data = decode(line, place := f"{source}, line {number}")
        match data:
            case {"point": dict(values), "error": str(message)}:
                pairs = [(name, str(value)) for name, value in values.items()]
                yield exact_point(pairs, place), ComputationError(message)
            case _:
                table = table_from_data(data, place)
                yield table.point, table
