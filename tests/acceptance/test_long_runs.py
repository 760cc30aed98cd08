"""Real families under kills, shared work folders, lists of points and a Dask cluster."""

import json
import signal
import subprocess
import time
from random import Random

import pytest

SCHEDULER = """
import asyncio, distributed
async def serve():
    where = {"host": "127.0.0.1", "port": 0, "dashboard_address": "127.0.0.1:0"}
    async with distributed.Scheduler(scheduler_file="cluster.json", dashboard=False, **where) as s:
        await s.finished()
asyncio.run(serve())
"""
WORKER = """
import asyncio, distributed
async def serve():
    where = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    async with distributed.Worker(scheduler_file="cluster.json", nthreads=1, **where) as w:
        await w.finished()
asyncio.run(serve())
"""


def wait_for(condition):
    deadline = time.monotonic() + 600
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def kill_and_resume(start, folder, arguments, kills):
    """Return the bytes of an undisturbed run, and those of each run that survived its kills.

    Each kill comes a random while after the run has saved something more, or has begun. A run
    that finishes first is followed by one with a new work folder.
    """
    command = "-m", "ffi_cli", "reduce", *arguments, "--format", "json"
    began = time.monotonic()
    expected, _ = start(*command).communicate(timeout=600)
    duration, random, results = time.monotonic() - began, Random(kills), []

    while True:
        work, output = folder / f"work{len(results)}", folder / f"table{len(results)}.json"

        def saved(work=work):
            return sum(1 for _ in work.rglob("*"))

        before, run = saved(), start(*command, "--work-dir", work, "-o", output)
        if kills:
            if random.random() < 0.75:
                wait_for(lambda r=run, n=before, saved=saved: r.poll() is not None or saved() > n)
            time.sleep(random.random() ** 2 * duration / 3)
            run.kill()
        _, errors = run.communicate(timeout=600)
        assert run.returncode in (0, -signal.SIGKILL), errors
        assert not output.exists() or output.read_bytes() == expected
        kills -= bool(run.returncode)
        if not run.returncode:
            results.append(output.read_bytes())
            if not kills:
                return expected, results


@pytest.mark.parametrize(
    ("name", "level", "kills"),
    [("kite_massive", 0, 3), pytest.param("pentabox", -2, 20, marks=pytest.mark.slow)],
)
def test_a_run_that_is_killed_and_resumed_ends_with_the_same_bytes(
    start, tmp_path, name, level, kills
):
    point = ["--point", "s12=-3,s23=-13,s34=-29"] if name == "pentabox" else []
    expected, results = kill_and_resume(start, tmp_path, [name, "--level", level, *point], kills)
    assert json.loads(expected)["family"] == name
    assert set(results) == {expected}


def run_with_stats(ffi, folder, *arguments):
    """Return the output, and the run's statistics as text."""
    options = "--work-dir", folder / "work", "--stats", folder / "stats.json"
    outcome = ffi("reduce", *arguments, *options)
    assert outcome.status == 0
    return outcome.output, (folder / "stats.json").read_text()


def test_another_level_or_basis_reuses_the_set_up(ffi, tmp_path):
    first, stats = run_with_stats(ffi, tmp_path, "sunrise_massive")
    assert "finding finite integrals" in stats and "samples computed" in stats
    again, stats = run_with_stats(ffi, tmp_path, "sunrise_massive")
    assert again == first and "samples computed" not in stats
    for options in (("--level", 1), ("--basis", "minimal"), ("--point", "s=-1")):
        output, stats = run_with_stats(ffi, tmp_path, "sunrise_massive", *options)
        assert "finding finite integrals" not in stats and "recording" not in stats
        assert output == ffi("reduce", "sunrise_massive", *options).output != first


def test_a_work_folder_never_serves_other_input(ffi, tmp_path):
    kinematics = ffi.definition("box")["kinematics"] | {"p4^2": "s"}
    inputs = [
        ["box"],
        ["box", "--uv-mass-squared", "2"],
        ["box", "--seeds", "6:0:0"],
        ["box", "--approach", "4d"],
        ["box", "--point", "s=1,t=2"],
        ["box", "--point", "s=2,t=1"],
        ["box", "bubble"],
        ["bubble", "box"],
        [ffi.variant("box", name="other")],
        [ffi.variant("box", kinematics=kinematics)],
        [ffi.variant("box", preferred_masters=[[2, 0, 1, 0]])],
        [ffi.variant("box", top_sectors=[[1, 1, 1, 0]])],
        [
            ffi.variant(
                "box",
                loop_momenta=["k"],
                propagators=["k^2", "(k-p1)^2", "(k-p1-p2)^2", "(k+p4)^2"],
            )
        ],
        [ffi.variant("box", propagators=["(l+p1)^2", "l^2", "(l-p2)^2", "(l-p2-p3)^2"])],
    ]
    for arguments in inputs:
        arguments += ["--format", "json"]
        assert run_with_stats(ffi, tmp_path, *arguments)[0] == ffi("reduce", *arguments).output


def test_a_damaged_work_folder_is_redone(ffi, tmp_path):
    expected, _ = run_with_stats(ffi, tmp_path, "pentagon")
    for path in filter(lambda path: path.is_file(), (tmp_path / "work").rglob("*")):
        path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    assert run_with_stats(ffi, tmp_path, "pentagon")[0] == expected


def test_a_list_of_points_gives_each_ones_table_or_its_error(ffi):
    points = ["s=-2,msq=3/7", "s=9,msq=1", "s=1,msq=1", "msq=2", "s=0,msq=0", "s=-2,msq=3/7"]
    options = "sunrise_massive", "--level", 0
    work = "--work-dir", ffi.folder / "work"
    outcome = ffi("reduce", *options, "--points", ffi.write("\n".join(points), ".txt"), *work)
    assert outcome.status == 1 and "2 of 6" in outcome.message
    for point, line in zip(points, map(json.loads, outcome.output.splitlines()), strict=True):
        if point in ("s=9,msq=1", "s=0,msq=0"):
            assert "singular" in line["error"] and "table" not in line
        else:
            assert line == ffi.reduce(*options, "--point", point)


def test_a_dask_cluster_gives_the_same_bytes(ffi, start, tmp_path):
    distributed = pytest.importorskip("distributed", reason="needs the dask extra")
    file = tmp_path / "cluster.json"
    start("-c", SCHEDULER, stderr=subprocess.DEVNULL)
    wait_for(lambda: file.exists() and file.read_text().endswith("}"))
    for _ in range(2):
        start("-c", WORKER, stderr=subprocess.DEVNULL)
    with distributed.Client(scheduler_file=file) as client:
        client.wait_for_workers(2, timeout=300)
        for options in (("kite_massive",), ("kite_massive", "--point", "s=-7/3,msq=11")):
            outcome = ffi("reduce", *options, "--level", 0, "--scheduler", file, "--format", "json")
            assert outcome == ffi("reduce", *options, "--level", 0, "--format", "json")
            assert outcome.status == 0
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 2
