"""Numbers as text: those of integrals, and those of an amplitude, each at several points."""

from __future__ import annotations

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


def integrals_text(values: FamilyValues) -> str:
    derived = [f"# {line}" for line in derived_families(values.families)]
    return "\n".join([*derived, "\n\n".join(_integrals_at(values, x) for x in values.points)])


def _integrals_at(values: FamilyValues, there: PointValues) -> str:
    lines = [f"# {integrals_headline(values, there)}"]
    if there.error:
        return f"{lines[0]}\n# No values: {there.error}"
    for master in values.asked:
        series = there.series[master.name].items()
        numbers = {f"{master.name}[{n}]": decimals(x, values.goal.digits) for n, x in series}
        left = max(map(len, numbers), default=0)
        right = max((len(str(number)) for number in numbers.values()), default=0)
        lines.append("")
        for label, number in numbers.items():
            error = f"  ± {number.error}" if number.error != "0" else ""
            lines.append(f"{label:{left}} = {number!s:{right}}{error}".rstrip())
    return "\n".join(lines)


def amplitude_headline(values: AmplitudeValues, there: PointNumbers) -> str:
    normalization = values.expansion.table.normalization
    line = "The amplitude" + at_text(there.point)
    return line + f" with {normalization} per loop" * (normalization != "1")


def amplitude_text(values: AmplitudeValues) -> str:
    symbols = [f"# {name} stands for {text}" for name, text in values.functions.items()]
    return "\n".join([*symbols, "\n\n".join(_amplitude_at(values, x) for x in values.points)])


def _amplitude_at(values: AmplitudeValues, there: PointNumbers) -> str:
    lines = [f"# {amplitude_headline(values, there)}"]
    if isinstance(numbers := there.numbers, ComputationError):
        return f"{lines[0]}\n# No values: {numbers}"
    for name, orders in numbers.values.items():
        lines += [f"{name}:"] * bool(name)
        lines += ["  " * bool(name) + line for line in number_lines(orders, numbers.digits)]
    return "\n".join(lines)
