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

`0.2.0/` holds files that this version wrote:

    options.txt   each command's flags
    *.json        tables, a values file, a saved expansion, an IBP table and equations
    work/         the work folder of the three commands in test_work_folders.py

`solutions-1/` holds solutions of `ffi solve` in format 1, which test_solutions.py reads.
`compiled-1/` holds what `ffi` reads of folders of `ffi compile` in format 1, for test_compiled.py.

The tests pin what the manual promises: keys, labels and values. How a value is spelt, the wording
of a sentence and the way to a result may change.
"""

import json
import re
import shutil
import subprocess
import sys
from fnmatch import fnmatchcase
from pathlib import Path

import pytest
import sympy

# Below these keys stand results, where a further entry would change the meaning.
RESULTS = {"table", "orders", "point", "combinations", "first_free_order", "kinematics"}
RESULTS |= {"derivatives", "coefficients"}
# Below these keys stand formulas, which are compared by value.
FORMULAS = {"table", "orders", "explicit", "closed_forms", "combinations", "derivatives"}
# A new run may put other values at these places, but of the same type.
INCIDENTAL = (
    "run/version",
    "run/seeds",  # which finite integrals were found
    "integrals",  # the same, in `ffi finite`
    "products",
    "assumptions",  # sentences
    "notes",
    "points/*/sources/*",
    "points/*/relations/*/residual",  # they depend on the working digits
    "points/*/relations/*/tolerance",
    "points/*/integrals/*/errors/*",
)


@pytest.fixture
def ffi(tmp_path):
    """Run the command line in a copy of the released inputs, and demand success."""
    shutil.copytree(Path(__file__).parent / "0.1.0/inputs", tmp_path, dirs_exist_ok=True)

    def run(*arguments, **options):
        command = [sys.executable, "-m", "ffi_cli", *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, **options)
        assert done.returncode == 0, done.stderr
        return done

    return run


@pytest.fixture
def changes():
    """List where new JSON, or JSON Lines, no longer has the keys and values of the old.

    With `whole` the incidental values count too, as they must when a stored file is only opened.
    """

    def compare(old, new, whole=False):
        old, new = _documents(old), _documents(new)
        free = () if whole else INCIDENTAL
        pairs = zip(old, new, strict=True)
        return [change for pair in pairs for change in _changes(*pair, (), free)]

    return compare


def _documents(text):
    return [json.loads(part) for part in ([text] if text[1] == "\n" else text.splitlines())]


def _changes(old, new, path, free):
    place = "/".join(map(str, path))
    if type(old) is not type(new):
        yield f"{place}: {old!r} became {new!r}"
    elif any(fnmatchcase(place, pattern) for pattern in free):
        return
    elif isinstance(old, dict):
        yield from (f"{place}: {key} is gone" for key in old if key not in new)
        if RESULTS.intersection(path):
            yield from (f"{place}: {key} is new" for key in new if key not in old)
        for key in old:
            if key in new:
                yield from _changes(old[key], new[key], (*path, key), free)
    elif isinstance(old, list) and len(old) == len(new):
        for number, pair in enumerate(zip(old, new, strict=True)):
            yield from _changes(*pair, (*path, number), free)
    elif old != new and not _same_value(old, new, path):
        yield f"{place}: {old!r} became {new!r}"


def _same_value(old, new, path):
    if isinstance(old, float):
        return new == pytest.approx(old, rel=1e-6)
    if isinstance(old, str) and "coefficients" in path:  # of a values file, with 16 digits
        return abs(sympy.Rational(old) - sympy.Rational(new)) < 1e-15
    if isinstance(old, str) and FORMULAS.intersection(path):
        return sympy.cancel(_formula(old) - _formula(new)) == 0
    return False


def _formula(text):
    """Every name is a plain symbol or function, so that SymPy chooses no branch."""
    names = {
        name: sympy.Function(name) if bracket else sympy.Symbol(name)
        for name, bracket in re.findall(r"([^\W\d]\w*)(\(?)", text)
    }
    return sympy.sympify(text, locals=names)
