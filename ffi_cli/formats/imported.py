"""What `ffi import` prints: families, each with its notes, as YAML documents or as JSON."""

import json
from collections.abc import Sequence

from ffi_cli.family.model import Family
from ffi_cli.formats.family_file.writer import family_file


def families_text(found: Sequence[tuple[Family, list[str]]], program: str) -> str:
    title = f"Imported from {program}."
    return "---\n".join(family_file(family, [title, *notes]) for family, notes in found)


def families_json(found: Sequence[tuple[Family, list[str]]], _: str) -> str:
    definitions = [family.definition for family, _ in found]
    return json.dumps(definitions if len(found) > 1 else definitions[0], indent=2)
