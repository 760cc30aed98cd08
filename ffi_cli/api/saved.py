"""Saved results: `load` opens them, and `export` writes them for another program."""

import os
import re
from typing import Any

from ffi_cli.amplitudes.expansion import ExpandedSums
from ffi_cli.analytic.solving.model import Solution
from ffi_cli.api.amplitudes import Expansion
from ffi_cli.api.formulas import Solutions
from ffi_cli.api.integrals import Equations, Reductions, values_at_points
from ffi_cli.api.results import Keywords, Result, face
from ffi_cli.api.tables import Table, tables_at_points
from ffi_cli.errors import located, note
from ffi_cli.formats.ibp_tables import IbpTable
from ffi_cli.formats.json.table_lines import read_table_lines
from ffi_cli.formats.saved import read_result
from ffi_cli.formats.textfiles import read_text, source_name
from ffi_cli.numerics.family_values import FamilyValues
from ffi_cli.table import model
from ffi_cli.table.equations import DifferentialEquations
from ffi_cli.workflows.export import export as export_workflow
from ffi_cli.workflows.keywords import FilePath, file_name
from ffi_cli.workflows.running import Answer

_CLASSES: dict[type, tuple[str, type[Result]]] = {
    model.McTable: ("table", Table),
    ExpandedSums: ("expansion", Expansion),
    Solution: ("solution", Solutions),
    IbpTable: ("ibp", Reductions),
    DifferentialEquations: ("equations", Equations),
}
_JSON_LINES = re.compile(r"\{.+\}\r?\n\{")


def load(path: FilePath) -> Any:
    """Open the JSON of `reduce`, `expand`, `solve`, `evaluate`, `ibp` or `equations`.

    Return what that function returns. A file with several points gives `ScanResults`, and the
    folder of `compile` a `CompiledEvaluator`.
    """
    if os.path.isdir(name := file_name(path)):  # noqa: PTH112
        from ffi_cli.api.evaluators import CompiledEvaluator
        from ffi_cli.formats.compiled.reading import read_folder

        folder = read_folder(name)
        with located(name):
            return CompiledEvaluator(folder)
    text, source = read_text(name), source_name(name)
    if _JSON_LINES.match(text):
        scan = tables_at_points(Answer("tables", (list(read_table_lines(text, source)),)))
    elif type(saved := read_result(text, source)) in _CLASSES:
        kind, result = _CLASSES[type(saved)]
        return result(Answer(kind, (saved,)))
    else:
        kind = "values" if isinstance(saved, FamilyValues) else "amplitude values"
        scan = values_at_points(Answer(kind, (saved,)))
    if scan.failures:
        note(f"{source}: {len(scan.failures)} of its points had failed; `failures` lists them")
    return scan[0] if len(scan) == 1 and not scan.failures else scan


@face(export_workflow)
def export(answer: Answer, options: Keywords) -> str:
    """Return a table, an expansion or a solution, or its file, in a `format`, like `ffi export`."""
    return Result(answer).export(options["format"])
