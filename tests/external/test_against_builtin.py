"""The built-in solver against the real Kira's and FIRE's tables, and whole runs through FIRE."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ffi_cli.algebra.rational import ONE
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.formats.family_file.reader import load_family
from ffi_cli.formats.fire.output import parse_fire_tables
from ffi_cli.formats.kira.output import parse_kira_rules
from ffi_cli.reduction.tables import symbolic_reduction


def ffi(*arguments, status=0):
    command = [sys.executable, "-c", "from ffi_cli.cli.main import main; main()"]
    run = subprocess.run([*command, *map(str, arguments)], capture_output=True, text=True)
    assert run.returncode == status, run.stderr
    return run


def broken_rules(family, rules, point, same_value):
    """Return the integrals whose rule the built-in solver does not confirm."""
    used = sorted({i.indices for left, right in rules for i in (left, *dict(right))})
    sums = [{family.integral(indices): ONE} for indices in used]
    table = dict(zip(used, symbolic_reduction([family], sums, point=point).rows, strict=True))
    d = {"d": parse_rational("4-2*eps")}
    return [
        left.indices
        for left, right in rules
        if not same_value(
            {left.indices: 1}, {m.indices: parse_rational(c).substitute(d) for m, c in right}, table
        )
    ]


def test_the_builtin_solver_confirms_kiras_466_rules(samples, kira_box, same_value):
    rules = parse_kira_rules((samples / "kira/box-fermat.m").read_text())
    assert len(rules) == 466
    left, ((master, text), *rest) = rules[-1]
    spoilt = (left, [(master, f"-{text}"), *rest])
    assert broken_rules(kira_box(), [*rules, spoilt], {}, same_value) == [left.indices]


@pytest.mark.parametrize(("name", "point"), [("box", {}), ("doublebox", {"s": 1})])
def test_the_builtin_solver_confirms_fires_tables(samples, same_value, name, point):
    rules = parse_fire_tables((samples / f"fire/{name}.tables").read_text())
    assert max(len(right) for _, right in rules) > 1
    assert broken_rules(load_family(name), rules, point, same_value) == []


@pytest.mark.parametrize("name", ["pentagon", "doublebox"])
def test_the_table_through_fire_is_the_builtin_one(fire, tmp_path, name):
    reduce = ("reduce", name, "--level", 0, "--format", "json")
    through_fire = ("--ibp", "fire", "--fire-path", fire.paths["fire"], "--work-dir", tmp_path)
    ours, theirs = (json.loads(ffi(*reduce, *more).stdout) for more in ((), through_fire))
    assert any(tmp_path.glob(f"fire-{name}-*/job.tables"))
    assert theirs["table"] == ours["table"]


def test_the_same_command_prepares_and_picks_up(fire, tmp_path):
    reduce = ("reduce", "box", "--level", 0)
    program = tmp_path / "FIRE"  # there only while the jobs run
    queued = (*reduce, "--ibp", "fire", "--fire-path", program, "--work-dir", tmp_path / "work")
    commands = ffi(*queued, "--prepare-only").stdout
    program.write_text(f'#!/bin/sh\nexec "{fire.paths["fire"]}" "$@"\n')
    program.chmod(0o755)
    subprocess.run(["sh", "-e"], input=commands, text=True, check=True)
    program.unlink()
    assert "other input" in ffi(*queued, "--point", "s=-1,t=-3", status=3).stderr
    assert ffi(*queued, "--prepare-only").stdout == ffi(*reduce).stdout


@pytest.mark.parametrize(
    "command", [("reduce", "box"), ("ibp", "box", "2,1,1,1"), ("masters", "box")]
)
@pytest.mark.parametrize("program", ["kira", "fire"])
def test_a_program_that_does_nothing_gives_status_3(command, program):
    idle = shutil.which("true")
    paths = (f"--{program}-path", idle, "--fermat-path", idle)
    run = ffi(*command, "--ibp", program, *paths, status=3)
    assert "it wrote no" in run.stderr
    assert "Its log is" in run.stderr


def test_a_whole_run_with_reversed_signs_through_a_stand_in_for_kira(stand_in):
    here = Path(__file__).parent
    kira = stand_in("kira", (here / "stand_in_kira.py").read_text(), python=True)
    reduce = ("reduce", here.parent / "data/inputs/reversed-signs.yaml", "--level", 0)
    through_kira = ("--ibp", "kira", "--kira-path", kira, "--fermat-path", kira)
    assert ffi(*reduce, *through_kira).stdout == ffi(*reduce).stdout


def test_the_double_box_needs_no_final_list_of_masters_from_kira(stand_in, tmp_path):
    kira = stand_in("kira", (Path(__file__).parent / "stand_in_kira.py").read_text(), python=True)
    through_kira = ("--ibp", "kira", "--kira-path", kira, "--fermat-path", kira)
    table = ffi("reduce", "doublebox", *through_kira, "--work-dir", tmp_path).stdout
    assert table == ffi("reduce", "doublebox").stdout
    assert {(job / "masters.final").exists() for job in tmp_path.glob("*/results/*")} == {
        True,
        False,
    }


def test_a_wrong_rule_for_an_amplitude_is_noticed(stand_in, tmp_path):
    """Only the amplitude asks for this integral, so the table's own comparison passes."""
    honest = (Path(__file__).parent / "stand_in_kira.py").read_text()
    spoilt = honest.replace(": ONE} for t in", ': ONE * (1 + ("5,1,1,1" in t))} for t in')
    (amplitude := tmp_path / "amplitude.m").write_text("box[5,1,1,1]")
    for script, status in ((honest, 0), (spoilt, 3)):
        kira = stand_in("kira", script, python=True)
        through_kira = ("--ibp", "kira", "--kira-path", kira, "--fermat-path", kira)
        run = ffi("expand", "box", amplitude, *through_kira, status=status)
    assert "differs from the built-in solver's" in run.stderr
