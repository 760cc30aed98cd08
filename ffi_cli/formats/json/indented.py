"""JSON with a list of points that need not fit in memory, laid out as `json.dumps` does."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from json.encoder import encode_basestring, encode_basestring_ascii
from typing import Any


def with_points(
    head: Mapping[str, Any], points: Iterable[Any], indent: int, ensure_ascii: bool
) -> Iterator[str]:
    """Yield the text of an object with the keys of `head`, and then `points`, point by point.

    >>> "".join(with_points({"format": 1}, iter([{"s": ["1", 2]}]), 0, True)).split()
    ['{', '"format":', '1,', '"points":', '[', '{', '"s":', '[', '"1",', '2', ']', '}', ']', '}']
    """
    empty = json.dumps({**head, "points": []}, indent=indent, ensure_ascii=ensure_ascii)
    quoted, step = encode_basestring_ascii if ensure_ascii else encode_basestring, " " * indent
    before, margin = empty.removesuffix("]\n}"), f"\n{step}{step}"
    for point in points:
        yield before + margin + _text(point, margin, step, quoted)
        before = ","
    yield f"\n{step}]\n}}" if before == "," else empty


def _text(value: Any, margin: str, step: str, quoted: Callable[[str], str]) -> str:
    """With an indent, `json.dumps` takes several times as long as this."""
    if not value or not isinstance(value, dict | list | tuple):
        return quoted(value) if isinstance(value, str) else _scalar(value)
    inner = margin + step
    if isinstance(value, dict):
        entries = [f"{quoted(key)}: {_text(x, inner, step, quoted)}" for key, x in value.items()]
        return f"{{{inner}{f',{inner}'.join(entries)}{margin}}}"
    entries = [quoted(x) if isinstance(x, str) else _text(x, inner, step, quoted) for x in value]
    return f"[{inner}{f',{inner}'.join(entries)}{margin}]"


def _scalar(value: object) -> str:
    return str(value) if type(value) is int else json.dumps(value)
