import json
import os
import pty
import re
from contextlib import suppress

import pytest

from ffi_cli.runtime import Runtime, progress
from ffi_cli.runtime.display import PlainDisplay, describe

COLOUR = re.compile(r"\x1b\[(\d+;)*[39][0-8]")


def test_the_time_left_follows_the_rate(monkeypatch):
    now = [0]
    monkeypatch.setattr(progress, "monotonic", lambda: now[0])
    stage = progress.Stage("sampling", 0)
    now[0] = 60
    stage.report(10)
    assert describe(stage) == ["10 done"]
    stage.report(10, 100, final=True)
    assert describe(stage) == ["10/100 (about 9 min left)"]
    now[0] = 120
    assert describe(stage) == ["10/100 (about 8 min left)"]


def test_a_total_that_may_grow_promises_no_end(monkeypatch):
    now = [0]
    monkeypatch.setattr(progress, "monotonic", lambda: now[0])
    stage = progress.Stage("reconstructing", 0)
    now[0] = 60
    stage.report(10, 100)
    assert describe(stage) == ["10/100 planned so far (about 9 min for these, and more may follow)"]
    stage.report(99, 100)
    assert describe(stage) == ["99/100 planned so far"]


def test_steps_from_the_work_folder_do_not_set_the_rate(monkeypatch):
    now = [0]
    monkeypatch.setattr(progress, "monotonic", lambda: now[0])
    meter = progress.Meter()
    for now[0], done in ((1, 900), (61, 910)):
        meter.report(done, 1000)
    assert meter.seconds_left() == 540


def test_a_long_stage_logs_its_progress(toy, capsys):
    with Runtime(display=PlainDisplay(0.01)) as runtime, runtime.stage("solve") as stage:
        stage.report(2, 5)
        toy.wait_for(lambda: "solve: 2/5" in capsys.readouterr().err)


def test_verbose_lines_and_stats(toy):
    result = toy.run("-v", "--stats", "stats", "--jobs", 3, "--samples", 5)
    assert [
        re.sub(r"^\[.*?\] |[\d.]+ (s|MB)", "", line) for line in result.stderr.splitlines()
    ] == [
        "outer",
        "  inner",
        "  inner: done in , , things 3, samples computed 10",
        "outer: done in , ",
    ]
    stats = json.loads((toy.folder / "stats").read_text())
    (inner,) = stats["stages"][0]["stages"]
    assert (stats["jobs"], inner["counts"]) == (3, {"things": 3, "samples computed": 10})
    assert 0 < inner["seconds"] <= stats["seconds"] and inner["peak_memory_mb"] > 5


@pytest.mark.parametrize("no_color", ["", "1"])
def test_the_terminal_shows_bars_and_the_result_stays_clean(toy, no_color):
    screen, terminal = pty.openpty()
    environment = {"TERM": "xterm-256color", "NO_COLOR": no_color, "COLUMNS": "160"}
    process = toy.start("--samples", 9999, "--cost", 0.1, stderr=terminal, env=environment)
    os.close(terminal)
    shown = b""
    while b"these" not in shown:
        shown += os.read(screen, 4096)
    process.terminate()
    with suppress(OSError):
        while more := os.read(screen, 4096):
            shown += more
    os.close(screen)
    text = shown.decode()
    assert "inner" in text and "/19998" in text and toy.finish(process).stdout == ""
    assert bool(COLOUR.search(text)) == (not no_color)
    assert text.rfind("\x1b[?25h") > text.rfind("\x1b[?25l")  # the cursor is visible
