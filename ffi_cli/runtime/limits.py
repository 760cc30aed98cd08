"""The cores and memory that this job was given, which on a shared node are not the node's."""

import os
import resource
from collections.abc import Iterator
from contextlib import suppress
from math import ceil
from pathlib import Path

from ffi_cli.errors import ComputationError, warn
from ffi_cli.runtime.progress import Stage

# Set by Slurm, PBS Pro, Torque, Grid Engine and LSF, which need not confine a job to its cores.
QUEUE_VARIABLES = (
    *("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"),
    *("NCPUS", "PBS_NUM_PPN", "NSLOTS", "LSB_DJOB_NUMPROC"),
)


def available_cores(root: Path = Path("/")) -> int:
    """Return the least of the affinity mask, the cgroup quotas and the batch queue's grant."""
    mask = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    values = (os.environ.get(name, "") for name in QUEUE_VARIABLES)
    granted = [int(value) for value in values if value.isdecimal()]
    quotas = _cgroup_numbers(root, "cpu", ("cpu.cfs_quota_us", "cpu.cfs_period_us"))
    shares = [ceil(quota / period) for quota, period in quotas]
    return min(n for n in (mask or 1, *granted, *shares) if n > 0)


def memory_in_use(root: Path = Path("/")) -> int:
    """Return this process's resident bytes that no file backs, or 0 outside Linux."""
    try:
        _, resident, shared, *_ = (root / "proc/self/statm").read_text().split()
    except OSError:
        return 0
    return (int(resident) - int(shared)) * os.sysconf("SC_PAGE_SIZE")


def memory_limit(root: Path = Path("/")) -> int | None:
    """Return the `memory_in_use` at which Linux would kill this process."""
    limits = [limit for (limit,) in _cgroup_numbers(root, "memory", ("memory.limit_in_bytes",))]
    with suppress(OSError, KeyError):
        lines = (root / "proc/meminfo").read_text().splitlines()
        kilobytes = {name: int(size) for name, size, *_ in map(str.split, lines)}
        free = 1024 * (kilobytes["MemAvailable:"] + kilobytes["SwapFree:"])
        limits.append(memory_in_use(root) + free)
    return min(limits, default=None)


def foresee_memory(stage: Stage, least: int, expected: int) -> None:
    """Stop now if the further bytes that a stage needs cannot fit. Warn if they may not."""
    used, (address_space, _) = memory_in_use(), resource.getrlimit(resource.RLIMIT_AS)
    stage.count("megabytes expected", (used + expected) >> 20)
    limit = min((x for x in (memory_limit(), address_space) if x and x > 0), default=None)
    if limit is None or used + expected <= limit:
        return
    message = (
        f"the result will need about {(used + expected) >> 20} MB of memory, and at least"
        f" {(used + least) >> 20} MB, but this job has {limit >> 20} MB. Ask for more memory, or"
        " give values to some symbols with --point"
    )
    if used + least > limit:
        raise ComputationError(message)
    warn(message)


def _cgroup_numbers(root: Path, controller: str, v1_files: tuple[str, ...]) -> Iterator[list[int]]:
    """Yield a controller's limit in this process's cgroup and in each one above it."""
    try:
        entries = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for entry in entries:
        _, controllers, name = entry.split(":", 2)
        if controllers and controller not in controllers.split(","):
            continue
        files = v1_files if controllers else (f"{controller}.max",)
        group = Path(name.lstrip("/"))
        for level in (group, *group.parents):
            folder = root / "sys/fs/cgroup" / controllers / level
            with suppress(OSError, ValueError):  # no such file, or the limit is "max"
                yield [int(word) for file in files for word in (folder / file).read_text().split()]
