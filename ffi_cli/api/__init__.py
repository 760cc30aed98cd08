"""The Python interface: a function for each workflow, and results that hold SymPy expressions.

Import its names from `ffi_cli`. Each is imported on first use, so a script loads no others.
"""

from importlib import import_module
from typing import Any

_MODULES = {
    "errors": "FfiError InputError ComputationError ExternalError",
    "external.settings": "JobsPrepared",
    "family.model": "Family",
    "api.families": "load_family load_families import_kira import_feyncalc ImportedFamilies",
    "api.tables": "reduce Table",
    "api.amplitudes": "expand Expansion AmplitudeNumbers",
    "api.integrals": "evaluate ibp equations apart Values Reductions Equations SplitIntegrals",
    "api.reports": "verify diff masters regions finite subtract ideal doctor MasterList Report",
    "api.results": "ScanResults",
    "api.saved": "load export",
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names.split():
            return getattr(import_module(f"ffi_cli.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
