"""Writes the numbers of `ffi evaluate` as text, one coefficient a line."""

from ffi_cli.algebra.points import spell_point
from ffi_cli.formats.decimals import decimals
from ffi_cli.formats.describe import derived_families
from ffi_cli.numerics.family_values import FamilyValues, PointValues


def headline(values: FamilyValues, there: PointValues) -> str:
    goal, parts = values.goal, [values.family.name]
    if there.point:
        parts.append(f"at {spell_point(there.point)}")
    if goal.dimension != 4:
        parts.append(f"in {goal.dimension}-2*eps dimensions")
    if goal.normalization != "1":
        parts.append(f"with {goal.normalization} per loop")
    return f"{' '.join(parts)}, to {goal.digits} digits"


def render_text(values: FamilyValues) -> str:
    derived = [f"# {line}" for line in derived_families(values.families)]
    return "\n".join([*derived, "\n\n".join(_point(values, there) for there in values.points)])


def _point(values: FamilyValues, there: PointValues) -> str:
    lines = [f"# {headline(values, there)}"]
    if there.error:
        return f"{lines[0]}\n# No values: {there.error}"
    for master in values.asked:
        series = there.series[master.name]
        numbers = {order: decimals(each, values.goal.digits) for order, each in series.items()}
        labels = {order: f"{master.name}[{order}]" for order in numbers}
        left = max(map(len, labels.values()), default=0)
        right = max((len(str(number)) for number in numbers.values()), default=0)
        lines.append("")
        for order, number in numbers.items():
            error = f"  ± {number.error}" if number.error != "0" else ""
            lines.append(f"{labels[order]:{left}} = {number!s:{right}}{error}".rstrip())
    return "\n".join(lines)
