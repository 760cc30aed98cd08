"""Chebyshev interpolation of numbers with errors, and a bound on the error between the nodes.

The function must be analytic in a wide ellipse round the interval, so that its coefficients fall
geometrically and the last ones bound the rest. See Trefethen, Approximation Theory and
Approximation Practice, chapters 8 and 15.
"""

import math
from collections.abc import Sequence
from functools import cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from flint import acb_mat, arb, fmpq

from ffi_cli.algebra.precision import precision
from ffi_cli.numerics.goal import Estimate

_NODES = 32
_BITS = 160
_TAIL = 4  # So many coefficients stand for all later ones. A single one may vanish by chance.
_NOISE_GAIN = 6  # the Lebesgue constant 3.2, and a tail that hides in the noise
_SETTLED = 2.0**-48  # the largest tail, relative to the sum of the coefficients
_NEGLIGIBLE = 2.0**-53
_POWERS = sorted(range(-24, 25), key=abs)


class ChebyshevFit(NamedTuple):
    """The function is exp(power·half_width·t)·(Σ_n coefficients[n]·T_n(t) ± error) for |t| ≤ 1."""

    power: int
    error: float
    coefficients: Sequence[complex]


@cache
def chebyshev_nodes() -> tuple[arb, ...]:
    with precision(_BITS):
        return tuple(_cosine(1, j) for j in range(_NODES))


def chebyshev_fits(
    functions: Sequence[Sequence[Estimate]], half_width: float
) -> list[ChebyshevFit] | None:
    """Fit each function from its values at the nodes, unless one of them needs more nodes."""
    fits = []
    with precision(_BITS):
        growths = [(half_width * t).exp() for t in chebyshev_nodes()]
        for values in functions:
            power = _flattest_power(values, half_width)
            factors = [growth**-power for growth in growths]
            pairs = list(zip(values, factors, strict=True))
            noise = max(float((x.error * factor).upper()) for x, factor in pairs)
            column = acb_mat([[x.value * factor] for x, factor in pairs])
            coefficients = [complex(x) for x in (_transform() * column).entries()]
            if (fit := _trimmed(power, coefficients, noise)) is None:
                return None
            fits.append(fit)
    return fits


def _cosine(n: int, node: int) -> arb:
    """Return T_n at a node."""
    return arb.cos_pi_fmpq(fmpq(n * (2 * node + 1), 2 * _NODES))


@cache
def _transform() -> acb_mat:
    """The matrix that leads from the values at the nodes to the coefficients."""
    rows = [[_cosine(n, j) * (2 if n else 1) for j in range(_NODES)] for n in range(_NODES)]
    return acb_mat(rows) / _NODES


def _flattest_power(values: Sequence[Estimate], half_width: float) -> int:
    """The error is about the largest value, so it is smallest if the function is flat.

    A higher power has to gain a factor of 2, since it may slow the convergence down.
    """
    sizes = np.log([abs(complex(x.value)) + float(x.error) + 1e-300 for x in values])
    slopes = half_width * np.array([float(t) for t in chebyshev_nodes()])
    heights = (sizes - np.outer(_POWERS, slopes)).max(axis=1)
    return _POWERS[int(np.argmax(heights <= heights.min() + math.log(2)))]


def _trimmed(power: int, coefficients: list[complex], noise: float) -> ChebyshevFit | None:
    """Bound the error, and drop what lies below it. A function that vanishes keeps nothing."""
    rests = [*accumulate(map(abs, reversed(coefficients)), initial=0.0)][::-1]
    size, tail = rests[0], rests[-_TAIL - 1]
    if not (math.isfinite(size + noise) and tail <= _SETTLED * size + 2 * _TAIL * noise):
        return None
    length = next(n for n, rest in enumerate(rests) if rest <= _NEGLIGIBLE * size + noise)
    kept, error = coefficients[:length], _NOISE_GAIN * noise + 2 * tail + rests[length]
    if sum(abs(x.imag) for x in kept) <= noise:
        kept, error = [complex(x.real) for x in kept], error + noise
    return ChebyshevFit(power, error, kept)
