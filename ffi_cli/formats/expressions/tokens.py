"""What the languages that ffi reads have in common: names, brackets, lists and rules."""

import re

NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
RULE_SIGN = re.compile("==?|->")
# A pair of brackets with its content, which may be nested twelve deep.
BRACKETS = r"[(\[{](?>(?:[^][(){}]++|" * 11 + r"[(\[{][^][(){}]*+[)\]}]" + r")*)[)\]}]" * 11

_NUMBER = r"[0-9]{1,4000}(?:\/[1-9][0-9]{0,4000})?"
_FACTOR = rf"(?:{_NUMBER}|\(-?{_NUMBER}\)|{NAME.pattern}(?:\^[0-9]{{1,3}})?)"
# A multiplied-out polynomial, which FLINT reads by itself.
# The group is atomic, because possessive groups match wrongly before Python 3.11.5.
FLAT = rf"-?{_FACTOR}(?>(?: ?[-+*] ?{_FACTOR})*)"


def open_brackets(text: str) -> int:
    """Count how many more brackets the text opens than it closes."""
    return sum(map(text.count, "([{")) - sum(map(text.count, ")]}"))


def bracket_end(text: str, start: int, opening: str, closing: str) -> int | None:
    """Return where the bracket that opens at `start` has ended, or None if it stays open.

    >>> bracket_end("(* a (* b *) *) c", 0, "(*", "*)")
    15
    """
    depth = 0
    for bracket in re.compile(f"{re.escape(opening)}|{re.escape(closing)}").finditer(text, start):
        depth += 1 if bracket[0] == opening else -1
        if not depth:
            return bracket.end()
    return None


def split_arguments(text: str) -> list[str]:
    """Split at the commas that stand in no bracket and in no quotes."""
    parts, depth, start = [], 0, 0
    for found in re.finditer(r'"[^"]*"|[][(){},]', text):
        depth += (found[0] in "([{") - (found[0] in ")]}")
        if found[0] == "," and not depth:
            parts.append(text[start : found.start()])
            start = found.end()
    return [*parts, text[start:]] if text else []


def items(text: str) -> list[str]:
    """Return the entries of a list in braces, or the text itself if it is none."""
    return split_arguments(text[1:-1]) if text[:1] == "{" and text[-1] == "}" else [text]
