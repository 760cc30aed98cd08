"""Sums, assignments and lists of rules, as Mathematica reads them.

Kira, FIRE, Reduze and `ffi ibp` write nearly the same, and so do people. Unless the file is
`certain` to be Mathematica's, a line may start with + or -, and 1e3 is a number.
"""

import re

from ffi_cli.errors import shorten
from ffi_cli.formats.expressions import tokens
from ffi_cli.formats.expressions.tokens import GREEK_NAME, open_brackets
from ffi_cli.formats.source import LABEL, Source, Statement, blank

_SIGN = re.compile(r":=|==?|->|:>")
_HEAD = re.compile(rf"(?<![^\n;,{{])[ \t]*({LABEL})\s*\Z")
_NAMED_RULES = re.compile(rf"\s*(?:{LABEL})\s*:?=(?=\s*\{{\s*(?:{LABEL})\s*(?:->|:>))")
_COMMENT = re.compile(r'\(\*|#.*|"\w*"|\*(?<![^\n]\*)(?<!\\\n\*).*', re.MULTILINE)
_BREAK = re.compile(r"\n\s*+(?=\S)")
_BREAK_WITHOUT_OPERATOR = re.compile(r"\n\s*+(?=[^-+*/^])")
_SHARED = ("eps", "pi", "I")  # these mean the same in each of their spellings
_EXPONENT_OR_CHARGE = re.compile(r"e(?<=[0-9]e)(?<![A-Za-z_]..)[-+][0-9]")
_NO_SUM = "is not read: among several sums, each needs a name, and there are no other statements"
_BOTH = "give --syntax form or --syntax mathematica"


def has_marks(text: str) -> bool:
    """Tell whether the text holds something that only Mathematica writes or reads."""
    text = re.sub(r"#.*", "", re.sub(r"\A(?:\s*\*.*)+", "", text))
    return any(mark in text for mark in ("(*", "\\[", "*^"))


def greek_spellings(text: str) -> dict[str, str]:
    r"""Return the file's own spelling of each name that holds a letter such as \[Xi]."""
    words = {tokens.plain_spelling(word): word for word in _words(text) if "\\[" in word}
    return {name: word for name, word in words.items() if name not in _SHARED and "_" not in word}


def _words(text: str) -> list[str]:
    """List the names outside comments, if any of them can hold a named letter."""
    if "\\[" not in text:
        return []
    text = re.sub(r"(?s)\(\*.*?\*\)", lambda comment: blank(comment[0]), text)
    return list(dict.fromkeys(re.findall(rf"(?:{GREEK_NAME}|[A-Za-z])(?:{GREEK_NAME}|\w)*", text)))


def check_greek(text: str, file: Source) -> None:
    r"""Refuse a file in which two symbols, such as \[Mu] and mu, would get one name."""
    spellings: dict[str, str] = {}
    for word in _words(text):
        name = tokens.plain_spelling(word)
        if spellings.setdefault(name, word) != word and name not in ("pi", "I"):
            place = re.search(rf"(?<!\w){re.escape(name)}\b", file.text)
            cause = f"{spellings[name]} and {word} are two symbols, but both read as {name}"
            raise file.error(place.start() if place else 0, f"{cause}; rename one")


def read(file: Source, stated: bool, marked: bool) -> list[Statement]:
    """Return the sums. Mathematica may be `stated` by the user, or `marked` in the text."""
    certain = stated or marked
    blank_comments(file, certain)
    file.join_lines()
    if named := _NAMED_RULES.match(file.text):
        file.text = blank(named[0]) + file.text[named.end() :]
    file.refuse(r"/[./@;]|@@|&", "the operator {} is not read; save the result that it gives")
    file.refuse(r"\[\[(?<=\w..)", "a part of a list, [[...]], is not read; save its value")
    file.refuse(r"\(\s*\d+\s+terms?\s*\)", "{} is a count from FORM's Print[], and no value")
    if certain:
        file.refuse(r"\*\*|--|\+\+", "{} is no power or sign in Mathematica")
        file.refuse(r"(?<![\w.])[0-9.]+[eE][-+]?[0-9]+", "{} is no number in Mathematica")
        file.refuse(
            r"(?:[Nn]um|[Dd]en|[Rr]at)(?<!\w...)\s*\(",
            "'{}' starts a product in Mathematica, not a call",
        )
    else:
        file.refuse(
            r"(?:Num|Den|Rat)(?<!\w...)\s+\(", f"'{{}}' starts a call or a product; {_BOTH}"
        )
        if (number := _EXPONENT_OR_CHARGE.search(file.text)) and re.search(r"\be\b", file.text):
            raise file.error(number.start(), "e is a symbol here, and stands in a number like 2e-3")
    sums = _statements(file)
    for each in sums:
        # Lines that are added to no name can only be meant as one sum.
        _check_line_breaks(file, each, stated or (marked and bool(each.label)))
    return sums


