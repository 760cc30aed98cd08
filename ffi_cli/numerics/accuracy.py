"""Chooses the values of ε and the working precision, and adds to both until the digits are sure."""

from collections.abc import Sequence
from math import ceil, log2

from flint import fmpq

from ffi_cli.algebra.precision import precision
from ffi_cli.closed_forms.normalization import find_normalization
from ffi_cli.errors import ComputationError
from ffi_cli.native._series import DIGIT_BITS, LANES, MOST_BITS
from ffi_cli.numerics.effort import (
    BITS_FOR_A_ZERO,
    Aim,
    first_effort,
    growth,
    missing_bits,
    shortfall,
)
from ffi_cli.numerics.fit import Fitted, Samples, fit
from ffi_cli.numerics.goal import Estimate, EstimatedSeries, Goal
from ffi_cli.numerics.runs import RunResults, nodes, run_plan
from ffi_cli.numerics.steps import FlowPlan
from ffi_cli.numerics.units import check_span
from ffi_cli.numerics.weights import WeightedSum, totals
from ffi_cli.numerics.zeros import Smallness
from ffi_cli.runtime import Runtime
from ffi_cli.runtime.progress import Stage

GUARD_DIGITS = 3  # Errors lie so far below the last digit that was asked for.
_ROUNDS = 20
_CHECKED_BITS = 40  # to which the checks inside a run must hold at least
_LONG_SPAN = 700  # If scales differ by more than 2^700, many more digits take too long.
_SPARE_ON_LONG_SPANS = 1000  # the bits that may be added there
_MOST_DIGITS_APART = 2000


def coefficients(
    plan: FlowPlan,
    sums: Sequence[WeightedSum],
    smallness: Sequence[Smallness],
    goal: Goal,
    runtime: Runtime,
    stage: Stage,
    key: str,
) -> list[EstimatedSeries]:
    """Return each sum's coefficients, or raise ComputationError if their errors stay too large.

    Each round runs the plan at further values of ε and interpolates. If the errors are still too
    large, it adds values, or starts again with more working digits or with values closer to zero.
    """
    factor = find_normalization(goal.normalization).factor
    loops = max([1, *(each.loops for each in sums)])
    aim = Aim(
        loops,
        min((each.lowest_order for each in sums), default=0),
        goal.level,
        ceil((goal.digits + GUARD_DIGITS) * log2(10)),
        growth(plan.logarithm, loops, sums),
    )
    (count, spacing, bits), raises = first_effort(aim), goal.dimension // 2 - 2
    span, planned = plan.span, aim
    check_span("the point's scales and distances from thresholds", span, _MOST_DIGITS_APART)
    is_long = span > _LONG_SPAN
    most_bits = min(bits + _SPARE_ON_LONG_SPANS, MOST_BITS) if is_long else MOST_BITS
    deepest = 0 if is_long else BITS_FOR_A_ZERO
    smallness = [x._replace(leading=min(x.leading, aim.bits + deepest)) for x in smallness]
    # A run's checks fail if the integral diverges, but also if all digits were lost. So a failure
    # counts as a divergence only with `enough` working bits.
    checked = max(_CHECKED_BITS, aim.bits * plan.has_linear_lines)
    enough = 4 * (bits + span + max((x.leading for x in smallness), default=0))

    def samples(run: RunResults, number: int) -> Samples:
        """Return the sums at a run's values of ε, times the power of ε that makes them finite."""
        found = []
        for lane, node in enumerate(nodes(number)):
            eps, results = fmpq(node, 2**spacing), [values[lane] for values in run.values]
            found.append([x / eps**aim.lowest for x in totals(sums, results, eps, factor)])
        return found

    done: Samples = []
    rough: Samples = []
    cause = "the errors do not fall"
    for _ in range(_ROUNDS):
        if bits > most_bits:
            cause = f"more than {most_bits / log2(10):.0f} working digits would be needed"
            if is_long:
                cause += f", across scales that differ by a factor 1e{span / log2(10):.0f}"
            break
        # The innermost run and its repetition come first: they show how many bits get lost.
        numbers = range(len(done) // LANES, count if done else 1)
        stage.report(numbers.start + bool(done), count + 1, final=bool(done))
        runs = run_plan(plan, numbers, not done, raises, spacing, bits, runtime, key)
        if runs is None:  # A value of ε has hit a spurious pole, or all bits were lost.
            done, spacing, bits = [], spacing + 1, bits + 2 * DIGIT_BITS
            continue
        more_runs = 0
        with precision(bits + 64):
            rough = rough if done else samples(runs.pop(), 0)
            done += [row for pair in zip(runs, numbers, strict=True) for row in samples(*pair)]
            if not all(value.is_finite() for row in (*done, *rough) for value in row):
                more_bits = bits  # All digits have cancelled in the denominator of a weight.
            elif min(run.agreement for run in runs) < checked:
                if bits >= enough:
                    raise _without_limit(plan)
                more_bits = bits
            elif len(done) == LANES:
                more_bits = missing_bits(done, rough, smallness, aim, spacing)
            else:
                series = fit(done, rough, spacing, bits)
                shortfalls = (shortfall(*x, aim) for x in zip(series, smallness, strict=True))
                lacking, more_bits = map(max, zip((0, 0), *shortfalls, strict=True))
                if not lacking and not more_bits:
                    stage.count("values of ε", len(done))
                    stage.count("working digits", round(bits / log2(10)))
                    return [_estimates(*pair, aim) for pair in zip(series, sums, strict=True)]
                gain = LANES * (spacing - aim.growth - log2(count))
                more_runs = ceil(lacking / max(gain, LANES))
        if more_runs > count:  # It is cheaper to start again, closer to ε = 0.
            if planned.bits > 2 * (aim.bits + max(x.leading for x in smallness)):
                break
            lost = bits - first_effort(planned).bits
            planned = planned._replace(bits=planned.bits + min(lacking, 2 * planned.bits))
            done, (count, spacing, bits) = [], first_effort(planned)
            bits += lost
            continue
        count += more_runs
        if more_bits:
            done, bits = [], bits + min(more_bits, bits) + DIGIT_BITS // 2
    raise ComputationError(f"{goal.digits} digits cannot be reached: {cause}")


def _without_limit(plan: FlowPlan) -> ComputationError:
    if plan.has_linear_lines:
        return ComputationError(
            "the integral has no finite limit where its linear lines become linear: they are"
            " pinched or have a rapidity divergence, which eps does not regulate"
        )
    return ComputationError(
        "the solution contradicts its boundary terms, or has a divergence at this point that eps"
        " does not regulate"
    )


def _estimates(series: Sequence[Fitted], given: WeightedSum, aim: Aim) -> EstimatedSeries:
    by_order = dict(enumerate(series, aim.lowest))
    orders = range(given.lowest_order, aim.level + 1)
    return {n: Estimate(by_order[n].value, by_order[n].error) for n in orders}
