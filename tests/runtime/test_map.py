import threading
from fractions import Fraction

import pytest

from ffi_cli.errors import ComputationError
from ffi_cli.runtime import Runtime


def inverse(job):
    return Fraction(1, job) if job else None


def mapped(folder, jobs, function=inverse, key="key", cls=Fraction | None):
    """Return the results, and how many of them were computed and reused."""
    with Runtime(3, folder) as runtime, runtime.stage("map") as stage:
        results = runtime.map(function, jobs, key, cls)
    return results, *(stage.counts.get(f"samples {x}", 0) for x in ("computed", "reused"))


def from_another_version(folder):
    (path,) = folder.glob("jobs/*/*.ffi")
    path.rename(path.with_name("9.9.9-0.ffi"))


def test_results_are_found_by_key_and_job(tmp_path):
    expected = [None, *(Fraction(1, k) for k in range(1, 9))]
    assert mapped(tmp_path, []) == ([], 0, 0)
    assert mapped(tmp_path, range(5)) == (expected[:5], 5, 0)
    assert mapped(tmp_path, range(8, -1, -1)) == (expected[::-1], 4, 5)
    assert mapped(tmp_path, range(9), key="other") == (expected, 9, 0)


def test_a_long_job_does_not_hold_up_the_others():
    last_done = threading.Event()

    def function(job):
        if job == 9:
            last_done.set()
        return job or last_done.wait(60)

    assert Runtime(2).map(function, range(10), "", int) == [True, *range(1, 10)]


def test_the_first_error_is_raised_once_the_running_jobs_are_saved(tmp_path):
    meeting = threading.Barrier(3, timeout=60)

    def function(job):
        meeting.wait()
        if job < 3:
            raise ComputationError(f"job {job}")
        return inverse(job)

    with pytest.raises(ComputationError, match="job 1"):
        mapped(tmp_path, [1, 2, 3], function)
    assert mapped(tmp_path, [1, 2, 3])[1:] == (2, 1)


@pytest.mark.parametrize(
    ("earlier", "cls", "reused", "refuted"),
    [
        (inverse, Fraction | None, 7, False),
        (lambda job: inverse(job) if job > 3 else None, Fraction | None, 4, False),
        (lambda job: Fraction(1), Fraction | None, 0, True),
        (str, str, 0, False),
    ],
)
def test_another_versions_results_are_checked(tmp_path, caplog, earlier, cls, reused, refuted):
    mapped(tmp_path, range(1, 10), earlier, cls=cls)
    from_another_version(tmp_path)
    order = [*range(1, 10)]
    assert mapped(tmp_path, order) == ([Fraction(1, k) for k in order], 9 - reused, reused)
    assert ("differ from this version's" in caplog.text) == refuted


def test_a_killed_run_loses_only_the_jobs_in_hand(toy):
    arguments = "--squares", 40, "--work-dir", "work", "--jobs", 2
    run = toy.start(*arguments, "--cost", 0.05)
    toy.wait_for(lambda: len(toy.journal("sampling")) >= 8)
    run.kill()
    run.wait()
    assert toy.run(*arguments).stdout.strip() == str([k**2 for k in range(40)])
    assert len(toy.journal("sampling")) <= 42
