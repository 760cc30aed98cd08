"""Relations between the ε-expansion coefficients of Feynman master integrals.

The names in `__all__` are the Python interface, which docs/python.md describes. Everything in the
submodules may change.

>>> import ffi_cli
>>> table = ffi_cli.reduce(ffi_cli.load_family("bubble"))
>>> table["bubble(1,1)[-2]"]
0
"""

from typing import TYPE_CHECKING

from ffi_cli.version import VERSION

if TYPE_CHECKING:
    from ffi_cli.api import Expansion, Family, Table, expand, load_family, reduce
    from ffi_cli.errors import ComputationError, FfiError, InputError

__version__ = VERSION
__all__ = [
    "ComputationError",
    "Expansion",
    "Family",
    "FfiError",
    "InputError",
    "Table",
    "expand",
    "load_family",
    "reduce",
]

if not TYPE_CHECKING:  # hidden, so that a type checker still reports a misspelt name

    def __getattr__(name: str) -> object:
        """Import on first use: every command starts by importing this package."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from importlib import import_module

        module = "errors" if name.endswith("Error") else "api"
        return getattr(import_module(f"{__name__}.{module}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
