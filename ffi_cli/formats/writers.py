"""The formats in which a table or an expansion can be written."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from ffi_cli.errors import InputError
from ffi_cli.table.model import Table

if TYPE_CHECKING:  # writing a table needs no reader of amplitudes
    from ffi_cli.amplitudes.expansion import AmplitudeValues, ExpandedSums
    from ffi_cli.numerics.family_values import FamilyValues
    from ffi_cli.table.equations import DifferentialEquations

# The module and function of each writer; only the one that runs is imported.
_WRITERS = {
    "text": ("text.table", "render_text"),
    "json": ("json.table", "render_json"),
    "mathematica": ("mathematica.table", "render_mathematica"),
    "form": ("form.table", "render_form"),
    "latex": ("latex.table", "render_latex"),
    "todo": ("todo.lists", "render_todo"),
    "todo-pysecdec": ("todo.lists", "render_pysecdec"),
    "todo-amflow": ("todo.lists", "render_amflow"),
}
_EXPANSION_WRITERS = {
    "text": ("text.expansions", "render_text"),
    "json": ("json.expansion", "render_json"),
    "mathematica": ("mathematica.expansion", "render_mathematica"),
    "form": ("form.expansion", "render_form"),
    "latex": ("latex.expansion", "render_latex"),
}
FORMATS = tuple(_WRITERS)
EQUATION_FORMATS = ("text", "json", "mathematica", "form")


def render_table(table: Table, format: str) -> str:
    """Return the table as the text of a file, in one of `FORMATS`."""
    _check(format, FORMATS)
    return _written(table, *_WRITERS[format])


def render_expansion(expansion: ExpandedSums, format: str) -> str:
    """Return the text of a file, in any format that a table has."""
    if format in _EXPANSION_WRITERS:
        return _written(expansion, *_EXPANSION_WRITERS[format])
    return render_table(expansion.table, format)  # the integrals that are left to compute


def render_values(values: FamilyValues, format: str) -> str:
    """Return the numbers of `ffi evaluate` as text or as a values file."""
    _check(format, ("text", "json"))
    return _written(values, f"{format}.family_values", f"render_{format}")


def render_amplitude_values(values: AmplitudeValues, format: str) -> str:
    """Return an amplitude's numbers at some points."""
    _check(format, ("text", "json"))
    return _written(values, f"{format}.amplitude_values", f"render_{format}")


def render_equations(equations: DifferentialEquations, format: str) -> str:
    _check(format, EQUATION_FORMATS)
    return _written(equations, "equations", f"render_{format}")


def _check(format: str, known: tuple[str, ...]) -> None:
    if format not in known:
        raise InputError(f"unknown format {format!r}; choose from {', '.join(known)}")


def _written(result: object, module: str, function: str) -> str:
    text: str = getattr(import_module(f"ffi_cli.formats.{module}"), function)(result)
    return text
