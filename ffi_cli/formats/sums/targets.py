"""Read lists of integrals. docs/commands.md shows the spellings."""

import re
from collections.abc import Sequence

from ffi_cli.amplitudes.model import AmplitudeTerm
from ffi_cli.errors import InputError, shorten
from ffi_cli.family import model
from ffi_cli.family.model import Family, Integral, NamedTarget, ShiftedIntegral, Target
from ffi_cli.formats.expressions.integrals import IntegralScope, single_integral
from ffi_cli.formats.expressions.reader import evaluate
from ffi_cli.formats.expressions.tokens import NAME
from ffi_cli.formats.source import Source, blank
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
)
_NAMED = rf"(?P<named>{NAME.pattern}+)(?=[ \t]*(?:[,;\"}}\]@]|$))"
_BETWEEN = r'[\s,;{}\[\]"]|^[ \t]*-[ \t](?![0-9])|(?P<other>.+)'
_SEMICOLON_ROW = rf"(?P<row>(?>{_CELL}(?:[ \t]*;[ \t]*{_CELL})+))(?![\w.])"


class _TargetScope(IntegralScope):
    def shifted(self, integral: Integral, raises: int) -> AmplitudeTerm:
        """Keep even @4, which counts when the other integrals have another dimension."""
        return (ShiftedIntegral(integral, raises),)


def given_integrals(
    listed: Sequence[str], files: Sequence[str], families: Sequence[Family], dimension: int = 4
) -> tuple[list[Target], list[Family]]:
    """Return the targets, each once, and the families followed by the crossed ones they name."""
    texts = [(text, "the command line") for text in listed]
    texts += [(read_text(name, MAX_TARGETS_SIZE), source_name(name)) for name in files if name]
    scope = _TargetScope(families)
    found = [each for text in texts for each in _read(*text, scope, dimension // 2 - 2)]
    return list(dict.fromkeys(found)), list(scope.families.values())


def parse_integrals(text: str, source: str, family: Family) -> list[Integral]:
    """Read a list of one family's integrals in four dimensions, and return each once, in order."""
    found = _read(text, source, _TargetScope([family]), 0, own_only=True)
    return [each.integral for each in found if isinstance(each, ShiftedIntegral)]


def _read(
    text: str, source: str, scope: IntegralScope, raises: int, own_only: bool = False
) -> list[Target]:
    file, family = Source(text, source), scope.given[0]
    _blank_comments(file)
    file.join_lines()
    # With one index, semicolons can only stand between integrals.
    rows = f"{_SEMICOLON_ROW}|" * (family.size > 1)
    pattern = rf"(?:{rows}{_TARGET}|{_NAMED})(?P<dimension>[ \t]*@[ \t]*[0-9]+)?|{_BETWEEN}"
    found: dict[Target, None] = {}
    problems = set()
    for match in re.finditer(pattern, file.text, re.MULTILINE):
        if not match.lastgroup:
            continue
        with file.at(match.start()):
            if match["problem"]:
                problems.add(match["problem"])
            if len(problems) > 1 and len(scope.given) == 1:
                raise InputError("the list holds integrals of several of FIRE's problems")
            found[target := _target(match, scope, raises)] = None
            is_own = isinstance(target, ShiftedIntegral) and target.integral.family == family.name
            if own_only and (target.raises or not is_own):
                raise InputError(
                    f"{target} is no integral of {family.name} itself in 4-2*eps dimensions"
                )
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


def _target(match: re.Match[str], scope: IntegralScope, raises: int) -> Target:
    family = scope.given[0]
    example = ",".join(str(family.top_sectors[0] >> i & 1) for i in range(family.size))
    named = model.named_masters(scope.given)
    if masters := [master for master in named if master.name == match["named"]]:
        if len(masters) > 1:
            raise InputError(f"several families have a master named {masters[0].name}")
        if int(match["dimension"].partition("@")[2]) != 4 if match["dimension"] else raises:
            raise InputError(
                f"{masters[0].name} is a named master, and has the dimension of its definition; "
                "ask for its integrals, or write them with @ in the family file"
            )
        return NamedTarget(masters[0])
    if match["other"] or match["named"]:
        names = [master.name for master in named]
        hint = f", or a named master ({shorten(', '.join(names))})" * bool(names)
        raise InputError(
            f"cannot read '{shorten(match[0])}': write {example} or {family.name}({example}){hint}"
        )
    indices = match["numbered"] or match["bracketed"]
    indices = indices or ",".join(re.findall(rf"({_INTEGER})(?:\.0+)?", match[0].partition("@")[0]))
    call = match["call"] or f"{family.name}({indices.strip('()')})"
    if len(scope.given) > 1 and match["problem"]:
        call = f"G[{match['problem']},{indices}]"
    elif len(scope.given) > 1 and not match["call"]:
        raise InputError(f"there are several families, so write {family.name}({example})")
    value = evaluate(call + (match["dimension"] or "").strip(), scope)
    integral, stated = single_integral(value)
    return ShiftedIntegral(integral, stated if stated or match["dimension"] else raises)
