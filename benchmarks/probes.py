"""What no command shows by itself. Each probe is a process that prints JSON.

python benchmarks/probes.py replay FAMILY RANK DOTS POINTS
python benchmarks/probes.py cluster FAMILY WORK_DIR SCHEDULER POINTS
"""

import json
import os
import sys
import time

import numpy as np
from workloads import bundled, top_integrals

from ffi_cli.algebra.rational import ONE
from ffi_cli.modular.arithmetic import ModularArithmetic
from ffi_cli.modular.arrays import prime
from ffi_cli.native._solver import has_avx2
from ffi_cli.reduction.samplers import RowSampler
from ffi_cli.reduction.service import ReductionService
from ffi_cli.relations.method import TableMaker
from ffi_cli.relations.options import Options
from ffi_cli.runtime import Runtime

PRIME = prime(0)
REPEATS = 5


def random_points(count, variables):
    """New ones each time, so that no work folder holds their samples."""
    return np.random.default_rng().integers(1, PRIME, (count, variables), np.uint32)


def least_cpu(function, *arguments):
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        function(*arguments)
        times.append(time.process_time() - start)
    return min(times)


def replay(name, rank, dots, count):
    """Time the sampler that `ffi ibp` uses for a family's top integrals, and its replay alone."""
    family, count = bundled(name), int(count)
    targets = top_integrals(family, int(rank), int(dots))
    sums = [{family.integral(target): ONE} for target in targets]

    rows = ReductionService([family], Runtime(1)).record(sums).rows
    sampler, points = RowSampler(rows), random_points(count, len(family.symbols) + 1)
    tapes = [tape for reducer in rows.reducers for tape in reducer.stack.tapes]
    inputs = [(tape, tape.parameters(points, PRIME)[0]) for tape in tapes]
    arithmetic, paths, values = ModularArithmetic(PRIME, count), {}, []
    for path in ("AVX2", "portable") if has_avx2() else ("portable",):
        os.environ["FFI_PORTABLE"] = "1" if path == "portable" else ""
        found, ok = sampler(points, PRIME, 1)
        values.append(found[ok])
        paths[path] = {
            "sample": least_cpu(sampler, points, PRIME, 1) / count,
            "alone": least_cpu(sampler, points[:1], PRIME, 1),
            "replay": least_cpu(lambda: [tape.replay(arithmetic, x) for tape, x in inputs]) / count,
        }
    if not len(values[0]) or not np.array_equal(values[0], values[-1]):
        sys.exit("the samples fail, or differ between AVX2 and the portable path")
    return {"targets": len(targets), "multiplications": rows.multiplications, "paths": paths}


def cluster(name, folder, scheduler, count):
    """Time samples of a table, once the workers have its solve. Return the best of three."""
    with Runtime(folder=folder, scheduler=scheduler) as runtime:
        reduction = TableMaker([bundled(name)], Options(level=0), runtime)
        sampler, _, key = reduction.sampling(0)
        box, variables = runtime.schedule(sampler, key), len(reduction.symbols)
        box(random_points(2, variables), PRIME)
        seconds = []
        for points in np.split(random_points(3 * int(count), variables), 3):
            start = time.perf_counter()
            _, ok = box(points, PRIME)
            seconds.append(time.perf_counter() - start)
            if not ok.any():
                sys.exit("the samples fail")
    return min(seconds)


if __name__ == "__main__":
    print(json.dumps({"replay": replay, "cluster": cluster}[sys.argv[1]](*sys.argv[2:])))
