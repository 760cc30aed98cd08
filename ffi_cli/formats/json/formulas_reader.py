"""Reads saved formulas: a solution, and the definitions that a solved expansion has too."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Annotated, Any, NamedTuple

import msgspec

from ffi_cli.algebra.rational import EPS, Point, Rational, symbols_of, to_fmpq
from ffi_cli.analytic.charts.model import FormulaRegion
from ffi_cli.analytic.formulas.formula import Formula
from ffi_cli.analytic.formulas.functions import Function, coefficient, named
from ffi_cli.analytic.formulas.pure import Pure, combination, functions_in
from ffi_cli.analytic.solving.model import (
    FormulaDefinitions,
    IteratedIntegral,
    NumericCheck,
    Solution,
)
from ffi_cli.closed_forms.normalization import find_normalization
from ffi_cli.errors import InputError, located, shorten
from ffi_cli.formats.decimals import Decimals
from ffi_cli.formats.expressions.tokens import NAME
from ffi_cli.formats.formulas.reading import MAX_WEIGHT, FormulaTexts
from ffi_cli.formats.formulas.spelling import CONSTANT_NAMES, check_symbols
from ffi_cli.formats.json.decoding import quoted, saved_estimate, typed
from ffi_cli.formats.json.table_reader import (
    check_format,
    read_label,
    read_point,
    table_without_rows,
)
from ffi_cli.numerics.goal import MOST_DIGITS, Estimate

_FunctionWeight = Annotated[int, msgspec.Meta(ge=0, le=MAX_WEIGHT)]


class _SavedDerivative(msgspec.Struct):
    dlog: str
    times: str


class _SavedFunction(msgspec.Struct):
    weight: _FunctionWeight
    definition: list[_SavedDerivative]
    start: str


class _SavedNumber(msgspec.Struct):
    weight: _FunctionWeight
    error: str


class _SavedCheck(msgspec.Struct):
    point: dict[str, Any]
    digits: int


class _SavedSolving(msgspec.Struct):
    near: dict[str, Any]
    check: _SavedCheck | None = None
    base_point: dict[str, Any] = {}
    numbers: dict[str, _SavedNumber] = {}
    integrals: dict[str, Any] | None = None


class _SavedDefinitions(msgspec.Struct):
    variables: dict[str, str]
    region: list[str]
    unsolved: dict[str, str]
    fitted_numbers: dict[str, str]
    functions: dict[str, _SavedFunction]
    fitted: dict[str, str]
    normalization: str
    solving: _SavedSolving


class _SavedSolution(msgspec.Struct):
    solutions: dict[str, str]
    level: int
    dimension: Annotated[int, msgspec.Meta(ge=2, le=40, multiple_of=2)]


class FormulaReader(NamedTuple):
    """The definitions in a file, with which its formulas can be read."""

    definitions: FormulaDefinitions
    texts: FormulaTexts

    def formula(self, text: str) -> Formula:
        return self.texts.formula(text)


def solution_from_data(data: dict[str, Any], source: str) -> Solution:
    with located(source):
        check_format(data, "; a solution is what `ffi solve --format json` writes")
        file = typed(data, _SavedSolution)
    table = table_without_rows(data, source)
    reader = read_definitions(data, source, table.symbols)
    formulas, asked = {}, {master.name for master in table.masters}
    for name, text in file.solutions.items():
        with located(f"{source}: solutions: {shorten(name, 200)}"):
            if (label := read_label(name)).master not in asked:
                raise InputError(f"{label.master} is not among `masters`")
            formulas[label] = reader.formula(text)
    for name in sorted(asked):
        orders = sorted(label.order for label in formulas if label.master == name)
        if orders and orders != list(range(orders[0], file.level + 1)):
            raise InputError(f"{source}: solutions: {name} must have each order up to `level`")
    families, found = list(table.families.values()), reader.definitions
    return Solution(
        families, table.masters, file.dimension, file.level, found.normalization, formulas, found
    )


def read_definitions(
    data: Mapping[str, Any], source: str, symbols: Collection[str]
) -> FormulaReader:
    """`symbols` are the names that formulas may hold, besides those that the file defines."""
    with located(source):
        file = typed(data, _SavedDefinitions)
        with located("solving"):
            near, base = read_point(file.solving.near), read_point(file.solving.base_point)
        symbols = {*symbols, *near}
        _check_names(file, symbols)
        with located("unsolved"):
            unsolved = {read_label(name): reason for name, reason in file.unsolved.items()}
        numbers = _numbers(file)
        iterated = {named(x, "iterated", each.weight): each for x, each in file.functions.items()}
        names = [*numbers, *iterated, *map(coefficient, unsolved)]
        texts = FormulaTexts({*symbols, *file.variables}, names)
        region = _region(file, near, FormulaTexts(symbols), texts)
        functions = {name: _iterated(name, each, texts) for name, each in iterated.items()}
        with located("fitted"):
            series = FormulaTexts({*symbols, *file.variables, EPS}, names)
            fitted = {name: series.formula(text) for name, text in file.fitted.items()}
        saved = file.solving.check
        check = NumericCheck(read_point(saved.point), saved.digits) if saved else None
        normalization = find_normalization(file.normalization).formula
    definitions = FormulaDefinitions(
        region, unsolved, fitted, numbers, functions, base, check, normalization=normalization
    )
    return FormulaReader(_with_masters(definitions, file.solving.integrals, source), texts)


def _check_names(file: _SavedDefinitions, symbols: Collection[str]) -> None:
    check_symbols(symbols)
    taken = {*symbols, *CONSTANT_NAMES}
    for key in ("variables", "fitted_numbers", "functions"):
        for name in getattr(file, key):
            if not NAME.fullmatch(name) or name in taken:
                raise InputError(f"{key}: {quoted(name)} is no plain name, or has another meaning")
            taken.add(name)


def _numbers(file: _SavedDefinitions) -> dict[Function, Estimate]:
    found = {}
    for name, value in file.fitted_numbers.items():
        with located(f"fitted_numbers: {name}"):
            if (entry := file.solving.numbers.get(name)) is None:
                raise InputError("its weight and error are missing under `solving`")
            number = saved_estimate(Decimals(value, "0", entry.error), MOST_DIGITS)
            found[named(name, "number", entry.weight)] = number
    return found


def _region(
    file: _SavedDefinitions, near: Point, in_symbols: FormulaTexts, texts: FormulaTexts
) -> FormulaRegion:
    variables = {}
    for name, text in file.variables.items():
        with located(f"variables: {name}"):
            variables[name] = in_symbols.algebraic(text)
    positive: list[Rational] = []
    for text in file.region:
        with located(f"region: {quoted(text)}"):
            left, _, right = text.partition(">")
            if right.strip() != "0" or (value := texts.algebraic(left)).roots:
                raise InputError('write an inequality without roots, as in "1-x > 0"')
            positive.append(value.value)
    for name in sorted(symbols_of([*variables.values(), *positive]) - {*near, *variables}):
        raise InputError(f"solving: near: {name} has no value")
    return FormulaRegion(near, variables, positive)


def _iterated(name: Function, saved: _SavedFunction, texts: FormulaTexts) -> IteratedIntegral:
    with located(f"functions: {name}"):
        terms = [(texts.algebraic(x.dlog), _pure(texts.formula(x.times))) for x in saved.definition]
        if any(x.weight >= name.weight for _, each in terms for x in functions_in(each)):
            raise InputError("its definition may hold only functions of lower weights")
        start = _pure(texts.formula(saved.start))
        if any(x.kind in ("iterated", "mc") for x in functions_in(start)):
            raise InputError("its `start` must be a constant")
    return IteratedIntegral(name.weight, terms, start)


def _pure(formula: Formula) -> Pure:
    if not all(value.is_constant() for value, _ in formula.parts):
        raise InputError("only numbers may multiply the functions in its definition")
    return combination((to_fmpq(value.fraction()), each) for value, each in formula.parts)


def _with_masters(
    definitions: FormulaDefinitions, integrals: dict[str, Any] | None, source: str
) -> FormulaDefinitions:
    """Add the integrals to which the unsolved MCs belong."""
    if integrals is not None:
        table = table_without_rows(integrals, f"{source}: solving: integrals")
        masters = {master.name: master for master in table.masters}
        definitions = replace(definitions, families=table.families, masters=masters)
    for label in definitions.unsolved:
        if label.master not in definitions.masters:
            raise InputError(f"{source}: unsolved: {label.master} is not defined under `solving`")
    return definitions
