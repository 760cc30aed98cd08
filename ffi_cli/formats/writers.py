"""The one door through which any result is written, in any format.

The tables here name functions as `module:function`, so that only the one that runs is imported.
"""

from collections.abc import Iterable, Iterator
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ffi_cli.errors import InputError

if TYPE_CHECKING:
    from ffi_cli.family.model import Target

# The kinds of result that are lists of rules. Each can be written in all the languages below.
_RULES = {
    "table": "rules.integrals:table_rules",
    "expansion": "rules.expansions:expansion_rules",
    "equations": "rules.integrals:equation_rules",
    "ibp": "rules.integrals:reduction_rules",
    "solution": "rules.formulas:solution_rules",
}
_LANGUAGES = {
    "text": "text.printer:write",
    "mathematica": "mathematica.printer:write",
    "form": "form.printer:write",
}
_FOR_FORMULAS = {"ginac": "ginac.printer:write"}  # a language for the kinds that may hold those
_WITH_FORMULAS = ("solution", "expansion")
# LaTeX goes through a page, which becomes a document or a notebook's formula. Numbers have one too.
_PAGES = {
    "values": "latex.values:integrals_page",
    "amplitude values": "latex.values:amplitude_page",
}
_TODO = {
    "todo": "todo.lists:todo_json",
    "todo-pysecdec": "todo.lists:pysecdec_script",
    "todo-amflow": "todo.lists:amflow_script",
}
# The formats that belong to one kind of result. A writer returns a text, or yields its pieces.
_WRITERS = {
    "table": {"json": "json.table:table_json", **_TODO},
    "expansion": {"json": "json.expansion:expansion_json", **_TODO},
    "solution": {"json": "json.formulas:solution_json"},
    "equations": {"json": "json.reductions:equations_json"},
    "ibp": {
        "text": "text.reductions:ibp_text",
        "json": "json.reductions:ibp_json",
        "kira": "kira.printer:write",
    },
    "values": {"text": "text.values:integrals_text", "json": "json.family_values:values_json"},
    "amplitude values": {"text": "text.values:amplitude_text", "json": "json.expansion:scan_json"},
    "canonical": {
        "text": "family_file.canonical:canonical_text",
        "json": "json.canonical:canonical_json",
    },
    "masters": {"text": "text.reductions:masters_text", "json": "json.reductions:masters_json"},
    "apart": {"text": "text.reductions:apart_text", "json": "json.reductions:apart_json"},
    "diff": {"text": "text.differences:diff_text", "json": "json.differences:diff_json"},
    "finite": {"text": "text.integrands:finite_text", "json": "json.table:as_json"},
    "subtract": {"text": "text.integrands:counterterms_text", "json": "json.table:as_json"},
    "ideal": {"text": "text.listings:ideal_text", "json": "json.table:as_json"},
    "tables": dict.fromkeys(["text", "json"], "json.table_lines:table_lines"),
    "regions": {"text": "text.listings:regions_text", "json": "json.regions:regions_json"},
    "verification": {"text": "text.verification:write", "json": "json.verification:write"},
    "evaluator": {
        "text": "compiled.summary:summary_text",
        "json": "compiled.manifest:manifest_json",
    },
    "doctor": {"text": "diagnoses:diagnoses_text", "json": "diagnoses:diagnoses_json"},
    "families": {"text": "imported:families_text", "json": "imported:families_json"},
}


def _formats(kind: str) -> tuple[str, ...]:
    shared = [*_LANGUAGES, "latex"] if kind in _RULES else ["latex"] if kind in _PAGES else []
    shared += _FOR_FORMULAS if kind in _WITH_FORMULAS else ()
    return tuple(dict.fromkeys(["text", "json", *shared, *_WRITERS[kind]]))


FORMATS_OF = {kind: _formats(kind) for kind in _WRITERS}


def check_format(kind: str, format: str, targets: "Iterable[Target]" = ()) -> None:
    """Refuse what a format cannot say. This can be done before any work."""
    if format not in FORMATS_OF[kind]:
        raise InputError(f"unknown format {format!r}; choose from {', '.join(FORMATS_OF[kind])}")
    if format == "kira" and (shifted := next((each for each in targets if each.raises), None)):
        raise InputError(
            f"Kira's format cannot name {shifted}, which lives in another dimension; "
            "use --format mathematica"
        )


def pieces(kind: str, format: str, *result: Any) -> Iterator[str]:
    """Return the text of a file piece by piece. An IBP table need not fit in memory."""
    check_format(kind, format, result[0].integrals if kind == "ibp" else ())
    if kind == "expansion" and format in _TODO:
        result = (result[0].table,)
    if format in _WRITERS[kind]:
        written = _call(_WRITERS[kind][format], *result)
    elif format == "latex":
        written = _call("latex.pages:document", _page(kind, *result))
    else:
        rules = _call(_RULES[kind], *result, for_readers=format == "text")
        written = _call((_LANGUAGES | _FOR_FORMULAS)[format], rules)
    return iter([written] if isinstance(written, str) else written)


def render(kind: str, format: str, *result: Any) -> str:
    return "".join(pieces(kind, format, *result))


def notebook_latex(kind: str, result: object) -> str:
    """Return a result as one formula for MathJax. A huge one is cut off, and says so."""
    check_format(kind, "latex")
    return str(_call("latex.pages:notebook", _page(kind, result)))


def _page(kind: str, result: object) -> object:
    if kind in _PAGES:
        return _call(_PAGES[kind], result)
    return _call("latex.printer:rules_page", _call(_RULES[kind], result, for_readers=True))


def _call(place: str, *arguments: object, **keywords: object) -> Any:
    module, function = place.split(":")
    return getattr(import_module(f"ffi_cli.formats.{module}"), function)(*arguments, **keywords)
