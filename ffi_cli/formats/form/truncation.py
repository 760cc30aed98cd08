"""The statements by which FORM drops orders of a series in ε, and the orders that are left.

Nothing tells up to which order `PolyRatFun rat(expand,ep,2)` holds: it keeps three orders from each
term's own lowest one, adds terms of different accuracy, and drops those that cancel in the orders
kept. A limit such as `ep(:2)` has a known order, but each pole that comes later lowers it.
"""

import re
from collections.abc import Collection, Iterator

from ffi_cli.errors import InputError, shorten
from ffi_cli.formats.form import program
from ffi_cli.formats.form.echo import ECHO_WIDTH, FormRun, rule_in
from ffi_cli.formats.source import Source, Statement, Truncation

_LIMITS = r"\s*\(([^():]*):([^():]*)\)"
POWER_LIMIT = re.compile(rf"(\w+)(?:\s*#[RCIrci])?(?:{_LIMITS}|\s*#\s*=)")
_INTEGER = re.compile(r"\s*[-+]?\d{1,6}\s*")
_NO_LIMIT = 10_000  # FORM's highest power


def _any_of(names: Collection[str], run: FormRun) -> str:
    """Return a pattern for these symbols, and for the variables that may stand for them."""
    names = {*names} - run.declared_otherwise() or {"(?!)"}
    variables = "".join(f"|`{name}'" for name in sorted(run.variables_for(names)))
    return rf"(?:\b(?:{'|'.join(names)})\b{variables})"


class TruncatingStatements:
    """Finds them in one run. `regulators` are the names of ε, and `dimensions` those of d."""

    def __init__(
        self, run: FormRun, regulators: Collection[str], dimensions: Collection[str]
    ) -> None:
        self._run = run
        self._eps, self._d = (_any_of(names, run) for names in (regulators, dimensions))
        self._regulators = regulators
        self._names = set(re.findall(f"{self._eps}|{self._d}", "\n".join(x[0] for x in run.parts)))
        # Each statement, with the highest order that it keeps, or None if that is unknown.
        self.found = [(text, order) for text in run.statements for order in self._orders(text)]
        self.found += [(x, None) for x in re.findall(r"(?i)PolyRatFun *= *\w+ *\(.*", run.text)]

    def what_is_left(self, file: Source) -> Truncation:
        """Return the order up to which the prints hold, or refuse if the echo does not show it."""
        text = min(self.found, key=lambda x: -_NO_LIMIT if x[1] is None else x[1])[0]
        refusal = file.error(
            self._run.place(text),
            f"'{shorten(text, 40)}' makes FORM truncate its series, and the log does not show that"
            " its sums hold up to the level; run FORM without the truncation",
        )
        orders = [order for _, order in self.found if order is not None]
        if len(orders) < len(self.found) or (poles := self._poles()) is None:
            raise refusal
        return Truncation(min(orders) - poles, refusal)

    def _orders(self, text: str) -> Iterator[int | None]:
        if (ratio := program.POLYRATFUN.search(text)) and ratio[3]:
            yield None
        is_prefix = text.lower().startswith("auto")
        for limit in POWER_LIMIT.finditer(text):
            if any(x == limit[1] or (is_prefix and x.startswith(limit[1])) for x in self._names):
                is_of_eps = is_prefix or limit[1] in self._regulators
                yield self._limit(*limit.group(2, 3)) if is_of_eps else None
        bare, eps = text.replace(" ", ""), self._eps
        left, right = rule_in(text)
        power = re.fullmatch(rf"{eps}(?:\^(\d+)|\^\w+\?(?:pos_|\{{>(=?)(\d+)\}}))?", left)
        if right == "0" and power:
            yield int(power[3]) - len(power[2]) if power[3] else int(power[1] or 1) - 1
        elif right == "0" and re.search(eps, text):
            yield None
        if right == "4" and re.fullmatch(self._d, left):
            yield None
        if re.search(rf"replace_\((?:.*,)?(?:{eps},0|{self._d},4)[,)]", bare):
            yield None
        if re.search(rf"(?i:count|match|occurs)\((?:[^()]*,)?{eps}", bare) and re.search(
            r"(?i)\bdiscard\b|\bmultiply[ ,]*0\b", self._run.text
        ):
            test = re.fullmatch(rf"(?i:if)\((?i:count)\({eps},1\)>(=?)(-?\d+)\)(?i:discard)", bare)
            yield int(test[2]) - len(test[1]) if test else None

    def _limit(self, low: str | None, high: str | None) -> int | None:
        """Return the order that `ep(low:high)` keeps, unless it may drop poles too."""
        if low is None or high is None:
            return None
        if not all(_INTEGER.fullmatch(x) for x in (low, high) if x.strip()):
            return None
        if low.strip() and ((poles := self._poles()) is None or int(low) > -poles):
            return None
        return int(high) if high.strip() else _NO_LIMIT

    def _poles(self) -> int | None:
        """Bound the poles that the program brings in, or return None if a rule or loop may."""
        name, count = f"(?:{self._eps}|{self._d})", 0
        for text in self._run.statements:
            bare = re.sub(_LIMITS, "", text)
            bare = re.sub(r"(?i)\b(?:if|count)\s*\(", " (", bare)
            bare = re.sub(r"\s*([/^])\s*", r"\1", bare)
            bare = re.sub(r"\w+\([-+\d, ]*\)", "1", bare)  # the integrals
            below = rf"/{name}|{name}(?:[^()]*\))?\^[({{]?[-`$]|[/\w]\(.*?{name}"
            if not re.search(name, bare) or not re.search(below, bare):
                continue
            is_once = re.match(r"(?i)(?:L|Local|G|Global|Multiply)\b", text)
            if not is_once or re.search(rf"\)\^|{name}\^[({{]?-?[^-\d(]", bare):
                return None
            count += sum(int(n or 1) for n in re.findall(rf"{name}(?:\^\(?-?(\d+))?", bare))
        repeats = re.search(r"(?i)#do\b|\b(?:repeat|while|do)\b", self._run.text)
        return count if self._run.shows_program and not (count and repeats) else None


def definitions(
    file: Source, run: FormRun, printed: set[str], regulators: Collection[str]
) -> list[Statement] | None:
    """Take the exact sums from the echo, if the program does nothing but define them."""
    names = "|".join(regulators)
    settings = rf"\(\s*(?i:expand|divergence)\s*,[^()]*\)|\b({names}){_LIMITS}"
    pieces, at, unfinished = [""], 0, False
    for line in run.of("echo"):
        text = line["echo"]
        is_wrapped = len(text) == ECHO_WIDTH
        text = re.sub(settings, lambda x: x[1] or "", text)
        goes_on = pieces[-1] == "\\" and re.match(r"\*[\w(]", text)
        if goes_on or not text.startswith(("*", "#", ".")):
            unfinished = not text.endswith(";") if text else unfinished
        elif unfinished:
            return None  # The line may be a comment, or go on with the one above.
        gap = "\n" * file.text.count("\n", at, line.start())
        pieces += [gap, text, "\\" * (is_wrapped and unfinished)]
        at = line.end()
    echo = "".join(pieces)
    try:
        labels = {each.label for each in program.read(Source(echo, file.name))}
    except InputError:
        return None
    if not run.shows_program or printed != labels:
        return None
    file.text = echo
    return program.read(file)
