"""Run a program in a process group of its own, which is killed when the job or `ffi` ends."""

import os
import signal
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

# A watcher in the group waits on a pipe from this process, and kills the group when the pipe
# closes. That covers every way for this process to end, SIGTERM and SIGKILL included.
# The outer brackets orphan the watcher, so that a program that waits for all its children ends.
_WATCHED = 'exec 3<&0 </dev/null; ( (read line <&3; kill -s KILL 0) & ); exec "$@" 3<&-'


def run_group(
    command: Sequence[str], log: Path, environment: Mapping[str, str], timeout: float | None
) -> int | None:
    """Run in the log's folder. Return the exit status, minus a signal, or None past the time."""
    with (
        log.open("wb") as output,
        subprocess.Popen(
            ["/bin/sh", "-c", _WATCHED, "sh", *command],
            cwd=log.parent,
            env={**os.environ, **environment},
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        ) as process,
    ):
        try:
            return process.wait(timeout)
        except subprocess.TimeoutExpired:
            return None
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
