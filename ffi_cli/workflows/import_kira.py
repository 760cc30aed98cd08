"""`import kira`: families from Kira's input."""

from pathlib import Path
from typing import Unpack

from ffi_cli.formats.kira import config
from ffi_cli.workflows.keywords import FilePath, Writing, as_text
from ffi_cli.workflows.running import Answer, Setting, workflow


@workflow("families")
def import_kira(
    setting: Setting, config_dir: FilePath, *, family: str | None = None, **_: Unpack[Writing]
) -> Answer:
    name = None if family is None else as_text(family)
    return Answer("families", (config.import_kira(Path(config_dir), name), "Kira"))
