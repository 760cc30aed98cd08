"""Kinematic points as users type them: `s=-2,t=-3/7`, alone or in a file."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction

from ffi_cli.errors import InputError
from ffi_cli.formats.expressions.functions import symbol_for
from ffi_cli.formats.expressions.numbers import exact_number
from ffi_cli.formats.expressions.typeset import plain_spelling
from ffi_cli.formats.point_lists import listed_points, split_pairs
from ffi_cli.formats.textfiles import MAX_POINTS_SIZE, read_text, source_name


def parse_point(text: str, place: str = "--point") -> dict[str, Fraction]:
    """Read `NAME=VALUE,...`, sorted by name. A value is an exact expression in numbers.

    >>> parse_point("t=-3/7, s=0.1^2")
    {'s': Fraction(1, 100), 't': Fraction(-3, 7)}
    """
    return exact_point(split_pairs(text, place), place)


def exact_point(pairs: Iterable[tuple[str, str]], place: str) -> dict[str, Fraction]:
    """Read the texts of names and their values."""
    point = {}
    for written, value in pairs:
        if (name := _symbol(written)) in point:
            raise InputError(f"{place}: {name} is given twice")
        point[name] = exact_number(value, f"{place}: the value of {name}")
    if not point:
        raise InputError(f"{place}: no value is given; write for example s=-2,t=-3/7")
    return dict(sorted(point.items()))


def _symbol(written: str) -> str:
    """Name a symbol as family files and amplitudes do: SMP["m_t"] is SMP_m_t."""
    name = plain_spelling(written).removeprefix("Global`")
    return symbol_for(name.replace(", ", ",")) if re.fullmatch(r"\w+\[.+\]", name) else name


def check_point(
    point: Mapping[str, Fraction], symbols: Collection[str], place: str = "--point"
) -> None:
    """Refuse a point that names anything but these symbols."""
    for name in point:
        if name not in symbols:
            known = f"the symbols are {', '.join(sorted(symbols))}" if symbols else "there are none"
            raise InputError(f"{place}: {name} is not a symbol of the input; {known}")


def read_points(path: str, symbols: Collection[str] | None = None) -> list[dict[str, Fraction]]:
    """Read a points file, in any of the layouts of docs/commands.md."""
    return list(points_by_place(path, symbols).values())


def points_by_place(path: str, symbols: Collection[str] | None) -> dict[str, dict[str, Fraction]]:
    """Read a points file. Each point's key is its file and line, for messages."""
    source, points = source_name(path), {}
    entries = listed_points(read_text(path, MAX_POINTS_SIZE), source, symbols or ())
    on_line = Counter(entry.line for entry in entries)
    for number, (line, pairs) in enumerate(entries, 1):
        place = f"{source}, line {line}" + f", point {number}" * (on_line[line] > 1)
        points[place] = exact_point(pairs, place)
        if symbols is not None:
            check_point(points[place], symbols, place)
    if not points:
        raise InputError(f"{source}: the file holds no point")
    return points
