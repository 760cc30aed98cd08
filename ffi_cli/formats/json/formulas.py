"""Formulas as JSON: a solution, and the definitions that a solved expansion has too.

docs/export.md describes the keys.
"""

from typing import Any

from ffi_cli.algebra.rational import EPS
from ffi_cli.analytic.solving.model import FormulaDefinitions, IteratedIntegral, Solution
from ffi_cli.formats.decimals import all_decimals
from ffi_cli.formats.formulas.layout import one_line
from ffi_cli.formats.formulas.notes import inequalities
from ffi_cli.formats.formulas.spelling import FormulaSpelling
from ffi_cli.formats.json.table import as_json, as_texts, combinations


def solution_json(solution: Solution) -> str:
    spelling = FormulaSpelling()
    content = {
        "family": solution.families[0].name,
        "families": {family.name: dict(family.definition) for family in solution.families},
        "masters": [master.name for master in solution.asked],
        "combinations": combinations(solution.asked),
        "dimension": solution.dimension,
        "level": solution.level,
        "normalization": solution.normalization,
        "solutions": as_texts(solution.formulas, lambda x: one_line(spelling.terms(x))),
    }
    return as_json(content | definitions_json(solution.definitions))


def definitions_json(definitions: FormulaDefinitions) -> dict[str, Any]:
    """Return the keys that say where formulas hold, and what the names in them mean."""
    spelling, numbers = FormulaSpelling(), definitions.fitted_numbers
    return {
        "variables": as_texts(definitions.region.variables, spelling.value),
        "region": inequalities(definitions, spelling),
        "unsolved": as_texts(definitions.unsolved),
        "fitted_numbers": as_texts(numbers, lambda x: all_decimals(x).real),
        "functions": {str(x): _iterated(y, spelling) for x, y in definitions.functions.items()},
        "fitted": as_texts(definitions.fitted, lambda x: one_line(spelling.terms(x, [EPS])[::-1])),
        "solving": _solving(definitions),
    }


def _iterated(integral: IteratedIntegral, spelling: FormulaSpelling) -> dict[str, Any]:
    terms = [
        {"dlog": spelling.value(letter), "times": one_line(spelling.pure_terms(each))}
        for letter, each in integral.differential
    ]
    start = one_line(spelling.pure_terms(integral.start))
    return {"weight": integral.weight, "definition": terms, "start": start}


def _solving(definitions: FormulaDefinitions) -> dict[str, Any]:
    """Return the further facts that are needed to compute numbers from the formulas."""
    data: dict[str, Any] = {"near": as_texts(definitions.region.point)}
    if check := definitions.check:
        data["check"] = {"point": as_texts(check.point), "digits": check.digits}
    if definitions.functions:
        data["base_point"] = as_texts(definitions.base_point)
    if numbers := definitions.fitted_numbers:
        data["numbers"] = {
            str(name): {"weight": name.weight, "error": all_decimals(value).error}
            for name, value in numbers.items()
        }
    if definitions.unsolved:
        data["integrals"] = {
            "family": next(iter(definitions.families)),
            "families": {name: dict(x.definition) for name, x in definitions.families.items()},
            "masters": list(definitions.masters),
            "combinations": combinations(definitions.masters.values()),
        }
    return data
