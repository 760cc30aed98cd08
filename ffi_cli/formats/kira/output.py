"""Read the rules and the masters that Kira writes. Coefficients stay text at first."""

import re
from collections.abc import Sequence

from ffi_cli.errors import OutputError
from ffi_cli.family.model import Integral
from ffi_cli.formats.ibp_rules import IbpRule

_INTEGRAL = r"(\w{1,99})\[ *(-?[0-9]{1,9}(?: *, *-?[0-9]{1,9})*) *\]"
_KIRA_HEAD = re.compile(_INTEGRAL + r" *->(?: *0)?")
_KIRA_TERM = re.compile(r"\+ *" + _INTEGRAL + r"\*(\(.*\))")
_KIRA_MASTER = re.compile(_INTEGRAL + r" *(?:#.*)?")


def parse_kira_rules(text: str) -> list[IbpRule]:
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


def _kira_rule(block: Sequence[tuple[int, str]]) -> IbpRule:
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
