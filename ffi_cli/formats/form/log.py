"""What FORM prints while it runs: the echo of the program, statistics, and expressions.

An expression is taken only if the run ended well and the log shows no later change of it.
"""

import re
from collections.abc import Collection, Iterator, Sequence

from ffi_cli.algebra.rational import Rational
from ffi_cli.errors import InputError, shorten
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.formats.expressions.tokens import NAME
from ffi_cli.formats.form import program
from ffi_cli.formats.form.echo import NEW_NAME, FormRun, rule_in
from ffi_cli.formats.form.program import LAYOUT, POLYRATFUN, QUIET_INSTRUCTION, RATIOS, check_ratio
from ffi_cli.formats.form.truncation import POWER_LIMIT, TruncatingStatements, definitions
from ffi_cli.formats.source import LABEL, Source, Statement, blank, series_of

_HEADER = r"[ \t]*(?:T|Par)?FORM [0-9].*"
_FOOTER = r"[ \t]*(?:[0-9.]+ sec \+ [0-9.]+ sec: )?[0-9.]+ sec out of .*"
# FORM wraps these lines too, if its Format statement sets a narrow width.
_STATISTICS = (
    r"W?Time =[^=]{1,99}=\s*\d+\n *(?P<counted>\S*) [^=]{1,99}=\s*(?P<terms>\d+)\n"
    r"[^=]{1,99}=\s*(?P<bytes>\d+)"
    r"| *[0-9.]+s +\d+>\s*\d+-->\s*(?P<short_size>\d+:\s*\d+)\s+(?P<short_name>\S+).*"
)
_ERROR = r"Program terminating.*|\S+ Line \d+ (?:-->|==>)(?! Warning).*"
_MARK = re.compile(rf"(?m)^(?:~~~|{_HEADER}$|{_FOOTER}|{_STATISTICS}|{_ERROR})")
_LINES = (
    rf"(?m)^(?:(?P<header>{_HEADER})|(?P<footer>{_FOOTER})|(?P<statistics>{_STATISTICS})"
    r"|(?P<message>~~~.*| +Thread \d+ reporting|\S+ Line \d+ --> Warning.*)"
    rf"|(?P<print>INDENT(?P<name>{LABEL}) ?=(?P<body>[^;=]*);)"
    r"|    (?P<echo>.*)|(?P<other>.+))"
)
_BLOCK_END = re.compile(r"(?i)#end(?:if|do)")
_FORMULA = re.compile(r"\w[(\[]\s*(?:\w+,)?-?\d+\s*[,)\]]|=[^=]*;")
_ADD_IN_FORM = "let FORM add the sums, and print only that one"
_RATIO = rf"\b(?:{'|'.join(RATIOS)})\s*\("
_WITH_A_NUMBER = re.compile(r"(?:^|[-+(])\d(?:[-+)]|$)")
_LONGEST_RULE = 60
_DEFINE = re.compile(r'(?i)#(?:re)?define\s+(\w+)\s+"([^"\n]*)"')


def is_log(text: str) -> bool:
    return bool(_MARK.search(text))


def read(file: Source, regulators: Collection[str], dimensions: Collection[str]) -> list[Statement]:
    """Return the final value of each printed expression. The names are those of ε and of d."""
    file.refuse(rf"^(?:{_ERROR})", "FORM stopped with an error, so the log holds no result: {}")
    file.refuse(r"&(?:$|(?<=^     &))", "Format Fortran is not read; print the sums without it")
    runs = [run for run in _runs(file.text) if run.parts]
    kept = [result for run in runs for result in _results(file, run)]
    if not kept:
        raise file.error(len(file.text.rstrip()), "the log shows no expression; is Print missing?")
    printed = {result["name"] for result in kept}
    _check_independence(file, runs, printed)
    for run in runs:
        _note_declarations(file, run)
        names_of_d = {*dimensions, *file.dimensions}
        _check_convention(file, run, regulators, names_of_d)
        if (truncating := TruncatingStatements(run, regulators, names_of_d)).found:
            if sums := definitions(file, run, printed, regulators):
                return sums
            file.truncation = truncating.what_is_left(file)
            if len(runs) > 1:  # A later run may have loaded the series, and divided it by ε.
                raise file.truncation.refusal
    pieces, at = [], 0
    for result in sorted(kept, key=re.Match.start):
        pieces += [blank(file.text[at : result.start()]), result[0]]
        at = result.end()
    file.text = "".join(pieces)
    if not all(run.shows_program for run in runs if run.of("print")):
        _check_for_divergences(file, [*regulators, *dimensions])
    for run in runs:
        for _, text in run.echo:
            file.noncommuting |= program.noncommuting(text)
            if exact := re.fullmatch(r"(?i:PolyFun)[\s,]+(rat|Rat|prf)\s*", text):
                file.text = re.sub(rf"\b{exact[1]}(?=\s*\([^,()]*\))", "num", file.text)
    return program.read(file)


