"""Kinematic points as users type them: `s=-2,t=-3/7`, alone or in a file."""

import json
import re
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction

from ffi_cli.errors import InputError
from ffi_cli.formats.textfiles import MAX_POINTS_SIZE, comment_fault, read_text, source_name

MAX_LENGTH = 1000  # characters of one value
_SEPARATOR = re.compile(r'[,;]|\t(?="?\w+ *=)')
_DECIMAL = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
_NUMBER = re.compile(rf"([-+]?)\s*({_DECIMAL})(?:\s*/\s*([-+]?{_DECIMAL}))?", re.ASCII)


def parse_point(text: str, place: str = "--point") -> dict[str, Fraction]:
    """Read `NAME=VALUE,...`, sorted by name. Decimals are exact.

    >>> parse_point("t=-3/7, s=0.1")
    {'s': Fraction(1, 10), 't': Fraction(-3, 7)}
    """
    pairs = []
    for entry in filter(None, (part.strip().strip('"') for part in _SEPARATOR.split(text))):
        name, equals, value = entry.partition("=")
        if not equals or not name or "=" in value:
            raise InputError(
                f"{place}: {entry[:60]!r} is not NAME=VALUE; "
                "separate the values with commas, as in s=-2,t=-3/7,m=0.5"
            )
        pairs.append((name.strip(), value))
    return _point(pairs, place)


def check_point(
    point: Mapping[str, Fraction], symbols: Collection[str], place: str = "--point"
) -> None:
    """Refuse a point that names anything but these symbols."""
    for name in point:
        if name not in symbols:
            known = f"the symbols are {', '.join(sorted(symbols))}" if symbols else "there are none"
            raise InputError(f"{place}: {name} is not a symbol of the input; {known}")


def read_points(path: str, symbols: Collection[str] | None = None) -> list[dict[str, Fraction]]:
    """Read one point a line, as for `--point` or as a JSON object. `#` starts a comment."""
    return list(points_by_place(path, symbols).values())


def points_by_place(path: str, symbols: Collection[str] | None) -> dict[str, dict[str, Fraction]]:
    """Do the same, and keep the file and the line of each point for messages."""
    points = {}
    for number, line in enumerate(read_text(path, MAX_POINTS_SIZE).splitlines(), 1):
        place = f"{source_name(path)}, line {number}"
        text, sign, comment = line.partition("#")
        if fault := comment_fault(sign + comment):
            raise InputError(f"{place}: {fault}")
        if not (text := text.strip()).strip(',;"\t '):  # a spreadsheet's empty row, too
            continue
        points[place] = _json_point(text, place) if text[0] in "{[" else parse_point(text, place)
        if symbols is not None:
            check_point(points[place], symbols, place)
    if not points:
        raise InputError(f"{source_name(path)}: the file holds no point")
    return points


def _json_point(text: str, place: str) -> dict[str, Fraction]:
    try:
        # Numbers stay text, to be exact; objects stay pairs, to show repeated names.
        pairs = json.loads(text, parse_float=str, parse_int=str, object_pairs_hook=tuple)
    except (ValueError, RecursionError):
        pairs = None
    if not isinstance(pairs, tuple):
        raise InputError(f'{place}: this is not a JSON object such as {{"s": -2, "t": "-3/7"}}')
    return _point(((name, str(value)) for name, value in pairs), place)


def _point(pairs: Iterable[tuple[str, str]], place: str) -> dict[str, Fraction]:
    point = {}
    for name, value in pairs:
        if name in point:
            raise InputError(f"{place}: {name} is given twice")
        point[name] = _number(value, f"{place}: the value of {name}")
    if not point:
        raise InputError(f"{place}: no value is given; write for example s=-2,t=-3/7")
    return dict(sorted(point.items()))


def _number(text: str, what: str) -> Fraction:
    if len(text) > MAX_LENGTH:
        raise InputError(f"{what} is longer than the limit of {MAX_LENGTH} characters")
    match = _NUMBER.fullmatch(text.replace("\N{MINUS SIGN}", "-").strip())
    if match is None:
        raise InputError(
            f"{what}, {text.strip()[:60]!r}, is not a number such as -2, 3/7, 0.25 or 1e-3 "
            "(exponents have at most three digits)"
        )
    sign, top, bottom = match.groups("1")
    if not Fraction(bottom):
        raise InputError(f"{what} divides by zero")
    return Fraction(sign + top) / Fraction(bottom)
