"""What to do about a lack of memory. It names only options that help where the run stopped."""

from collections.abc import Mapping
from typing import Any

from ffi_cli.runtime.limits import available_cores
from ffi_cli.runtime.progress import unfinished_stages

# The running command's options. The watchdog's thread cannot see Click's context.
_options: dict[str, Any] = {}


def remember_options(options: Mapping[str, Any]) -> None:
    _options.clear()
    _options.update(options, jobs=options.get("jobs", 1) or available_cores())


def out_of_memory(amount: str = "") -> str:
    """Return the message. `amount` says how much was in use, if that is known."""
    stages = unfinished_stages.copy()
    sampling = bool(stages) and stages[-1].has_sampled
    message = "out of memory" + (f" in the stage '{stages[-1].name}'" if stages else "")
    message += f": {amount}" if amount else ""
    whose = "job and its Dask workers" if sampling and _options.get("scheduler") else "job"
    ways = [f"Give the {whose} more memory"]
    if stages:
        ways += _while_sampling() if sampling else _before_sampling([s.name for s in stages])
    return f"{message}. {', or '.join(ways)}"


def _while_sampling() -> list[str]:
    """Each thread holds its own samples, and each free symbol multiplies their number."""
    ways = []
    if _options.get("jobs", 1) > 1 and not _options.get("scheduler"):
        ways.append(f"use fewer --jobs than {_options['jobs']}")
    if "point" in _options and not _options.get("points"):
        ways.append("give numbers with --point for any symbols that are still free")
    return ways


def _before_sampling(stages: list[str]) -> list[str]:
    """The IBP system is solved at one numeric point, so only its size counts."""
    ways = []
    if "seeds" in _options and any("finite" in name for name in stages):
        ways.append("bound the finite integrals with smaller --seeds, which may lose relations")
    if _options.get("dimension", 4) > 4:
        ways.append("choose a lower --dimension")
    if "targets" in _options:
        ways.append("ask for integrals with fewer dots and numerators")
    if _options.get("degree"):
        ways.append("choose a lower --degree")
    return ways


def no_thread() -> str:
    fewer = ", or use fewer --jobs" if _options.get("jobs", 1) > 1 else ""
    limits = "the limit on memory (ulimit -v) or on processes (ulimit -u)"
    return f"cannot start a thread. Raise {limits}{fewer}"
