"""From a sampler to its exact functions. This is the one place that chooses how to get there.

A sampler that needs few samples is simply sampled. One that needs many is first written as a
circuit. Each function is then sampled only as often as it needs, and is handed on as soon as it is
confirmed.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from ffi_cli.algebra.points import Point
from ffi_cli.algebra.rational import ZERO, Rational
from ffi_cli.family.dimensions import mass_dimensions
from ffi_cli.family.model import Family
from ffi_cli.modular.arrays import IntArray, Mask, Residues
from ffi_cli.modular.circuit import Circuit, Entries
from ffi_cli.modular.evaluation import Evaluator
from ffi_cli.modular.generic import generic_points, salt_of
from ffi_cli.modular.partial import reconstruct_limit, reconstruct_partly
from ffi_cli.modular.reconstruction import Finished, in_rounds
from ffi_cli.modular.sampling import Sampler
from ffi_cli.reduction.nested_circuit import NestedCircuit
from ffi_cli.reduction.samplers import RowSampler, SeriesSampler
from ffi_cli.reduction.tape import SolveCheckError
from ffi_cli.runtime import Runtime
from ffi_cli.runtime.keys import make_key
from ffi_cli.runtime.limits import foresee_memory
from ffi_cli.runtime.progress import Stage

RecordSampler = RowSampler | SeriesSampler


class ExactFunctions(NamedTuple):
    """A sampler's functions. Reading `rounds` finishes their reconstruction, so read it once."""

    entries: Entries  # for each, the number under which it comes in the rounds, or -1 for zero
    rounds: Iterator[Finished]

    @staticmethod
    def of(values: Sequence[Rational]) -> "ExactFunctions":
        entries = np.array([k if value else -1 for k, value in enumerate(values)], np.int32)
        return ExactFunctions(entries, iter([dict(enumerate(values))]))

    def values(self) -> list[Rational]:
        found = {-1: ZERO}
        for finished in self.rounds:
            found |= finished
        return [found[k] for k in self.entries.tolist()]


class Reconstruction:
    """Finds a sampler's functions, with the point's values put in.

    `key` names the samples in the work folder. `salt` holds all that the sampler was made from;
    the primes that confirm the result are drawn from it. The families give the mass dimensions.
    """

    def __init__(
        self,
        sampler: RecordSampler,
        key: str,
        salt: str,
        point: Point,
        families: Sequence[Family],
        runtime: Runtime,
    ) -> None:
        self._sampler, self._point, self._families = sampler, point, families
        self._runtime, self._scheduled = runtime, runtime.schedule(sampler, key)
        self._salt = salt_of(salt)
        self._circuit_key = make_key(key or salt, "circuit", point)

    def start(self, stage: Stage) -> ExactFunctions:
        """Raise SamplingError if the samples fail at the point."""
        sampler, point = self._sampler, self._point
        if sampler.repays_circuit(point):
            with suppress(ZeroDivisionError):  # The point is special, as the samples will confirm.
                circuit, entries = checked_circuit(sampler, point, salt_of(self._circuit_key))
                return ExactFunctions(entries, self._rounds(circuit, entries, stage))
        weights = mass_dimensions(self._families, sampler.symbols)
        return ExactFunctions.of(
            reconstruct_partly(
                self._scheduled, sampler.symbols, point, weights, stage.report_samples, self._salt
            )
        )

    def limit(self) -> ExactFunctions:
        """Approach the point along a line. Raise ZeroDivisionError if a function has a pole."""
        symbols = self._sampler.symbols
        return ExactFunctions.of(
            reconstruct_limit(self._scheduled, symbols, self._point, self._salt)
        )

    def _rounds(
        self, circuit: Circuit | NestedCircuit, entries: Entries, stage: Stage
    ) -> Iterator[Finished]:
        if not len(circuit.results):
            return iter([{}])
        symbols: Sequence[str] = circuit.symbols
        has_old_samples = self._scheduled.has_inherited_samples()
        if has_old_samples and self._point:
            symbols = sorted(symbols)  # as in `reconstruct_partly`, to meet the same points

        def choose(functions: IntArray) -> Sampler:
            steps = circuit.steps(functions)
            fresh = self._runtime.schedule(steps, self._circuit_key + steps.digest)
            if not has_old_samples:
                return fresh
            numbers, places = np.unique(entries, return_index=True)
            return self._with_old_samples(fresh, symbols, places[numbers >= 0][functions])

        every, salt = choose(np.arange(len(circuit.results))), salt_of(self._circuit_key)
        weights, foresee = mass_dimensions(self._families, symbols), partial(foresee_memory, stage)
        jobs = self._runtime.jobs
        return in_rounds(every, symbols, weights, stage.report_samples, salt, jobs, choose, foresee)

    def _with_old_samples(
        self, fresh: Sampler, symbols: Sequence[str], places: IntArray
    ) -> Sampler:
        """Use the samples that an earlier version took without a circuit, wherever there are any.

        They hold all entries, of which those at `places` are wanted.
        """
        names, point = self._sampler.symbols, self._point
        images = [Rational.of(point[x]) if x in point else Rational.symbol(x) for x in names]
        in_full, free = Evaluator.of(images, symbols), [x not in point for x in names]

        def sample(points: Residues, p: int) -> tuple[Residues, Mask]:
            full, ok = in_full(points, p)
            values, missing = np.empty((len(points), len(places)), np.uint32), ok.copy()
            if saved := self._scheduled.saved(full, p):
                values[saved[0]], missing[saved[0]] = saved[1][:, places], False
            values[missing], ok[missing] = fresh(full[missing][:, free], p)
            return values, ok

        return sample


def checked_circuit(
    sampler: RecordSampler, point: Point, salt: str
) -> tuple[Circuit | NestedCircuit, Entries]:
    """Write a sampler's circuit, and compare every entry with it at a fresh point and prime.

    Raise ZeroDivisionError if the recorded steps do not hold at the point.
    """
    fixed = {name: point[name] for name in sampler.symbols if name in point}

    def agrees(circuit: Circuit | NestedCircuit, entries: Entries, salt: str) -> bool:
        steps = circuit.steps(np.arange(len(circuit.results)))
        for at in generic_points(salt, sampler.symbols, fixed):
            expected, defined = sampler(at.array, at.prime, 1)
            coordinates = np.array([[at.values[name] for name in circuit.symbols]], np.uint32)
            values, ok = steps(coordinates, at.prime)
            if defined[0] and ok[0]:
                return np.array_equal(np.append(values[0], np.uint32(0))[entries], expected[0])
        raise ZeroDivisionError("division by zero")

    for attempt in range(2):
        circuit, entries = sampler.circuit(fixed, salt_of(salt, attempt))
        if agrees(circuit, entries, salt_of(salt, attempt, "check")):
            return circuit, entries
    raise SolveCheckError("differs from the circuit that was made of it")
