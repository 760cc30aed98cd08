"""The stages of `ffi compile`: the recipe, its anchors, and the manifest that describes them."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ffi_cli.algebra.rational import Point, symbols_of
from ffi_cli.amplitudes.compiling import amplitude_recipe
from ffi_cli.amplitudes.solving import AmplitudeProblem
from ffi_cli.errors import InputError
from ffi_cli.family.model import Family, Master, Target, all_roots, as_master
from ffi_cli.formats.compiled.manifest import (
    CompiledFolder,
    Manifest,
    checksum,
    output_series,
)
from ffi_cli.formats.json.table import as_texts
from ffi_cli.formats.point_scan import PointScan
from ffi_cli.numerics.family_values import asked_masters
from ffi_cli.numerics.goal import Goal
from ffi_cli.runtime import Runtime
from ffi_cli.runtime.streams import Spool
from ffi_cli.transport.anchors.cover import compiled_engine
from ffi_cli.transport.anchors.geometry import doubles_of
from ffi_cli.transport.engine import Engine, PointStatus
from ffi_cli.transport.integrals import integrals_recipe
from ffi_cli.transport.model import Recipe
from ffi_cli.version import VERSION

_EXAMPLES = 200  # points that are tried for the example programs


class EvaluatorRequest(NamedTuple):
    """What is asked of an evaluator, whatever it computes."""

    name: str
    goal: Goal
    fixed: Point
    sample: PointScan


def compiled_integrals(
    families: Sequence[Family],
    targets: Sequence[Target],
    request: EvaluatorRequest,
    runtime: Runtime,
) -> CompiledFolder:
    """Compile these integrals, or all masters if none is given."""
    named = {integral.family for each in targets for integral, _ in as_master(each).terms}
    kinematics = symbols_of(x for x in families if x.name in named or not named)
    _check_sample(request, kinematics, all_roots(families))
    every, asked, dimension = asked_masters(families, targets, request.goal.dimension, runtime)
    request = request._replace(goal=replace(request.goal, dimension=dimension))
    recipe = integrals_recipe(every, asked, request.fixed, request.goal, runtime)
    return _folder(recipe, asked, every, {}, request, runtime)


def compiled_amplitude(problem: AmplitudeProblem, request: EvaluatorRequest) -> CompiledFolder:
    amplitude = problem.amplitude
    polylogs = [amplitude.polylogs[name] for name in amplitude.symbols & amplitude.polylogs.keys()]
    needed = symbols_of(problem.needed) | symbols_of(amplitude.origin.positive)
    _check_sample(request, needed | symbols_of(polylogs), problem.dependent)
    recipe = amplitude_recipe(problem, request.fixed)
    spellings = {x: amplitude.spellings[x] for x in recipe.inputs if x in amplitude.spellings}
    return _folder(recipe, [*amplitude.sums], (), spellings, request, problem.runtime)


def _check_sample(
    request: EvaluatorRequest, needed: Collection[str], dependent: Collection[str]
) -> None:
    """Refuse a sample that does not show where in the kinematics its points are."""
    for name in sorted(request.sample.names.intersection(dependent) - request.fixed.keys()):
        raise InputError(
            f"--points: {name} follows from the inputs, so the sample gives it no value"
        )
    for name in sorted({*needed} - {*dependent}):
        if any(name not in point for point in request.sample):
            place = request.sample.first_without(name)
            raise InputError(f"{place}: {name} has no value; give it here or with --point")


def _folder(
    recipe: Recipe,
    held: Sequence[Master | str],
    families: Sequence[Family],
    spellings: dict[str, str],
    request: EvaluatorRequest,
    runtime: Runtime,
) -> CompiledFolder:
    if not recipe.inputs:
        raise InputError("the result depends on no symbol that --point leaves free")
    goal, sample = request.goal, _with_all_inputs(request.sample, recipe.inputs)
    engine = compiled_engine(recipe, sample, goal.digits, runtime)
    manifest = Manifest(
        version=VERSION,
        name=request.name,
        digits=goal.digits,
        inputs=[*recipe.inputs],
        outputs=[output.label for output in recipe.outputs],
        unused=sorted(request.sample.names - {*recipe.inputs, *request.fixed}),
        point=as_texts(dict(sorted(request.fixed.items()))),
        normalization=goal.normalization,
        level=goal.level,
        kind="integrals" if families else "amplitude",
        series=output_series(recipe.outputs, held),
        dimension=goal.dimension,
        families={family.name: dict(family.definition) for family in families},
        spellings=spellings,
        example=_example(engine, sample, goal.digits),
        data_checksum=checksum(data := engine.packed()),
    )
    return CompiledFolder(manifest, data)


def _with_all_inputs(sample: Sequence[Point], inputs: Sequence[str]) -> Sequence[Point]:
    """Give generic values to symbols such as colour factors, which no anchor depends on."""
    generic = {name: 3 + Fraction(37 + k * k + 5 * k, 256) for k, name in enumerate(inputs)}
    return Spool({name: point.get(name, generic[name]) for name in inputs} for point in sample)


def _example(engine: Engine, sample: Sequence[Point], digits: int) -> list[float]:
    """Return an early point of the sample that reaches the digits, if there is one."""
    rows = doubles_of(sample[:_EXAMPLES], engine.recipe.inputs)
    good = (row for row in rows if engine.at_doubles(row[None], digits)[2][0] == PointStatus.GOOD)
    return [float(value) for value in next(good, np.nan_to_num(rows[0]))]
