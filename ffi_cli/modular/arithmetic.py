"""One set of operations for all the algebra that follows a recorded IBP solve.

That algebra is written once, in terms of an `Arithmetic`, and there are two ways to carry it out.
`ModularArithmetic` computes residues modulo a prime, at many points at once. `CircuitWriter`
(modular/circuit.py) follows the same steps at a single point, and writes them down as a circuit.

Both work on arrays of 32-bit words, in which 0 stands for zero and 1 for one. The first axis of an
array, its *batch*, runs over the points, and then over any values of ε within each point.
"""

from collections.abc import Callable, Sequence
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray

from ffi_cli.modular import arrays
from ffi_cli.modular.arrays import Mask, Residues
from ffi_cli.modular.evaluation import Evaluator
from ffi_cli.modular.threads import thread_map
from ffi_cli.native import _solver

Words = NDArray[np.uint32]
Integers = Sequence[int] | NDArray[np.integer]
# The instructions of a recorded solve. native/solver/program.hpp has the format.
TapeProgram = tuple[Words, Words, Words, Words, int]


class Arithmetic(Protocol):
    """A division by zero marks its point as failed, or raises ZeroDivisionError in a circuit."""

    def require(self, good: Mask) -> None:
        """Fail at each point whose part of this batch is not true throughout."""

    def integers(self, values: Integers) -> Words: ...

    def combine(self, *pairs: tuple[Words, Words]) -> Words:
        """Return a·b + c·d + … entry by entry."""

    def matmul(self, a: Words, b: Words) -> Words: ...

    def add_matmul(self, start: Words, a: Words, b: Words) -> Words:
        """Return start + a·b."""

    def solve(self, a: Words, b: Words) -> Words:
        """Solve a·x = b, which must have exactly one solution."""

    def add_terms(
        self, sums: Words, terms: Words, coefficients: Words, vectors: Words, columns: Words
    ) -> None:
        """For each term (row, c, v), add coefficients[:, c]·vectors[:, v] to those columns."""

    def evaluate(self, functions: Evaluator, points: Words) -> Callable[[slice], Words]:
        """Return what gives the functions' values at any part of the points."""

    def replay(self, program: TapeProgram, parameters: Words, shape: tuple[int, int]) -> Words:
        """Repeat a recorded solve, and return [batch, row, master]."""

    def in_parts(
        self, work: Callable[[Self, slice], Words], shape: tuple[int, ...], step: int
    ) -> Words:
        """Fill an array of this shape with the results for parts of at most `step` of its batch."""


def identity(size: int) -> Words:
    return np.eye(size, dtype=np.uint32)


class ModularArithmetic:
    """Arithmetic on residues. `ok` says at which of the points all steps so far were defined.

    >>> arithmetic = ModularArithmetic(101, points=2)
    >>> inverses = arithmetic.solve(arithmetic.integers([2, 0]).reshape(2, 1, 1), identity(1))
    >>> inverses.ravel().tolist(), arithmetic.ok.tolist()
    ([51, 0], [True, False])
    """

    def __init__(self, prime: int, points: int, threads: int = 1) -> None:
        self.prime, self.threads = prime, threads
        self.ok: Mask = np.ones(points, np.bool_)

    def require(self, good: Mask) -> None:
        if not good.all():
            self.ok &= good.reshape(len(self.ok), -1).all(axis=1)

    def integers(self, values: Integers) -> Residues:
        return (np.asarray(values, np.int64) % self.prime).astype(np.uint32)

    def combine(self, *pairs: tuple[Residues, Residues]) -> Residues:
        total, *others = (arrays.multiply(a, b, self.prime) for a, b in pairs)
        for product in others:
            total = arrays.add(total, product, self.prime)
        return total

    def matmul(self, a: Residues, b: Residues) -> Residues:
        return arrays.matmul(a, b, self.prime)

    def add_matmul(self, start: Residues, a: Residues, b: Residues) -> Residues:
        return arrays.add(start, self.matmul(a, b), self.prime)

    def solve(self, a: Residues, b: Residues) -> Residues:
        # With the shortest equations first, the elimination stays sparse.
        order = np.count_nonzero(a[0], axis=1).argsort(kind="stable")
        solution, regular = arrays.solve(a.take(order, -2), b.take(order, -2), self.prime)
        self.require(regular)
        return solution

    def add_terms(
        self, sums: Words, terms: Words, coefficients: Words, vectors: Words, columns: Words
    ) -> None:
        _solver.combine(terms, coefficients, vectors, columns, self.prime, sums)

    def evaluate(self, functions: Evaluator, points: Residues) -> Callable[[slice], Residues]:
        values, defined = functions(points, self.prime)  # All points at once cost far less.
        self.require(defined)
        return values.__getitem__

    def replay(self, program: TapeProgram, parameters: Words, shape: tuple[int, int]) -> Residues:
        values = np.zeros((len(parameters), *shape), np.uint32)
        regular = np.ones(len(parameters), np.bool_)
        _solver.replay(*program, parameters, self.prime, values, regular, arrays.vector_bits())
        self.require(regular)
        return values

    def in_parts(
        self, work: Callable[[Self, slice], Residues], shape: tuple[int, ...], step: int
    ) -> Residues:
        """The parts run side by side, and share the threads."""
        values, good = np.empty(shape, np.uint32), np.empty(shape[0], np.bool_)
        parts = [slice(start, min(start + step, shape[0])) for start in range(0, shape[0], step)]

        def fill(part: slice) -> None:
            share = max(1, self.threads // len(parts))
            local = type(self)(self.prime, part.stop - part.start, share)
            values[part] = work(local, part)
            good[part] = local.ok

        thread_map(fill, parts, self.threads)
        self.require(good)
        return values
