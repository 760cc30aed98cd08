"""What the polylogarithms in a saved expansion mean, so that they can be evaluated later."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal

import msgspec

from ffi_cli.algebra.rational import ONE, ZERO, Rational, symbols_of
from ffi_cli.amplitudes.model import MOST_WEIGHT, Polylog
from ffi_cli.errors import InputError
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.formats.json.table import as_texts


class SavedPolylog(msgspec.Struct):
    kind: Literal["Li", "H", "G"]
    indices: Annotated[list[str], msgspec.Meta(min_length=1, max_length=MOST_WEIGHT)]
    argument: str
    roots: dict[str, str]
    root_slopes: dict[str, list[str]]
    slopes: dict[str, list[list[str]]]


def polylog_json(polylog: Polylog) -> dict[str, Any]:
    return {
        "kind": polylog.kind,
        "indices": _texts(polylog.indices),
        "argument": str(polylog.argument),
        "roots": as_texts(polylog.roots),
        "root_slopes": {name: _texts(x) for name, x in polylog.root_slopes.items()},
        "slopes": {str(index): [*map(_texts, ways)] for index, ways in polylog.slopes.items()},
    }


def read_polylog(saved: SavedPolylog) -> Polylog:
    indices = _values(saved.indices)
    roots = {name: parse_rational(text) for name, text in saved.roots.items()}
    slopes = {parse_rational(x): tuple(map(_values, ways)) for x, ways in saved.slopes.items()}
    fitting = {
        "Li": indices == (*[ZERO] * (len(indices) - 1), ONE),
        "H": all(index in (0, 1, -1) for index in indices),
        "G": True,
    }
    if not fitting[saved.kind] or slopes.keys() != set(indices):
        raise InputError("its indices fit neither its kind nor its slopes")
    if roots.keys() & symbols_of(roots.values()):
        raise InputError("a root stands under a root")
    root_slopes = {name: _values(texts) for name, texts in saved.root_slopes.items()}
    return Polylog(saved.kind, indices, parse_rational(saved.argument), roots, root_slopes, slopes)


def _texts(values: Iterable[Rational]) -> list[str]:
    return [str(value) for value in values]


def _values(texts: Iterable[str]) -> tuple[Rational, ...]:
    return tuple(map(parse_rational, texts))
