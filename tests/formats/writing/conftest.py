"""A table written out from the textbook poles of the massless box, and ways to vary it."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from ffi_cli.formats.json.table_reader import read_table

BS, BT, TADPOLE = "box(1,0,1,0)", "box(0,1,0,1)", "uv1_ab12(1)"


@pytest.fixture
def box():
    """The table's JSON, for a test to change."""
    return json.loads(Path(__file__).with_name("box.json").read_text())


@pytest.fixture
def closed_box(box):
    forms = {
        f"{BS}[0]": "2-EulerGamma-log(-s)",
        f"{BT}[0]": "2-EulerGamma-log(-t)",
        f"{TADPOLE}[-1]": "1",
    }
    return box | {"closed_forms": forms}


@pytest.fixture
def load():
    """Turn JSON data into a Table, with some whole words replaced."""

    def load(data, **words):
        text = re.sub(
            r"[A-Za-z_]\w*", lambda match: words.get(match[0], match[0]), json.dumps(data)
        )
        return read_table(text, "box.json")

    return load


@pytest.fixture
def upstream():
    folder = Path(__file__).parents[2] / "data" / "upstream"
    return lambda name: read_table((folder / f"{name}.json").read_text(), name)


@pytest.fixture
def ffi(tmp_path):
    """Run the command in an empty folder."""

    def run(*arguments, stdin=None, before=""):
        code = f"{before}\nfrom ffi_cli.cli.main import main\nmain()"
        command = [sys.executable, "-c", code, *arguments]
        return subprocess.run(
            command, input=stdin, capture_output=True, encoding="utf-8", cwd=tmp_path
        )

    return run