def _note_declarations(file: Source, run: FormRun) -> None:
    for text in run.statements:
        if not text.lower().startswith("auto"):  # That limits the names with some beginning.
            file.limited.update(limit[1] for limit in POWER_LIMIT.finditer(text))
        if re.match(r"(?i)D(?:im\w*)?[ ,]", text):
            file.dimensions.update(NAME.findall(text)[1:])
        elif re.match(r"(?i)(?:Auto\w*[ ,]+)?I(?:nd\w*)?[ ,]", text):
            file.ranges.update(re.findall(rf"[=:] ?({NAME.pattern})", text))


def _check_convention(
    file: Source, run: FormRun, regulators: Collection[str], dimensions: Collection[str]
) -> None:
    """Refuse a log whose ε is not that of d = 4 - 2ε, and note any other name that it has."""
    for text, left, right in _replacements(run):
        old, new = _value(left), _value(right)
        if not (old and new and len(old.symbols) == len(new.symbols) == 1):
            continue
        (d,), (name,) = old.symbols, new.symbols
        is_near_four = left == d and re.fullmatch(rf"\(?4[-+](?:\d\*)?{name}\)?", right)
        if name in dimensions or not (d in dimensions or is_near_four):
            continue
        if name not in regulators:
            if d in dimensions and _WITH_A_NUMBER.search(f"{left}+{right}"):
                file.writes_d_in.add(name)
            continue
        uses = (re.search(rf"\b{name}\b", part["body"]) for part in run.of("print"))
        if old.substitute({d: 4 - 2 * Rational.symbol(name)}) != new and any(uses):
            raise file.error(
                run.place(text),
                f"the program sets {left} = {shorten(right)}, and ffi expands in the ε of d = "
                f"4 - 2ε; run FORM with {d} = 4-2*{name}, or leave {d} in the sums",
            )


def _replacements(run: FormRun) -> Iterator[tuple[str, str, str]]:
    """Yield each statement that replaces something, with both sides of each replacement."""
    for text in run.statements:
        yield text, *rule_in(text)
        for given in re.findall(r"replace_\((.*)\)", text.replace(" ", "")):
            words = given.split(",")
            yield from ((text, *pair) for pair in zip(words[::2], words[1::2], strict=False))
    for found in _DEFINE.finditer(run.text):
        yield found[0], found[1], found[2].replace(" ", "")


def _value(text: str) -> Rational | None:
    """Read a short rational function, also if it is written as [d-4] or rat(4-ep,1)."""
    text = re.sub(r"\b(?:rat|Rat|prf)\(([^,]*),([^,]*)\)", r"((\1)/(\2))", text)
    text = re.sub(r"\b(?:num|Num)\(", "(", text).replace("[", "(").replace("]", ")")
    if not text or len(text) > _LONGEST_RULE or re.search(r"\w\(", text):
        return None
    try:
        return parse_rational(text)
    except InputError:
        return None


def _check_for_divergences(file: Source, names: Sequence[str]) -> None:
    """Refuse what `PolyRatFun rat(divergence,ep)` leaves: a bare power of ep in each rat."""
    first = re.search(_RATIO, file.text)
    power = rf"\s*-?\s*(?:1|(?:{'|'.join(names)})(?:\^\d+)?)\s*"
    if first and not re.search(rf"{_RATIO}(?!{power},{power}\))", file.text):
        raise file.error(
            first.start(),
            "each rat holds only a power, as the option divergence of PolyRatFun leaves it, and the"
            " log hides its program; run FORM with the echo, so without -q and #-",
        )


