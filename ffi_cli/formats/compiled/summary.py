"""Says in a few lines what an evaluator takes and gives."""

from collections.abc import Iterator

from ffi_cli.algebra.rational import spell_point
from ffi_cli.formats.compiled.manifest import CompiledFolder, Manifest
from ffi_cli.formats.latex.pages import LatexPage

_LISTED_OUTPUTS = 6


def headline(manifest: Manifest) -> str:
    inputs, outputs = _counted(len(manifest.inputs), "input"), len(manifest.outputs)
    digits = _counted(manifest.digits, "digit")
    return f"Evaluator {manifest.name}: {inputs}, {_counted(outputs, 'output')}, {digits}"


def overview(manifest: Manifest) -> Iterator[str]:
    """Yield what a caller must know of the numbers."""
    labels = manifest.outputs
    if len(labels) > _LISTED_OUTPUTS:
        labels = [*labels[:2], "...", labels[-1]]
    yield f"Inputs: {', '.join(manifest.inputs)}"
    yield from (f"  {name} stands for {text}" for name, text in manifest.spellings.items())
    yield f"Outputs: {', '.join(labels)}"
    if manifest.point:
        yield f"Fixed: {spell_point(manifest.point)}"
    if manifest.dimension != 4:
        yield f"Dimension: {manifest.dimension}-2*eps"
    if manifest.normalization != "1":
        yield f"Factor per loop: {manifest.normalization}"


def summary_text(folder: CompiledFolder) -> str:
    manifest, name = folder.manifest, folder.manifest.name
    lines = [
        headline(manifest),
        *overview(manifest),
        f"`make` in its folder builds lib{name}.so, lib{name}.a and an example.",
    ]
    return "\n".join(lines)


def summary_page(folder: CompiledFolder) -> LatexPage:
    notes = [("What it takes and gives", list(overview(folder.manifest)))]
    return LatexPage(headline(folder.manifest), notes, [])


def _counted(number: int, noun: str) -> str:
    return f"{number} {noun}" + "s" * (number != 1)
