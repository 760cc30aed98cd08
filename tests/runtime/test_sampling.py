import threading
from dataclasses import dataclass, field

import numpy as np
import pytest

from ffi_cli.errors import ComputationError
from ffi_cli.runtime import Runtime, executor, sampling


def exact(points, prime):
    total = points.sum(axis=1, dtype=np.uint64)
    return (np.outer(total + 1, np.uint64([1, 3, 5])) % prime).astype(np.uint32), total % 5 != 4


@dataclass(frozen=True)
class Sampler:
    calls: list = field(default_factory=list)

    def __call__(self, points, prime, threads):
        assert points.dtype == np.uint32 and points.flags.c_contiguous
        self.calls.append((len(points), threads))
        return exact(points, prime)

    @property
    def count(self):
        return sum(count for count, _ in self.calls)


def line(*limits):
    return 5 * np.arange(*limits, dtype=np.uint32)[:, None]


def check(box, requests):
    for got, request in zip(box.many(requests), requests, strict=True):
        for array, expected in zip(got, exact(*request), strict=True):
            np.testing.assert_array_equal(array, expected, strict=True)


def pretend_cost(monkeypatch, sampler, fixed, per_point):
    monkeypatch.setattr(
        executor, "monotonic", lambda: fixed * len(sampler.calls) + per_point * sampler.count
    )


@pytest.mark.parametrize("seed", range(12))
def test_any_requests_chunks_and_saved_samples_give_the_samplers_values(
    tmp_path, monkeypatch, seed
):
    chance = np.random.default_rng(seed)
    monkeypatch.setattr(sampling, "LONGEST_JOB", [1e-9, 1e-4, 10][seed % 3])
    for jobs in chance.integers(1, 9, 3):
        sampler = Sampler()
        box = Runtime(int(jobs), tmp_path if seed % 2 else None).schedule(sampler, "key")
        for _ in range(3):
            shapes = [(count, seed % 4) for count in chance.choice([0, 1, 1, 2, 3, 40], 6)]
            points = [chance.integers(0, 6, shape, np.uint32) for shape in shapes]
            check(box, [(each, int(chance.choice([11, 13]))) for each in points])
        assert all(1 <= threads <= jobs for _, threads in sampler.calls)


def test_cheap_points_are_not_cut_small(tmp_path, monkeypatch):
    sampler = Sampler()
    pretend_cost(monkeypatch, sampler, 0.005, 0.00005)
    box = Runtime(2, tmp_path).schedule(sampler, "key")
    check(box, [(line(20000), 11)])
    check(box, [(line(20000), 13)])
    assert len(sampler.calls) <= 4 and sampler.calls[-1] == (20000, 2)


@pytest.mark.parametrize("cost", [0.1, 3, 20])
def test_no_chunk_of_costly_points_takes_a_minute(tmp_path, monkeypatch, cost):
    sampler = Sampler()
    pretend_cost(monkeypatch, sampler, 0.005, cost / 2)
    check(Runtime(2, tmp_path).schedule(sampler, "key"), [(line(1000), 11)])
    assert all(count * cost / 2 < 30 and count % 2 == 0 for count, _ in sampler.calls)


def test_single_points_at_several_primes_run_side_by_side():
    meeting = threading.Barrier(3, timeout=60)

    def sampler(points, prime, threads):
        assert threads == 1
        meeting.wait()
        return exact(points, prime)

    check(Runtime(3).schedule(sampler, "key"), [(line(1), p) for p in (3, 5, 7, 11, 13, 17)])


def computed(folder, points, prime=11, key="key"):
    sampler = Sampler()
    check(Runtime(1, folder).schedule(sampler, key), [(points, prime)])
    return sampler.count


def test_samples_are_found_by_key_prime_and_point(tmp_path):
    assert computed(tmp_path, line(50)) == 50
    assert computed(tmp_path, line(30, 70)[::-1]) == 20
    assert computed(tmp_path, line(70)) == 0
    assert computed(tmp_path, line(70), prime=13) == computed(tmp_path, line(70), key="new") == 70


def test_a_running_box_sees_what_another_run_saves(tmp_path):
    sampler = Sampler()
    box = Runtime(1, tmp_path).schedule(sampler, "key")
    check(box, [(line(5), 11)])
    assert computed(tmp_path, line(20)) == 15
    check(box, [(line(20), 11)])
    assert sampler.count == 5


@pytest.mark.parametrize("damage", [lambda data: data[:-1], lambda data: data[:-60] + bytes(60)])
def test_a_damaged_record_is_redone_and_those_before_it_are_kept(tmp_path, damage):
    computed(tmp_path, line(50))
    (path,) = tmp_path.glob("samples/*/*")
    path.write_bytes(damage(path.read_bytes()))
    assert 0 < computed(tmp_path, line(50)) < 50


def test_samples_of_another_key_are_not_taken(tmp_path):
    computed(tmp_path / "a", line(9), key="a"), computed(tmp_path / "b", line(9), key="b")
    a, b = sorted(tmp_path.glob("*/samples/*/*"))
    b.write_bytes(a.read_bytes())
    assert computed(tmp_path / "b", line(9), key="b") == 9


def test_a_file_deleted_in_mid_run_is_redone(tmp_path):
    box = Runtime(1, tmp_path).schedule(Sampler(), "key")
    check(box, [(line(1), 11)])
    next(tmp_path.glob("samples/*/*")).unlink()
    check(box, [(line(1, 2), 11)])
    check(box, [(line(2), 11)])


def test_a_samplers_error_reaches_the_caller():
    def sampler(points, prime, threads):
        if prime == 13:
            raise ComputationError("unlucky")
        return exact(points, prime)

    with pytest.raises(ComputationError, match="unlucky"):
        Runtime(2).schedule(sampler, "key").many([(line(1), 11), (line(1), 13)])


def test_a_long_request_moves_the_plan_on():
    with Runtime(1) as runtime, runtime.stage("grid") as stage:
        stage.report_samples(10, 510)
        runtime.schedule(Sampler(), "")(line(300), 101)
        assert (stage.steps.done, stage.steps.total) == (310, 510)
