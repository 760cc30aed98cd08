"""Laurent coefficients, with their errors, from values at ε = ±h, ±2h, ±3h, …

The polynomial through all values gives the coefficients. Their error has two parts. The orders
beyond that polynomial are measured by leaving out the innermost two values, which matter most. The
error of the values themselves is measured by the rough run, which repeats the innermost ones.
"""

from functools import lru_cache
from math import prod
from typing import NamedTuple

from flint import acb, acb_mat, arb, fmpq_mat, fmpq_poly

from ffi_cli.native._series import LANES

Samples = list[list[acb]]  # [value of ε][function], run after run

_SAFETY = 10  # Errors are stated this many times larger than they were measured.


class Fitted(NamedTuple):
    value: acb
    truncation: arb
    noise: arb

    @property
    def error(self) -> arb:
        return (self.truncation + self.noise).upper()

    @property
    def is_significant(self) -> bool:
        return bool(abs(self.value) > 100 * self.error)


def nodes(run: int) -> list[int]:
    """Return the values of ε in a run, in units of h."""
    return [sign * (2 * run + k) for k in (1, 2) for sign in (1, -1)]


def fit(samples: Samples, rough: Samples, eps_bits: int, bits: int) -> list[list[Fitted]]:
    """Return each function's Taylor coefficients, for h = 2^-eps_bits."""
    steps = tuple(node for run in range(len(samples) // LANES) for node in nodes(run))
    weights = _weights(steps)
    whole = acb_mat(weights) * acb_mat(samples)
    outer = acb_mat(_weights(steps[2:])) * acb_mat(samples[2:])
    # An error in the values enters each coefficient multiplied by at most its gain.
    gains = [sum(abs(arb(weights[k, j])) for j in range(len(steps))) for k in range(outer.nrows())]
    results = []
    for i, repeated in enumerate(zip(*rough, strict=True)):
        changes = [abs(value - samples[j][i]) for j, value in enumerate(repeated)]
        noise = sum(changes, sum(abs(row[i]) for row in samples) / 2**bits)
        series = []
        for k, gain in enumerate(gains):
            unit, truncation = 2 ** (eps_bits * k), abs(whole[k, i] - outer[k, i])
            errors = truncation * _SAFETY * unit, noise * gain * _SAFETY * unit
            series.append(Fitted(whole[k, i].mid() * unit, *errors))
        results.append(series)
    return results


@lru_cache(maxsize=8)
def _weights(steps: tuple[int, ...]) -> fmpq_mat:
    """Return the matrix that takes a polynomial's values at these integers to its coefficients."""
    product = prod((fmpq_poly([-step, 1]) for step in steps), start=fmpq_poly([1]))
    others = [product // fmpq_poly([-step, 1]) for step in steps]
    columns = [(each / each(step)).coeffs() for each, step in zip(others, steps, strict=True)]
    return fmpq_mat(columns).transpose()
