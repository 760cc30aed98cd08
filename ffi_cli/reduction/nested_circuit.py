"""A function of the reduction's Laurent series as two circuits, one within the other.

A series in ε needs the reduction in many dimensions. Writing it out for each would make the circuit
that many times longer. So the inner circuit reduces the integrals in one dimension D, and is run
again and again. The outer one takes its results at D = 4 - 2ε, 6 - 2ε, …, and does the rest. Asked
for some functions only, both shrink to what these need: fewer masters, rows and values of ε.
"""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from ffi_cli.algebra.rational import Point
from ffi_cli.modular.arrays import IntArray, Mask, Residues
from ffi_cli.modular.circuit import ZERO_NODE, Circuit, CircuitWriter, Nodes, Steps
from ffi_cli.modular.generic import salt_of
from ffi_cli.modular.laurent import EpsDependence
from ffi_cli.modular.threads import thread_map
from ffi_cli.native._solver import STEP_LANES
from ffi_cli.reduction.identities import DIMENSION
from ffi_cli.reduction.rows import RecordedMatrix

_FIRST_EPS = 100_000_007  # the values of ε count down from it; no pole lies so far out
_POINTS_AT_ONCE = 4 * STEP_LANES
# Each dimension can run its own part of the inner circuit, or share one with the dimension before
# it. Sharing fills the vector lanes better, so it wins unless the own part has less than this
# fraction of the multiplications.
_WORTH_OWN_STEPS = 0.85


def _dimension(step: int) -> int:
    return 4 - 2 * (_FIRST_EPS - step)


@dataclass(frozen=True, eq=False)
class NestedSteps:
    """A sampler of some of a nested circuit's functions."""

    inner: tuple[tuple[Steps, tuple[int, ...]], ...]  # with the dimensions in which each is run
    outer: Steps  # its coordinates are the point's, then the inner results in that order

    @property
    def digest(self) -> str:
        return salt_of([(steps.digest, where) for steps, where in self.inner], self.outer.digest)

    def __call__(self, points: Residues, p: int, threads: int = 1) -> tuple[Residues, Mask]:
        values = np.empty((len(points), self.outer.functions), np.uint32)
        ok = np.ones(len(points), np.bool_)

        def fill(part: slice) -> None:
            own = points[part]
            results = [own]
            for steps, dimensions in self.inner:
                column = np.tile(np.array([d % p for d in dimensions], np.uint32), len(own))
                found, good = steps(np.column_stack([own.repeat(len(dimensions), 0), column]), p)
                results.append(found.reshape(len(own), -1))
                ok[part] &= good.reshape(len(own), -1).all(axis=1)
            values[part], good = self.outer(np.hstack(results), p)
            ok[part] &= good

        step = min(_POINTS_AT_ONCE, STEP_LANES * ceil(len(points) / (STEP_LANES * threads))) or 1
        thread_map(fill, [slice(i, i + step) for i in range(0, len(points), step)], threads)
        return values, ok


@dataclass(frozen=True, eq=False)
class NestedCircuit:
    inner: Circuit
    outer: Circuit  # its variables are the symbols, then the inner results, dimension by dimension

    @property
    def symbols(self) -> tuple[str, ...]:
        return self.outer.symbols

    @property
    def results(self) -> Nodes:
        return self.outer.results

    def steps(self, functions: IntArray) -> NestedSteps:
        """Return the parts of both circuits that these functions need."""
        outer, symbols = self.outer.steps(functions), len(self.outer.symbols)
        positions = outer.variables.astype(np.intp)
        steps, results = np.divmod(positions - symbols, len(self.inner.results))
        # Each group has a part of the inner circuit, the results of that, and its dimensions.
        groups: list[tuple[Steps, IntArray, list[int]]] = []
        for step in np.unique(steps[steps >= 0]).tolist():
            wanted = np.unique(results[steps == step])
            own = self.inner.steps(wanted)
            if groups and own.multiplications > _WORTH_OWN_STEPS * groups[-1][0].multiplications:
                last, has, members = groups[-1]
                both = np.union1d(wanted, has)
                joint = last if len(both) == len(has) else self.inner.steps(both)
                if _WORTH_OWN_STEPS * joint.multiplications < last.multiplications:
                    groups[-1] = joint, both, [*members, step]
                    continue
            groups.append((own, wanted, [step]))
        start = symbols
        for _, wanted, members in groups:
            for step in members:
                positions[steps == step] = start + np.searchsorted(wanted, results[steps == step])
                start += len(wanted)
        return NestedSteps(
            tuple((own, tuple(map(_dimension, members))) for own, _, members in groups),
            replace(outer, variables=positions.astype(np.uint32)),
        )


def start_nested_circuit(
    rows: RecordedMatrix, shape: EpsDependence, fixed: Point, salt: str
) -> tuple[Circuit, CircuitWriter, Nodes, list[Nodes]]:
    """Write the inner circuit, and begin the outer one with the inner results as its variables.

    Return the inner circuit, the outer one's writer, the values of ε, and for each reducer what
    `in_each_dimension` would give at those.
    """
    symbols = rows.coefficients.symbols[:-1]
    writer = CircuitWriter((*symbols, DIMENSION), fixed, f"inner {salt}")
    parts = [each.in_each_dimension(writer, writer.coordinates[None])[0] for each in rows.reducers]
    inner, entries = writer.finish(np.concatenate([part.ravel() for part in parts]))

    writer = CircuitWriter(symbols, fixed, salt)
    free = writer.values(writer.coordinates[[name not in fixed for name in symbols]]).tolist()
    results = []
    for step in range(shape.nodes + rows.highest_raise):
        given = inner.values([*free, _dimension(step) % writer.prime], writer.prime)
        results.append(np.append(writer.variables(given), np.uint32(ZERO_NODE)))
    places = np.split(entries, np.cumsum([part.size for part in parts])[:-1])
    found = [
        np.take(results, own.reshape(x.shape), 1) for own, x in zip(places, parts, strict=True)
    ]
    return inner, writer, writer.integers(_FIRST_EPS - np.arange(shape.nodes)), found
