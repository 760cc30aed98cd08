"""FORM programs that only define expressions, and tables of `id` or `Fill` statements.

Nothing is executed, so every statement that could change an expression is refused.
"""

import re
from collections.abc import Iterator

from ffi_cli.errors import shorten
from ffi_cli.formats.expressions.tokens import NAME
from ffi_cli.formats.source import LABEL, Source, Statement, blank

RATIOS = ("rat", "Rat", "prf")

_EXPRESSION = r"(?i:L(?:o|oc|oca|ocal)?|G(?:l|lo|lob|loba|lobal)?)"
_ROW = r"(?i:id|identify|fill)"
_HEAD = re.compile(rf"(?:(?:({_EXPRESSION})|({_ROW}))(?:[\s,]+|(?=\[)))?({LABEL})\s*=")
_DECLARATION = re.compile(
    r"(?i:(?:Auto(?:Declare)?[\s,]+)?"
    r"(?:S|Sym|Symbols?|[CN]?F|[CN]?Fun|[CN]?Functions?|Commuting|V|Vectors?|I|Index|Indices))"
    r"[\s,]+((?:\[[^\[\]]*\]|[\w\s,.<>])*)\Z"
)
_NONCOMMUTING = re.compile(r"(?i:N?F|N?Fun|N?Functions?)[\s,]+([\w\s,]*)")
# These decide what is printed and how, or declare a table; no value depends on them.
LAYOUT = re.compile(
    r"(?i:Format|N?Print|P|B|AB|A?Brackets?|AntiBrackets?|On|Off|[CN]?Table)(?![\w(])(?!\s*=)"
)
# These change no sum. Even #define is harmless, since any use of a variable is refused.
QUIET_INSTRUCTION = re.compile(
    r"(?i)#(?:[-+]|(?:define|redefine|undefine|message|write|close|create|append|remove)\b"
    r"|:(?!\s*Comment))"
)
POLYRATFUN = re.compile(r"(?i:PolyRatFun)\b[\s,]*(\w*)[\s,]*(\w*)\s*(\(.*)?\Z", re.DOTALL)

_FLOW = "if|ifdef|ifndef|else|elseif|endif|do|enddo|switch|endswitch|procedure|endprocedure"
_MARK = re.compile(
    rf"(?m)^[ \t]*(?:(?:{_EXPRESSION}|{_ROW})[ \t]+(?:{LABEL})\s*="
    r"|(?i:Symbols?|C?Functions?|AutoDeclare|PolyRatFun)[ \t]+[\w\[]"
    r"|\.(?i:sort|end|store|global)\b"
    rf"|#(?i:{_FLOW}|include|call|define)\b|# +(?:endif|enddo)[ \t]*$)"
)
_PRINT_INDENT = re.compile(r"(?m)^   \w+ ?=\n+ {6}")
_JUXTAPOSED = re.compile(r"[\w)\]] +[\w(]")
_COMMENT = re.compile(
    r'\*(?<![^\n]\*)(?<!\\\n\*)(?:.*\\\n)*.*|;[ \t]*\*.*|#.*|"[^"\n]*"|\(\*(?s:.*?)\*\)'
)
_PIECE = re.compile(r'(\s*+)((?:[^;"]++|"[^"\n]*"|")*+)(;?)')
_MODULE_END = re.compile(r"\.([A-Za-z]+).*")
_ADVICE = "ffi does not run FORM. Run it, and give its log or the sums that it prints"
_REFUSED = {
    r"`[^'\n]*'?|\$\w+": f"the variable {{}} has no value here; {_ADVICE}",
    r"\{[^{}A-Za-z,]*\}|\.\.\.": f"{{}} is for FORM's preprocessor; {_ADVICE}",
    r"\(\s*\d+\s+terms?\s*\)": "{} is a count from Print[]; print the terms with Print",
    r"\.\d*E[-+]?\d+": "Format float has rounded the numbers; print them without it",
    r"\n(?<=\w\n)\s*\w+": "an operator or a ';' is missing before {}",
    r"=": "a ';' is missing before this definition",
}


def has_marks(text: str) -> bool:
    """Tell whether the text holds something that only FORM writes or reads."""
    if _PRINT_INDENT.search(text) and text.rstrip().endswith(";") and not _JUXTAPOSED.search(text):
        return True
    return bool(_MARK.search(text))


