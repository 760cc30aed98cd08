"""Runs of a plan at small values of ε: independent jobs for the threads or the cluster."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np
from flint import acb
from numpy.typing import NDArray

from ffi_cli.algebra.precision import precision
from ffi_cli.native._series import DIGIT_BITS, LANES
from ffi_cli.numerics.batch import Batch, lane_values
from ffi_cli.numerics.steps import FlowPlan
from ffi_cli.runtime import Runtime

# A run as a worker returns it and the work folder keeps it: the agreement, each result's exponent,
# and the digits [result, digit, real or imaginary part of a lane].
_RunDigits = tuple[int, list[int], NDArray[np.int32]]


class RunResults(NamedTuple):
    """What a plan gave for one batch."""

    values: list[list[acb]]  # [result][lane]
    agreement: int  # to how many bits its checks held


def nodes(run: int) -> list[int]:
    """Return the values of ε in a run, in units of their spacing."""
    return [sign * (2 * run + k) for k in (1, 2) for sign in (1, -1)]


def run_plan(
    plan: FlowPlan,
    numbers: Sequence[int],
    with_rough: bool,
    raises: int,
    spacing: int,
    bits: int,
    runtime: Runtime,
    key: str,
) -> list[RunResults] | None:
    """Return the runs with these numbers, or None if one of them divides by zero.

    The values of ε are multiples of 2^-spacing, less `raises`: two more dimensions lower ε by one.
    `with_rough` adds a repetition of run 0, on another path and with one digit less.
    """
    jobs = [(number, False) for number in numbers] + ([(0, True)] if with_rough else [])
    run, key = partial(_run, plan, raises, spacing, bits), f"{key} {raises} {spacing} {bits}"
    found = runtime.map(run, jobs, key, _RunDigits | None)
    with precision(bits + 4 * DIGIT_BITS):
        runs = [_as_numbers(*each) for each in found if each]
    return runs if len(runs) == len(jobs) else None


def _run(
    plan: FlowPlan, raises: int, spacing: int, bits: int, job: tuple[int, bool]
) -> _RunDigits | None:
    number, rough = job
    eps_values = [Fraction(node, 2**spacing) - raises for node in nodes(number)]
    batch = Batch(eps_values, bits - DIGIT_BITS * rough, 0 if rough else number + 1)
    try:
        results = plan.run(batch)
    except ZeroDivisionError:
        return None
    digits = np.zeros((len(results), bits // DIGIT_BITS + 2, 2 * LANES), np.int32)
    for row, result in zip(digits, results, strict=True):
        given = np.array(result.digits(), np.int32).T
        row[: len(given)] = given
    return batch.agreement, [result.exponent for result in results], digits


def _as_numbers(agreement: int, exponents: list[int], digits: NDArray[np.int32]) -> RunResults:
    numbers = zip(exponents, digits, strict=True)
    return RunResults([lane_values(n, row.T.tolist()) for n, row in numbers], agreement)
