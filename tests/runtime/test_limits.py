import os

import pytest

from ffi_cli.runtime import limits

V1, V2 = "sys/fs/cgroup/cpu,cpuacct/job", "sys/fs/cgroup/job"


def machine(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text + "\n")
    return root


@pytest.fixture(autouse=True)
def sixteen_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    for name in limits.QUEUE_VARIABLES:
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, 16),
        ({f"{V2}/step/cpu.max": "max 100000", f"{V2}/cpu.max": "250000 100000"}, 3),
        ({"sys/fs/cgroup/cpu.max": "50000 100000"}, 1),
        ({f"{V1}/cpu.cfs_quota_us": "400000", f"{V1}/cpu.cfs_period_us": "100000"}, 4),
        ({f"{V1}/cpu.cfs_quota_us": "-1", f"{V1}/cpu.cfs_period_us": "100000"}, 16),
    ],
)
def test_cgroup_quotas(tmp_path, files, cores):
    groups = {"proc/self/cgroup": "4:cpu,cpuacct:/job\n3:cpuset:/\n0::/job/step"}
    assert limits.available_cores(machine(tmp_path, groups | files)) == cores


@pytest.mark.parametrize(("value", "cores"), [("6", 6), ("64", 16), ("0", 16), ("4(x2)", 16)])
def test_the_batch_queues_grant(tmp_path, monkeypatch, value, cores):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", value)
    assert limits.available_cores(tmp_path) == cores


def test_memory_is_limited_by_the_machine_and_by_the_cgroup(tmp_path):
    assert limits.memory_limit(tmp_path) is None
    machine(tmp_path, {"proc/self/statm": "900 30 20 1 0 5 0", "proc/self/cgroup": "0::/job/step"})
    machine(tmp_path, {"proc/meminfo": "MemAvailable: 700 kB\nSwapFree: 300 kB\nHugePages_Free: 0"})
    assert limits.memory_limit(tmp_path) == 1024000 + 10 * os.sysconf("SC_PAGE_SIZE")
    machine(tmp_path, {f"{V2}/memory.max": "5000", f"{V2}/step/memory.max": "max"})
    assert limits.memory_limit(tmp_path) == 5000
