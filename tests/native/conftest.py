import pytest

from ffi_cli.native import _series, _solver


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
