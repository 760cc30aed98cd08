"""Writes pictures to files. matplotlib is imported only to draw them."""

from __future__ import annotations

from collections.abc import Callable
from importlib.util import find_spec
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING

from ffi_cli.errors import FfiError, InputError
from ffi_cli.runtime.files import replacing
from ffi_cli.table.model import McTable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ffi_cli.numerics.family_values import FamilyValues

# What would differ from run to run, or from one matplotlib to the next, is left out.
_METADATA: dict[str, dict[str, None]] = {
    "svg": {"Date": None, "Creator": None},
    "png": {"Software": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}
_DPI = 150
_MAX_PIXELS = 40e6


def plot_format(path: Path) -> str:
    """Return the format that the name asks for. Raise InputError if it cannot be drawn."""
    format = path.suffix.lower().removeprefix(".")
    if format not in _METADATA:
        raise InputError(f"{path}: the name of a plot must end in .svg, .png or .pdf")
    if find_spec("matplotlib") is None:
        raise InputError("--plot needs matplotlib: pip install 'matplotlib>=3.8'")
    return format


def plot_table(table: McTable, path: str | Path) -> None:
    from ffi_cli.formats.pictures.grid import TablePicture

    _write(lambda: TablePicture(table).figure, path)


def plot_scan(values: FamilyValues, path: str | Path) -> None:
    from ffi_cli.formats.pictures.scan import draw_scan

    _write(lambda: draw_scan(values), path)


def _write(draw: Callable[[], Figure], path: str | Path) -> None:
    """Write an SVG, PNG or PDF file, whole or not at all."""
    format, picture = plot_format(Path(path)), BytesIO()
    from matplotlib import style

    with style.context(["default", {"svg.hashsalt": "ffi"}]):
        figure = draw()
        dpi = min(_DPI, int((_MAX_PIXELS / figure.get_size_inches().prod()) ** 0.5))
        figure.savefig(picture, format=format, dpi=dpi, metadata=_METADATA[format])
    try:
        with replacing(Path(path).resolve()) as file:
            file.write(picture.getvalue())
    except OSError as error:
        raise FfiError(f"{path}: cannot write it: {error.strerror}") from None
