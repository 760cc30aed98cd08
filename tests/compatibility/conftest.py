"""What released versions promised. Nothing in a version's folder may ever be edited.

`0.1.0/` holds files that this version read or wrote:

    options.txt   each command's flags
    commands.txt  command lines, run in inputs/ with `--format json`; printed/ has their output
    tables/       tables; `run` in each has the options that made it
    work/         the work folder of `ffi reduce doublebox --level 0`
    work-small/   that of the lines in work-commands.txt, less one large stage
    work-wrong/   that of two runs with wrong results, which test_work_folders.py repeats
    families/     the bundled families; labels.json has their ISPs and counterterm labels
    python.txt    the manual of the Python interface
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

RELEASED = Path(__file__).parent / "0.1.0"
# Below these keys stand results, where a further entry would change the meaning.
RESULTS = {"table", "orders", "point", "combinations", "first_free_order", "kinematics"}


@pytest.fixture
def ffi(tmp_path):
    """Run the command line in a copy of the released inputs, and demand success."""
    shutil.copytree(RELEASED / "inputs", tmp_path, dirs_exist_ok=True)

    def run(*arguments, **options):
        command = [sys.executable, "-m", "ffi_cli", *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, **options)
        assert done.returncode == 0, done.stderr
        return done

    return run


@pytest.fixture
def changes():
    """List where new JSON, or JSON Lines, no longer has the keys and values of the old."""
    return lambda old, new: list(_changes(_documents(old), _documents(new), ()))


def _documents(text):
    return [json.loads(part) for part in ([text] if text[1] == "\n" else text.splitlines())]


def _changes(old, new, path):
    place = "/".join(map(str, path))
    if type(old) is not type(new):
        yield f"{place}: {old!r} became {new!r}"
    elif isinstance(old, dict):
        yield from (f"{place}: {key} is gone" for key in old if key not in new)
        if RESULTS.intersection(path):
            yield from (f"{place}: {key} is new" for key in new if key not in old)
        for key in old:
            if key in new and key != "version":
                yield from _changes(old[key], new[key], (*path, key))
    elif isinstance(old, list) and len(old) == len(new):
        for number, pair in enumerate(zip(old, new, strict=True)):
            yield from _changes(*pair, (*path, number))
    elif new != (pytest.approx(old, rel=1e-6) if isinstance(old, float) else old):
        yield f"{place}: {old!r} became {new!r}"
