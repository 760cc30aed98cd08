"""A real Dask scheduler and real worker processes, on loopback."""

import json
import socket
import subprocess
import sys
from collections import Counter

import pytest

from ffi_cli.errors import ExternalError, InputError
from ffi_cli.runtime import Runtime

SCHEDULER = """
import asyncio, distributed
async def serve():
    where = {"host": "127.0.0.1", "port": 0, "dashboard_address": "127.0.0.1:0"}
    async with distributed.Scheduler(scheduler_file="cluster.json", dashboard=False, **where) as s:
        await s.finished()
asyncio.run(serve())
"""
WORKER = """
import asyncio, distributed, ffi_cli, sys
ffi_cli.__version__ += sys.argv[1]
async def serve():
    where = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    async with distributed.Worker(scheduler_file="cluster.json", nthreads=1, **where) as w:
        await w.finished()
asyncio.run(serve())
"""
LONG_RUN = "--samples", 30, "--cost", 0.02, "--scheduler", "cluster.json"


@pytest.fixture
def scheduler(toy):
    pytest.importorskip("distributed", reason="needs the dask extra")
    process = toy.python("-c", SCHEDULER, stderr=subprocess.DEVNULL)
    file = toy.folder / "cluster.json"
    toy.wait_for(lambda: file.exists() and file.read_text().endswith("}"))
    process.address = json.loads(file.read_text())["address"]
    return process


def start_worker(toy, version_suffix=""):
    return toy.python("-c", WORKER, version_suffix, stderr=subprocess.DEVNULL)


def jobs_of(toy, worker):
    return sum(pid == str(worker.pid) for pid, *_ in toy.journal("sampling"))


def test_workers_join_and_die_in_mid_run(toy, scheduler):
    run = toy.start(*LONG_RUN, "--work-dir", "work")
    assert "waiting for workers" in run.stderr.readline()
    first = start_worker(toy)
    toy.wait_for(lambda: jobs_of(toy, first) >= 3)
    first.kill()  # the only one that holds the sampler
    second = start_worker(toy)
    result = toy.finish(run)
    assert jobs_of(toy, second) and not jobs_of(toy, run)
    assert sum(int(count) for *_, count in toy.journal("sampling")) <= 61
    assert (result.returncode, result.stdout) == (0, toy.run("--samples", 30).stdout)


def test_each_worker_gets_the_sampler_once_and_a_survivor_finishes(toy, scheduler):
    from distributed import Client

    workers = [start_worker(toy), start_worker(toy)]
    with Client(scheduler.address) as client:
        client.wait_for_workers(2, timeout=90)
    run = toy.start(*LONG_RUN[:-1], scheduler.address)
    toy.wait_for(lambda: all(jobs_of(toy, worker) >= 5 for worker in workers))
    assert Counter(int(pid) for pid, _ in toy.journal("unpacked")) == {w.pid: 1 for w in workers}
    workers[0].kill()
    result = toy.finish(run)
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout == toy.run("--samples", 30).stdout


def test_a_samplers_error_and_a_dead_scheduler_are_messages(toy, scheduler):
    worker = start_worker(toy)
    refused = toy.run(*LONG_RUN, "--trouble", "sampler refuses")
    assert refused.returncode == 1 and refused.stderr.endswith("ffi: the sampler refuses\n")
    run = toy.start(*LONG_RUN, env={"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "3s"})
    toy.wait_for(lambda: jobs_of(toy, worker) >= 4)
    scheduler.kill()
    result = toy.finish(run)
    assert result.returncode == 3 and "lost the connection" in result.stderr


def test_jobs_outlive_a_worker_and_notice_a_dead_scheduler(toy, scheduler):
    workers = [start_worker(toy), start_worker(toy)]
    run = toy.start("--squares", 60, "--cost", 0.02, "--scheduler", "cluster.json")
    toy.wait_for(lambda: max(jobs_of(toy, worker) for worker in workers) >= 5)
    max(workers, key=lambda worker: jobs_of(toy, worker)).kill()
    assert toy.finish(run).stdout.strip() == str([k**2 for k in range(60)]) and not jobs_of(
        toy, run
    )

    before, patience = len(toy.journal()), {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "3s"}
    run = toy.start("--squares", 1, "--cost", 600, "--scheduler", "cluster.json", env=patience)
    toy.wait_for(lambda: len(toy.journal()) > before)
    scheduler.kill()
    result = toy.finish(run)
    assert result.returncode == 3 and "lost the connection" in result.stderr


def test_mass_flow_gives_the_same_digits_on_a_cluster(toy, scheduler):
    start_worker(toy)
    command = "-m", "ffi_cli", "evaluate", "bubble_massive", "--point", "s=7,m1sq=1,m2sq=2"
    spread = toy.finish(toy.python(*command, "--scheduler", "cluster.json"))
    assert spread.returncode == 0 and spread.stdout == toy.finish(toy.python(*command)).stdout


def test_a_worker_of_another_version_is_refused(toy, scheduler):
    start_worker(toy, ".other")
    result = toy.run(*LONG_RUN)
    assert result.returncode == 3 and ".other, but this is ffi" in result.stderr
    assert not toy.journal()


def test_nobody_answers(toy):
    pytest.importorskip("distributed", reason="needs the dask extra")
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        patience = {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "0.2s"}
        result = toy.run("--scheduler", address, env=patience)
    assert result.returncode == 3 and f"no Dask scheduler answers at {address}" in result.stderr


def test_the_extra_is_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ExternalError, match=r"pip install 'dask\[distributed\]'"):
        Runtime(scheduler="tcp://127.0.0.1:0")


@pytest.mark.parametrize("text", [None, "", "[]", '{"address": null}'])
def test_a_missing_or_foreign_scheduler_file(tmp_path, text):
    path = tmp_path / "cluster.json"
    if text is not None:
        path.write_text(text)
    with pytest.raises(InputError, match="cluster.json.*scheduler file"):
        Runtime(scheduler=str(path))
