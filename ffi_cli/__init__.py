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

if TYPE_CHECKING:
    from ffi_cli.api.amplitudes import AmplitudeNumbers, Expansion, expand
    from ffi_cli.api.families import (
        ImportedFamilies,
        import_feyncalc,
        import_kira,
        load_families,
        load_family,
    )
    from ffi_cli.api.integrals import (
        Equations,
        Reductions,
        SplitIntegrals,
        Values,
        apart,
        equations,
        evaluate,
        ibp,
    )
    from ffi_cli.api.reports import (
        MasterList,
        Report,
        diff,
        doctor,
        finite,
        ideal,
        masters,
        regions,
        subtract,
        verify,
    )
    from ffi_cli.api.results import ScanResults
    from ffi_cli.api.saved import export, load
    from ffi_cli.api.tables import Table, reduce
    from ffi_cli.errors import ComputationError, ExternalError, FfiError, InputError
    from ffi_cli.external.settings import JobsPrepared
    from ffi_cli.family.model import Family

__version__ = VERSION
__all__ = [
    "AmplitudeNumbers",
    "ComputationError",
    "Equations",
    "Expansion",
    "ExternalError",
    "Family",
    "FfiError",
    "ImportedFamilies",
    "InputError",
    "JobsPrepared",
    "MasterList",
    "Reductions",
    "Report",
    "ScanResults",
    "SplitIntegrals",
    "Table",
    "Values",
    "apart",
    "diff",
    "doctor",
    "equations",
    "evaluate",
    "expand",
    "export",
    "finite",
    "ibp",
    "ideal",
    "import_feyncalc",
    "import_kira",
    "load",
    "load_families",
    "load_family",
    "masters",
    "reduce",
    "regions",
    "subtract",
    "verify",
]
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
    return [*__all__, "__version__"]
