"""Takes out of a region the places where the index of a G function is infinite.

The function has a finite limit there, but its text would divide by zero.
"""

from collections.abc import Iterable
from dataclasses import replace

from ffi_cli.algebra.rational import Rational
from ffi_cli.analytic.charts.arithmetic import irreducibles, norm_of
from ffi_cli.analytic.charts.model import Chart, FormulaRegion
from ffi_cli.analytic.charts.points import contains, points_in
from ffi_cli.analytic.formulas.functions import Function


def region_of_functions(chart: Chart, functions: Iterable[Function]) -> FormulaRegion:
    """Return the chart's region, without those of its gaps that these functions really have."""
    if not chart.gaps:
        return chart.region
    values = {value for x in functions if x.argument for value in (x.argument, *x.indices)}
    below = irreducibles(norm_of(Rational(x.value.den), x.roots) for x in values)
    squares = dict.fromkeys(square for x, square in chart.gaps.items() if x in below)
    region = replace(chart.region, inequalities=[*chart.region.inequalities, *squares])
    if contains(region, region.point):
        return region
    return replace(region, point=next(points_in(region)))