def blank_comments(file: Source, certain: bool) -> None:
    """Blank (* *), # and, where it cannot be a product, a line that starts with * as in FORM."""
    text, at = file.text, 0
    pieces: list[str] = []
    previous = ";"  # the last character outside comments
    square = re.search(r"\w\[", text)  # which FORM does not read
    while found := _COMMENT.search(text, at):
        start, end = found.span()
        previous = text[at:start].rstrip()[-1:] or previous
        is_comment = found[0][0] != '"'
        if found[0] == "(*":
            if not (end := tokens.bracket_end(text, start, "(*", "*)") or 0):
                raise file.error(start, "the comment (* is not closed")
        elif found[0][0] == "*" and previous != ";":
            if not certain and not (square and re.match(r"\*(?:[\w(]| \()", found[0])):
                cause = "a * that starts a line is a comment in FORM and a product in Mathematica"
                raise file.error(start, f"{cause}; {_BOTH}")
            end, is_comment = start + 1, False
        elif found[0][0] == "#":
            within = text[text.rfind("\n", 0, start) + 1 : start].strip()
            if re.match(r"#include\b|#[A-Z/0]+[!?]", found[0]) or (within and "&" in found[0]):
                raise file.error(start, f"'{shorten(found[0], 20)}' is no comment, and is not read")
        pieces += [text[at:start], blank(text[start:end]) if is_comment else text[start:end]]
        at, previous = end, previous if is_comment else text[end - 1]
    file.text = "".join(pieces) + text[at:]


def _heads(file: Source) -> list[tuple[re.Match[str], int]]:
    """Return each left side, and where its right side starts."""
    text, depth, at = file.text, 0, 0
    outer = int(text.lstrip().startswith("{"))
    heads: list[tuple[re.Match[str], int]] = []
    for sign in _SIGN.finditer(text):
        depth, at = depth + open_brackets(text[at : sign.start()]), sign.end()
        if depth > outer:
            continue  # an option of a function, which is refused by its own name
        earliest = max(heads[-1][1] if heads else 0, sign.start() - 1000)
        if not (head := _HEAD.search(text, earliest, sign.start())):
            cause = f"the left side of {sign[0]} must be a name or an integral"
            raise file.error(sign.start(), cause)
        if re.search(r"\?|_(?:Integer)?\s*[,)\]]", head[1]):
            raise file.error(sign.start(), f"{shorten(head[1])} is a pattern, which is not applied")
        heads.append((head, at))
    return heads


def _statements(file: Source) -> list[Statement]:
    text, heads = file.text, _heads(file)
    last = len(text.rstrip("; \t\n"))
    if not heads:
        return [_statement(file, "", 0, last)] if last else []
    opening = text[: heads[0][0].start()].strip()
    if opening not in ("", "{"):
        raise file.error(text.index(opening), f"'{shorten(opening, 30)}' {_NO_SUM}")
    if opening and text[last - 1] != "}":
        closed = open_brackets(text) <= 0
        cause = "something follows it" if closed else "it is not closed; is the file cut short?"
        raise file.error(last, f"the list of rules must end the file, but {cause}")
    if ";" in text[:last] and ";" not in text[last:]:
        cause = "the last sum alone does not end with ';', so the file may be cut short"
        raise file.error(last, f"{cause}; if it is whole, add the ';'")
    ends = [head.start() for head, _ in heads[1:]] + [last - len(opening)]
    return [
        _statement(file, head[1], start, end)
        for (head, start), end in zip(heads, ends, strict=True)
    ]


def _statement(file: Source, label: str, start: int, end: int) -> Statement:
    body = file.text[start:end].rstrip().removesuffix("," if label else "").rstrip("; \t\n")
    if ";" in body:
        rest = body.partition(";")[2].lstrip("; \t\n")
        raise file.error(start + len(body) - len(rest), f"'{shorten(rest, 30)}' {_NO_SUM}")
    return Statement(label, start, start + len(body))


def _check_line_breaks(file: Source, each: Statement, certain: bool) -> None:
    """Outside brackets, Mathematica ends a statement with the first line that completes it."""
    text = file.text
    if re.match(r"\s*\{", text):
        return
    depth, at, breaks = 0, each.start, _BREAK if certain else _BREAK_WITHOUT_OPERATOR
    for gap in breaks.finditer(text, each.start, each.end):
        line = text[at : gap.start()].rstrip()
        depth, at = depth + open_brackets(line), gap.end()
        if depth or not line or line[-1] in "+-*/^,":
            continue
        if text[at] in "+-*/^":
            cause = f"Mathematica ends the sum before this {text[at]}, as the line above is whole"
            raise file.error(at, f"{cause}. If the sum goes on, put all of it in parentheses")
        is_wrapped_call = re.match(r'\w\([-\w\s"]*,', line[-1] + text[at : at + 200])
        if certain or not is_wrapped_call:
            cause = "this line starts without an operator: it may be a new statement"
            raise file.error(at, f"{cause}, or be multiplied with the line above")
