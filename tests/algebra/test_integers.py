"""Prime factors, also of numbers that are too long to factor."""

import pytest

from ffi_cli.algebra.integers import prime_factors, square_free
from ffi_cli.errors import ComputationError

M89, M107, M127, M521, M607 = (2**n - 1 for n in (89, 107, 127, 521, 607))  # Mersenne primes


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    monkeypatch.setattr("ffi_cli.algebra.integers._MEDIUM_BITS", 28)


def test_powers_of_large_primes():
    assert prime_factors(-12 * 1000003**3 * M127**2) == {2: 2, 3: 1, 1000003: 3, M127: 2}
    assert square_free(-12 * 1000003**3 * M127**2) == -3 * 1000003


def test_a_product_of_primes_that_were_met_before():
    assert [square_free(4 * prime) for prime in (M89, M107, M127)] == [M89, M107, M127]
    assert prime_factors(M89 * M107**2 * M127) == {M89: 1, M107: 2, M127: 1}


def test_a_number_that_cannot_be_factored_is_refused():
    with pytest.raises(ComputationError, match="340 digits that cannot be factored"):
        prime_factors(M521 * M607)
    assert square_free((M521 * M607) ** 2) == 1
