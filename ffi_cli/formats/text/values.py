"""Numbers as text: those of integrals, and those of an amplitude, each at several points."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from ffi_cli.errors import ComputationError
from ffi_cli.formats.decimals import decimals, number_lines
from ffi_cli.formats.describe import at_text, derived_families

if TYPE_CHECKING:  # Each kind of result loads only its own code.
    from ffi_cli.amplitudes.expansion import AmplitudeValues, PointNumbers
    from ffi_cli.numerics.family_values import FamilyValues, PointValues


def integrals_headline(values: FamilyValues, there: PointValues) -> str:
    goal, line = values.goal, values.family.name + at_text(there.point)
    if goal.dimension != 4:
        line += f" in {goal.dimension}-2*eps dimensions"
    if goal.normalization != "1":
        line += f" with {goal.normalization} per loop"
    return f"{line}, to {goal.digits} digits"


def integrals_text(values: FamilyValues) -> Iterator[str]:
    return _text(
        derived_families(values.families), (_integrals_at(values, x) for x in values.points)
    )


def _text(comments: Iterable[str], points: Iterable[str]) -> Iterator[str]:
    before = "".join(f"# {line}\n" for line in comments)
    for text in points:
        yield f"{before}{text}\n"
        before = "\n"
    yield before * (before != "\n")


def _integrals_at(values: FamilyValues, there: PointValues) -> str:
    lines = [f"# {integrals_headline(values, there)}"]
    if there.error:
        return f"{lines[0]}\n# No values: {there.error}"
    for master in values.asked:
        series = there.series[master.name]
        numbers = [decimals(x, values.goal.digits) for x in series.values()]
        labels, texts = [f"{master.name}[{n}]" for n in series], [*map(str, numbers)]
        left, right = max(map(len, labels), default=0), max(map(len, texts), default=0)
        lines.append("")
        for label, text, (_, _, error) in zip(labels, texts, numbers, strict=True):
            with_error = text if error == "0" else f"{text.ljust(right)}  ± {error}"
            lines.append(f"{label.ljust(left)} = {with_error}")
    return "\n".join(lines)


def amplitude_headline(values: AmplitudeValues, there: PointNumbers) -> str:
    normalization = values.expansion.table.normalization
    line = "The amplitude" + at_text(there.point)
    return line + f" with {normalization} per loop" * (normalization != "1")


def amplitude_text(values: AmplitudeValues) -> Iterator[str]:
    symbols = [f"{name} stands for {text}" for name, text in values.functions.items()]
    return _text(symbols, (_amplitude_at(values, x) for x in values.points))


def _amplitude_at(values: AmplitudeValues, there: PointNumbers) -> str:
    lines = [f"# {amplitude_headline(values, there)}"]
    if isinstance(numbers := there.numbers, ComputationError):
        return f"{lines[0]}\n# No values: {numbers}"
    for name, orders in numbers.values.items():
        lines += [f"{name}:"] * bool(name)
        lines += ["  " * bool(name) + line for line in number_lines(orders, numbers.digits)]
    return "\n".join(lines)