def read(file: Source) -> list[Statement]:
    """Return the sums that the file defines."""
    _blank_comments(file)
    file.join_lines()
    sums: list[Statement] = []
    declared: set[str] = set()
    rows: list[re.Match[str]] = []
    for start, end, closed in _statements(file):
        if head := _HEAD.match(file.text, start, end):
            if not closed and (head[1] or head[2] or sums):
                raise file.error(end, f"{head[3]} does not end with ';'; is the file cut short?")
            sums.append(Statement(head[3], head.end(), end))
            if head[2]:
                rows.append(head)
        elif declaration := _DECLARATION.match(file.text, start, end):
            declared.update(NAME.findall(declaration[1]))
            file.noncommuting |= noncommuting(declaration[0])
        elif ratio := POLYRATFUN.match(file.text, start, end):
            check_ratio(file, start, ratio)
            if ratio[3]:
                cause = "this PolyRatFun truncates its function, and ffi needs exact coefficients"
                raise file.error(start, f"{cause}; write PolyRatFun {ratio[1]};")
        elif closed and LAYOUT.match(file.text, start, end):
            if re.search(r"=|\n\s*\.", re.sub(r'"[^"]*"', "", file.text[start:end])):
                raise file.error(start, "this statement runs into the next; is its ';' missing?")
        else:
            sums.append(_unnamed(file, start, end, first=not sums and not declared))
    if 0 < len(rows) < sum(bool(each.label) for each in sums):
        cause = f"'{shorten(rows[0][0])}' would change the expressions; {_ADVICE}"
        raise file.error(rows[0].start(), cause)
    for each in sums:
        if not each.label and len(sums) > 1:
            raise file.error(each.start, "among several sums, each needs a name: A = ...;")
        if each.label in declared:
            raise file.error(each.start, f"{each.label} is a declared name, and no sum; {_ADVICE}")
        _check_expression(file, each)
    # FORM has no product without a *, so a bracket after a name holds arguments.
    file.text = re.sub(r"(\s(?<=\w\s)\s*)\(", r"(\1", file.text)
    return sums


def noncommuting(statement: str) -> set[str]:
    """Return the names that a statement declares as functions that do not commute."""
    found = _NONCOMMUTING.match(statement)
    return set(NAME.findall(found[1])) if found else set()


def check_ratio(file: Source, offset: int, ratio: re.Match[str]) -> None:
    """Refuse a PolyRatFun that gives one of the functions that we know another meaning."""
    if ratio[2] in RATIOS or ratio[1].lower() in ("num", "den"):
        name = ratio[2] if ratio[2] in RATIOS else ratio[1]
        raise file.error(offset, f"this PolyRatFun gives {name} another meaning than ffi does")


def _blank_comments(file: Source) -> None:
    defines = re.search(rf"(?m)^[ \t]*{_EXPRESSION}[ \t]", file.text)
    wrappers: list[tuple[str, int]] = []

    def replace(found: re.Match[str]) -> str:
        if found[0][0] == '"':
            return found[0]
        if found[0][0] == ";":
            return ";" + blank(found[0][1:])
        word = re.match(r"#[\w$:]+|# +(?:endif|enddo)\s*$", found[0])
        # A table of id statements often stands in a procedure, which the reader is to call.
        wrapper = word and word[0].lower() in ("#procedure", "#endprocedure") and not defines
        if word and not wrapper and not QUIET_INSTRUCTION.match(found[0]):
            cause = f"the preprocessor instruction {shorten(word[0])} is not followed; {_ADVICE}"
            raise file.error(found.start(), cause)
        if word and wrapper:
            wrappers.append((word[0].lower(), found.start()))
        return blank(found[0])

    text = _COMMENT.sub(replace, file.text)
    if wrappers and wrappers[-1][0] == "#procedure":
        raise file.error(wrappers[-1][1], "#endprocedure is missing; is the file cut short?")
    file.text = text


def _statements(file: Source) -> Iterator[tuple[int, int, bool]]:
    """Yield where each statement starts and ends, and whether it has its semicolon."""
    text, at = file.text, 0
    while (piece := _PIECE.match(text, at)) and (piece[2] or piece[3]):
        if not (module := _MODULE_END.match(text, piece.start(2))):
            at = piece.end()
            if piece.start(2) < piece.end(2):
                yield piece.start(2), piece.end(2), bool(piece[3])
            continue
        at, word = module.end(), module[1].lower()
        if word not in ("sort", "store", "global", "end"):
            raise file.error(module.start(), f"the instruction .{shorten(word)} is not read")
        if word == "end":
            if "=" in text[at:]:
                cause = "FORM does not read the sums after .end; remove them, or the .end"
                file.against_total.append(file.error(module.start(), cause))
            return


def _unnamed(file: Source, start: int, end: int, first: bool) -> Statement:
    """A text that starts with no keyword is a sum without a name, as #write leaves one."""
    text = file.text[start:end]
    keyword = re.match(r"[A-Za-z]+(?:\s+[\w\[$]|\s*,|\s*\Z)|(?i:if|while|repeat)\b", text)
    if keyword or "=" in text or not (first or re.match(r"[-+(\d]|\w+[*/^(\[]", text)):
        raise file.error(start, f"the statement '{shorten(text, 40)}' is not read; {_ADVICE}")
    return Statement("", start, end)


def _check_expression(file: Source, each: Statement) -> None:
    if "?" in each.label:
        raise file.error(each.start, f"{shorten(each.label)} is a pattern; {_ADVICE}")
    for pattern, cause in _REFUSED.items():
        if found := re.compile(pattern).search(file.text, each.start, each.end):
            raise file.error(found.end(), cause.replace("{}", shorten(found[0])))
