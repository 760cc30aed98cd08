"""Read sums and lists of integrals. docs/amplitudes.md shows the spellings."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ffi_cli.errors import InputError
from ffi_cli.family.arithmetic import ExpressionError
from ffi_cli.family.crossing import crossed
from ffi_cli.family.expression import evaluate
from ffi_cli.family.flat import NAME
from ffi_cli.family.model import Family, Integral
from ffi_cli.family.spelling import plain_spelling, shorten
from ffi_cli.family.sums import Integrals, Sum
from ffi_cli.formats.json_sums import json_sums
from ffi_cli.formats.notation import AmplitudeScope, Notation
from ffi_cli.formats.text_sums import single_integral, text_sums
from ffi_cli.textfiles import read_text, source_name

__all__ = [
    "Amplitude",
    "crossed",
    "load_amplitude",
    "load_integrals",
    "parse_amplitude",
    "parse_integrals",
]

MAX_AMPLITUDE_SIZE = 200_000_000

_COMMENT = r"#.*|\(\*(?s:.*?)(?:\*\)|\Z)"
_INTEGER = r"[-+]?[0-9]++"
_TARGET = re.compile(
    rf"(?P<call>{NAME.pattern}\s*(?:\([^()]*\)|\[[^\[\]]*\]))"
    rf"|\{{\s*(?P<problem>[0-9]+)\s*,\s*(?P<numbered>\{{[^{{}}]*\}})\s*\}}"
    rf"|(?P<bracketed>[\[{{(]\s*{_INTEGER}(?:\s*,\s*{_INTEGER})*\s*[\]}})])"
    rf"|(?P<bare>{_INTEGER}(?>(?:(?:[ \t]*,[ \t]*|[ \t]+){_INTEGER})*))(?![\w.])"
    r"|[\s,;{}\[\]]|^[ \t]*-[ \t](?![0-9])|(?P<other>.+)",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Amplitude:
    """Sums of integrals. Coefficients hold `eps`, never `d`, and none is zero."""

    sums: dict[str, Sum]  # by name, in the file's order; a single unnamed sum has the name ""
    crossed: tuple[Family, ...]  # the crossed families that the sums hold, sorted by name


class _Text:
    """A file's text with its comments blanked and its continued lines joined."""

    def __init__(self, text: str, source: str) -> None:
        self.source = source
        text = plain_spelling(text).replace("\r\n", "\n").replace("\r", "\n")
        self.joins: list[int] = []
        parts = re.split(r"\\[ \t]*\n[ \t]*", re.sub(_COMMENT, self._blank_comment, text))
        for part in parts[:-1]:
            self.joins.append(len(part) + (self.joins[-1] if self.joins else 0))
        self.text = "".join(parts)

    def _blank_comment(self, match: re.Match[str]) -> str:
        if match[0].startswith("#include"):
            cause = "#include is not followed; put the other file's text here"
        elif match[0].startswith("(") and not match[0].endswith("*)"):
            cause = "the comment (* is not closed"
        else:
            return _blank(match)
        line = match.string.count("\n", 0, match.start()) + 1
        raise InputError(f"{self.source}, line {line}: {cause}")

    def error(self, offset: int, cause: object) -> InputError:
        line = self.text.count("\n", 0, offset) + bisect_right(self.joins, offset) + 1
        return InputError(f"{self.source}, line {line}: {cause}")


def _blank(match: re.Match[str]) -> str:
    return re.sub(".", " ", match[0])


def load_amplitude(path: str | Path, families: Sequence[Family]) -> Amplitude:
    """Read a file, or standard input for `-`."""
    return parse_amplitude(read_text(path, MAX_AMPLITUDE_SIZE), source_name(path), families)


def load_integrals(path: str | Path, family: Family) -> list[Integral]:
    """Read a file, or standard input for `-`."""
    return parse_integrals(read_text(path, MAX_AMPLITUDE_SIZE), source_name(path), family)


def parse_amplitude(
    text: str, source: str, families: Sequence[Family], notation: Notation | None = None
) -> Amplitude:
    """Read one sum, or several named ones, of integrals of the families and their crossings."""
    notation = notation or Notation()
    scope = AmplitudeScope(families, notation)
    if re.match(r'\ufeff?\s*\{\s*"', text):
        sums = json_sums(text.removeprefix("\ufeff"), source, scope)
    else:
        sums = text_sums(text, source, scope, notation.syntax)
    scope.check_dimension(sums, source)
    used = {integral.family for terms in sums.values() for integral in terms}
    names = sorted(used - {family.name for family in families})
    return Amplitude(sums, tuple(scope.families[name] for name in names))


def parse_integrals(text: str, source: str, family: Family) -> list[Integral]:
    """Read a list of the family's integrals, and return each once, in order."""
    file, scope = _Text(text, source), Integrals([family])
    found: dict[Integral, None] = {}
    problems = set()
    for match in _TARGET.finditer(file.text):
        if not match.lastgroup:
            continue
        try:
            if match["problem"]:
                problems.add(match["problem"])
            if len(problems) > 1:
                raise ExpressionError("the list holds integrals of several of FIRE's problems")
            found[_target(match, scope, family)] = None
        except ExpressionError as error:
            raise file.error(match.start(), error) from None
    if not found:
        raise InputError(f"{source}: the list of integrals is empty")
    return list(found)


def _target(match: re.Match[str], scope: Integrals, family: Family) -> Integral:
    if match["other"]:
        example = ",".join(str(family.top_sectors[0] >> i & 1) for i in range(family.size))
        raise ExpressionError(
            f"cannot read '{shorten(match[0])}': write {example} or {family.name}({example})"
        )
    indices = match["numbered"] or match["bracketed"] or re.sub(r"[,\s]+", ",", match["bare"] or "")
    integral = single_integral(
        evaluate(match["call"] or f"{family.name}({indices.strip('()')})", scope)
    )
    if integral.family != family.name:
        raise ExpressionError(f"{integral} belongs to a crossing, not to {family.name} itself")
    return integral
