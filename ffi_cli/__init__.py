"""Relations between the ε-expansion coefficients of Feynman master integrals.

The names in `__all__` are the Python interface, which docs/python.md describes. Everything in the
submodules may change.

>>> import ffi_cli
>>> table = ffi_cli.reduce("bubble")
>>> table["bubble(1,1)[-2]"]
0
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ffi_cli.version import VERSION

__version__ = VERSION
_MODULES = {
    "errors": "FfiError InputError ComputationError ExternalError",
    "external.settings": "JobsPrepared",
    "family.model": "Family",
    "api.families": "load_family load_families import_kira import_feyncalc ImportedFamilies",
    "api.canonical": "canonical CanonicalFamilies",
    "api.tables": "reduce Table",
    "api.amplitudes": "expand Expansion AmplitudeNumbers",
    "api.integrals": "evaluate ibp equations apart Values Reductions Equations SplitIntegrals",
    "api.formulas": "solve Solutions Definitions",
    "api.evaluators": "compile CompiledEvaluator EvaluatedArrays",
    "formats.sympy_formulas": "G H",
    "api.reports": "verify diff masters regions finite subtract ideal doctor MasterList Report",
    "api.results": "ScanResults",
    "api.saved": "load export",
}
_NAMES = sorted(" ".join(_MODULES.values()).split())

if TYPE_CHECKING:
    from ffi_cli.api.amplitudes import AmplitudeNumbers as AmplitudeNumbers
    from ffi_cli.api.amplitudes import Expansion as Expansion
    from ffi_cli.api.amplitudes import expand as expand
    from ffi_cli.api.canonical import CanonicalFamilies as CanonicalFamilies
    from ffi_cli.api.canonical import canonical as canonical
    from ffi_cli.api.evaluators import CompiledEvaluator as CompiledEvaluator
    from ffi_cli.api.evaluators import EvaluatedArrays as EvaluatedArrays
    from ffi_cli.api.evaluators import compile as compile
    from ffi_cli.api.families import ImportedFamilies as ImportedFamilies
    from ffi_cli.api.families import import_feyncalc as import_feyncalc
    from ffi_cli.api.families import import_kira as import_kira
    from ffi_cli.api.families import load_families as load_families
    from ffi_cli.api.families import load_family as load_family
    from ffi_cli.api.formulas import Definitions as Definitions
    from ffi_cli.api.formulas import Solutions as Solutions
    from ffi_cli.api.formulas import solve as solve
    from ffi_cli.api.integrals import Equations as Equations
    from ffi_cli.api.integrals import Reductions as Reductions
    from ffi_cli.api.integrals import SplitIntegrals as SplitIntegrals
    from ffi_cli.api.integrals import Values as Values
    from ffi_cli.api.integrals import apart as apart
    from ffi_cli.api.integrals import equations as equations
    from ffi_cli.api.integrals import evaluate as evaluate
    from ffi_cli.api.integrals import ibp as ibp
    from ffi_cli.api.reports import MasterList as MasterList
    from ffi_cli.api.reports import Report as Report
    from ffi_cli.api.reports import diff as diff
    from ffi_cli.api.reports import doctor as doctor
    from ffi_cli.api.reports import finite as finite
    from ffi_cli.api.reports import ideal as ideal
    from ffi_cli.api.reports import masters as masters
    from ffi_cli.api.reports import regions as regions
    from ffi_cli.api.reports import subtract as subtract
    from ffi_cli.api.reports import verify as verify
    from ffi_cli.api.results import ScanResults as ScanResults
    from ffi_cli.api.saved import export as export
    from ffi_cli.api.saved import load as load
    from ffi_cli.api.tables import Table as Table
    from ffi_cli.api.tables import reduce as reduce
    from ffi_cli.errors import ComputationError as ComputationError
    from ffi_cli.errors import ExternalError as ExternalError
    from ffi_cli.errors import FfiError as FfiError
    from ffi_cli.errors import InputError as InputError
    from ffi_cli.external.settings import JobsPrepared as JobsPrepared
    from ffi_cli.family.model import Family as Family
    from ffi_cli.formats.sympy_formulas import G as G
    from ffi_cli.formats.sympy_formulas import H as H
else:
    __all__ = _NAMES

# Two functions have the names of subpackages. Python binds such a name only at the subpackage's
# first import, so it is free from then on.
for _name in ("finite", "regions"):
    import_module(f"{__name__}.{_name}")
    globals().pop(_name, None)


def __getattr__(name: str) -> object:
    """Import a name on first use, since every command starts by importing this package."""
    for module, names in _MODULES.items():
        if name in names.split():
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*_NAMES, "__version__"]
