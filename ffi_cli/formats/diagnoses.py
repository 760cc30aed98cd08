"""What `ffi doctor` prints. Each program has an entry with the keys of the JSON, and a title."""

import json
from collections.abc import Mapping, Sequence
from textwrap import indent
from typing import Any

from ffi_cli.version import VERSION


def diagnoses_text(programs: Mapping[str, Mapping[str, Any]], titles: Sequence[str]) -> str:
    lines = []
    for title, entry in zip(titles, programs.values(), strict=True):
        lines.append(f"{title:<12} {entry['status']:<8} for {entry['needed_for']}")
        if entry["path"]:
            version = f", version {entry['version']}" if entry["version"] else ""
            lines.append(f"    {entry['path']} (from {entry['found_by']}){version}")
        if entry["message"]:
            lines.append(indent(entry["message"], "    "))
    return "\n".join(lines)


def diagnoses_json(programs: Mapping[str, Mapping[str, Any]], _: Sequence[str]) -> str:
    return json.dumps({"format": 1, "version": VERSION, "programs": programs}, indent=2)
