import errno
import fcntl
import json
import os
import random
import resource
import threading
import time

import pytest

from ffi_cli.errors import InputError
from ffi_cli.runtime import Runtime
from ffi_cli.runtime.progress import Display


def get(folder, value, kind="stage", key="key"):
    return Runtime(folder=folder).cached(kind, key, list[int], lambda: [value])[0]


def test_a_stage_is_kept_by_kind_and_key(tmp_path):
    assert [get(None, 1), get(None, 2)] == [1, 2]
    assert [get(tmp_path, 1), get(tmp_path, 2)] == [1, 1]
    assert [get(tmp_path, 3, key="other"), get(tmp_path, 4, kind="../other")] == [3, 4]
    assert [path.name for path in tmp_path.iterdir()] == ["stages"]


def test_every_truncation_and_changed_byte_is_redone(tmp_path, caplog):
    get(tmp_path, 1)
    (path,) = tmp_path.glob("stages/*.ffi")
    sound = path.read_bytes()
    for i in range(len(sound)):
        for damaged in (sound[:i], sound[:i] + bytes([sound[i] ^ 2]) + sound[i + 1 :]):
            path.write_bytes(damaged)
            assert get(tmp_path, 2) == 2
    assert get(tmp_path, 3) == 2
    assert "damaged or foreign" in caplog.text


def test_a_sound_file_of_other_input_is_redone(tmp_path):
    get(tmp_path / "a", 1, key="a"), get(tmp_path / "b", 2, key="b")
    a, b = sorted(tmp_path.glob("*/stages/*.ffi"))
    b.write_bytes(a.read_bytes())
    assert get(tmp_path / "b", 3, key="b") == 3


def test_a_second_run_waits_for_the_stage_that_the_first_has_in_hand(tmp_path):
    waiting, results = threading.Event(), []
    display = Display()
    display.begin = lambda stage: waiting.set()
    second = Runtime(folder=tmp_path, display=display)
    thread = threading.Thread(target=lambda: results.append(second.cached("k", "", int, lambda: 2)))

    def compute():
        thread.start()
        assert waiting.wait(60)
        return 1

    Runtime(folder=tmp_path).cached("k", "", int, compute)
    thread.join()
    assert results == [1]


@pytest.mark.parametrize("cause", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_file_system_without_locks(tmp_path, monkeypatch, cause):
    def refuse(*_):
        raise OSError(cause, os.strerror(cause))

    monkeypatch.setattr(fcntl, "flock", refuse)
    assert [get(tmp_path, 1), get(tmp_path, 2)] == [1, 1]


def test_only_old_drafts_are_swept(tmp_path):
    get(tmp_path, 1)
    old, new = tmp_path / "stages/.ffi-0.tmp", tmp_path / "stages/.ffi-1.tmp"
    old.touch(), new.touch(), os.utime(old, (0, 0))
    get(tmp_path, 1)
    assert (old.exists(), new.exists()) == (False, True)


def test_an_unusable_folder_is_refused_at_once(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="file/work: cannot use it as work folder"):
        Runtime(folder=tmp_path / "file/work")


@pytest.mark.parametrize(("limit", "place"), [(1000, "stages"), (30000, "samples")])
def test_running_out_of_space_is_a_message_and_the_run_resumes(toy, limit, place):
    def restrict():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    expected = toy.run("--samples", 2000, "--work-dir", "other").stdout
    arguments = "--samples", 2000, "--work-dir", "work"
    full = toy.run(*arguments, preexec_fn=restrict, env={"PYTHONDONTWRITEBYTECODE": "1"})
    assert (full.returncode, full.stdout) == (1, "")
    assert "cannot write to the work folder" in full.stderr and place in full.stderr
    assert not list(toy.folder.glob("work/stages/.*"))
    assert toy.run(*arguments).stdout == expected != ""


def test_twenty_kills_at_random_moments(toy):
    arguments = "--samples", 500, "--cost", 0.002, "--work-dir", "work", "--stats", "stats"
    chance = random.Random(7)
    for _ in range(20):
        before = len(toy.journal())
        process = toy.start(*arguments)
        if chance.random() < 0.8:
            toy.wait_for(lambda: len(toy.journal()) > before + 1 or process.poll() is not None)  # noqa: B023
        time.sleep(chance.uniform(0, 0.08))
        process.kill()
        process.wait()
    assert toy.run(*arguments).stdout == toy.run("--samples", 500).stdout != ""
    counts = json.loads((toy.folder / "stats").read_text())["stages"][0]["stages"][0]["counts"]
    assert counts["samples reused"] >= 20
    assert counts["samples reused"] + counts.get("samples computed", 0) == 1000


def test_two_runs_share_a_folder(toy):
    arguments = "--samples", 100, "--cost", 0.002, "--work-dir", "work"
    first, second = map(toy.finish, [toy.start(*arguments), toy.start(*arguments, "--jobs", 1)])
    calls = toy.journal()
    assert first.stdout == second.stdout == toy.run(*arguments).stdout != ""
    assert toy.journal() == calls
