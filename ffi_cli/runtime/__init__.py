"""Work folder, executors and progress. The computing stages see only `Runtime`."""

from ffi_cli.runtime.context import Runtime

__all__ = ["Runtime"]
