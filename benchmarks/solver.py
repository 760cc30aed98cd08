"""The IBP solver beside its peers, and its replay beside the processor's peak."""

import os
import re
import shlex

import peers
from measure import HERE, BenchmarkError
from report import number, table
from workloads import ibp_command

BATCH = 256
FLAGS = "-std=c++17 -O3 -mavx2 -mfma -mbmi2 -ffp-contract=off"


def ibp(bench):
    """IBP reduction beside other solvers"""
    cost = bench.ffi(*ibp_command(bench, "doublebox")).cost
    times = next(iter(bench.probe("replay", "doublebox", 2, 2, BATCH)["paths"].values()))
    remark = f"{number(cost.wall)} s of wall time; a lone sample takes {_ms(times['alone'])}"
    ours = peers.Peer("`ffi ibp`", cost.cpu, cost.megabytes, times["sample"], remark)
    fire, finiteflow, ratracer = others = [
        getattr(peers, name)(bench, bench.peers[name]) if name in bench.peers else recorded
        for name, recorded in peers.RECORDED.items()
    ]
    rows = (
        [p.name, f"{number(p.cpu)} s", f"{p.megabytes:,.0f} MB", _ms(p.sample), p.remark]
        for p in [ours, *others]
    )
    table(["Program", "Symbolic table, CPU", "Memory", "One sample", "Remarks"], rows)

    fastest = min(fire, finiteflow, key=lambda peer: peer.cpu)
    per_sample = ratracer.sample / ours.sample
    ratios = [
        ("CPU for the symbolic table", fastest, fastest.cpu / ours.cpu),
        ("One sample", ratracer, per_sample),
        ("One sample, per bit of the prime (31 against 63)", ratracer, per_sample * 31 / 63),
    ]
    rows = ([what, _named(peer), number(ratio)] for what, peer, ratio in ratios)
    table(["Work", "Against", "Times less"], rows)


def _named(peer):
    return f"{peer.name}, recorded" if peer in peers.RECORDED.values() else peer.name


def _ms(seconds):
    return f"{number(seconds * 1e3)} ms" if seconds else ""


def replay(bench):
    """The replay and the size of primes"""
    box = bench.probe("replay", "doublebox", 2, 2, BATCH)
    pentagon = bench.probe("replay", "doublepentagon", 1, 1, BATCH // 4)
    peak, primes = _primes(bench) if "AVX2" in box["paths"] else (None, [])
    rows = []
    for name, result in (("double box", box), ("double pentagon", pentagon)):
        for path, times in result["paths"].items():
            count, label = result["multiplications"], f"{name}, {result['targets']} targets"
            rate = count / times["replay"] / 1e9
            share = f"{rate / peak:.0%}" if peak else ""
            rows.append([label, f"{count:,}", path, number(rate), share])
    if peak:
        rows.append(["the processor's peak: `vpmuludq` alone", "", "AVX2", number(peak), "100%"])
    table(["Replay", "Multiply-adds a sample", "Path", "10⁹ a second", "Of the peak"], rows)
    if primes:
        table(["Working set", "Bits of the prime", "10⁹ multiply-adds a second", "Gbit/s"], primes)


def _primes(bench):
    """Compile and run primes.cpp. Return the peak, and a row for each size of table and prime."""
    program, compiler = bench.folder / "primes", shlex.split(os.environ.get("CXX", "c++"))
    bench.once(*compiler, *FLAGS.split(), HERE / "primes.cpp", "-o", program)
    output = bench.once(program).output
    rows = [
        [size, *figures]
        for size, block in re.findall(r"table of (\d+ kB)\n((?:  .*\n)+)", output)
        for figures in re.findall(r"(\d+)-bit primes: +(\S+) G .*, +(\d+) Gbit", block)
    ]
    peak = re.search(r"peak: +(\S+)", output)
    if not rows or not peak:
        raise BenchmarkError("primes.cpp printed no figures")
    return float(peak[1]), rows
