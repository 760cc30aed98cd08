"""Kinematic points as users type them: `s=-2,t=-3/7`, alone or in the layouts of a file."""

import csv
import json
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction

from ffi_cli.errors import InputError, shorten
from ffi_cli.formats.expressions.functions import symbol_for
from ffi_cli.formats.expressions.numbers import exact_number
from ffi_cli.formats.expressions.tokens import NAME, bracket_end, plain_spelling, split_arguments
from ffi_cli.formats.mathematica.statements import blank_comments
from ffi_cli.formats.source import LABEL, Source
from ffi_cli.formats.textfiles import MAX_POINTS_SIZE, comment_fault, read_text, source_name

MAX_DEPTH = 10  # of lists within lists

_Assignments = list[tuple[str, str]]  # names and values, still as text
_ListedPoint = tuple[int, _Assignments]  # with the line where it starts

_ARROW = re.compile(r"->|:>|\\\[Rule\]")
_SEPARATOR = re.compile(r'[,;](?![^][]*\])|\t(?="?\w+ *=)')
_BRACKET = re.compile(r"[][{}]|<\||\|>")
_DEFINITION = re.compile(rf"[\s,;]*(?:(?:\w+`)*({LABEL})\s*:?=\s*)?(?=\{{|<\|)")
_JSON = re.compile(r'\[|\{\s*"[^"]*"\s*:(?!>)')
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+(?:[eE][-+]?\d+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[,.]\d{3}")


class _LayoutError(Exception):
    """Its arguments are the line and the cause; `points_by_place` adds the file's name."""


def parse_point(text: str, place: str = "--point") -> dict[str, Fraction]:
    """Read `NAME=VALUE,...`, sorted by name. A value is an exact expression in numbers.

    >>> parse_point("t=-3/7, s=0.1^2")
    {'s': Fraction(1, 100), 't': Fraction(-3, 7)}
    """
    return exact_point(_pairs(text, place), place)


def exact_point(pairs: Iterable[tuple[str, str]], place: str) -> dict[str, Fraction]:
    point = {}
    for written, value in pairs:
        name = plain_spelling(written).removeprefix("Global`")
        if re.fullmatch(r"\w+\[.+\]", name):  # As in family files, SMP["m_t"] is SMP_m_t.
            name = symbol_for(name.replace(", ", ","))
        if name in point:
            raise InputError(f"{place}: {name} is given twice")
        point[name] = exact_number(value, f"{place}: the value of {name}")
    if not point:
        raise InputError(f"{place}: no value is given; write for example s=-2,t=-3/7")
    return dict(sorted(point.items()))


def check_point(
    point: Mapping[str, Fraction], symbols: Collection[str], place: str = "--point"
) -> None:
    """Refuse a point that names anything but these symbols."""
    for name in point:
        if name not in symbols:
            known = f"the symbols are {', '.join(sorted(symbols))}" if symbols else "there are none"
            raise InputError(f"{place}: {name} is not a symbol of the input; {known}")


def points_by_place(path: str, symbols: Collection[str] | None) -> dict[str, dict[str, Fraction]]:
    """Read a file in a layout of docs/commands.md. A point's key is its place, for messages."""
    source, points = source_name(path), {}
    try:
        entries = _listed(Source(read_text(path, MAX_POINTS_SIZE), source), symbols or ())
    except _LayoutError as error:
        raise InputError(f"{source}, line {error.args[0]}: {error.args[1]}") from None
    on_line = Counter(line for line, _ in entries)
    for number, (line, pairs) in enumerate(entries, 1):
        place = f"{source}, line {line}" + f", point {number}" * (on_line[line] > 1)
        points[place] = exact_point(pairs, place)
        if symbols is not None:
            check_point(points[place], symbols, place)
    if not points:
        raise InputError(f"{source}: the file holds no point")
    return points


def _pairs(text: str, place: str) -> _Assignments:
    """Split `s=1,t=2`, or the same as rules.

    >>> _pairs("{s -> 1, t -> 2}", "--point")
    [('s', '1'), ('t', '2')]
    """
    if _ARROW.search(text):
        text = re.sub(r"[{}]|<\||\|>", "", _ARROW.sub("=", text))
    pairs = []
    for entry in filter(None, (part.strip() for part in _SEPARATOR.split(text))):
        name, equals, value = entry.partition("=")
        if entry.strip('" ') and (not equals or not name or "=" in value):
            raise InputError(
                f"{place}: '{shorten(entry)}' is not NAME=VALUE; "
                "separate the values with commas, as in s=-2,t=-3/7,m=0.5"
            )
        if equals:
            pairs.append((name.strip('" \t'), value.strip('" \t')))
    return pairs


def _listed(file: Source, symbols: Collection[str]) -> list[_ListedPoint]:
    """Find the layout of the file, and return its points."""
    written = file.text.split("\n")
    for number, line in enumerate(written, 1):
        if "#" in line and (fault := comment_fault(line[line.index("#") :])):
            raise _LayoutError(number, fault)
    blank_comments(file, certain=True)
    records = list(_records(file.text.split("\n")))
    if records and not re.search(r"[={<>]|\A\[", records[0][1]):
        return _table(records, written, symbols)
    found: list[_ListedPoint] = []
    names: set[str] = set()
    for number, text in records:
        if _JSON.match(text.strip()):
            found += _json(number, text)
        elif _DEFINITION.match(text):
            found += _mathematica(number, text, names)
        else:
            found.append((number, _pairs(text, f"{file.name}, line {number}")))
    return found


def _records(lines: Sequence[str]) -> Iterator[tuple[int, str]]:
    """Yield the lines that are not empty, with their numbers. An open list joins several."""
    first = depth = 0
    for i, line in enumerate(lines):
        depth += sum(1 if each in "[{<|" else -1 for each in _BRACKET.findall(line))
        if depth > 0 or (i + 1 < len(lines) and line.rstrip().endswith(("\\", " ="))):
            continue
        record = "\n".join(lines[first : i + 1])
        # A spreadsheet writes empty rows, and may start with a line that names its separator.
        if record.strip(',;"\t ') and not re.fullmatch(r"sep=[,;]?", record):
            yield first + 1, record
        first, depth = i + 1, 0
    if depth:
        raise _LayoutError(first + 1, "a bracket is not closed; is the file cut short?")


def _json(line: int, text: str) -> Iterator[_ListedPoint]:
    try:
        # Numbers stay text, to be exact; objects stay pairs, to show repeated names.
        data = json.loads(text, parse_float=str, parse_int=str, object_pairs_hook=tuple)
    except (ValueError, RecursionError):
        data = None
    for pairs in data if isinstance(data, list) else [data]:
        if not isinstance(pairs, tuple):
            raise _LayoutError(line, 'this is not a JSON object such as {"s": -2, "t": "-3/7"}')
        yield line, [(name, str(value)) for name, value in pairs]


def _mathematica(line: int, text: str, names: set[str]) -> Iterator[_ListedPoint]:
    """Read lists and associations, each of which may be assigned to a name."""
    text, at = text.replace("<|", "{ ").replace("|>", " }"), 0
    while (head := _DEFINITION.match(text, at)) and (end := bracket_end(text, at, "{", "}")):
        if head[1] in names:
            raise _LayoutError(line, f"{head[1]} is defined twice, as Save appends; keep one")
        names.update(filter(None, [head[1]]))
        yield from _list(line + head[0].count("\n"), text[head.end() : end], 1)
        line, at = line + text.count("\n", at, end), end
    if rest := text[at:].strip(",; \t\n"):
        raise _LayoutError(line, f"'{shorten(rest)}' is not read; save only the lists of rules")


def _list(line: int, text: str, depth: int) -> Iterator[_ListedPoint]:
    """A list holds the rules of one point, or further lists, which may have names."""
    if depth > MAX_DEPTH:
        raise _LayoutError(line, f"lists are nested deeper than the limit of {MAX_DEPTH}")
    pairs, inner, at = [], [], line
    for item in split_arguments(text[1:-1].rstrip()):
        body = item.strip()
        left, *right = [""] if body[:1] == "{" else _ARROW.split(body, maxsplit=1)
        value = right[0].strip() if right else body
        start = at + item.rstrip().count("\n") - value.count("\n")
        if value[:1] == "{" and value[-1] == "}":
            inner.append((start, value))
        elif right:
            name, value = (re.sub(r"\\\n[ \t]*", "", side).strip() for side in (left, value))
            pairs.append((name.strip('"'), value))
        else:
            raise _LayoutError(start, f"'{shorten(body)}' is no rule such as s -> -3/7")
        at += item.count("\n")
    if pairs and inner:
        raise _LayoutError(inner[0][0], "a list stands among the rules of one point")
    if not inner:
        yield line, pairs
    for start, value in inner:
        yield from _list(start, value, depth + 1)


def _table(
    records: list[tuple[int, str]], written: Sequence[str], symbols: Collection[str]
) -> list[_ListedPoint]:
    """Read a row of names, and a row of values for each point."""
    first, header = records[0]
    if re.match(r"\s*[-+.\d]", header) and (above := _commented(written[: first - 1], symbols)):
        first, header = above
        records = [(first, header), *records]
    separator = next((each for each in "\t;, " if each in header.strip(" ")), ",")
    rows = [(line, _cells(line, text, separator)) for line, text in records]
    names = rows[0][1]
    if wrong := [x for x in names if x and not re.fullmatch(rf"{NAME.pattern}(\[.*\])?", x)]:
        raise _LayoutError(
            first,
            f"'{shorten(wrong[0])}' is not NAME=VALUE, and no name of a symbol; "
            "a table of numbers starts with one row of names, such as s,t",
        )
    rows = [row for row in rows if row[1] != names]
    numbers = [str(i) for i in range(len(rows) + 1)]
    if not names[0] and [x[0] for _, x in rows] in (numbers[:-1], numbers[1:]):
        rows = [(line, ["", *cells[1:]]) for line, cells in rows]  # pandas and R number the rows.
    commas = any(_DECIMAL_COMMA.fullmatch(cell) for _, cells in rows for cell in cells)
    return [(line, _row(line, names, cells, commas)) for line, cells in rows]


def _commented(lines: Sequence[str], symbols: Collection[str]) -> tuple[int, str] | None:
    """Find the names among the comments above the numbers, where NumPy's savetxt puts them."""
    found = {
        tuple(re.findall(r"\w+", line)): (number, line[1:].lstrip(" "))
        for number, line in enumerate(lines, 1)
        if re.fullmatch(r"#[\s,;]*\w[\w\s,;]*", line)
    }
    if not found:
        return None
    first, *others = [found[x] for x in found if set(x) <= set(symbols)] or found.values()
    if others:
        raise _LayoutError(
            others[0][0],
            f"this comment and that in line {first[0]} could both name the columns; "
            "write the row of names without its #",
        )
    return first


def _cells(line: int, text: str, separator: str) -> list[str]:
    text = text.strip() if separator == " " else text
    try:
        (cells,) = csv.reader([text], delimiter=separator, skipinitialspace=True, strict=True)
    except csv.Error as error:
        raise _LayoutError(line, f"this row cannot be split into cells: {error}") from None
    cells = [cell.strip() for cell in cells]
    while cells[1:] and not cells[-1]:
        cells.pop()
    return cells


def _row(line: int, names: Sequence[str], cells: Sequence[str], commas: bool) -> _Assignments:
    if list(map(bool, names)) != list(map(bool, cells)):
        raise _LayoutError(
            line,
            f"this row must have one value under each of {shorten(', '.join(filter(None, names)))}"
            " and nothing else; a decimal number takes a point, not a comma",
        )
    pairs = [(name, cell) for name, cell in zip(names, cells, strict=True) if name]
    for name, cell in pairs:
        if commas and _THOUSANDS.fullmatch(cell):
            cause = "may have decimals or thousands; write all numbers with a decimal point alone"
            raise _LayoutError(line, f"the value of {name}, {cell}, {cause}")
        if re.fullmatch(r"\([\d.,]+\)", cell):
            cause = "may be a spreadsheet's negative number; write it without brackets"
            raise _LayoutError(line, f"the value of {name}, {cell}, {cause}")
    return [(n, x.replace(",", ".") if _DECIMAL_COMMA.fullmatch(x) else x) for n, x in pairs]
