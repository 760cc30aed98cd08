"""The folder builds, and C and Fortran get the right numbers from it."""

import io
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import ffi_cli

HERE = Path(__file__).parent
STATIC = ["libBox.a", "-lstdc++", "-lm", "-pthread"]
FAILING = {(3, 1, 0): 3, (3, 0, -1): 3, (3, np.nan, -1): 4, (np.inf, 1, -0.5): 4}


def needs(*programs):
    missing = [name for name in programs if not shutil.which(name)]
    return pytest.mark.skipif(bool(missing), reason=f"needs {', '.join(missing)}")


pytestmark = needs("make", "cc", "c++")


def run(folder, *command, text=None):
    done = subprocess.run(command, cwd=folder, input=text, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def built(folder, tmp_path_factory):
    moved = shutil.copytree(folder, tmp_path_factory.mktemp("moved") / "it's a $folder")
    flags = "CXXFLAGS=-Ofast -ffast-math"
    run(moved.parent, "env", "-u", "MAKEFLAGS", "make", "-C", moved.name, flags)
    return moved


def check_caller(built, program, expected):
    random = np.random.default_rng(1)
    s = 10 ** random.uniform(-2, 4, 200)
    angle = np.where(np.arange(200) % 7, random.uniform(0, 1, 200), 1e-7)
    points = np.column_stack([random.uniform(1, 5, 200), s, -s * angle])
    good = len(points) - 4 * len(FAILING)
    points[good:] = np.repeat([*FAILING], 4, axis=0)  # so that each thread meets each
    text = "\n".join(" ".join(map(repr, row)) for row in points.tolist())
    rows = np.loadtxt(io.StringIO(run(built, program, text=text)))
    statuses, values, errors = rows[:, 0], rows[:, 1:13].copy().view(complex), rows[:, 13:]

    assert statuses.tolist() == [0] * good + np.repeat([*FAILING.values()], 4).tolist()
    assert np.isnan(values[good:]).all()
    right = expected(*points[:good].T)
    rounding = 4e-16 * (np.abs(right) + 30)  # of the closed form
    assert (np.abs(values[:good] - right) <= errors[:good] + rounding).all()
    wanted = np.where(np.arange(good) % 5, 1e-8, 1e-14)[:, None]
    assert (errors[:good] <= wanted * np.where(right == 0, 100, np.abs(right))).all()


@pytest.mark.parametrize("link", [STATIC, ["libBox.so", "-Wl,-rpath,.", "-lm", "-pthread"]])
def test_threads_in_c(built, expected, link):
    run(built, "cc", "-I.", HERE / "caller.c", *link, "-o", "caller")
    check_caller(built, "./caller", expected)


@needs("gfortran")
def test_threads_in_fortran_that_traps_exceptions(built, expected):
    flags = ["-std=f2008", "-fopenmp", "-fcheck=bounds", "-ffpe-trap=invalid,zero,overflow"]
    run(built, "gfortran", *flags, "Box_module.f90", HERE / "caller.f90", *STATIC, "-o", "caller")
    check_caller(built, "./caller", expected)


def printed_outputs(text):
    rows = [line.rpartition(" =") for line in text.split("status 0\n")[1].splitlines()]
    return [x for x, _, _ in rows], [complex(*map(float, x.split()[:2])) for _, _, x in rows]


def test_the_example_prints_names_as_they_are(built, expected, labels):
    found, values = printed_outputs(run(built, "./example", "3", "2", "-0.5"))
    assert found == labels
    assert values == pytest.approx(expected(3, 2, -0.5), rel=1e-8)
    run(built, "cc", "-std=c89", "-pedantic-errors", "-fsyntax-only", "example.c")


@needs("gfortran")
def test_the_fortran_example_agrees(built):
    run(built, "env", "-u", "MAKEFLAGS", "make", "example_fortran")
    in_fortran = printed_outputs(run(built, "./example_fortran"))
    assert in_fortran == printed_outputs(run(built, "./example"))


@needs("nm")
def test_all_that_the_library_defines_has_its_name(built):
    rows = [line.split() for line in run(built, "nm", "-g", "libBox.a").splitlines()]
    defined = [row[1:] for row in rows if len(row) == 3]
    assert ["T", "Box_evaluate"] in defined
    assert [x for kind, x in defined if "Box" not in x and (kind in "TDBR" or "3ffi" in x)] == []


def test_damaged_data_give_no_numbers(built, tmp_path):
    copy = shutil.copytree(built, tmp_path / "copy")
    data = bytearray((copy / "data.bin").read_bytes())
    data[-100] ^= 1
    (copy / "data.bin").write_bytes(data)
    run(copy, "env", "-u", "MAKEFLAGS", "make", "example")
    done = subprocess.run([copy / "example"], capture_output=True, encoding="utf-8")
    assert done.returncode and "status 5\nM2[-2] = nan" in done.stdout


def test_compiling_again_leaves_nothing_of_what_make_has_built(built, folder, tmp_path):
    copy = shutil.copytree(built, tmp_path / "copy", ignore=shutil.ignore_patterns("caller"))
    ffi_cli.load(folder).save(copy)
    assert {x.relative_to(copy) for x in copy.rglob("*")} == {
        x.relative_to(folder) for x in folder.rglob("*")
    }


@pytest.mark.slow
@needs("clang++")
def test_a_second_evaluator_from_clang_links_into_the_same_program(built, expected, tmp_path):
    sample = [{"s": -1}]
    ffi_cli.compile("bubble", points=sample, normalization="msbar", name="b", output=tmp_path)
    run(tmp_path, "env", "-u", "MAKEFLAGS", "make", "CXX=clang++", "CXXFLAGS=-ffast-math")
    (tmp_path / "both.cpp").write_text("""
        #include <cstdio>
        #include "Box.h"
        #include "b.h"
        int main() {
          double point[] = {3, 2, -0.5}, box[12], bubble[6], errors[6];
          int status = Box_evaluate(point, box, errors) + b_evaluate(point + 2, bubble, errors);
          std::printf("%.17g %.17g", box[4], bubble[4]);
          return status;
        }""")
    run(tmp_path, "c++", "both.cpp", "-I", built, built / "libBox.a", "libb.a", "-pthread")
    values = [*map(float, run(tmp_path, "./a.out").split())]
    assert values == pytest.approx([expected(3, 2, -0.5)[2].real, 2 + np.log(2)], rel=1e-8)
