import json
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from ffi_cli.formats.json.table_reader import read_table
from ffi_cli.formats.json.values import parse_values
from ffi_cli.verification.verify import verify

REFERENCE = Path(__file__).parents[1] / "data" / "reference"


@pytest.fixture
def box():
    """The box's poles, from box = 2 (1 - 2ε) (bubble(s) + bubble(t)) / (ε s t) + O(1)."""
    definition = yaml.safe_load((REFERENCE / "box" / "family.yaml").read_text())
    tadpole, s, t = "uv(1)[-1]", "box(1,0,1,0)", "box(0,1,0,1)"
    return {
        "format": 1,
        "family": "box",
        "level": -1,
        "families": {"box": definition, "uv": {"loop_momenta": ["l"], "propagators": ["l^2-1"]}},
        "masters": ["box(1,1,1,1)", s, t],
        "master_coefficients": [f"{s}[0]", f"{t}[0]", tadpole],
        "table": {
            "box(1,1,1,1)[-2]": {tadpole: "4/(s*t)"},
            "box(1,1,1,1)[-1]": {f"{s}[0]": "2/(s*t)", f"{t}[0]": "2/(s*t)", tadpole: "-8/(s*t)"},
            **{f"{bubble}[-2]": {} for bubble in (s, t)},
            **{f"{bubble}[-1]": {tadpole: "1"} for bubble in (s, t)},
        },
    }


@pytest.fixture
def reference():
    return lambda name: json.loads((REFERENCE / name / "values.json").read_text())


@pytest.fixture
def values(reference):
    return reference("box")


@pytest.fixture
def check():
    """Verify a table against values files, all given as plain data."""

    def run(table, *files, **options):
        table = read_table(json.dumps(table), "table.json")
        samples = [
            sample
            for number, data in enumerate(files)
            for sample in parse_values(json.dumps(data), f"values{number}.json", table)
        ]
        return verify(table, samples, **options)

    return run


@pytest.fixture
def ffi(tmp_path):
    """Run the command line in a scratch folder. Keyword arguments become JSON files there."""

    def run(*arguments, prelude="", **files):
        for name, data in files.items():
            (tmp_path / f"{name}.json").write_text(json.dumps(data))
        code = f"{prelude}\nfrom ffi_cli.cli.main import main\nmain()"
        command = [sys.executable, "-c", code, *map(str, arguments)]
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, input="")
        assert "Traceback" not in result.stderr
        return result

    return run
