"""Each command runs out of memory in one of its stages, and must give advice that applies."""

import re
import subprocess
import sys

import pytest

from ffi_cli.cli.main import ffi

FAIL = """
import sys
from ffi_cli.cli.main import main
from ffi_cli.runtime import progress

place, kind = sys.argv.pop(1), sys.argv.pop(1)
error = MemoryError() if kind == "memory" else RuntimeError("can't start new thread")
count, begin = progress.Stage.count, progress.Display.begin

def counting(stage, key, number):
    if key == place:
        raise error
    count(stage, key, number)

def beginning(display, stage):
    begin(display, stage)
    if stage.name == place:
        raise error

progress.Stage.count, progress.Display.begin = counting, beginning
main()
"""


@pytest.mark.parametrize(
    ("command", "place", "kind", "options"),
    [
        ("reduce box -j2", "samples computed", "memory", {"--jobs", "--point"}),
        ("reduce box -j1", "samples computed", "memory", {"--point"}),
        ("reduce sunrise -j2", "round 1 of finite integrands", "memory", {"--seeds"}),
        ("finite sunrise -j2", "round 1 of finite integrands", "memory", {"--seeds"}),
        ("masters box -j2", "finding the masters", "memory", set()),
        ("ibp box 1,1,1,1 --dimension 8", "solving the IBP identities", "memory", {"--dimension"}),
        ("ibp box 2,1,1,1 -j2", "solving the IBP identities", "memory", set()),
        ("ibp box 2,1,1,1 -j2", "samples computed", "thread", {"--jobs"}),
        ("ibp box 2,1,1,1 -j1", "samples computed", "thread", set()),
    ],
)
def test_the_advice_fits_the_command_and_the_stage(command, place, kind, options):
    words = command.split()
    done = subprocess.run(
        [sys.executable, "-c", FAIL, place, kind, *words], capture_output=True, text=True
    )
    message = done.stderr.splitlines()[-1]
    assert done.returncode == 1
    assert message.startswith("ffi: out of memory in" if kind == "memory" else "ffi: cannot start")
    assert set(re.findall(r"--[a-z-]+", message)) == options
    assert options <= {flag for p in ffi.get_command(None, words[0]).params for flag in p.opts}
