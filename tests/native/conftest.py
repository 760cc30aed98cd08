import resource
import shutil
import sys
from pathlib import Path

import pytest

from ffi_cli.native import _series, _solver

sys.path.insert(0, str(Path(__file__).parent))  # for arithmetic_driver.py


@pytest.fixture(params=[True, False], ids=["avx2", "portable"])
def series_path(request):
    """Run the long arithmetic with and without AVX2."""
    if _series.allow_avx2(request.param) != request.param:
        pytest.skip("AVX2 is missing or switched off")
    yield
    _series.allow_avx2(True)


@pytest.fixture(params=[0, 256, 512])
def vector_bits(request):
    """The widest vectors that a tape or a circuit may use. It takes what the processor has."""
    if request.param and not _solver.has_avx2():
        pytest.skip("AVX2 is missing or switched off")
    return request.param


UNDEFINED = ("-fsanitize=undefined,float-cast-overflow,bounds-strict", "-fno-sanitize-recover=all")


@pytest.fixture(
    scope="session",
    params=[
        pytest.param(("c++", "-O0"), id="portable"),
        pytest.param(("g++", "-O3", "-DFFI_WIDE"), id="avx2", marks=pytest.mark.slow),
        pytest.param(("clang++", "-O2", "-DFFI_WIDE"), id="clang", marks=pytest.mark.slow),
        pytest.param(("g++", "-O1", *UNDEFINED), id="undefined", marks=pytest.mark.slow),
        pytest.param(("g++", "-O1", "-fsanitize=address"), id="address", marks=pytest.mark.slow),
    ],
)
def arithmetic(request, tmp_path_factory):
    """A program that runs single operations of the transport's arithmetic."""
    from arithmetic_driver import Driver

    compiler, *flags = request.param
    if not shutil.which(compiler) or ("-DFFI_WIDE" in flags and not _solver.has_avx2()):
        pytest.skip(f"needs {compiler}, and a processor that runs what it builds")
    is_limited = resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY
    if "-fsanitize=address" in flags and is_limited:
        pytest.skip("the address sanitizer cannot start under a limit on virtual memory")
    return Driver(tmp_path_factory.mktemp("arithmetic"), compiler, *flags)
