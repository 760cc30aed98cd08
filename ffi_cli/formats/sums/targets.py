"""Read lists of integrals. docs/commands.md shows the spellings."""

import re
from collections.abc import Sequence

from ffi_cli.errors import InputError, shorten
from ffi_cli.family.model import Family, Integral
from ffi_cli.formats.expressions.arithmetic import ExpressionError
from ffi_cli.formats.expressions.flat import NAME
from ffi_cli.formats.expressions.integrals import Integrals
from ffi_cli.formats.expressions.reader import evaluate
from ffi_cli.formats.source import Source, blank
from ffi_cli.formats.sums.text_sums import single_integral
from ffi_cli.formats.textfiles import comment_fault, read_text, source_name

MAX_TARGETS_SIZE = 200_000_000

_COMMENT = r"#.*|\(\*(?s:.*?)(?:\*\)|\Z)"
_INTEGER = r"[-+]?[0-9]++"
_CELL = rf'"?{_INTEGER}(?:\.0++)?"?'  # as a spreadsheet may write an integer
_TARGET = (
    rf"(?P<call>{NAME.pattern}\s*(?:\([^()]*\)|\[[^\[\]]*\]))"
    rf"|\{{\s*(?P<problem>[0-9]+)\s*,\s*(?P<numbered>\{{[^{{}}]*\}})\s*\}}"
    rf"|(?P<bracketed>[\[{{(]\s*{_INTEGER}(?:\s*,\s*{_INTEGER})*\s*[\]}})])"
    rf"|(?P<bare>(?>{_CELL}(?:(?:[ \t]*,[ \t]*|[ \t]+){_CELL})*))(?![\w.])"
    r'|[\s,;{}\[\]"]|^[ \t]*-[ \t](?![0-9])|(?P<other>.+)'
)
_SEMICOLON_ROW = rf"(?P<row>(?>{_CELL}(?:[ \t]*;[ \t]*{_CELL})+))(?![\w.])"


def given_integrals(listed: Sequence[str], files: Sequence[str], family: Family) -> list[Integral]:
    """Return the integrals of a command line and of its files, each once. `-` is standard input."""
    texts = [(text, "the command line") for text in listed]
    texts += [(read_text(name, MAX_TARGETS_SIZE), source_name(name)) for name in files if name]
    return list(dict.fromkeys(i for text in texts for i in parse_integrals(*text, family)))


def parse_integrals(text: str, source: str, family: Family) -> list[Integral]:
    """Read a list of the family's integrals, and return each once, in order."""
    file, scope = Source(text, source), Integrals([family])
    _blank_comments(file)
    file.join_lines()
    # With one index, semicolons can only stand between integrals.
    pattern = f"{_SEMICOLON_ROW}|{_TARGET}" if family.size > 1 else _TARGET
    found: dict[Integral, None] = {}
    problems = set()
    for match in re.finditer(pattern, file.text, re.MULTILINE):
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


def _blank_comments(file: Source) -> None:
    for match in re.finditer(_COMMENT, file.text):
        if match[0].startswith("(") and not match[0].endswith("*)"):
            raise file.error(match.start(), "the comment (* is not closed")
        if cause := comment_fault(match[0]):
            raise file.error(match.start(), cause)
    file.text = re.sub(_COMMENT, lambda match: blank(match[0]), file.text)


def _target(match: re.Match[str], scope: Integrals, family: Family) -> Integral:
    if match.lastgroup == "other":
        example = ",".join(str(family.top_sectors[0] >> i & 1) for i in range(family.size))
        raise ExpressionError(
            f"cannot read '{shorten(match[0])}': write {example} or {family.name}({example})"
        )
    indices = match["numbered"] or match["bracketed"]
    indices = indices or ",".join(re.findall(rf"({_INTEGER})(?:\.0+)?", match[0]))
    value = evaluate(match["call"] or f"{family.name}({indices.strip('()')})", scope)
    integral = single_integral(value)
    if integral.family != family.name:
        raise ExpressionError(f"{integral} belongs to a crossing, not to {family.name} itself")
    return integral
