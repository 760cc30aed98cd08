"""Samples that another version has saved are used only if this version gets the same."""

import numpy as np
import pytest

from ffi_cli.runtime import Runtime

PRIMES = 2147483647, 2147483629
POINTS = np.arange(1, 101, dtype=np.uint32).reshape(-1, 2)


def squares(points, prime, threads):
    return points**2, np.ones(len(points), bool)


def wrong_at_one_prime(points, prime, threads):
    return points**2 + np.uint32(prime == PRIMES[1]), np.ones(len(points), bool)


def right_at_the_first_point(points, prime, threads):
    return points * POINTS[0], np.ones(len(points), bool)


def reordered(points, prime, threads):
    return squares(points[:, ::-1], prime, threads)


def fewer(points, prime, threads):
    return squares(points[:, :1], prime, threads)


def failing_often(points, prime, threads):
    ok = points[:, 0] > 20
    return points**2 * ok[:, None], ok


def sample(folder, sampler):
    with Runtime(1, folder) as runtime, runtime.stage("sampling") as stage:
        results = runtime.schedule(sampler, "key").many([(POINTS, prime) for prime in PRIMES])
    return results, stage.figures()["counts"].get("samples reused", 0)


@pytest.mark.parametrize(
    ("earlier", "reused", "refuted"),
    [
        (squares, 96, False),
        (failing_often, 76, False),
        (wrong_at_one_prime, 48, True),
        (right_at_the_first_point, 0, True),
        (reordered, 0, True),
        (fewer, 0, True),
    ],
)
def test_inherited_samples_never_change_a_value(tmp_path, caplog, earlier, reused, refuted):
    sample(tmp_path, earlier)
    (path,) = tmp_path.glob("samples/*/*.ffi")
    path.rename(path.with_name("0.1.9-0.ffi"))
    for expected in (reused, None):  # the second run finds files of both versions
        results, count = sample(tmp_path, squares)
        assert expected in (count, None)
        for values, ok in results:
            assert ok.all() and np.array_equal(values, POINTS**2)
    assert ("differ from this version's" in caplog.text) == refuted
    assert f"used {reused} samples of another version" in caplog.text


@pytest.mark.parametrize(("earlier", "first"), [(failing_often, 10), (reordered, 48)])
def test_saved_samples_are_the_good_ones_that_pass_the_check(tmp_path, earlier, first):
    sample(tmp_path, earlier)
    (path,) = tmp_path.glob("samples/*/*.ffi")
    path.rename(path.with_name("0.1.9-0.ffi"))
    sampler = Runtime(1, tmp_path).schedule(squares, "key")
    positions, values = sampler.saved(POINTS, PRIMES[0])
    assert len(positions) == 50 - first and np.array_equal(values, POINTS[positions] ** 2)
    assert sampler.saved(POINTS + 1, PRIMES[0]) is None
