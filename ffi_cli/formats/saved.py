"""Opens any result that ffi has saved as JSON. Its keys tell which command wrote it."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Union

from ffi_cli.amplitudes.expansion import AmplitudeValues, ExpandedSums
from ffi_cli.errors import InputError, located
from ffi_cli.family.model import Family
from ffi_cli.formats.family_file.reader import load_families, parse_families
from ffi_cli.formats.ibp_tables import IbpTable
from ffi_cli.formats.json import expansion_reader
from ffi_cli.formats.json.decoding import decode
from ffi_cli.formats.json.expansion_reader import expansion_from_data, is_expansion
from ffi_cli.formats.json.family_values_reader import family_values_from_data
from ffi_cli.formats.json.reductions_reader import equations_from_data, ibp_table_from_data
from ffi_cli.formats.json.table_reader import check_format, decode_result, table_from_data
from ffi_cli.formats.textfiles import is_file, read_text, source_name
from ffi_cli.numerics.family_values import FamilyValues
from ffi_cli.table.equations import DifferentialEquations
from ffi_cli.table.model import McTable

if TYPE_CHECKING:  # Only a solution loads the code of formulas.
    from ffi_cli.analytic.solving.model import Solution

ExactResult = Union[McTable, ExpandedSums, "Solution"]  # what can be exported and evaluated
SavedResult = ExactResult | FamilyValues | AmplitudeValues | IbpTable | DifferentialEquations

# A family file may be JSON too, but has none of these keys.
_RESULT_KEY = re.compile(r'"(?:format|families|master_coefficients)"\s*:')


def read_result(text: str, source: str) -> SavedResult:
    data = decode(text, source)
    keys = data.keys() if isinstance(data, dict) else set()
    if _is_exact(data):
        return _exact_result(data, source)
    for marks, reader in (
        ({"derivatives"}, equations_from_data),
        ({"table", "masters"}, ibp_table_from_data),
        ({"points", "family"}, family_values_from_data),
        ({"points", "level"}, expansion_reader.amplitude_values_from_data),
    ):
        if marks <= keys:
            with located(source):
                check_format(data, "; only what ffi itself has written opens as a result")
            return reader(data, source)
    raise InputError(
        f"{source}: this JSON is no result of `ffi reduce`, `expand`, `solve`, `evaluate`, `ibp` or"
        " `equations`"
    )


def read_exact_result(text: str, source: str) -> ExactResult:
    """Read a table, an expansion or a solution. Anything else is refused as a faulty table."""
    return _exact_result(decode_result(text, source), source)


def _is_exact(data: object) -> bool:
    keys = data.keys() if isinstance(data, dict) else set()
    return is_expansion(data) or "solutions" in keys or {"table", "master_coefficients"} <= keys


def _exact_result(data: Any, source: str) -> ExactResult:
    if isinstance(data, dict) and "solutions" in data:
        from ffi_cli.formats.json.formulas_reader import solution_from_data

        return solution_from_data(data, source)
    return (expansion_from_data if is_expansion(data) else table_from_data)(data, source)


def families_or_result(paths: Sequence[str]) -> list[Family] | ExactResult:
    """Read family files, or one saved result. Each is read once, since it may be a pipe."""
    families = []
    for path in paths:
        if not is_file(path):
            families += load_families([path])
            continue
        text, source = read_text(path), source_name(path)
        if not (re.match(r"\s*\{", text) and _RESULT_KEY.search(text)):
            families += parse_families(text, source)
            continue
        if len(paths) > 1:
            raise InputError(f"{source}: a saved result is evaluated alone, without other files")
        data = decode_result(text, source)
        if not _is_exact(data):
            raise InputError(
                f"{source}: this JSON is no family, and neither the table of `ffi reduce` nor the"
                " expansion of `ffi expand` nor the solution of `ffi solve`"
            )
        return _exact_result(data, source)
    return families
