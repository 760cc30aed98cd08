"""`ffi doctor`: which outside programs are there, and whether they work."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from textwrap import indent

import click

from ffi_cli.cli.common import format_option, output_option
from ffi_cli.cli.program_options import program_options
from ffi_cli.cli.streams import write_result
from ffi_cli.errors import ExternalError
from ffi_cli.external.doctor import Diagnosis, diagnose
from ffi_cli.external.settings import ProgramSettings
from ffi_cli.version import VERSION

DEFAULT_TIMEOUT = 60.0


@click.command()
@format_option("text", "json")
@output_option
@program_options(prepare=False)
def command(output_format: str, output: Path | None, programs: ProgramSettings) -> None:
    """Show which outside programs were found, and run a tiny job on each.

    None of them is needed for `ffi reduce`, so a missing one is no error. One that is found
    but fails gives exit status 3. Each job gets 60 seconds, unless --timeout says otherwise.

    \b
    Example:
      ffi doctor --fire-path ~/fire/FIRE6/bin/FIRE6
    """
    found = list(diagnose(replace(programs, timeout=programs.timeout or DEFAULT_TIMEOUT)))
    write_result(_json(found) if output_format == "json" else _text(found), output)
    if failed := [program.title for program in found if program.status == "failed"]:
        raise ExternalError(f"found but not working: {', '.join(failed)}")


def _text(found: Sequence[Diagnosis]) -> str:
    lines = []
    for program in found:
        lines.append(f"{program.title:<12} {program.status:<8} for {program.needed_for}")
        if program.location:
            version = f", version {program.version}" if program.version else ""
            lines.append(f"    {program.location.path} (from {program.location.origin}){version}")
        if program.message:
            lines.append(indent(program.message, "    "))
    return "\n".join(lines)


def _json(found: Sequence[Diagnosis]) -> str:
    programs = {
        program.name: {
            "status": program.status,
            "path": program.location and str(program.location.path),
            "found_by": program.location and program.location.origin,
            "version": program.version,
            "needed_for": program.needed_for,
            "message": program.message,
        }
        for program in found
    }
    return json.dumps({"format": 1, "version": VERSION, "programs": programs}, indent=2)