def _runs(text: str) -> list[FormRun]:
    # The echo has an indent of four and results one of three. `form -q` has no header and no echo.
    echoes = re.search(rf"(?m)^{_HEADER}", text)
    runs = [FormRun()]
    for part in re.finditer(_LINES.replace("INDENT", "   " if echoes else " *"), text):
        if part.lastgroup == "header":
            runs.append(FormRun(has_header=True))
        runs[-1].parts.append(part)
    return runs


def _results(file: Source, run: FormRun) -> list[re.Match[str]]:
    """Return the last print of each expression, once it is known to be the final value."""
    prints = run.of("print")
    last = {part["name"]: part for part in prints}
    _check_settings(file, run)
    for part in prints:
        if run.has_header and part["body"].strip() != "0" and not part["body"].startswith("\n"):
            cause = "the optimised output of Format O1 to O4 is not read; print with Format O0"
            raise file.error(part.start(), cause)
    _check_other_lines(file, run, min((p.start() for p in last.values()), default=len(file.text)))
    if not run.has_header:
        last = {str(i): part for i, part in enumerate(prints)}  # it may be several runs in one
    history = _History(run)
    for part in last.values():
        history.check(file, part)
    file.against_total += _against_total(file, run, history)
    return list(last.values())


def _check_independence(file: Source, runs: Sequence[FormRun], printed: set[str]) -> None:
    """Note the signs that one printed sum holds another, so that their total counts it twice."""
    if len(printed) < 2:
        return
    causes = []
    file.hides_sums = not all(run.shows_program for run in runs if run.of("print"))
    series = {series_of(name) for name in printed}
    statements = [text for run in runs for text in run.statements]
    unprinted = {new[1] for text in statements if (new := NEW_NAME.match(text))} - printed
    first_user: dict[str, str] = {}
    for statement in statements:
        left, _, right = statement.partition("=")
        own = NEW_NAME.match(f"{left.strip()}=")
        right = statement if statement.lower().startswith("multiply") else right
        held = printed & set(re.findall(rf"{NAME.pattern}|\[[^][]*\]", right)) - {own and own[1]}
        # The preprocessor may make any name of a variable, and diag`i' any one of the series.
        numbered = re.sub(r"(?:`[^']*'|\{[^{}]*\})+", "0", right)
        made = {x for x in re.findall(rf"{NAME.pattern}|\[[^][]*\]", numbered) if x not in right}
        held |= {series_of(x).replace("#", "...") for x in made if series_of(x) in series}
        if held:
            causes.append(
                f"the program puts {min(held)} into another sum, so it could be added twice"
            )
        if own and (name := own[1]) in printed:
            for part in sorted(unprinted.intersection(NAME.findall(right))):
                if series_of(other := first_user.setdefault(part, name)) != series_of(name):
                    causes.append(f"both {other} and {name} hold {part}, so it could count twice")
        file.hides_sums |= bool(re.search(r"(?<!\^)[`$]|\.\.\.", right))
    if file.hides_sums and len(series) > 1:
        first, second = sorted({series_of(name): name for name in sorted(printed)}.values())[:2]
        causes.append(
            f"the log does not show whether one of {first} and {second} holds the other, and their"
            " names are no numbered series such as diag1, diag2"
        )
    start = next(part.start() for run in runs for part in run.of("print"))
    file.against_total += [file.error(start, f"{cause}; {_ADD_IN_FORM}") for cause in causes[:1]]


def _against_total(file: Source, run: FormRun, history: "_History") -> Iterator[InputError]:
    """Yield the signs that the prints are not the terms of one sum, each once."""
    bodies: dict[str, str] = {}
    defined = [new[1] for _, text in run.echo if (new := NEW_NAME.match(text)) and new[1]]
    is_plain = run.shows_program and not any(text.lower().startswith("#do") for _, text in run.echo)
    for part in run.of("print"):
        name, body = part["name"], "".join(part["body"].split())
        if bodies.setdefault(name, body) != body and (defined.count(name) > 1 or not is_plain):
            cause = f"{name} is printed with several values, which may be different terms"
            yield file.error(part.start(), f"{cause}; {_ADD_IN_FORM}")
    if not run.has_header and (prints := run.of("print")):
        since = max((p.start() for p in prints if p.start() < history.last_count), default=0)
        printed = {_counted_name(name) for name in bodies}
        for name, counts in history.counts.items():
            if name not in printed and counts[-1].start() > since:
                cause = f"the log counts {name} but does not print it, so it may be cut short"
                yield file.error(counts[-1].start(), f"{cause}; {_ADD_IN_FORM}")


