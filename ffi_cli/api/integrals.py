"""Single integrals: their reduction, their differential equations and their values."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path

from sympy import Add, Expr, Float, Symbol

from ffi_cli.algebra.rational import Rational
from ffi_cli.amplitudes.expansion import AmplitudeValues
from ffi_cli.api import arguments
from ffi_cli.api.amplitudes import AmplitudeNumbers, Expansion, each_point
from ffi_cli.api.arguments import ByName, Number
from ffi_cli.api.tables import Table
from ffi_cli.closed_forms.normalization import find_normalization
from ffi_cli.errors import InputError
from ffi_cli.evaluation.saved import SavedResult, result_symbols, saved_values, why_not_valid
from ffi_cli.family.model import Family, Master
from ffi_cli.family.targets import Target
from ffi_cli.formats.decimals import decimals
from ffi_cli.formats.expressions.integrals import HIGHEST_DIMENSION
from ffi_cli.formats.ibp_tables import WRITERS, check_format
from ffi_cli.formats.mc_symbols import Substitutions, label_symbols, table_label_symbols
from ffi_cli.formats.points import check_point
from ffi_cli.formats.saved import families_or_result
from ffi_cli.formats.sums.targets import given_integrals
from ffi_cli.formats.sympy_values import (
    number_expression,
    rational_expression,
    root_expressions,
    row_expression,
)
from ffi_cli.formats.text.family_values import headline
from ffi_cli.formats.text.reductions import IbpTable
from ffi_cli.formats.textfiles import source_name
from ffi_cli.formats.writers import render_equations, render_values
from ffi_cli.numerics.family_values import FamilyValues, family_values
from ffi_cli.numerics.goal import Goal
from ffi_cli.reduction.masters import symbols_with_radicands
from ffi_cli.reduction.results import ReducedSums
from ffi_cli.reduction.tables import symbolic_reduction, target_sums
from ffi_cli.relations.equations import coefficient_equations
from ffi_cli.relations.master_equations import master_equations
from ffi_cli.table import model
from ffi_cli.table.equations import DifferentialEquations
from ffi_cli.table.model import Label

# Indices such as (1, 1, 2, 0), a text such as "boxx12(1,1,2,0)@6" or "f2", or a list of those.
Integrals = str | Sequence[int] | Iterable[str | Sequence[int]]


def ibp(
    families: Family | Sequence[Family],
    integrals: Integrals = (),
    *,
    targets: str | Path | None = None,
    dimension: int = 4,
    point: Mapping[str, Number] | None = None,
    jobs: int | None = None,
) -> "Reductions":
    """Reduce integrals to the masters, as `ffi ibp` does. `targets` is a file that lists more.

    >>> from ffi_cli import load_family
    >>> ibp(load_family("bubble"), [(2, 1)])["bubble(2,1)"]
    bubble(1,1)*(2*eps - 1)/s
    """
    asked, listed = _integrals(families, integrals, targets, dimension)
    if not asked:
        raise InputError("integrals: name some, such as [(1, 1, 2, 0)], or give targets")
    values = arguments.point(point, listed)
    sums = target_sums(asked, listed, values)
    found = symbolic_reduction(listed, sums, 4, values, arguments.runtime(jobs))
    return Reductions(listed, asked, dimension, values, found)


class Reductions(ByName[Expr]):
    """What `ibp` returns: each integral in terms of SymPy symbols that are named as the masters."""

    def __init__(
        self,
        families: Sequence[Family],
        integrals: Sequence[Target],
        dimension: int,
        point: Mapping[str, Fraction],
        found: ReducedSums,
    ) -> None:
        super().__init__({str(x): _sum(row) for x, row in zip(integrals, found.rows, strict=True)})
        self._result = IbpTable(families, integrals, dimension, point, found)
        self.masters = [master.name for master in found.masters]

    def export(self, format: str = "text") -> str:
        """Return what `ffi ibp --format FORMAT` prints."""
        check_format(format, self._result.integrals)
        return "".join(WRITERS[format](self._result))


def equations(
    families: Family | Sequence[Family],
    *,
    variable: str | Sequence[str] = (),
    level: int | None = None,
    point: Mapping[str, Number] | None = None,
    uv_mass_squared: Number = 1,
    jobs: int | None = None,
) -> "Equations":
    """Differentiate the masters, or with a `level` the MCs, as `ffi equations` does.

    >>> from ffi_cli import load_family
    >>> equations(load_family("bubble"))["s"]
    {'bubble(1,1)': -bubble(1,1)*eps/s}
    """
    listed, runtime = arguments.families(families), arguments.runtime(jobs)
    names, values = (
        [variable] if isinstance(variable, str) else variable,
        arguments.point(point, listed),
    )
    if level is None:
        return Equations(master_equations(listed, names, values, runtime))
    options = arguments.options(level, mass=uv_mass_squared)
    return Equations(coefficient_equations(listed, names, values, options, runtime))


class Equations(ByName[dict[str, Expr]]):
    """What `equations` returns: for each symbol, the derivative of each master or MC."""

    def __init__(self, result: DifferentialEquations) -> None:
        written = _sum if result.table is None else _sum_of_mcs(result, result.table)
        by_symbol = result.derivatives.items()
        super().__init__({x: {k: written(row) for k, row in rows.items()} for x, rows in by_symbol})
        self._result = result

    def export(self, format: str = "text") -> str:
        """Return what `ffi equations --format FORMAT` prints."""
        return render_equations(self._result, format)


def evaluate(
    families: Family | Sequence[Family] | Table | Expansion | str | Path,
    integrals: Integrals = (),
    *,
    targets: str | Path | None = None,
    point: Mapping[str, Number] | None = None,
    points: arguments.Points | None = None,
    level: int | None = None,
    digits: int = 16,
    normalization: str | None = None,
    dimension: int = 4,
    jobs: int | None = None,
) -> "Values | AmplitudeNumbers | list[Values] | list[AmplitudeNumbers]":
    """Compute integrals, by default all masters, as `ffi evaluate` does.

    A table, an expansion or the path of its JSON may stand for the families. It brings its own
    level and normalisation; otherwise these are 0 and 1.
    With `points`, return a list with the values at each; `point` then gives the other symbols.

    >>> from ffi_cli import load_family
    >>> evaluate(load_family("bubble"), point={"s": 1}, digits=10)["bubble(1,1)[0]"]
    1.422784335 + 3.141592654*I
    """
    given, source = _families_or_result(families)
    runtime, count = arguments.runtime(jobs), arguments.digits(digits)
    last = arguments.options(level or 0).level
    symbols = symbols_with_radicands(given) if isinstance(given, list) else result_symbols(given)
    check_point(shared := arguments.point(point), symbols, "point")
    whole = [shared] if points is None else arguments.points(points, shared, symbols)
    found: FamilyValues | AmplitudeValues
    if isinstance(given, list):
        asked, listed = _integrals(given, integrals, targets, dimension)
        goal = Goal(last, count, find_normalization(normalization or "1").formula, dimension)
        found = family_values(listed, asked, whole, goal, runtime)
    elif integrals or targets or dimension != 4:
        raise InputError(f"{source} says what is computed: give no integrals and no dimension")
    else:
        found = saved_values(given, source, whole, runtime, count, level, normalization)
    for error in found.failures:
        raise error
    values: list[Values] | list[AmplitudeNumbers]
    if isinstance(found, AmplitudeValues):
        values = each_point(found)
    else:
        values = [Values(replace(found, points=(there,))) for there in found.points]
    return values[0] if points is None else values


def _families_or_result(
    given: Family | Sequence[Family] | Table | Expansion | str | Path,
) -> tuple[list[Family] | SavedResult, str]:
    """Also return what messages call it."""
    if isinstance(given, Table):
        return given._table, "the table"
    if isinstance(given, Expansion):
        return given._result, "the expansion"
    if isinstance(given, str | Path):
        return families_or_result([str(given)]), source_name(given)
    return arguments.families(given), "families"


class Values(ByName[Expr]):
    """What `evaluate` returns: the number for each label, such as `box(1,1,1,1)[-2]`."""

    def __init__(self, result: FamilyValues) -> None:
        (there,), digits = result.points, result.goal.digits
        found = {f"{name}[{n}]": x for name, each in there.series.items() for n, x in each.items()}
        super().__init__({label: number_expression(x, digits) for label, x in found.items()})
        self._result, self.point = result, dict(there.point)
        self.errors = {label: Float(decimals(x, digits).error) for label, x in found.items()}

    def __repr__(self) -> str:
        return f"<{headline(self._result, self._result.points[0])}>"

    @property
    def substitutions(self) -> dict[Symbol, Expr]:
        """The point and the numbers, ready for `subs` in a table's row or an amplitude's order.

        They replace no MC of another normalisation, dimension, family or point.
        """
        result, goal = self._result, self._result.goal
        symbol = label_symbols(
            (*result.asked, *map(Master.of, result.integrals)),
            {family.name: family for family in result.families},
            self.point,
            goal.normalization,
            goal.dimension,
        )
        labels = (Label(name, n) for name, each in result.points[0].series.items() for n in each)
        point = {Symbol(x): rational_expression(Rational.of(v)) for x, v in self.point.items()}
        numbers = {symbol(label): self[str(label)] for label in labels}
        return Substitutions(numbers | point | root_expressions(result.families, self.point))

    def export(self, format: str = "text") -> str:
        """Return what `ffi evaluate --format FORMAT` prints."""
        return render_values(self._result, format)


def _sum(row: Mapping[str, Rational]) -> Expr:
    return Add(*(rational_expression(value) * Symbol(name) for name, value in row.items()))


def _sum_of_mcs(
    result: DifferentialEquations, table: model.Table
) -> Callable[[Mapping[str, Rational]], Expr]:
    """The equations hold in every normalisation, as its factor depends on no symbol."""
    table = replace(table, point=result.point)
    symbol = table_label_symbols(table, partial(why_not_valid, table), any_normalization=True)
    labels = {str(label): label for label in table.master_coefficients}
    return lambda row: row_expression({labels[name]: x for name, x in row.items()}, symbol)


def _integrals(
    families: Family | Sequence[Family], given: Integrals, file: str | Path | None, dimension: int
) -> tuple[list[Target], list[Family]]:
    if dimension not in range(2, HIGHEST_DIMENSION + 1, 2):
        raise InputError(f"dimension: give an even number from 2 to {HIGHEST_DIMENSION}")
    entries = [given] if isinstance(given, str) else list(given)
    whole = [entries] if entries and all(isinstance(x, int) for x in entries) else entries
    texts = [",".join(map(str, x)) if isinstance(x, list | tuple) else str(x) for x in whole]
    return given_integrals(texts, [str(file or "")], arguments.families(families), dimension)
