"""The files that a command names: none is overwritten by mistake, and none is too large."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import click
import pytest

from ffi_cli.cli.main import COMMANDS
from ffi_cli.cli.main import ffi as program
from ffi_cli.errors import InputError
from ffi_cli.formats.points import placed_points
from ffi_cli.formats.textfiles import read_text
from ffi_cli.workflows.outputs import INPUTS, OUTPUTS

ROOT = Path(__file__).parents[2]


@pytest.fixture
def shell(tmp_path):
    shutil.copytree(ROOT / "tests/compatibility/0.1.0/inputs", tmp_path, dirs_exist_ok=True)
    (tmp_path / "soft").symlink_to("box.yaml")
    (tmp_path / "hard").hardlink_to(tmp_path / "box.yaml")
    (tmp_path / "dangling").symlink_to("new")
    (tmp_path / "here").symlink_to(".")

    def run(line, **variables):
        script = f'ffi() {{ "$PYTHON" -m ffi_cli "$@"; }}\n{line}'
        env = os.environ | variables | {"PYTHON": sys.executable}
        command = ["bash", "-c", script]
        return subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)

    return run


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "line",
    [
        "reduce box.yaml -o box.yaml",
        "masters box.yaml -o kira/../box.yaml",
        "regions soft --stats box.yaml",
        "finite box.yaml -o soft",
        "reduce box.yaml --points points.txt -o hard",
        "reduce box.yaml --points points.txt -o here/points.txt",
        "reduce - -o box.yaml < box.yaml",
        "expand missing.yaml amplitude.m --stats amplitude.m",
        "ibp box.yaml --targets points.txt --targets targets.txt -o targets.txt",
        "verify box.json --values box-values.json --stats box-values.json",
        "export box.json -o box.json",
        "diff box.json box-minimal.json -o box-minimal.json",
        "import kira kira -o kira/kinematics.yaml",
        "doctor --fire-path targets.txt -o targets.txt",
        "masters box.yaml --scheduler box.json -o box.json",
        "reduce box.yaml -o new --stats here/new",
        "reduce box.yaml -o new --stats dangling",
        "reduce box.yaml --stats box.json >> box.json",
    ],
)
def test_no_file_is_overwritten(shell, tmp_path, line):
    before = contents(tmp_path)
    done = shell(f"ffi {line}")
    assert done.returncode == 2 and re.search("overwrite an input|the same file", done.stderr)
    assert contents(tmp_path) == before


def test_a_picture_is_a_result_too(shell):
    pytest.importorskip("matplotlib")
    done = shell("ffi export box.json --plot a.svg -o ./a.svg")
    assert done.returncode == 2 and "the same file" in done.stderr


def test_streams_may_be_shared_and_old_results_replaced(shell, tmp_path):
    done = shell(
        "ffi masters box.yaml -o /dev/null --stats /dev/null && touch json &&"
        " ffi masters box.yaml --format json -o json --stats /dev/stdout > log"
    )
    assert done.returncode == 0, done.stderr
    assert "masters" in json.loads((tmp_path / "json").read_text())
    assert "stages" in json.loads((tmp_path / "log").read_text())


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_for_a_file_is_known_as_input_or_output(name):
    command = program.get_command(click.Context(program), name)
    for each in getattr(command, "commands", {name: command}).values():
        for option in each.params:
            if re.search("FILE|json", option.metavar or "") and isinstance(option, click.Option):
                assert isinstance(option.type, click.Path), option
            if isinstance(option.type, click.Path) and not option.name.endswith("_path"):
                assert option.name in (*INPUTS, *OUTPUTS, "work_dir", "integrals", "indices")


def test_all_lists_of_targets_are_reduced(shell):
    done = shell(
        "echo '3;1;1;1' | ffi ibp box.yaml --targets - --targets targets.txt --format json"
    )
    rows = list(json.loads(done.stdout)["table"])
    assert rows[:2] == ["box(3,1,1,1)", "box(2,1,1,1)"] and len(rows) == 6


@pytest.mark.parametrize(
    ("line", "limit"),
    [
        ("export huge", 10**9),
        ("diff box.json huge", 10**9),
        ("verify huge", 10**9),
        ("verify box.json --values huge", 10**8),
    ],
)
def test_a_file_beyond_its_limit_is_refused(shell, tmp_path, line, limit):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(limit + 1)
    done = shell(f"ffi {line}")
    assert done.returncode == 2
    assert f"huge: the file's size is beyond the limit of {limit:,} bytes" in done.stderr


def test_an_endless_file_is_refused():
    with pytest.raises(InputError, match="line 1: .* longer than the limit of 20,000,000"):
        next(placed_points("/dev/zero", None))
    with pytest.raises(InputError, match="beyond the limit"):
        read_text("/dev/zero", 3_000_000)


def test_points_from_a_spreadsheet(tmp_path):
    path = tmp_path / "points"
    path.write_text('s=-2;t=3\r\n;;\r\n"s=-2","t=3",\r\n"s=-2,t=3"\r\ns=\t-2\tt=3')
    assert [*dict(placed_points(str(path), None)).values()] == [{"s": -2, "t": 3}] * 4
    for row in ("#REF!,t=3", "s=-2,#N/A", "s=#VALUE!"):
        path.write_text(f"s=1,t=1\n{row}")
        with pytest.raises(InputError, match="line 2: #.* is a spreadsheet's error"):
            dict(placed_points(str(path), None))


def test_a_resubmitted_task_of_the_job_array_computes_the_same_points(shell, tmp_path):
    blocks = (ROOT / "docs/clusters.md").read_text().split("```")
    (recipe,) = (block.removeprefix("sh") for block in blocks if "--array=0-19" in block)
    shutil.copy(tmp_path / "box.yaml", tmp_path / "family.yaml")
    (tmp_path / "points.txt").write_text("".join(f"s=-{n},t=-1\n" for n in range(1, 41)))
    for task, count in ((7, 20), (7, 1), (0, 1)):
        done = shell(recipe, SLURM_ARRAY_TASK_ID=str(task), SLURM_ARRAY_TASK_COUNT=str(count))
        assert done.returncode == 0, done.stderr
        lines = (tmp_path / f"part-{task}.jsonl").read_text().splitlines()
        points = [-int(json.loads(line)["point"]["s"]) for line in lines]
        assert points == ([7, 27] if task else [20, 40])