def _check_settings(file: Source, run: FormRun) -> None:
    """Check that the run has ended, and that its rat means what ours does."""
    if run.has_header and not run.of("footer"):
        silent = any(re.match(r"(?i)Off\b.*final", text) for _, text in run.echo)
        if not (silent and run.echo[-1][1].lower().startswith(".end")):
            cause = "the log is cut short: it lacks FORM's last line, '... sec out of ... sec'"
            raise file.error(run.parts[-1].start(), cause)
    for offset, text in run.echo:
        if ratio := POLYRATFUN.match(text):
            check_ratio(file, offset, ratio)


def _check_other_lines(file: Source, run: FormRun, first_result: int) -> None:
    """Refuse a printed formula that is not read, as it may be a result. Words are harmless."""
    echoing = run.has_header
    for part in run.parts:
        text = part[0].strip()
        if part.lastgroup == "other" or (part.lastgroup == "echo" and not echoing):
            echoing |= run.has_header and text == "#+"
            if re.search(r"Bytes used|[0-9]-->", text):
                raise file.error(part.start(), "these statistics are cut short or wrapped")
            defines = re.match(rf"(?:{LABEL})\s*\+?=\s*(?:$|.*;|.*[(\[])", text)
            if defines or (_FORMULA.search(text) and part.start() > first_result):
                cause = "is not a whole expression as Print writes it in FORM's usual formats"
                raise file.error(part.start(), f"'{shorten(text, 40)}' {cause}")
        elif part.lastgroup == "echo" and text.startswith("#-"):
            echoing = False


class _History:
    """What the log shows of the modules that ran after a print."""

    def __init__(self, run: FormRun) -> None:
        self.counts: dict[str, list[re.Match[str]]] = {}
        self.last_count = 0
        for part in run.of("statistics"):
            name = part["counted"] or part["short_name"] or ""
            self.counts.setdefault(name[-16:], []).append(part)
            self.last_count = part.start()
        self.changes: list[tuple[int, str]] = []
        self.definitions: dict[str, tuple[int, str]] = {}
        self.module_ends: list[int] = []
        for offset, text in run.echo:
            if text[0] == ".":
                self.module_ends.append(offset)
            elif new := NEW_NAME.match(text):
                self.definitions[_counted_name(new[1] or "")] = offset, text
            elif not any(known.match(text) for known in (LAYOUT, QUIET_INSTRUCTION, _BLOCK_END)):
                self.changes.append((offset, text))

    def check(self, file: Source, result: re.Match[str]) -> None:
        """Refuse a print that may not be the expression's final value."""
        name, at = result["name"], result.start()
        counts = self.counts.get(_counted_name(name), [])
        before = [part for part in counts if part.start() < at]
        after = counts[len(before) :]
        active = after[-1].start() if after else at
        # A module whose statistics leave the expression out has skipped, hidden or dropped it.
        changes = [c for c in self.changes if at < c[0] and not active < c[0] < self.last_count]
        changes += [c for c in [self.definitions.get(_counted_name(name))] if c and c[0] > at]
        advice = f"print {name} in the last module, or copy its print into a file of its own"
        if changes:
            cause = f"'{shorten(changes[0][1], 40)}' may change {name} after its last print"
            raise file.error(changes[0][0], f"{cause}; {advice}")
        if before and after and _size(before[-1]) != _size(after[-1]):
            raise file.error(active, f"{name} has changed since its last print; {advice}")
        if after and not any(at < offset < active for offset in self.module_ends):
            cause = f"FORM worked on {name} after its last print, and the log does not show how"
            raise file.error(active, f"{cause}; {advice}")


def _counted_name(label: str) -> str:
    """The statistics show the last 16 characters of a name, and no arguments."""
    return (label if label.startswith("[") else label.partition("(")[0])[-16:]


def _size(statistics: re.Match[str]) -> list[str]:
    """Return the numbers of terms and of bytes."""
    numbers = statistics["short_size"] or " ".join(statistics.group("terms", "bytes"))
    return re.findall(r"\d+", numbers)
