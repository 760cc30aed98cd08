"""From a sampler to its exact functions. This is the one place that chooses how to get there.

A sampler that needs few samples is simply sampled. One that needs many is first written as a
circuit. Each function is then sampled only as often as it needs, and is handed on as soon as it is
confirmed.

The numbers of a `--point` are put in before sampling, so only the other symbols are reconstructed.
If the sampler fails on the point itself, we reconstruct along a line through it and take the limit.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial
from random import Random
from typing import NamedTuple

import numpy as np

from ffi_cli.algebra.rational import ZERO, Point, Rational, symbols_of
from ffi_cli.family.model import Family
from ffi_cli.family.symanzik import mass_dimensions
from ffi_cli.modular.arrays import IntArray, Mask, Residues
from ffi_cli.modular.circuit import Circuit, Entries
from ffi_cli.modular.evaluation import Evaluator
from ffi_cli.modular.generic import generic_points, salt_of
from ffi_cli.modular.points import at_one_point
from ffi_cli.modular.reconstruction import Finished, in_rounds, reconstruct
from ffi_cli.modular.sampling import ProgressReport, Sampler
from ffi_cli.reduction.nested_circuit import NestedCircuit
from ffi_cli.reduction.samplers import RowSampler, SeriesSampler
from ffi_cli.reduction.tape import SolveCheckError
from ffi_cli.runtime import Runtime
from ffi_cli.runtime.keys import make_key
from ffi_cli.runtime.limits import foresee_memory
from ffi_cli.runtime.progress import Stage

RecordSampler = RowSampler | SeriesSampler

_STEP = "~step"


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


@dataclass(eq=False)
class Reconstruction:
    """Finds a sampler's functions, with the point's values put in."""

    sampler: RecordSampler
    key: str  # names the samples in the work folder
    salt: str  # holds all that the sampler was made from; the confirming primes are drawn from it
    point: Point
    families: Sequence[Family]  # They give the mass dimensions.
    runtime: Runtime

    def __post_init__(self) -> None:
        self._scheduled = self.runtime.schedule(self.sampler, self.key)
        self._salt = salt_of(self.salt)
        self._circuit_key = make_key(self.key or self.salt, "circuit", self.point)

    def start(self, stage: Stage) -> ExactFunctions:
        """Raise SamplingError if the samples fail at the point."""
        sampler, point = self.sampler, self.point
        if sampler.repays_circuit(point):
            with suppress(ZeroDivisionError):  # The point is special, as the samples will confirm.
                circuit, entries = checked_circuit(sampler, point, salt_of(self._circuit_key))
                return ExactFunctions(entries, self._rounds(circuit, entries, stage))
        report, jobs = stage.report_samples, self._scheduled.threads
        if not point:
            weights = mass_dimensions(self.families, sampler.symbols)
            found = reconstruct(self._scheduled, sampler.symbols, weights, report, self._salt, jobs)
        elif point.keys() >= set(sampler.symbols):
            there = [point[name] for name in sampler.symbols]
            numbers = at_one_point(self._scheduled.many, there, report, self._salt, jobs)
            found = [*map(Rational.of, numbers)]
        else:
            found = self._restricted(point, report, jobs)
        return ExactFunctions.of(found)

    def limit(self) -> ExactFunctions:
        """Approach the point along a line. Raise ZeroDivisionError if a function has a pole."""
        step, random = Rational.symbol(_STEP), Random(0)  # Saved samples lie on this line.
        line = {x: value + step * random.randrange(100, 1000) for x, value in self.point.items()}
        found = self._restricted(line, None, 1)
        return ExactFunctions.of([value.substitute({_STEP: 0}) for value in found])

    def _restricted(
        self, values: Mapping[str, Fraction | Rational], report: ProgressReport | None, threads: int
    ) -> list[Rational]:
        """Reconstruct with some of the symbols replaced by numbers, or by functions of new ones."""
        images = self._images(values)
        symbols = sorted(symbols_of(images))
        in_full = Evaluator.of(images, symbols)

        def sample(points: Residues, p: int) -> tuple[Residues, Mask]:
            full, defined = in_full(points, p)
            distinct, places = np.unique(full, axis=0, return_inverse=True)
            found, ok = self._scheduled(distinct, p)
            return found[places.ravel()], ok[places.ravel()] & defined

        salt = salt_of(self._salt, sorted(self.point.items()))
        return reconstruct(sample, symbols, None, report, salt, threads)

    def _images(self, values: Mapping[str, Fraction | Rational]) -> list[Rational]:
        return [Rational.of(values.get(x, Rational.symbol(x))) for x in self.sampler.symbols]

    def _rounds(
        self, circuit: Circuit | NestedCircuit, entries: Entries, stage: Stage
    ) -> Iterator[Finished]:
        if not len(circuit.results):
            return iter([{}])
        symbols: Sequence[str] = circuit.symbols
        has_old_samples = self._scheduled.has_inherited_samples()
        if has_old_samples and self.point:
            symbols = sorted(symbols)  # as in `_restricted`, to meet the same points

        @cache
        def first_places() -> IntArray:
            """Return the first entry that holds each function."""
            numbers, places = np.unique(entries, return_index=True)
            return places[numbers >= 0]

        def choose(functions: IntArray) -> Sampler:
            steps = circuit.steps(functions)
            fresh = self.runtime.schedule(steps, self._circuit_key + steps.digest)
            if not has_old_samples:
                return fresh
            return self._with_old_samples(fresh, symbols, first_places()[functions])

        every, salt = choose(np.arange(len(circuit.results))), salt_of(self._circuit_key)
        weights, foresee = mass_dimensions(self.families, symbols), partial(foresee_memory, stage)
        jobs = self.runtime.jobs
        return in_rounds(every, symbols, weights, stage.report_samples, salt, jobs, choose, foresee)

    def _with_old_samples(
        self, fresh: Sampler, symbols: Sequence[str], places: IntArray
    ) -> Sampler:
        """Use the samples that an earlier version took without a circuit, wherever there are any.

        They hold all entries, of which those at `places` are wanted.
        """
        in_full = Evaluator.of(self._images(self.point), symbols)
        free = [name not in self.point for name in self.sampler.symbols]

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
