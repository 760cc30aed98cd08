"""Relations between the ε-expansion coefficients of Feynman master integrals.

The names in `__all__` are the Python interface, which docs/python.md describes. Everything in the
submodules may change.

>>> import ffi_cli
>>> table = ffi_cli.reduce(ffi_cli.load_family("bubble"))
>>> table["bubble(1,1)[-2]"]
0
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ffi_cli.version import VERSION

if TYPE_CHECKING:
    from ffi_cli.api import (
        AmplitudeNumbers,
        Equations,
        Expansion,
        Family,
        Reductions,
        Table,
        Values,
        equations,
        evaluate,
        expand,
        ibp,
        load_families,
        load_family,
        reduce,
    )
    from ffi_cli.errors import ComputationError, FfiError, InputError

__version__ = VERSION
__all__ = [
    "AmplitudeNumbers",
    "ComputationError",
    "Equations",
    "Expansion",
    "Family",
    "FfiError",
    "InputError",
    "Reductions",
    "Table",
    "Values",
    "equations",
    "evaluate",
    "expand",
    "ibp",
    "load_families",
    "load_family",
    "reduce",
]


def __getattr__(name: str) -> object:
    """Import a name on first use, since every command starts by importing this package."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = "errors" if name.endswith("Error") else "api"
    return getattr(import_module(f"{__name__}.{module}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
