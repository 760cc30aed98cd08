import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from ffi_cli.errors import ExternalError, OutputError
from ffi_cli.external.job import ProgramJob, read_output, run_job, run_jobs
from ffi_cli.external.settings import JobsPrepared, ProgramSettings

pytestmark = pytest.mark.usefixtures("no_programs")

COPY = "echo copying; cat in >out"


def job(text="one."):
    def read(folder):
        result = read_output(folder, "out")
        if not result.endswith("."):
            raise OutputError("its output is cut short")
        return result

    return ProgramJob("kira", "box", {"in": text}, ("a b",), read, output="out")


def prepare(jobs, settings):
    with pytest.raises(JobsPrepared) as prepared:
        run_jobs(jobs, settings)
    return prepared.value.commands


def wait_for(condition):
    for _ in range(3000):
        if condition():
            return True
        time.sleep(0.01)
    return False


@pytest.fixture
def work(tmp_path):
    return tmp_path / "user's work"


@pytest.fixture
def hanging(stand_in, tmp_path):
    """A program with a child, and a test of whether either still holds their pipe open."""
    os.mkfifo(tmp_path / "pipe")
    pipe = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    body = f"trap '' TERM INT; exec 4>{tmp_path}/pipe; sleep 99 & touch {tmp_path}/started; wait"

    def has_ended():
        try:
            return (tmp_path / "started").exists() and os.read(pipe, 1) == b""
        except BlockingIOError:
            return False

    yield stand_in("hang", body), has_ended
    os.close(pipe)


def test_the_folder_keeps_input_command_log_and_output(stand_in, work):
    settings = ProgramSettings({"kira": stand_in("kira", COPY)}, work_dir=work)
    assert run_job(job(), settings) == "one."
    folder = work / job().folder_name
    assert {path.name for path in folder.iterdir()} == {"in", "run.sh", "log", "status", "out"}
    assert (folder / "log").read_text() == "copying\n"
    assert "kira' 'a b'" in (folder / "run.sh").read_text()
    assert run_job(job(), ProgramSettings(work_dir=work)) == "one."  # without the program


def test_a_temporary_folder_is_removed(stand_in, temporary_folder):
    assert run_job(job(), ProgramSettings({"kira": stand_in("kira", COPY)})) == "one."
    with pytest.raises(ExternalError, match="not found"):
        run_job(job(), ProgramSettings())
    assert not any(temporary_folder.iterdir())


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("cat in >out; exit 7", "exit status 7"),
        ("cat in >out; ulimit -c 0; kill -s SEGV $$", "killed by SIGSEGV"),
        ("true", "wrote no out"),
        ("read line; printf on >out", "cut short"),
    ],
)
def test_a_failure_gives_its_cause_and_log(stand_in, temporary_folder, body, cause):
    program = stand_in("kira", f"printf '\\377\\nlast words\\n'; {body}")
    with pytest.raises(ExternalError, match=cause) as failure:
        run_job(job(), ProgramSettings({"kira": program}))
    (log,) = temporary_folder.glob("*/*/log")
    assert str(log) in str(failure.value)
    assert "last words" in str(failure.value)


def test_a_timeout_ends_the_group(hanging):
    program, has_ended = hanging
    with pytest.raises(ExternalError, match="timed out after 1 s.*log"):
        run_job(job(), ProgramSettings({"kira": program}, timeout=1))
    assert wait_for(has_ended)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_to_ffi_ends_the_group(hanging, tmp_path, number):
    program, has_ended = hanging
    script = (
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from ffi_cli.external.job import ProgramJob, ProgramSettings, run_job\n"
        "run_job(ProgramJob('kira', 'box', {}, (), str), ProgramSettings({'kira': sys.argv[1]}))"
    )
    with subprocess.Popen([sys.executable, "-c", script, program]) as ffi:
        assert wait_for((tmp_path / "started").exists)
        assert not has_ended()
        ffi.send_signal(number)
    assert wait_for(has_ended)


def test_a_damaged_result_of_our_own_is_redone(stand_in, work):
    settings = ProgramSettings({"kira": stand_in("kira", COPY)}, work_dir=work)
    run_job(job(), settings)
    (work / job().folder_name / "out").write_text("on")
    assert run_job(job(), settings) == "one."


def test_runs_that_share_a_folder_do_a_job_once(stand_in, work):
    program = stand_in("kira", f"echo run >>../runs; sleep 0.2; {COPY}")
    settings = ProgramSettings({"kira": program}, work_dir=work)
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(run_job, [job()] * 2, [settings] * 2)) == ["one."] * 2
    assert (work / "runs").read_text() == "run\n"


def test_prepared_jobs_are_picked_up_with_no_program_installed(stand_in, work):
    settings = ProgramSettings(work_dir=work, prepare_only=True)
    jobs = [job("one."), job("two.")]
    cluster = {**os.environ, "FFI_KIRA": str(stand_in("kira", COPY))}
    first, second = prepare(jobs, settings)
    subprocess.run(first, shell=True, env=cluster, check=True)
    assert prepare(jobs, settings) == (second,)
    with pytest.raises(ExternalError, match="has not run yet"):
        run_jobs(jobs, replace(settings, prepare_only=False))
    subprocess.run(second, shell=True, env=cluster, check=True)
    assert run_jobs(jobs, settings) == ["one.", "two."]
    assert run_jobs(jobs, replace(settings, prepare_only=False, threads=8)) == ["one.", "two."]
    with pytest.raises(ExternalError, match="belongs to other input"):
        run_job(job("three."), replace(settings, prepare_only=False))


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("echo other. >in; cat in | tr -d '\\n' >out", "belongs to other input"),
        ("printf on >out", "cut short"),
        ("exit 9", "exit status 9"),
        ("kill -s KILL $PPID", "still running, or was stopped"),
    ],
)
def test_a_bad_result_of_the_user_is_refused_and_kept(stand_in, work, body, cause):
    settings = ProgramSettings({"kira": stand_in("kira", body)}, work_dir=work, prepare_only=True)
    subprocess.run(prepare([job()], settings)[0], shell=True)
    for again in (settings, ProgramSettings({"kira": stand_in("good", COPY)}, work_dir=work)):
        with pytest.raises(ExternalError, match=cause):
            run_job(job(), again)


def test_a_work_folder_that_cannot_be_made_gives_a_message(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(ExternalError, match="cannot keep a job in .*file"):
        run_job(job(), ProgramSettings(work_dir=tmp_path / "file" / "work"))
