"""Read the reduction tables that FIRE and Kira write. Coefficients stay text at first."""

import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any, TypeVar

from ffi_cli.algebra.rational import ONE, ZERO, Rational
from ffi_cli.external.job import OutputError
from ffi_cli.family.model import Family, Indices, Integral, sector_of

Reduction = dict[Indices, dict[Indices, Rational]]  # target → master → coefficient
Rule = tuple[Integral, list[tuple[Integral, str]]]  # an integral and the sum that it equals

T = TypeVar("T")

_INTEGRAL = r"(\w{1,99})\[ *(-?[0-9]{1,9}(?: *, *-?[0-9]{1,9})*) *\]"
_KIRA_HEAD = re.compile(_INTEGRAL + r" *->(?: *0)?")
_KIRA_TERM = re.compile(r"\+ *" + _INTEGRAL + r"\*(\(.*\))")
_KIRA_MASTER = re.compile(_INTEGRAL + r" *(?:#.*)?")


def parse_fire_tables(text: str) -> list[Rule]:
    """Read a `.tables` file. An integral's family is FIRE's problem number."""
    try:  # but for its braces it is JSON
        relations, entries = json.loads(text.translate(str.maketrans("{}", "[]")), strict=False)
        ids = {
            _typed(key, int): Integral(
                str(_typed(problem, int)), tuple(_typed(n, int) for n in _typed(indices, list))
            )
            for key, (problem, indices) in _typed(entries, list)
        }
        if len(ids) != len(entries):
            raise OutputError("its tables give one id to two integrals")
        return [
            (ids[key], [(ids[other], _typed(c, str)) for other, c in _typed(terms, list)])
            for key, terms in _typed(relations, list)
        ]
    except (ValueError, TypeError, KeyError, RecursionError):
        raise OutputError("its tables are cut short or malformed") from None


def _typed(value: Any, kind: type[T]) -> T:
    if not isinstance(value, kind):
        raise TypeError
    return value


def parse_kira_rules(text: str) -> list[Rule]:
    """Read a file of `kira2math`."""
    lines = _lines(text)
    if len(lines) < 2 or (lines[0][1], lines[-1][1]) != ("{", "}"):
        raise OutputError("its list of rules is cut short or malformed")
    blocks: list[list[tuple[int, str]]] = [[]]
    for number, line in lines[1:-1]:
        if line == ",":
            blocks.append([])
        else:
            blocks[-1].append((number, line))
    return [_kira_rule(block) for block in blocks if block]


def _kira_rule(block: Sequence[tuple[int, str]]) -> Rule:
    head = _matched(_KIRA_HEAD, *block[0], "rules")
    if len(block) == 1 and not head[0].endswith("0"):
        raise OutputError(f"the rule in line {block[0][0]} has no right-hand side")
    terms = [_matched(_KIRA_TERM, *line, "rules") for line in block[1:] if line[1] != "+ 0"]
    return _integral(head), [(_integral(term), term[3]) for term in terms]


def parse_kira_masters(text: str) -> list[Integral]:
    """Read `masters` or `masters.final`, in the format of Kira 2.2 and later."""
    return [_integral(_matched(_KIRA_MASTER, *line, "masters")) for line in _lines(text)]


def _lines(text: str) -> list[tuple[int, str]]:
    return [(n, line.strip()) for n, line in enumerate(text.splitlines(), 1) if line.strip()]


def _matched(pattern: re.Pattern[str], number: int, line: str, file: str) -> re.Match[str]:
    if match := pattern.fullmatch(line):
        return match
    raise OutputError(f"line {number} of its {file} cannot be read: {line[:60]!r}")


def _integral(match: re.Match[str]) -> Integral:
    return Integral(match[1], tuple(map(int, match[2].split(","))))


def checked_reduction(
    rules: Iterable[Rule],
    name: str,
    family: Family,
    targets: Iterable[Indices],
    read: Callable[[str], Rational],
) -> Reduction:
    """Return the targets' rows. `name` is what the program was told to call the family."""
    read = cache(read)
    rows: Reduction = {}
    for integral, terms in rules:
        row: dict[Indices, Rational] = {}
        for master, text in terms:
            indices = _own(master, name, family)
            row[indices] = row[indices] + read(text) if indices in row else read(text)
        row = {master: value for master, value in row.items() if value != ZERO}
        # FIRE lists some integrals twice, as a target and as a master.
        if rows.setdefault(_own(integral, name, family), row) != row:
            raise OutputError(f"it gives two values for {family.integral(integral.indices)}")
    return {target: _final_row(rows, target, family) for target in targets}


def _own(integral: Integral, name: str, family: Family) -> Indices:
    if integral.family != name or len(integral.indices) != family.size:
        raise OutputError("its result belongs to other input")
    return integral.indices


def _final_row(
    rows: Mapping[Indices, dict[Indices, Rational]], target: Indices, family: Family
) -> dict[Indices, Rational]:
    if target not in rows:
        raise OutputError(f"it left {family.integral(target)} unreduced")
    for master in rows[target]:
        if not family.covers(sector_of(master)):
            raise OutputError(f"its master {family.integral(master)} is outside the top sectors")
        if rows.get(master) != {master: ONE}:
            raise OutputError(f"it left {family.integral(master)} unreduced")
    return rows[target]
