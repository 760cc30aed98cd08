"""YAML as texts, lists and mappings that know their place, for messages.

No scalar is converted, so `no` stays a name and `1.21` stays exact.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Set
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import partial
from numbers import Real
from typing import Any, Literal

import yaml

from ffi_cli.errors import InputError, located, shorten, suggestion
from ffi_cli.formats.expressions.arithmetic import Scope, Value
from ffi_cli.formats.expressions.reader import evaluate
from ffi_cli.formats.expressions.tokens import NAME, plain_spelling

MAX_FILE_SIZE = 1_000_000
MAX_DEPTH = 20
MAX_ENTRIES = 100_000

_FORBIDDEN = (
    (r"^ *+\t[ \t]*+[^#\n]", "YAML forbids a tab as indent; use spaces"),
    (
        r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]",
        "there is a control character; save the file as plain text with the encoding UTF-8",
    ),
)
_LOADER = yaml.CBaseLoader if yaml.__with_libyaml__ else yaml.BaseLoader


@dataclass
class Node:
    """A text, a list, or a mapping whose children are its keys and values in turn."""

    kind: Literal["text", "list", "mapping"]
    place: str  # file and line
    value: str = ""
    children: list[Node] = field(default_factory=list)
    swallows_entry: bool = False  # a further line that starts with a dash was folded into the text

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def part(self, text: str) -> Node:
        """Return a node with this text, at the same place."""
        return replace(self, kind="text", value=text.strip(), children=[])

    @property
    def is_empty(self) -> bool:
        return not self.children and self.value in ("", "~", "null")

    def text(self, what: str) -> str:
        if self.kind != "text":
            raise self.error(f"{what} is expected here, not a {self.kind}")
        return self.value

    def name(self, what: str) -> str:
        if not NAME.fullmatch(self.text(what)) or len(self.value) > 200:
            raise self.error(
                f"'{shorten(self.value)}' cannot be {what}: a name has up to 200 letters, digits "
                "and underscores, and starts with no digit"
            )
        return self.value

    def items(self, what: str) -> list[Node]:
        if self.kind != "list" and not self.is_empty:
            raise self.error(f"{what} must be a list: [a, b], or one '- entry' on each line")
        return self.children

    def pairs(self, what: str) -> list[tuple[Node, Node]]:
        if self.kind != "mapping" and not self.is_empty:
            raise self.error(f"{what} must hold 'key: value' entries, with a space after the colon")
        pairs = list(zip(self.children[::2], self.children[1::2], strict=True))
        seen = set()
        for key, _ in pairs:
            if key.text("a key") in seen:
                raise key.error(f"duplicate key: '{shorten(key.value)}' is given twice in {what}")
            seen.add(key.value)
        return pairs

    def fields(
        self, what: str, known: Collection[str], required: Collection[str] = ()
    ) -> dict[str, Node]:
        """Return the value of each known key, which is empty if it is absent. Refuse others."""
        pairs = self.pairs(what)
        for key, _ in pairs:
            if key.value not in known:
                hint = suggestion(key.value, known) or f"; the keys are {', '.join(known)}"
                raise key.error(f"unknown key '{shorten(key.value)}'{hint}")
        fields = {key.value: value for key, value in pairs}
        for name in required:
            if name not in fields:
                raise self.error(f"the key '{name}' is missing")
        return dict.fromkeys(known, self.part("")) | fields

    def as_product(self) -> Node:
        """Spell Kira's [p, q] as a product, and leave anything else."""
        if self.kind != "list" or len(self.children) != 2:
            return self
        return self.part("*".join(f"({child.text('a momentum')})" for child in self.children))

    def evaluate(self, scope: Scope) -> Value:
        text = self.text("an expression")
        try:
            return evaluate(text.rstrip(",;"), scope)
        except InputError as error:
            raise self.error(f"in '{shorten(self.value)}': {error}") from None


def parse_documents(text: str, source: str) -> list[Node]:
    if len(text) > MAX_FILE_SIZE:
        raise InputError(f"{source}: the size is beyond the limit of {MAX_FILE_SIZE:,} bytes")
    text = plain_spelling(text).replace("\r\n", "\n").replace("\r", "\n")
    for pattern, cause in _FORBIDDEN:
        if found := re.search(pattern, text, re.MULTILINE):
            number = text.count("\n", 0, found.start()) + 1
            raise InputError(f"{source}, line {number}: {cause}")
    lines = text.replace("\t", " ").split("\n")
    try:
        documents = _compose(yaml.parse("\n".join(lines), _LOADER), source, lines)
    except yaml.MarkedYAMLError as error:
        raise _yaml_error(error, source, lines) from None
    # JSON has no documents, and holds several as an array.
    entries = (x for each in documents for x in (each.children if each.kind == "list" else [each]))
    documents = [document for document in entries if not document.is_empty]
    if not documents:
        raise InputError(f"{source}: the file is empty")
    return documents


