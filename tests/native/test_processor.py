"""The choice between the portable loops and those for AVX."""

import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

SOURCES = Path(__file__).parents[2] / "ffi_cli" / "native"


def output_of(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


@pytest.mark.parametrize("setting", ["1", ""])
def test_all_modules_make_the_same_choice(setting):
    script = (
        "from ffi_cli.native import _dense, _series, _solver;"
        "print(_dense.allow_avx2(True), _series.allow_avx2(True), _solver.has_avx2())"
    )
    found = output_of(sys.executable, "-c", script, env=os.environ | {"FFI_PORTABLE": setting})
    assert set(found.split()) in ([{"False"}] if setting else [{"False"}, {"True"}])


@pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64") or not shutil.which("c++"),
    reason="needs a C++ compiler on x86-64 Linux",
)
@pytest.mark.parametrize("source", sorted(SOURCES.glob("*/*_avx*.cpp")), ids=lambda path: path.name)
def test_no_avx_code_can_stand_in_for_portable_code(source, tmp_path):
    """Without optimisation, every inline function that a file calls shows up among its symbols."""
    flags = ["-mavx512f"] if "512" in source.name else ["-mavx2", "-mfma"]
    output_of("c++", "-std=c++17", *flags, "-I", SOURCES, "-c", source, "-o", tmp_path / "file.o")
    symbols = output_of("nm", "--defined-only", "--extern-only", tmp_path / "file.o").splitlines()
    assert symbols
    assert [line for line in symbols if "avx" not in line.lower() and "DW.ref" not in line] == []
