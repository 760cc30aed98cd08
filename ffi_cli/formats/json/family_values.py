"""Writes the numbers of `ffi evaluate` as a values file. docs/verify.md describes the format."""

from collections.abc import Iterator
from typing import Any

from ffi_cli.formats.decimals import EXTRA_DIGITS, decimals
from ffi_cli.formats.json.indented import with_points
from ffi_cli.formats.json.table import FORMAT, as_texts
from ffi_cli.numerics.family_values import FamilyValues, PointValues
from ffi_cli.numerics.goal import EstimatedSeries


def values_json(values: FamilyValues) -> Iterator[str]:
    others = {family.name: family.definition for family in values.families[1:]}
    content = {
        "format": FORMAT,
        "family": values.family.name,
        "definition": values.family.definition,
        **({"families": others} if others else {}),
        "normalization": values.goal.normalization,
        "dimension": values.goal.dimension,
    }
    points = (_point(values, each) for each in values.points)
    return with_points(content, points, indent=1, ensure_ascii=False)


def _point(values: FamilyValues, there: PointValues) -> dict[str, Any]:
    digits = values.goal.digits
    entry = {"point": as_texts(there.point), "digits": digits}
    if there.error:
        return entry | {"integrals": [], "error": str(there.error)}
    integrals = [
        ({"family": integral.family} if integral.family != values.family.name else {})
        | {"indices": integral.indices, **_series(there.series[str(integral)], digits)}
        for integral in values.integrals
    ]
    names = [master.name for master in values.asked if master.is_combination]
    named = [{"name": name, **_series(there.series[name], digits)} for name in names]
    return entry | {"integrals": integrals} | ({"named_masters": named} if named else {})


def _series(series: EstimatedSeries, digits: int) -> dict[str, Any]:
    coefficients, errors = {}, {}
    for order, estimate in series.items():
        real, imaginary, error = decimals(estimate, digits + EXTRA_DIGITS)
        coefficients[str(order)], errors[str(order)] = [real, imaginary], [error, error]
    return {"digits": digits, "coefficients": coefficients, "errors": errors}
