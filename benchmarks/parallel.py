"""The double pentagon on two threads and on two Dask workers."""

import logging
import shutil
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from time import process_time

from measure import FFI, HERE, BenchmarkError, stages
from report import cells, number, table
from workloads import DOUBLE_PENTAGON, PENTAGON_POINT

FAMILY = "doublepentagon"
SAMPLES = 32
POINTS = [PENTAGON_POINT, "s12=-5,s23=-17,s34=-31,s45=-73,s51=-163"]


def jobs(bench):
    """Two threads"""
    header = ["Double pentagon at the point", "Wall", "CPU", "Memory", "Speed-up"]
    table(header, _job_rows(bench))


def _job_rows(bench):
    one = bench.ffi(*DOUBLE_PENTAGON, "--jobs", "1")
    yield ["`--jobs 1`", *cells(one.cost), ""]
    two = bench.ffi(*DOUBLE_PENTAGON, "--jobs", "2")
    if one.output != two.output:
        raise BenchmarkError("--jobs 1 and --jobs 2 print different tables")
    yield ["`--jobs 2`, same bytes", *cells(two.cost), number(one.cost.wall / two.cost.wall)]
    with ThreadPoolExecutor(2) as pool:
        pair = [pool.submit(bench.once, FFI, *DOUBLE_PENTAGON, "--jobs", "1") for _ in range(2)]
    slower = max(run.result().cost for run in pair)
    ceiling = number(2 * one.cost.wall / slower.wall)
    yield [
        "the slower of two `--jobs 1` at once",
        *cells(slower),
        f"{ceiling}, the machine's ceiling",
    ]


def dask(bench):
    """Two Dask workers"""
    if not find_spec("distributed"):
        print("Not measured: Dask is not installed.\n")
        return
    from distributed import Client, LocalCluster

    place = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    quiet = {"silence_logs": logging.CRITICAL, "local_directory": str(bench.folder / "dask")}
    with LocalCluster(n_workers=0, threads_per_worker=1, **place, **quiet) as cluster:
        (sampling, stage, output), two = [_on_workers(bench, cluster, n) for n in (1, 2)]
        with Client(cluster) as client:
            busy = _busy_share(bench, client)
    if output != two[2]:
        raise BenchmarkError("one worker and two give different tables")
    samples = [f"{SAMPLES} samples", *_seconds(sampling, two[0]), number(sampling / two[0])]
    label = f"`--points`, {len(POINTS)} points, after the set-up; same bytes"
    whole = [label, *_seconds(stage, two[1]), number(stage / two[1])]
    table(["Double pentagon", "One worker", "Two workers", "Speed-up"], [samples, whole])
    print(f"While `hh` is reconstructed, the two workers compute for {busy:.0%} of the time.\n")


def _busy_share(bench, client):
    """Return the workers' CPU time over twice the elapsed time of the table's reconstruction."""
    before, stats = sum(client.run(process_time).values()), bench.folder / "busy.json"
    options = "--level", "0", "--stats", stats, "--scheduler", client.scheduler.address
    bench.once(FFI, "reduce", HERE / "problems" / "hh.yaml", *options)
    worked = sum(client.run(process_time).values()) - before
    return worked / (2 * stages(stats)["reconstructing the table"]["seconds"])


def _seconds(*values):
    return [f"{number(value)} s" for value in values]


def _on_workers(bench, cluster, count):
    """Return the time of sampling alone, and the time and output of `--points`."""
    cluster.scale(count)
    cluster.wait_for_workers(count, timeout=bench.seconds)
    work, stats = bench.folder / "work", bench.folder / "dask.json"
    sampling = bench.probe("cluster", FAMILY, work, cluster.scheduler_address, SAMPLES)
    run = bench.once(
        *(FFI, "reduce", FAMILY, "--level", "0", "--stats", stats),
        *("--points", bench.write("pentagon-points.txt", POINTS)),
        *("--scheduler", cluster.scheduler_address, "--work-dir", work),
    )
    shutil.rmtree(work / "samples")  # the next run shares the set-up alone
    return sampling, stages(stats)["computing the points"]["seconds"], run.output
