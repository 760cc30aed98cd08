"""Where the bundled family files, templates and sources are."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel holds both folders inside the package, a checkout beside it.
_ROOT = _PACKAGE if (_PACKAGE / "families").is_dir() else _PACKAGE.parent

FAMILIES = _ROOT / "families"
TEMPLATES = _ROOT / "templates"
ENGINE_SOURCES = _PACKAGE / "native" / "transport"  # `ffi compile` copies them into its folder
