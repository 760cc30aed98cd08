"""Runs of a plan at small values of ε: independent jobs for the threads or the cluster.

Each run takes four values of ε. The *rough* run repeats run 0 on another path, with one word of
`DIGIT_BITS` less and with random last bits. Their difference measures the rounding errors.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from ffi_cli.algebra.precision import precision
from ffi_cli.closed_forms.normalization import find_normalization
from ffi_cli.native._series import DIGIT_BITS, LANES
from ffi_cli.numerics.batch import Batch, lane_values
from ffi_cli.numerics.fit import Samples, nodes
from ffi_cli.numerics.goal import Goal
from ffi_cli.numerics.steps import FlowPlan
from ffi_cli.numerics.weights import WeightedSum, totals
from ffi_cli.runtime import Runtime

# A run as a worker returns it and the work folder keeps it: the agreement, each result's exponent,
# and the words [result, word, real or imaginary part of a lane].
_RunWords = tuple[int, list[int], NDArray[np.int32]]


class SampledRun(NamedTuple):
    samples: Samples  # the sums, times the power of ε that makes them finite
    agreement: int  # to how many bits the run's checks held


@dataclass(frozen=True)
class SumSampler:
    """Computes sums of a plan's results at values of ε."""

    plan: FlowPlan
    sums: Sequence[WeightedSum]
    goal: Goal
    runtime: Runtime
    key: str  # of the plan, in the work folder

    @property
    def lowest_order(self) -> int:
        return min((each.lowest_order for each in self.sums), default=0)

    def runs(self, numbers: Sequence[int], eps_bits: int, bits: int) -> list[SampledRun] | None:
        """Return the runs with these numbers, or None if one of them divides by zero.

        If run 0 is among them, the rough run follows at the end.
        """
        jobs = [(number, False) for number in numbers] + ([(0, True)] if 0 in numbers else [])
        raises = self.goal.dimension // 2 - 2
        run = partial(_run, self.plan, raises, eps_bits, bits)
        key = f"{self.key} {raises} {eps_bits} {bits}"
        found = [each for each in self.runtime.map(run, jobs, key, _RunWords | None) if each]
        if len(found) < len(jobs):
            return None
        factor, lowest = find_normalization(self.goal.normalization).factor, self.lowest_order
        runs = []
        for (number, _), (agreement, exponents, words) in zip(jobs, found, strict=True):
            with precision(bits + 4 * DIGIT_BITS):
                values = [*map(lane_values, exponents, words.transpose(0, 2, 1).tolist())]
            samples = []
            with precision(bits + 64):
                for lane, node in enumerate(nodes(number)):
                    eps, results = fmpq(node, 2**eps_bits), [each[lane] for each in values]
                    sums = totals(self.sums, results, eps, factor)
                    samples.append([each / eps**lowest for each in sums])
            runs.append(SampledRun(samples, agreement))
        return runs


def _run(
    plan: FlowPlan, raises: int, eps_bits: int, bits: int, job: tuple[int, bool]
) -> _RunWords | None:
    """The plan is for D = 4 - 2ε, so D = 4 + 2·raises - 2ε is run at ε - raises."""
    number, rough = job
    eps_values = [Fraction(node, 2**eps_bits) - raises for node in nodes(number)]
    batch = Batch(eps_values, bits - DIGIT_BITS * rough, 0 if rough else number + 1)
    try:
        results = plan.run(batch)
    except ZeroDivisionError:
        return None
    words = np.zeros((len(results), bits // DIGIT_BITS + 2, 2 * LANES), np.int32)
    for row, result in zip(words, results, strict=True):
        given = np.array(result.digits(), np.int32).T
        row[: len(given)] = given
    return batch.agreement, [result.exponent for result in results], words
