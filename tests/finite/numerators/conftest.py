import json
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

from ffi_cli.formats.family_file.reader import bundled_families, load_family

DATA = Path(__file__).parents[2] / "data"


@cache
def _named(name):
    others = [DATA / "reference" / name / "family.yaml", DATA / "inputs" / f"{name}.yaml"]
    return load_family(bundled_families().get(name) or next(p for p in others if p.exists()))


@pytest.fixture(scope="session")
def named():
    """Load a bundled family, a reference family or an input file."""
    return _named


@pytest.fixture
def ffi(tmp_path, monkeypatch):
    """Run the command. With `data`, it must succeed, and its JSON is returned."""
    monkeypatch.setenv("TMPDIR", str(tmp_path))

    def run(*arguments, data=False):
        command = [sys.executable, "-m", "ffi_cli", *arguments, *["--format", "json"] * data]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", cwd=tmp_path)
        assert "Traceback" not in done.stderr
        if data:
            assert done.returncode == 0, done.stderr
            return json.loads(done.stdout)
        return done

    return run
