"""The real `ffi` with a synthetic `reduce`, so that tests can steer its cost and its failures.

Run `python -c "import toy; toy.run()" reduce ...` with this folder on PYTHONPATH.
"""

import ctypes
import hashlib
import logging
import os
import sys
import threading
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Unpack

from ffi_cli.cli.commands import COMMANDS, CommandHelp
from ffi_cli.cli.main import main
from ffi_cli.cli.options import OPTIONS
from ffi_cli.errors import ComputationError
from ffi_cli.external.job import run_group
from ffi_cli.formats.points import parse_point, placed_points
from ffi_cli.formats.textfiles import read_text
from ffi_cli.runtime.files import replacing
from ffi_cli.workflows.keywords import Running
from ffi_cli.workflows.running import Answer, workflow

PRIMES = (2147483647, 2147483629)


def note(journal, text):
    if journal:
        with Path(journal).open("a") as file:
            file.write(f"{os.getpid()} {text}\n")


def hang_in_native_code(library=ctypes.CDLL):
    """Block even through signals. With `PyDLL`, keep the interpreter's lock as FLINT does."""
    libc, mutex = library(None), ctypes.create_string_buffer(128)
    libc.pthread_mutex_init(mutex, None)
    libc.pthread_mutex_lock(mutex)
    libc.pthread_mutex_lock(mutex)


def hang_with_the_lock(journal):
    note(journal, "hanging")
    hang_in_native_code(ctypes.PyDLL)


@dataclass(frozen=True)
class Sampler:
    cost: float
    journal: str
    trouble: str

    def __setstate__(self, state):
        self.__dict__.update(state)
        note(self.journal, "unpacked")

    def __call__(self, points, prime, threads):
        note(self.journal, f"sampling {len(points)}")
        if self.trouble == "sampler hangs":
            hang_in_native_code()
        if self.trouble == "sampler keeps the lock":
            hang_in_native_code(ctypes.PyDLL)
        if self.trouble == "sampler refuses":
            raise ComputationError("the sampler refuses")
        time.sleep(self.cost * len(points))
        return (points.astype("uint64") ** 2 % prime).astype("uint32"), points[:, 0] % 7 != 0


def square(cost, journal, job):
    note(journal, f"sampling job {job}")
    time.sleep(cost)
    return job**2


def make_trouble(trouble, journal):
    if trouble == "main hangs":
        note(journal, "hanging")
        hang_in_native_code()
    elif trouble == "main keeps the lock":
        with replacing(Path("out").absolute()) as file:
            file.write(b"half a result")
            file.flush()
            hang_with_the_lock(journal)
    elif trouble == "runs a program":
        command = ["sh", "-c", "exec 3>program; echo started >&3; sleep 600"]
        threading.Thread(target=run_group, args=(command, Path("log").absolute(), {}, None)).start()
        sys.stdin.readline()
        hang_with_the_lock(journal)
    elif trouble == "allocates":
        bytearray(1 << 60)
    elif trouble == "outgrows":
        from ffi_cli.runtime import watchdog

        watchdog.memory_limit = lambda: 100 << 20
        held = b"x" * (120 << 20)
        hang_in_native_code()
        del held
    elif trouble == "opens":
        Path("no-such-file").read_text()
    elif trouble == "warns":
        logging.getLogger("ffi").warning("mind ε")


def sample(runtime, sampler, count):
    import numpy as np

    from ffi_cli.runtime import sampling

    sampling.LONGEST_JOB = 0.02
    points = runtime.cached(
        "points",
        str(count),
        np.ndarray,
        lambda: np.arange(3 * count, dtype="uint32").reshape(-1, 3),
    )
    results = runtime.schedule(sampler, "squares").many([(points, prime) for prime in PRIMES])
    return hashlib.sha256(b"".join(a.tobytes() for pair in results for a in pair)).hexdigest()


@workflow("masters")
def reduce(
    setting,
    *,
    samples: int = 0,
    squares: int = 0,
    cost: float = 0.0,
    journal: str = "",
    trouble: str = "",
    echo: str = "",
    repeat: int = 1,
    point=None,
    points=None,
    **_: Unpack[Running],
):
    runtime, point = setting.runtime, parse_point(point) if point else {}
    text = read_text(echo) if echo else f"ε {point}\n"
    with runtime.stage("outer"), runtime.stage("inner") as stage:
        stage.count("things", 3)
        make_trouble(trouble, journal)
        if samples:
            text = sample(runtime, Sampler(cost, journal, trouble), samples)
        if squares:
            function = partial(square, cost, journal)
            text = str(runtime.map(function, range(squares), "squares", int))
    return Text(
        "toy",
        [f"{x}\n" for x in dict(placed_points(points, "st")).values()]
        if points
        else [text * repeat],
    )


class Text(Answer):
    def pieces(self, format):
        return self.parts


def run():
    sys.modules["ffi_cli.workflows.reduce"] = sys.modules[__name__]
    COMMANDS["reduce"] = CommandHelp({}, "A toy.")
    OPTIONS.update(dict.fromkeys(reduce.signature.parameters.keys() - OPTIONS.keys(), ("", "")))
    main()