def _compose(events: Iterator[Any], source: str, lines: list[str]) -> list[Node]:
    """Build the nodes. Towards the limit on entries, an alias counts as all that it repeats."""
    stack: list[tuple[Node, str | None, int]] = [(Node("list", source), None, 0)]
    anchors: dict[str | None, tuple[Node, int]] = {}
    size = 0
    for event in events:
        if isinstance(event, yaml.CollectionEndEvent):
            node, anchor, before = stack.pop()
            anchors[anchor] = node, size - before
        if not isinstance(event, yaml.NodeEvent):
            continue
        node, weight = _node(event, source, lines), 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchors:
                raise node.error(f"the YAML alias *{shorten(str(event.anchor))} is not defined")
            node, weight = anchors[event.anchor]
        elif isinstance(event, yaml.ScalarEvent):
            weight += len(node.value) // 20
            anchors[event.anchor] = node, weight
        stack[-1][0].children.append(node)
        if isinstance(event, yaml.CollectionStartEvent):
            stack.append((node, event.anchor, size))
        size += weight
        if size > MAX_ENTRIES:
            raise node.error(f"entries, with aliases, are beyond the limit of {MAX_ENTRIES:,}")
        if len(stack) > MAX_DEPTH:
            raise node.error(f"lists are nested deeper than the limit of {MAX_DEPTH}")
    return stack[0][0].children


def _node(event: Any, source: str, lines: list[str]) -> Node:
    first, last = event.start_mark.line, event.end_mark.line
    place = f"{source}, line {first + 1}"
    if isinstance(event, yaml.ScalarEvent):
        folded = [] if event.style else lines[first + 1 : last + 1]
        swallows = any(line.lstrip().startswith("-") for line in folded)
        return Node("text", place, event.value.strip(), swallows_entry=swallows)
    return Node("mapping" if isinstance(event, yaml.MappingStartEvent) else "list", place)


def _yaml_error(error: yaml.MarkedYAMLError, source: str, lines: list[str]) -> InputError:
    found = [mark.line for mark in (error.context_mark, error.problem_mark) if mark] or [0]
    first, last = (min(line, len(lines) - 1) for line in (found[0], found[-1]))
    context = error.context or ""
    culprit = first if "simple key" in context or "flow" in context or "quoted" in context else last
    cause = f"not valid YAML: {error.problem} {context}".strip()
    for number in range(max(culprit - 1, 0), culprit + 1):
        if re.match(r"[^#:]*:[^\s:][^:]*$", lines[number]):
            culprit, cause = number, "YAML needs a space after the colon"
    return InputError(f"{source}, line {culprit + 1}: {cause}: '{shorten(lines[culprit])}'")


def from_data(
    data: Any, place: str, depth: int = 0, as_text: Callable[[object], str] | None = None
) -> Node:
    """Turn JSON or Python data into nodes, whose places name the outermost key.

    `as_text` spells the values that are neither texts nor real numbers.
    """
    if depth > MAX_DEPTH:
        raise InputError(f"{place}: lists are nested deeper than the limit of {MAX_DEPTH}")
    if isinstance(data, Node):
        return data
    inner = partial(from_data, depth=depth + 1, as_text=as_text)
    if isinstance(data, Mapping):
        children = []
        for key, value in data.items():
            own = place if depth else f"{place}, {key}"
            children += [inner(key, own).as_product(), inner(value, own)]
        return Node("mapping", place, children=children)
    if isinstance(data, list | tuple):
        return Node("list", place, children=[inner(item, place) for item in data])
    with located(place):
        return Node("text", place, plain_spelling(_text(data, as_text)).strip())


def _text(value: object, as_text: Callable[[object], str] | None) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, Real | Decimal):
        if not (text := str(value)).lstrip("-")[0].isalpha():  # True and nan would be symbols.
            return text
    elif as_text and not isinstance(value, complex | bytes | Set):
        return as_text(value)
    raise InputError(f"{shorten(repr(value))} is no text, finite real number, list or mapping")
