"""A work folder of 0.1.0 opens unharmed, saves work, and brings no wrong result back."""

import json
import shutil
from pathlib import Path

import pytest

RELEASED = Path(__file__).parent / "0.1.0"
LINES = (RELEASED / "work-commands.txt").read_text().splitlines()
COMMANDS = {name: text.split() for name, text in (line.split(":", 1) for line in LINES)}


def total(stage, name):
    return stage["counts"].get(name, 0) + sum(total(inner, name) for inner in stage["stages"])


@pytest.fixture
def resume(ffi, tmp_path):
    """Run on a copy of a released folder. Return the process, and a way to sum its counts."""

    def run(name, *arguments):
        shutil.copytree(RELEASED / name, tmp_path / "work", dirs_exist_ok=True)
        done = ffi(*arguments, "--work-dir", "work", "--format", "json", "--stats", "stats")
        for path in (RELEASED / name).rglob("*.ffi"):
            copy = tmp_path / "work" / path.relative_to(RELEASED / name)
            assert copy.read_bytes() == path.read_bytes()
        figures = json.loads((tmp_path / "stats").read_text())
        return done, lambda count: total(figures, count)

    return run


def test_the_double_box_resumes_and_says_what_it_redoes(resume, changes):
    first, count = resume("work", "reduce", "doublebox", "--level", 0)
    assert changes((RELEASED / "tables/doublebox.json").read_text(), first.stdout) == []
    assert count("samples reused") > count("samples computed")
    assert "redoing the stage 'seeds'" in first.stderr
    assert "redoing the stage 'solve'" in first.stderr
    assert f"used {count('samples reused')} samples of another version" in first.stderr

    second, count = resume("work", "reduce", "doublebox", "--level", 0)
    assert second.stdout == first.stdout and "redo" not in second.stderr
    assert count("results reused") and not count("samples computed")


@pytest.mark.parametrize("name", COMMANDS)
def test_the_samples_of_every_command_are_found(resume, changes, tmp_path, name):
    done, count = resume("work-small", *COMMANDS[name])
    assert changes((RELEASED / f"printed/work-{name}.json").read_text(), done.stdout) == []
    assert count("samples reused") and "differ" not in done.stderr
    functions = {"expand": 2}.get(name, 1)
    assert done.stderr.count("samples of another version of ffi, and") == functions
