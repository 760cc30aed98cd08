"""How a FORM program writes the dimension in terms of a regulator, as in `id d = 4-2*ep`."""

import re
from collections.abc import Collection, Iterator

from ffi_cli.algebra.rational import Rational
from ffi_cli.errors import InputError, shorten
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.formats.form.echo import FormRun, rule_in
from ffi_cli.formats.source import Source

_WITH_A_NUMBER = re.compile(r"(?:^|[-+(])\d(?:[-+)]|$)")
_LONGEST_RULE = 60
_DEFINE = re.compile(r'(?i)#(?:re)?define\s+(\w+)\s+"([^"\n]*)"')


def check_convention(
    file: Source, run: FormRun, regulators: Collection[str], dimensions: Collection[str]
) -> None:
    """Refuse a log whose ε is not that of d = 4 - 2ε, and note any other name that it has."""
    for text, left, right in _rules(run):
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
        elif old.substitute({d: 4 - 2 * Rational.symbol(name)}) != new and _is_printed(name, run):
            raise file.error(
                run.place(text),
                f"the program sets {left} = {shorten(right)}, and ffi expands in the ε of d = "
                f"4 - 2ε; run FORM with {d} = 4-2*{name}, or leave {d} in the sums",
            )


def _rules(run: FormRun) -> Iterator[tuple[str, str, str]]:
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


def _is_printed(name: str, run: FormRun) -> bool:
    return any(re.search(rf"\b{name}\b", part["body"]) for part in run.of("print"))
