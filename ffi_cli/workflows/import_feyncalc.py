"""`import feyncalc`: families from FeynCalc's topologies."""

from collections.abc import Mapping
from typing import Any, Unpack

from ffi_cli.formats.feyncalc import topologies
from ffi_cli.formats.textfiles import read_text, source_name
from ffi_cli.workflows.keywords import FilePath, Texts, Writing, listed
from ffi_cli.workflows.running import Answer, Setting, workflow


@workflow("families")
def import_feyncalc(
    setting: Setting,
    file: FilePath,
    *,
    kinematics: Texts | Mapping[str, Any] = (),
    **_: Unpack[Writing],
) -> Answer:
    text = read_text(str(file), topologies.MAX_TOPOLOGIES_SIZE)
    found = topologies.import_feyncalc(text, source_name(str(file)), listed(kinematics))
    return Answer("families", (found, "FeynCalc"))
