"""The program of a FORM run, as far as its log echoes it."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from ffi_cli.formats.expressions.tokens import NAME
from ffi_cli.formats.source import LABEL

ECHO_WIDTH = 80  # longer lines go on in the next, without a mark
_INSTRUCTION = re.compile(r"\s*(?:#|\.[A-Za-z]+\b)")
_ECHOED = re.compile(r'\s*((?:[^;"]|"[^"]*"?)*)(;?)')
NEW_NAME = re.compile(
    r"(?i:S|Symbols?|C?F|C?Functions?|V|Vectors?|I|Index|Indices|Auto\w*|Drop|Delete)(?![^\s,])"
    rf"|(?i:L|Local|G|Global)[\s,]+({LABEL})\s*="
)
_DEFINE = re.compile(r'(?im)^\s*#(?:(?:re|un)?define|do)\s+(\w+)(?:\s+"([^"\n]*)")?')
_RULE = re.compile(
    r"(?<![^ )])(?i:id(?:e\w*|n\w*|o\w*)?|al(?:so?)?)[ ,]+"
    r"(?:(?i:many|multi|once|only|all|disorder)[ ,]+)*(.*)=(.*)"
)
_NO_SYMBOLS = re.compile(
    r"(?i:V|Vectors?|I|Index|Indices|[CN]?[FT]|[CN]?Functions?|[CN]?Tensors?)[ ,]+(.*)"
)
_VALUES = re.compile(r"(?im)^\s*#(?:(?:re)?define|do)\s+(\w+)\s*(\"\w+\"|=\s*\{.*\})")


@dataclass
class FormRun:
    """The parts of one run's log, in their order."""

    has_header: bool = False
    parts: list[re.Match[str]] = field(default_factory=list)

    def of(self, kind: str) -> list[re.Match[str]]:
        return [part for part in self.parts if part.lastgroup == kind]

    @cached_property
    def echo(self) -> list[tuple[int, str]]:
        """The start of each statement or instruction, with the place of its line."""
        return list(_starts(self.of("echo")))

    @cached_property
    def shows_program(self) -> bool:
        """Tell whether the echo holds every statement."""
        return self.has_header and not any(
            re.match(r"(?i)\s*#(?:-|include\b|call\b)", line["echo"]) for line in self.of("echo")
        )

    @cached_property
    def text(self) -> str:
        """The echo, with its wrapped lines joined and its comments removed."""
        lines: list[str] = []
        wrapped = False
        for line in self.of("echo"):
            text = line["echo"]
            # A line of exactly this width may also just end there.
            starts = text.startswith("#") or re.match(r"\.[A-Za-z]+\s*(?:[:(;]|$)", text)
            if wrapped and not starts and not (lines[-1].startswith(("*", "#")) and ";" in text):
                lines[-1] += text
            else:
                lines.append(text)
            wrapped = len(text) == ECHO_WIDTH
        return "\n".join(re.sub(r"(^|;\s*)\*.*", r"\1", line) for line in lines)

    @cached_property
    def statements(self) -> list[str]:
        """Each whole statement, with the values of the variables that are defined only once."""
        defined = _DEFINE.findall(self.text)
        counts = Counter(name for name, _ in defined)
        values = {f"`{name}'": value for name, value in defined if value and counts[name] == 1}
        text = re.sub(r"(?m)^\s*(?:#|\.[A-Za-z]).*", "", self.text)
        if self.shows_program:
            text = re.sub(r"`\w+'", lambda x: values.get(x[0], x[0]), text)
        return [" ".join(statement.split()) for statement in text.split(";")]

    def declared_otherwise(self) -> set[str]:
        """Return the names of vectors, indices and functions, which are no symbols."""
        found = (_NO_SYMBOLS.match(text) for text in self.statements)
        lists = (re.sub(r"[=:]\s*\w+", "", each[1]) for each in found if each)
        return {name for text in lists for name in NAME.findall(text)}

    def variables_for(self, names: Collection[str]) -> set[str]:
        """Return the preprocessor's variables that may stand for one of these names."""
        found = {x for x, value in _VALUES.findall(self.text) if {*NAME.findall(value)} & {*names}}
        parameters = dict(re.findall(r"(?i)#procedure\s+(\w+)\s*\((.*)\)", self.text))
        for procedure, given in re.findall(r"(?i)#call\s+(\w+)\s*[({](.*)[)}]", self.text):
            if {*NAME.findall(given)} & {*names}:
                own = NAME.findall(parameters.get(procedure, ""))
                pairs = zip(own, re.split("[,|]", given), strict=False)
                found |= {x for x, value in pairs if value.strip() in names}
        return found

    def place(self, statement: str) -> int:
        """Return where the echo has a line that starts as the statement does."""
        lines = self.of("echo")
        start = re.split(r"[`\s]", statement[:40])[:2]
        matching = (x for x in lines if all(word in x["echo"] for word in start))
        return next(matching, lines[0]).start()


def rule_in(statement: str) -> tuple[str, str]:
    """Return both sides of an `id` statement, without spaces, or two empty texts.

    >>> rule_in("repeat id, once, ep^2 = 0")
    ('ep^2', '0')
    >>> rule_in("id d^n? = 4^n")
    ('d', '4')
    """
    if not (rule := _RULE.search(statement)):
        return "", ""
    left, right = (side.replace(" ", "") for side in rule.groups())
    power = re.fullmatch(r"(\w+)\^(\w+)\?[^=]*=(\w+|\(.*\))\^\2", f"{left}={right}")
    return (power[1], power[3]) if power else (left, right)


def _starts(lines: list[re.Match[str]]) -> Iterator[tuple[int, str]]:
    unfinished = wrapped = in_remark = False
    for line in lines:
        text = line["echo"]
        continues, wrapped = wrapped, len(text) == ECHO_WIDTH
        if continues and in_remark and ";" not in text and not text.startswith(("#", ".")):
            continue
        in_remark = text.startswith("*") and not (continues and unfinished)
        if _INSTRUCTION.match(text):
            in_remark = True
            yield line.start(), text.strip()
        if in_remark:
            continue
        for statement, end in _ECHOED.findall(text):
            if statement and not unfinished:
                if statement.startswith("*"):
                    break
                yield line.start(), statement
            unfinished = not end and (unfinished or bool(statement))
